#!/usr/bin/env bash
# Usage: scripts/run.sh [GRAPH [options]]
# Installs what is missing, builds, and decomposes the graph, or a small generated one, on two ranks.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
(
    cd "$root"
    source scripts/common.sh
    install_packages "${BUILD_PACKAGES[@]}"
    build_project build
)
(($#)) || set -- rmat:16 --verify
((EUID != 0)) || export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
exec mpirun -np 2 --oversubscribe --bind-to none "$root/build/pico-dist" "$@"
