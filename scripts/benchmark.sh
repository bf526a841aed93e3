#!/usr/bin/env bash
# Installs the peers, builds, and runs jobs/benchmark with the given arguments.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
(
    cd "$root"
    source scripts/common.sh
    install_packages "${BUILD_PACKAGES[@]}" python3-venv iproute2
    build_project build
    python_environment build/peers igraph networkit 'networkx>=3.4' matplotlib
    python_environment build/peers --config-settings=cmake.define.PICO_CUDA=OFF .
)
exec "$root/build/peers/bin/python" "$root/jobs/benchmark" "$@"
