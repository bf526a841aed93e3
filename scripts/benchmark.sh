#!/usr/bin/env bash
# Installs the peers, builds, and runs jobs/benchmark with the given arguments.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
(
    cd "$root"
    source scripts/common.sh
    install_packages "${BUILD_PACKAGES[@]}" python3-venv python3-igraph python3-matplotlib python3-scipy iproute2
    build_project build
    python_environment build/peers networkit 'networkx>=3.4' .
)
exec "$root/build/peers/bin/python" "$root/jobs/benchmark" "$@"
