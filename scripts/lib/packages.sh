# shellcheck shell=bash disable=SC2034
# Packages: which ones each job needs, and how they are installed. In a conda environment with
# voxemi's libraries, apt is left alone.

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
# shellcheck source=scripts/lib/shell.sh
. "$checkout/scripts/lib/shell.sh"
# shellcheck source=scripts/lib/conda.sh
. "$checkout/scripts/lib/conda.sh"

BUILD_PACKAGES=(g++ make cmake ninja-build pkg-config xz-utils libtomlplusplus-dev libcli11-dev
  libfmt-dev libmuparser-dev nlohmann-json3-dev libpugixml-dev libopenmpi-dev openmpi-bin
  libhdf5-openmpi-dev liblzf-dev libtiff-dev libpng-dev zlib1g-dev)
TEST_PACKAGES=(catch2 python3-pytest python3-h5py python3-tifffile python3-pil python3-matplotlib
  python3-wheel locales)
BENCHMARK_PACKAGES=(libhypre-dev)
PARAVIEW_PACKAGES=(python3-paraview xvfb xauth libgl1-mesa-dri)
PLOT_PACKAGES=(python3-matplotlib)
WHEEL_PACKAGES=(python3-venv binutils xz-utils)
BROWSER_PACKAGES=(chromium)
DEB_PACKAGES=(dpkg-dev file)
MYOKIT_PACKAGES=(python3-pip python3-numpy python3-lxml python3-setuptools)
SUNDIALS_PACKAGES=(libsundials-dev python3-dev)
MYOKIT=myokit==1.41.0
READER_PACKAGES=(python3-numpy python3-scipy python3-nibabel python3-mrcfile python3-h5py python3-rich)
PIP_READERS=(metaimageio==1.3.2 tensorstore==0.1.87 ml_dtypes==0.5.1 meshio==5.3.5)
LINT_PACKAGES=(git python3-venv python3-numpy python3-matplotlib clang-format clang-tidy libomp-dev shellcheck)

# The conda environment in use: the active one, or else the one that the build was made in.
conda_environment=${CONDA_PREFIX:-}
holds_libraries "$conda_environment" || conda_environment=$(cat "$checkout/build/conda-prefix" 2>/dev/null || true)
if holds_libraries "$conda_environment"; then activate_conda "$conda_environment"; else conda_environment=''; fi

# Debian's modules belong to Debian's Python, which need not be the first on the path.
system_python() {
  if [ -n "$conda_environment" ]; then
    echo "$conda_environment/bin/python3"
  elif has_apt; then
    echo /usr/bin/python3
  else
    echo python3
  fi
}

as_root() { if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi; }

# Installs those of the named packages that are missing. Without apt it goes on, since they may well
# be present; CMake names the libraries that are not.
need_packages() {
  if [ -n "$conda_environment" ] || ! has_apt; then return; fi
  local missing=() package
  for package in "$@"; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
      missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  say "installing with apt: ${missing[*]}"
  if ! as_root true 2>/dev/null; then
    say "that needs root, and sudo does not give it. Have those packages installed, or take them" \
      "from conda-forge with \`scripts/build --conda\`"
    return 1
  fi
  as_root apt-get update -qq >&2
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# need_python_tools FOLDER PACKAGE...: makes a virtual environment with them.
need_python_tools() {
  local folder=$1 wanted
  wanted="$(system_python) ${*:2}"
  [ "$(cat "$folder/installed" 2>/dev/null)" != "$wanted" ] || return 0
  say "installing with pip into $folder: ${*:2}"
  "$(system_python)" -m venv --clear --system-site-packages "$folder"
  "$folder/bin/python" -m pip install --quiet "${@:2}"
  echo "$wanted" >"$folder/installed"
}

# Puts the Python packages $2... into the folder $1. Their dependencies come from apt or conda.
need_pip_packages() {
  local folder=$1 wanted
  shift
  # Some of them hold code for one version of Python.
  wanted="$* $("$(system_python)" --version | cut -d. -f1-2)"
  [ "$(cat "$folder/installed" 2>/dev/null)" != "$wanted" ] || return 0
  need_packages "${MYOKIT_PACKAGES[@]}" || return
  say "installing with pip into $folder: $*"
  rm -rf "$folder"
  mkdir -p "$folder"
  PIP_ROOT_USER_ACTION=ignore "$(system_python)" -m pip install --quiet --no-deps --retries 1 \
    --target "$folder" "$@" >&2 && echo "$wanted" >"$folder/installed"
}

# Puts Myokit, which reads model files, into the folder $1.
need_myokit() { need_pip_packages "$1" $MYOKIT; }

# Installs the Python readers of images; those that Debian lacks go into the folder $1.
need_readers() {
  need_packages "${READER_PACKAGES[@]}" || return
  # ParaView brings its own VTK, and Debian would remove it to install the other.
  "$(system_python)" -c 'import importlib.util as u; exit(not u.find_spec("vtkmodules"))' ||
    need_packages python3-vtk9 || return
  need_pip_packages "$1" "${PIP_READERS[@]}"
}
