# shellcheck shell=bash
# Builds Kokkos and Kokkos Kernels from Debian's source package `trilinos`. Debian's binary
# packages have the Serial back end alone, so they would run on one core.

# Downloads the source package into $1. A private source list and state folder leave the
# system's apt set-up as it is.
download_trilinos() {
  local folder=$1 origin
  # shellcheck disable=SC2016
  local format='$(REPO_URI) $(RELEASE) $(COMPONENT)' wanted='Identifier: Packages'
  [ -n "$(apt-get indextargets --format "$format" "$wanted")" ] || as_root apt-get update -qq >&2
  mkdir -p "$folder/lists/partial" "$folder/cache" "$folder/none"
  for origin in Debian Ubuntu; do
    apt-get indextargets --format "$format" "$wanted" "Origin: $origin"
  done | sort -u | sed 's/^/deb-src /' >"$folder/sources.list"
  [ -s "$folder/sources.list" ] ||
    die "apt knows no Debian mirror. Install Kokkos and Kokkos Kernels and set Kokkos_ROOT."
  local apt=(apt-get -qq -o "Dir::Etc::sourcelist=$folder/sources.list"
    -o "Dir::Etc::sourceparts=$folder/none" -o "Dir::State::lists=$folder/lists"
    -o "Dir::Cache=$folder/cache" -o "APT::Sandbox::User=$(id -un)")
  # The system's hooks refresh system-wide caches, which is neither wanted nor allowed here.
  printf '#clear APT::Update::%s;\n' Pre-Invoke Post-Invoke Post-Invoke-Success >"$folder/apt.conf"
  "${apt[@]}" -c "$folder/apt.conf" update >&2
  (cd "$folder" && "${apt[@]}" source --download-only trilinos >&2)
}

# Leaves the two source trees in $1/kokkos and $1/kokkos-kernels.
need_kokkos_source() {
  local source=$1
  [ ! -d "$source" ] || return 0
  has_apt || die "there is no apt here to get Kokkos from. Install Kokkos (with OpenMP) and" \
    "Kokkos Kernels, and set Kokkos_ROOT to their prefix."
  say "downloading Debian's source package trilinos (about 170 MB) for Kokkos and Kokkos Kernels"
  local work=$source.partial
  rm -rf "$work"
  mkdir -p "$work/trees"
  download_trilinos "$work"
  tar -xf "$work"/trilinos_*.orig.tar.* -C "$work/trees" --strip-components=2 --wildcards \
    --no-wildcards-match-slash '*/packages/kokkos' '*/packages/kokkos-kernels'
  mv "$work/trees" "$source"
  rm -rf "$work"
}

# install_with_cmake SOURCE PREFIX [cmake options]
install_with_cmake() {
  local source=$1 prefix=$2
  shift 2
  local work=$prefix.work log=$prefix.log
  rm -rf "$work"
  {
    cmake -S "$source" -B "$work" -G Ninja -DCMAKE_BUILD_TYPE=Release -DCMAKE_CXX_STANDARD=17 \
      -DCMAKE_POSITION_INDEPENDENT_CODE=ON "-DCMAKE_INSTALL_PREFIX=$prefix" "$@" &&
      cmake --build "$work" --parallel "$(nproc)" --target install
  } >"$log" 2>&1 || {
    tail -n 30 "$log" >&2
    die "building $source failed; the whole log is $log"
  }
  rm -rf "$work" "$log"
}

install_kokkos_kernels() {
  local source=$1 prefix=$2
  shift 2
  install_with_cmake "$source/kokkos-kernels" "$prefix" "-DKokkos_ROOT=$prefix" \
    -DKokkosKernels_ADD_DEFAULT_ETI=OFF "$@"
  touch "$prefix/complete"
}

# Leaves an OpenMP build of both libraries in $1/openmp.
need_kokkos_openmp() {
  local source=$1/source prefix=$1/openmp
  [ ! -e "$prefix/complete" ] || return 0
  need_kokkos_source "$source"
  say "building Kokkos and Kokkos Kernels with OpenMP into $prefix (once, about a minute)"
  install_with_cmake "$source/kokkos" "$prefix" -DKokkos_ENABLE_OPENMP=ON -DKokkos_ENABLE_SERIAL=ON
  install_kokkos_kernels "$source" "$prefix"
}

# Leaves a CUDA build of both libraries in $1/cuda-$2, for the Kokkos architecture $2.
need_kokkos_cuda() {
  local source=$1/source prefix=$1/cuda-$2 patched=$1/patched
  [ ! -e "$prefix/complete" ] || return 0
  need_kokkos_source "$source"
  say "building Kokkos and Kokkos Kernels with CUDA for $2 into $prefix (once, about two minutes)"
  rm -rf "$patched"
  cp -r "$source/kokkos" "$patched"
  # Kokkos 3.4 predates CUDA 13, which dropped its default architecture and changed two interfaces.
  sed -i 's/^default_arch="sm_35"/default_arch="sm_80"/' "$patched/bin/nvcc_wrapper"
  sed -i 's/^#ifdef KOKKOS_ENABLE_CUDA$/#if 0/' "$patched/core/src/Cuda/Kokkos_Cuda_Half.hpp"
  sed -i '/CUDA_SAFE_CALL(cudaMemPrefetchAsync/,+1d' "$patched/core/src/Cuda/Kokkos_CudaSpace.cpp"
  install_with_cmake "$patched" "$prefix" -DKokkos_ENABLE_CUDA=ON -DKokkos_ENABLE_CUDA_LAMBDA=ON \
    -DKokkos_ENABLE_OPENMP=ON "-DKokkos_ARCH_$2=ON" "-DCMAKE_CXX_COMPILER=$patched/bin/nvcc_wrapper"
  rm -rf "$patched"
  install_kokkos_kernels "$source" "$prefix" -DKokkosKernels_ENABLE_TPL_CUBLAS=OFF \
    -DKokkosKernels_ENABLE_TPL_CUSPARSE=OFF
}
