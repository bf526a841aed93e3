#!/usr/bin/env bash
# Runs the README's two commands in a new Debian root, which has no CUDA toolkit and nothing else either.
# Usage: tests/system/fresh-root.sh [MIRROR]. It needs root and a Debian mirror, so CI does not run it.
set -euo pipefail
cd "$(dirname "$0")/../.."
source scripts/common.sh
install_packages debootstrap git

fresh=$(mktemp -d)
trap 'rm -rf --one-file-system "$fresh"' EXIT
chmod 755 "$fresh"
debootstrap --variant=minbase bookworm "$fresh" "$@" >/dev/null
cp /etc/resolv.conf /etc/hosts "$fresh/etc"
mkdir "$fresh/pico-dist"
git archive HEAD | tar -x -C "$fresh/pico-dist"

# The mounts live in a namespace of their own, and end with it.
# shellcheck disable=SC2016
unshare --mount --pid --fork sh -ec '
    mount --bind "$1" "$1" && mount -t proc proc "$1/proc" && mount --rbind /sys "$1/sys" && mount --rbind /dev "$1/dev"
    exec chroot "$1" env -i HOME=/root PATH=/usr/sbin:/usr/bin sh -ec "cd /pico-dist; scripts/run.sh; scripts/test.sh"' sh "$fresh"
