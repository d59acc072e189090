# shellcheck shell=bash
# Builds the wheel for other machines: what `pip wheel` gives, with its libraries and their licences.

WHEEL_TOOLS=(auditwheel==6.4.2 patchelf==0.17.2.2 wheel==0.45.1 cmake==3.31.6 ninja==1.11.1.4)

# need_muparser PREFIX [cmake options]: a static one, from the distribution's source.
need_muparser() {
  local prefix=$1 source=$1.source
  shift
  [ ! -e "$prefix/LICENSE" ] || return 0
  say "building muparser from the distribution's source"
  rm -rf "$source"
  download_source muparser "$source"
  tar -xf "$source"/muparser_*.orig.tar.* -C "$source" --strip-components=1
  install_with_cmake "$source" "$prefix" -DBUILD_SHARED_LIBS=OFF -DENABLE_SAMPLES=OFF -DENABLE_OPENMP=OFF "$@"
  cp "$source/LICENSE" "$prefix"
  rm -rf "$source"
}

# Each of the next two prepares a toolchain in the folder $2 for the checkout $1. It sets `defines`
# for CMake, the oldest `glibc` that will do, and `notices` for add_licences.py.

use_conda_toolchain() {
  local environment=$2/conda
  need_conda_environment "$1/packaging/wheel/environment.yml" "$environment"
  export CXX=$environment/bin/x86_64-conda-linux-gnu-g++ CC=$environment/bin/x86_64-conda-linux-gnu-gcc
  export CMAKE_PREFIX_PATH=$environment:$2/muparser
  need_muparser "$2/muparser"
  defines+=("HDF5_ROOT=$environment" "CMAKE_EXE_LINKER_FLAGS=-static-libstdc++ -static-libgcc -Wl,--exclude-libs,ALL -Wl,--as-needed"
    VOXEMI_HEADER_ONLY=ON "CMAKE_IGNORE_PREFIX_PATH=/usr;/usr/local;/")
  notices+=(--conda "$environment" --built-in cli11 fmt nlohmann_json tomlplusplus libstdcxx --file "muparser=$2/muparser/LICENSE")
  glibc=2_28
}

use_system_toolchain() {
  say "the wheel will need this system's C library. On x86-64, with micromamba, mamba or conda on the path, it needs only glibc 2.28"
  need_packages "${BUILD_PACKAGES[@]}" libhdf5-dev
  defines+=(HDF5_USE_STATIC_LIBRARIES=ON "CMAKE_EXE_LINKER_FLAGS=-Wl,--as-needed")
  notices+=(--built-in libhdf5-dev libcli11-dev nlohmann-json3-dev)
  glibc=$(getconf GNU_LIBC_VERSION | sed 's/.* //; s/\./_/')
}

# build_wheel ROOT [-DCMAKE_OPTION=VALUE]...: leaves it in ROOT/build.
build_wheel() {
  local root=$1 work=$1/build/wheel toolchain=system glibc defines=(VOXEMI_MPI=OFF) notices=()
  shift
  has_apt || die "a wheel for other machines is built on Debian or Ubuntu; for this machine, use \`pip install .\`"
  need_packages "${WHEEL_PACKAGES[@]}"
  need_python_tools "$work/tools" "${WHEEL_TOOLS[@]}"
  export PATH=$work/tools/bin:$PATH
  unset CXX CC CXXFLAGS CFLAGS CPPFLAGS LDFLAGS CMAKE_ARGS CMAKE_PREFIX_PATH CONDA_PREFIX Kokkos_ROOT
  if [ "$(uname -m)" = x86_64 ] && conda_tool >/dev/null; then toolchain=conda; fi
  "use_${toolchain}_toolchain" "$root" "$work"
  "$root/scripts/build-kokkos" "$work/kokkos-$toolchain"
  defines+=("Kokkos_ROOT=$work/kokkos-$toolchain" "${@#-D}")

  say "building the wheel's programs"
  rm -rf "$work/unrepaired" "$work/repaired" "$work/build-$toolchain/CMakeCache.txt"
  python -m pip wheel --no-deps -w "$work/unrepaired" "--config-settings=build-dir=$work/build-$toolchain" \
    "${defines[@]/#/--config-settings=cmake.define.}" "$root" >&2
  LD_LIBRARY_PATH=$work/$toolchain/lib auditwheel repair --plat "manylinux_${glibc}_$(uname -m)" -w "$work/repaired" \
    "$work"/unrepaired/*.whl 2>"$work/repair.log" || die "auditwheel failed: $(tail -n 5 "$work/repair.log")"
  rm -f "$root"/build/voxemi-*.whl
  python "$root/packaging/wheel/add_licences.py" "$work"/repaired/*.whl "$root/build" "${notices[@]}" \
    --file "kokkos=$root/build/kokkos/source/kokkos/LICENSE" \
    --file "kokkos-kernels=$root/build/kokkos/source/kokkos-kernels/LICENSE"
  say "wrote $(ls "$root"/build/voxemi-*.whl)"
}
