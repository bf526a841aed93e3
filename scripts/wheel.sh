#!/usr/bin/env bash
# Builds a wheel in build/wheel that needs only Python and NumPy: it carries its libraries, and runs in one process.
# It uses CUDA if nvcc is found here. The arguments go to pip, as in --config-settings=cmake.define.PICO_CUDA=OFF.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/common.sh
install_packages "${BUILD_PACKAGES[@]}" python3-venv
python_environment build/wheel-tools auditwheel patchelf

rm -rf build/wheel build/plain-wheel
export PATH=$PWD/build/wheel-tools/bin:$PATH
pip wheel --quiet --no-deps --wheel-dir build/plain-wheel --config-settings=cmake.define.PICO_MPI=OFF "$@" .
auditwheel repair --wheel-dir build/wheel build/plain-wheel/*.whl 2>build/plain-wheel/log || {
    cat build/plain-wheel/log >&2
    exit 4
}
ls build/wheel/*.whl
