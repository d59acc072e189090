# shellcheck shell=bash disable=SC2034
# Debian packages: which ones each job needs, and how they are installed.

BUILD_PACKAGES=(g++ make cmake ninja-build pkg-config xz-utils libtomlplusplus-dev libcli11-dev
  libfmt-dev libmuparser-dev nlohmann-json3-dev libpugixml-dev libopenmpi-dev openmpi-bin
  libhdf5-openmpi-dev liblzf-dev libtiff-dev libpng-dev zlib1g-dev)
TEST_PACKAGES=(catch2 python3-pytest python3-h5py python3-tifffile python3-pil python3-matplotlib
  python3-wheel locales)
BENCHMARK_PACKAGES=(libhypre-dev)
PARAVIEW_PACKAGES=(python3-paraview xvfb xauth libgl1-mesa-dri)
PLOT_PACKAGES=(python3-matplotlib)
WHEEL_PACKAGES=(libhdf5-dev python3-venv binutils)
BROWSER_PACKAGES=(chromium)
DEB_PACKAGES=(dpkg-dev file)
MYOKIT_PACKAGES=(python3-pip python3-numpy python3-lxml python3-setuptools)
SUNDIALS_PACKAGES=(libsundials-dev python3-dev)
MYOKIT=myokit==1.41.0
READER_PACKAGES=(python3-numpy python3-scipy python3-nibabel python3-mrcfile python3-h5py python3-rich)
PIP_READERS=(metaimageio==1.3.2 tensorstore==0.1.87 ml_dtypes==0.5.1 meshio==5.3.5)
LINT_PACKAGES=(git python3-venv python3-numpy python3-matplotlib clang-format clang-tidy libomp-dev shellcheck)

say() { printf 'voxemi: %s\n' "$*" >&2; }

die() {
  say "$*"
  exit 1
}

has_apt() { command -v apt-get >/dev/null && command -v dpkg-query >/dev/null; }

# Debian's modules belong to Debian's Python, which need not be the first on the path.
system_python() { if has_apt; then echo /usr/bin/python3; else echo python3; fi; }

as_root() {
  if [ "$(id -u)" -eq 0 ]; then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    die "this step needs root and sudo is missing. As root, run: $*"
  fi
}

# Installs those of the named packages that are missing. Without apt it names them and goes on,
# since they may well be present; CMake stops at the first one that is not.
need_packages() {
  if ! has_apt; then
    say "there is no apt here, so nothing is installed for you. Needed, by their Debian names: $*"
    return
  fi
  local missing=() package
  for package in "$@"; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
      missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  say "installing with apt: ${missing[*]}"
  as_root apt-get update -qq >&2
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# Puts the Python packages $2... into the folder $1. Their dependencies come from apt.
need_pip_packages() {
  local folder=$1
  shift
  [ "$(cat "$folder/installed" 2>/dev/null)" != "$*" ] || return 0
  need_packages "${MYOKIT_PACKAGES[@]}"
  say "installing with pip into $folder: $*"
  rm -rf "$folder"
  mkdir -p "$folder"
  PIP_ROOT_USER_ACTION=ignore "$(system_python)" -m pip install --quiet --no-deps --retries 1 \
    --target "$folder" "$@" >&2 && echo "$*" >"$folder/installed"
}

# Puts Myokit, which reads model files, into the folder $1.
need_myokit() { need_pip_packages "$1" $MYOKIT; }

# Installs the Python readers of images; those that Debian lacks go into the folder $1.
need_readers() {
  need_packages "${READER_PACKAGES[@]}"
  # ParaView brings its own VTK, and Debian would remove it to install the other.
  "$(system_python)" -c 'import importlib.util as u; exit(not u.find_spec("vtkmodules"))' ||
    need_packages python3-vtk9
  need_pip_packages "$1" "${PIP_READERS[@]}"
}
