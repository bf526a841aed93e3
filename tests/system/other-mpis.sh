#!/usr/bin/env bash
# A part of the suite over UCX, which most InfiniBand clusters use, and then with MPICH. UCX keeps to shared
# memory here. It needs scripts/test.sh's build.
set -euo pipefail
cd "$(dirname "$0")/../.."
source scripts/common.sh
install_packages mpich libmpich-dev
export_test_environment
export UCX_TLS=sm,self

# Usage: run_part BUILD
run_part() {
    "$PICO_PYTHON" -m pytest -q -n 2 --build="$1" tests/e2e/test_main_job.py tests/e2e/test_large_graph_tools.py \
        -k 'same_bytes or tiny_chunk or small_graphs or heartbeats or stored_partition or doctor or damaged'
}

OMPI_MCA_pml=ucx OMPI_MCA_pml_ucx_tls=any OMPI_MCA_pml_ucx_devices=any OMPI_MCA_osc=^ucx run_part build

build_project build-mpich -DPICO_CUDA=OFF -DMPI_EXECUTABLE_SUFFIX=.mpich
mkdir -p build-mpich/launcher
printf '#!/bin/sh\nexec mpirun.mpich -iface lo "$@"\n' >build-mpich/launcher/mpirun
chmod +x build-mpich/launcher/mpirun
build-mpich/pico-dist doctor | grep MPICH
PATH=$PWD/build-mpich/launcher:$PATH run_part build-mpich
