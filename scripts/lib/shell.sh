# shellcheck shell=bash
# Small helpers of every script.

say() { printf 'voxemi: %s\n' "$*" >&2; }

die() {
  say "$*"
  exit 1
}

has_apt() { command -v apt-get >/dev/null && command -v dpkg-query >/dev/null; }

# nproc obeys OMP_NUM_THREADS, which is meant for runs and not for builds. macOS has no nproc.
cores() { env -u OMP_NUM_THREADS nproc 2>/dev/null || getconf _NPROCESSORS_ONLN; }
