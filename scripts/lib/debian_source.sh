# shellcheck shell=bash
# Builds a library from the distribution's source package. None of this needs root.

# download_source PACKAGE FOLDER: leaves the upstream archive in FOLDER. A private source list and
# state folder leave the system's apt set-up as it is.
download_source() {
  local package=$1 folder=$2
  mkdir -p "$folder/lists/partial" "$folder/cache" "$folder/none"
  local apt=(apt-get -qq -o "Dir::State::lists=$folder/lists" -o "Dir::Cache=$folder/cache"
    -o "APT::Sandbox::User=$(id -un)")
  # shellcheck disable=SC2016
  "${apt[@]}" indextargets --no-release-info --format '$(REPO_URI) $(RELEASE) $(COMPONENT)' \
    'Identifier: Packages' | sort -u | awk '$3 ~ /^(main|universe)$/ { print "deb-src", $0 }' >"$folder/sources.list"
  apt+=(-o "Dir::Etc::sourcelist=$folder/sources.list" -o "Dir::Etc::sourceparts=$folder/none")
  # The system's hooks refresh system-wide caches, which is neither wanted nor allowed here.
  printf '#clear APT::Update::%s;\n' Pre-Invoke Post-Invoke Post-Invoke-Success >"$folder/apt.conf"
  # A third party's repository may offer no sources, so only the download itself must succeed.
  "${apt[@]}" -c "$folder/apt.conf" update >"$folder/log" 2>&1 || true
  (cd "$folder" && "${apt[@]}" source --download-only --tar-only "$package" >>log 2>&1) ||
    die "apt could not download the source of $package: $(tail -n 3 "$folder/log")"
}

# install_with_cmake SOURCE PREFIX [cmake options]
install_with_cmake() {
  local source=$1 prefix=$2
  shift 2
  local work=$prefix.work log=$prefix.log cmake=${CMAKE:-cmake}
  rm -rf "$work"
  mkdir -p "$work"
  ! command -v ninja >/dev/null || set -- -G Ninja "$@"
  {
    "$cmake" -S "$source" -B "$work" -DCMAKE_BUILD_TYPE=Release -DCMAKE_CXX_STANDARD=17 \
      -DCMAKE_POSITION_INDEPENDENT_CODE=ON -DCMAKE_POLICY_VERSION_MINIMUM=3.5 \
      -DCMAKE_INSTALL_LIBDIR=lib "-DCMAKE_INSTALL_PREFIX=$prefix" "$@" &&
      "$cmake" --build "$work" --parallel "$(cores)" --target install
  } >"$log" 2>&1 || {
    tail -n 30 "$log" >&2
    die "building $source failed; the whole log is $log"
  }
  rm -rf "$work" "$log"
}
