# shellcheck shell=bash
# Builds the wheel: the Python package, the program for each kind of processor, and their libraries.

WHEEL_TOOLS=(auditwheel==6.4.2 patchelf==0.17.2.2 setuptools==75.1.0 wheel==0.44.0)

# Copies into $2 the licence of each Debian package that the programs in $1 are linked with.
copy_licences() {
  local library package
  mkdir -p "$2"
  {
    ldd "$1/voxemi-plain" | awk '$3 ~ /^\// { print $3 }' | while read -r library; do
      dpkg-query -S "*/$(basename "$(readlink -f "$library")")" | cut -d: -f1
    done
    # These are in the programs themselves.
    printf '%s\n' libhdf5-dev libcli11-dev nlohmann-json3-dev
  } | sort -u | while read -r package; do
    [ ! -e "/usr/share/doc/$package/copyright" ] || cp -L "/usr/share/doc/$package/copyright" "$2/$package"
  done
}

# build_wheel ROOT [CMake options]: leaves it in ROOT/build.
build_wheel() {
  local root=$1 work=$1/build/wheel
  shift
  need_packages "${BUILD_PACKAGES[@]}" "${WHEEL_PACKAGES[@]}"
  local tools=$work/tools stage=$work/stage
  if [ "$(cat "$tools/installed" 2>/dev/null)" != "${WHEEL_TOOLS[*]}" ]; then
    say "installing with pip into $tools: ${WHEEL_TOOLS[*]}"
    "$(system_python)" -m venv --clear "$tools"
    "$tools/bin/python" -m pip install --quiet "${WHEEL_TOOLS[@]}"
    echo "${WHEEL_TOOLS[*]}" >"$tools/installed"
  fi
  need_kokkos_openmp "$root/build/kokkos"
  cmake -S "$root" --preset wheel --log-level=WARNING "-DKokkos_ROOT=$root/build/kokkos/openmp" "$@" >&2
  cmake --build "$work" --parallel "$(nproc)" --target voxemi-variants >&2

  rm -rf "$stage" "$work/unrepaired"
  cp -r "$root/packaging/wheel" "$stage"
  cp -r "$root/postproc/src/voxemi" "$root/README.md" "$root/LICENSE" "$stage"
  sed -i "s/@VERSION@/$(sed -n 's/^CMAKE_PROJECT_VERSION:STATIC=//p' "$work/CMakeCache.txt")/" "$stage/pyproject.toml"
  local engine=$stage/voxemi_engine
  mkdir -p "$engine/share/voxemi"
  install --strip "$work"/bin/voxemi-* "$engine/bin"
  cp -r "$root/cases" "$engine/share/voxemi"
  copy_licences "$engine/bin" "$engine/share/voxemi/licences"
  cp "$root/build/kokkos/source/kokkos/Copyright.txt" "$engine/share/voxemi/licences/kokkos"
  cp "$root/build/kokkos/source/kokkos-kernels/Copyright.txt" "$engine/share/voxemi/licences/kokkos-kernels"

  "$tools/bin/python" -m pip wheel --quiet --no-deps --no-build-isolation -w "$work/unrepaired" "$stage"
  # Nothing in it depends on Python's version.
  "$tools/bin/python" -m wheel tags --remove --python-tag py3 --abi-tag none "$work"/unrepaired/*.whl >/dev/null
  rm -f "$root"/build/voxemi-*.whl
  # The wheel then needs a C library as new as this system's.
  local glibc
  glibc=$(getconf GNU_LIBC_VERSION | sed 's/.* //; s/\./_/')
  PATH=$tools/bin:$PATH auditwheel repair --plat "manylinux_${glibc}_$(uname -m)" -w "$root/build" \
    "$work"/unrepaired/*.whl 2>"$work/repair.log" || die "auditwheel failed: $(tail -n 5 "$work/repair.log")"
  say "wrote $(ls "$root"/build/voxemi-*.whl)"
}
