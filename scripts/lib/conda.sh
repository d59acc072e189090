# shellcheck shell=bash
# The route without root or apt: the compiler and the libraries come from conda-forge.

conda_tool() {
  local tool
  for tool in "${MAMBA_EXE:-}" micromamba mamba "${CONDA_EXE:-}" conda; do
    ! command -v "$tool" || return 0
  done
  return 1
}

# create_conda_environment FILE PREFIX: its output goes to PREFIX.log.
create_conda_environment() {
  local tool
  tool=$(conda_tool) || die "this needs micromamba, mamba or conda on the path; each installs without root"
  mkdir -p "$(dirname "$2")"
  rm -rf "$2"
  CONDA_ALWAYS_YES=true MAMBA_ALWAYS_YES=true "$tool" env create --file "$1" --prefix "$2" >"$2.log" 2>&1
}

# need_conda_environment FILE PREFIX: makes it anew whenever the file has changed.
need_conda_environment() {
  local file=$1 prefix=$2
  ! cmp -s "$file" "$prefix/installed" || return 0
  say "installing the packages of $file into $prefix"
  if ! create_conda_environment "$file" "$prefix"; then
    # Some mirrors and platforms lack Kokkos, and CMake has other ways to get it.
    { grep -q '^ *- kokkos' "$file" && grep -q kokkos "$prefix.log"; } ||
      die "conda failed: $(tail -n 20 "$prefix.log")"
    say "conda cannot install Kokkos here, so the environment is made without it"
    grep -v '^ *- kokkos' "$file" >"$prefix.yml"
    create_conda_environment "$prefix.yml" "$prefix" || die "conda failed: $(tail -n 20 "$prefix.log")"
  fi
  cp "$file" "$prefix/installed"
}

# Whether the environment $1 has voxemi's libraries, as one made from environment.yml has.
holds_libraries() {
  local package
  for package in hdf5 muparser tomlplusplus; do
    compgen -G "$1/conda-meta/$package-[0-9]*.json" >/dev/null || return 1
  done
}

# As `conda activate`, with no need of conda itself. A compiler that the user named stays.
activate_conda() {
  export CMAKE_PREFIX_PATH=${CMAKE_PREFIX_PATH:-}
  if [ "${CONDA_PREFIX:-}" != "$1" ]; then
    local script named=${CXX:-}
    export CONDA_PREFIX=$1 PATH=$1/bin:$PATH
    set +eu
    for script in "$1"/etc/conda/activate.d/*.sh; do
      # shellcheck disable=SC1090
      [ ! -e "$script" ] || . "$script" >/dev/null
    done
    set -eu
    [ -z "$named" ] || CXX=$named
  fi
  [[ :$CMAKE_PREFIX_PATH: == *":$1:"* ]] || CMAKE_PREFIX_PATH=${CMAKE_PREFIX_PATH:+$CMAKE_PREFIX_PATH:}$1
}
