#!/usr/bin/env bash
# Usage: jobs/gpu-check.sh [LAUNCHER...], such as: jobs/gpu-check.sh srun --mpi=pmix --nodes=3 --ntasks-per-node=4
# Runs the GPU tests on this machine's GPUs, also under compute-sanitizer, and prints a result to send in. With a launcher that
# starts one rank for each GPU of several nodes, it goes on across those.
set -uo pipefail
cd "$(dirname "$0")/.." || exit
source scripts/common.sh

install_packages "${BUILD_PACKAGES[@]}" "${TEST_PACKAGES[@]}"
build_project build -DPICO_TESTS=ON -DPICO_CUDA=ON || exit
# The tests' settings keep MPI and NCCL on this host, so the runs across nodes go without them.
across=(env)
while IFS='=' read -r name _; do
    if [[ -v $name ]]; then across+=("$name=${!name}"); else across=(env -u "$name" "${across[@]:1}"); fi
done <tests/mpi.env
export_test_environment

passed=0 failed=0 skipped=0
log=build/gpu-check.log
: >"$log"

check() {
    local name=$1 verdict
    shift
    "$@" >>"$log" 2>&1
    case $? in
    0) verdict=passed passed=$((passed + 1)) ;;
    77 | 127) verdict=skipped skipped=$((skipped + 1)) ;; # no GPU, or no such tool
    *) verdict=FAILED failed=$((failed + 1)) ;;
    esac
    printf '%-8s %s\n' "$verdict" "$name"
}

gpus=$(nvidia-smi --list-gpus 2>/dev/null | grep -c '^GPU')
echo "---- pico-dist GPU check: send in everything from here on ----"
git describe --always --dirty 2>/dev/null
nvidia-smi --query-gpu=name,driver_version,memory.total,compute_cap --format=csv,noheader 2>/dev/null
mpirun -np "$((gpus > 1 ? gpus : 1))" build/pico-dist doctor || failed=$((failed + 1))

for ranks in 1 2 3 8; do
    for transport in nccl mpi; do
        check "$ranks ranks over $transport agree with igraph" \
            mpirun -np "$ranks" build/tests/agreement cuda "$transport" 2000 2
    done
done
for tool in memcheck initcheck synccheck racecheck; do
    sanitized=(compute-sanitizer --tool "$tool" --error-exitcode 1 build/tests/agreement cuda mpi 100 1)
    if ((gpus == 0)) || ! command -v compute-sanitizer >/dev/null; then
        check "compute-sanitizer's $tool" sh -c 'exit 77'
        continue
    fi
    check "compute-sanitizer's $tool on 1 rank" "${sanitized[@]}"
    check "compute-sanitizer's $tool on 2 ranks" mpirun -np 2 "${sanitized[@]}"
done
if ((gpus > 0)); then
    check "every algorithm on one GPU, timed against po-dyn" \
        "$PICO_PYTHON" jobs/benchmark --suite gpu --scale 22 --rounds 3
    sed -n '/^## gpu/,$p' "$log"
fi

check_all_gpus() {
    local place=$1 algorithm
    shift
    check "all ranks $place agree with igraph over NCCL" "$@" build/tests/agreement cuda nccl 2000 1
    for algorithm in auto peelone histocore hybrid bands; do
        check "$algorithm on R-MAT 22, $place" "$@" build/pico-dist rmat:22 --device cuda --transport nccl \
            -a "$algorithm" --repeat 3 --verify --compare --report "build/gpu-check-$algorithm.json"
        grep '^compared' "$log" | tail -n 1
    done
    check "weighted cores of R-MAT 22, $place" "$@" build/pico-dist rmat:22 --device cuda --transport nccl \
        --weight count --repeat 3 --verify --compare
    grep '^compared' "$log" | tail -n 1
    grep -o 'a superstep takes [^,]*' build/gpu-check-auto.json
}
((gpus == 0)) || check_all_gpus "on this node" mpirun -np "$gpus"
(($# == 0)) || check_all_gpus "across nodes" "${across[@]}" "$@"

echo "$passed passed, $failed failed, $skipped skipped"
((failed == 0)) || tail -n 40 "$log"
((passed > 0)) || echo "Nothing ran on a GPU: none is usable here."
((failed == 0 && passed > 0))
