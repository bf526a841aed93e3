#!/usr/bin/env bash
# Builds the wheel, and runs it in a new Debian root that has only Python: no compiler, MPI or METIS.
# Usage: tests/system/wheel.sh [MIRROR]. It needs root and a Debian mirror, so CI does not run it.
set -euo pipefail
cd "$(dirname "$0")/../.."
source scripts/common.sh
install_packages debootstrap
wheel=$(scripts/wheel.sh)

fresh=$(mktemp -d)
trap 'rm -rf --one-file-system "$fresh"' EXIT
chmod 755 "$fresh"
debootstrap --variant=minbase --include=python3-venv bookworm "$fresh" "$@" >/dev/null
build/wheel-tools/bin/pip download --quiet --dest "$fresh/wheels" "$wheel"

chroot "$fresh" env -i PATH=/usr/sbin:/usr/bin sh -ec '
    if command -v cc || command -v mpirun || ldconfig -p | grep -E "libmpi|libmetis"; then exit 1; fi
    python3 -m venv /environment
    /environment/bin/pip install --quiet --no-index --find-links /wheels pico-dist
    /environment/bin/python -c "
import pico_dist
assert pico_dist.decompose([(0, 1), (1, 2), (2, 0), (2, 3)]).cores.tolist() == [2, 2, 2, 1]
print(pico_dist.decompose(\"shells:40\", verify=True))"'
