# shellcheck shell=bash
# The variables that choose a build's compiler and libraries. CMake reads them only the first time,
# so the build folder remembers them here, and starts anew when one of them changes.

TOOLCHAIN_VARIABLES=(CXX CC Kokkos_ROOT KokkosKernels_ROOT HDF5_ROOT CMAKE_PREFIX_PATH)

# Gives each variable that is not set the value that it had for the build folder $1.
recall_toolchain() {
  local name value
  [ -e "$1/toolchain" ] || return 0
  while IFS='=' read -r name value; do
    [ -n "${!name+set}" ] || [ -z "$value" ] || export "$name=$value"
  done <"$1/toolchain"
}

record_toolchain() {
  local name now
  now=$(for name in "${TOOLCHAIN_VARIABLES[@]}"; do echo "$name=${!name:-}"; done)
  if [ -e "$1/toolchain" ]; then
    [ "$(cat "$1/toolchain")" = "$now" ] || rm -rf "$1"/{CMakeCache.txt,CMakeFiles,build.ninja}
  elif grep -q '=.' <<<"$now"; then
    rm -rf "$1"/{CMakeCache.txt,CMakeFiles,build.ninja}
  fi
  mkdir -p "$1"
  echo "$now" >"$1/toolchain"
}

# Makes the compiler in CXX fit for the distribution's libraries.
prepare_compiler() {
  [ -n "${CXX:-}" ] || return 0
  # CXX may hold flags too.
  local version
  version=$($CXX --version 2>/dev/null) || die "CXX is $CXX, which is not a compiler that runs; correct it, or unset it"
  if [[ $version == *clang* ]] && ! $CXX -fopenmp -include omp.h -fsyntax-only -x c++ /dev/null 2>/dev/null; then
    need_packages "libomp-$($CXX -dumpversion | cut -d. -f1)-dev"
  fi
  # A compiler from conda-forge would look only in its own copy of an old C library.
  if [ -z "${conda_environment:-}" ] && [[ $($CXX -dumpmachine) == *-conda-* ]]; then
    export CXXFLAGS="${CXXFLAGS:-} --sysroot=/"
  fi
}
