# shellcheck shell=bash
# A new, minimal Debian in a folder, to try a build in. Both functions need root.

# make_debian_root RELEASE FOLDER: from the mirror that this system uses.
make_debian_root() {
  local mirror file
  need_packages debootstrap
  # shellcheck disable=SC2016
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
  debootstrap --variant=minbase "$1" "$2" "$mirror"
  # It reaches the network as this system does.
  for file in /etc/hosts /etc/pip.conf /usr/local/share/ca-certificates; do
    [ ! -e $file ] || cp -rL --parents $file "$2"
  done
}

# in_debian_root FOLDER COMMANDS: the mounts end with the commands.
in_debian_root() {
  # shellcheck disable=SC2016
  DEBIAN_FRONTEND=noninteractive HOME=/root unshare --mount sh -ec '
    mount -t proc proc "$1/proc"
    mount --rbind /dev "$1/dev"
    mount --rbind /sys "$1/sys"
    exec chroot "$1" sh -ec "$2"' sh "$1" "$2"
}
