#!/usr/bin/env bash
# The linters and the type checks. They read the build that scripts/test.sh makes.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/common.sh
install_packages "${CI_PACKAGES[@]}"
python_environment build/linters 'ruff==0.17.8' 'mypy==2.5.0' 'numpy==2.2.6'

files() {
    git ls-files -z --cached --others --exclude-standard -- "$@"
}
tools=(jobs/scale jobs/simulate jobs/project jobs/benchmark jobs/paper-tables)

files '*.c' '*.h' '*.cu' '*.cuh' tests/emu/include/cuda/atomic | xargs -0 clang-format --dry-run --Werror
files '*.sh' '*.bash' '*.sbatch' .ci/run jobs/slurm/submit | xargs -0 shellcheck --external-sources
build/linters/bin/ruff format --check . "${tools[@]}"
build/linters/bin/ruff check . "${tools[@]}"
build/linters/bin/mypy

# Includes point one way: cli and library, then options, driver, then the phases, and those only to graph, comm and base.
declare -A may_include=([base]=base [comm]='base|comm' [graph]='base|comm|graph' [io]='base|comm|graph|io'
    [partition]='base|comm|graph|partition' [kernels]='base|comm|graph|kernels' [driver]='base|comm|graph|io|partition|kernels|driver'
    [options]='base|graph|io|driver|options' [library]='base|io|driver|options|library')
for layer in "${!may_include[@]}"; do
    if grep -rn '#include "' "src/$layer" | grep -vE "\"(${may_include[$layer]})/"; then
        exit 1
    fi
done

# The emulator's headers stand in for CUDA's, so this reads the GPU code on any machine.
read -ra libraries <<<"$(mpicc --showme:compile) $(pkg-config --cflags igraph)"
flags=(-Isrc -Iinclude -Itests/emu/include "${libraries[@]/#-I/-isystem}" -DPICO_CUDA=1 -DPICO_NCCL=1 '-DPICO_VERSION=""')
files '*.c' | xargs -0 -P "$(nproc)" -I{} clang-tidy --quiet {} -- -std=c11 -D_GNU_SOURCE "${flags[@]}" 2> >(grep -v 'generated\.$' >&2)
files '*.cu' | xargs -0 -P "$(nproc)" -I{} clang-tidy --quiet {} -- -x c++ -std=c++17 "${flags[@]}" 2> >(grep -v 'generated\.$' >&2)
echo "The linters found nothing."
