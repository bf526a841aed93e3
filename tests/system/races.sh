#!/usr/bin/env bash
# Reads, solves and writes on several threads under ThreadSanitizer. MPI is not instrumented, so one rank runs.
set -euo pipefail
cd "$(dirname "$0")/../.."
source scripts/common.sh
install_packages "${BUILD_PACKAGES[@]}" clang libclang-rt-dev
build_project build-races -DCMAKE_C_COMPILER=clang -DCMAKE_C_FLAGS='-fsanitize=thread -g' -DPICO_CUDA=OFF

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
run() { # ThreadSanitizer cannot place its shadow memory under some kernels' address randomisation
    TSAN_OPTIONS=halt_on_error=1 setarch -R build-races/pico-dist "$@" --quiet
}

run generate rmat --scale 15 -t 4 -o "$folder/numbers.txt"
sed 's/^/v/; s/\t/,v/' "$folder/numbers.txt" | gzip >"$folder/labels.csv.gz"
mkdir "$folder/parts"
split -n l/5 --filter="gzip >\$FILE.gz" "$folder/numbers.txt" "$folder/parts/part-"
sed 's/\t/000000000\t/; s/$/000000000/' "$folder/numbers.txt" >"$folder/sparse.txt"
awk '{ print $0 "\t" NR % 9973 / 100 }' "$folder/numbers.txt" >"$folder/weights.txt"
run shells:1000:8 -t 64
for threads in 2 3 16 64; do
    for algorithm in peelone histocore hybrid bands gpp po-dyn cntcore; do
        run rmat:12 -a "$algorithm" -t "$threads" --verify
    done
    run "$folder/numbers.txt" -t "$threads" --degree in --k-core max -o "$folder/core.txt" --shells "$folder/shells.tsv"
    run "$folder/labels.csv.gz" -t "$threads" --onion "$folder/onion.tsv" --ordering "$folder/order.tsv"
    run "$folder/numbers.txt" -t "$threads" --k-core 2 --rows "$folder/rows.txt"
    run "$folder/parts" -t "$threads" -o "$folder/cores.tsv.gz"
    run "$folder/weights.txt" -t "$threads" --weight 3 --verify -o "$folder/cores.tsv"
    run "$folder/sparse.txt" -t "$threads"
    run convert "$folder/numbers.txt" "$folder/graph.pico" --parts 8 -t "$threads"
    run "$folder/graph.pico" -t "$threads" -o "$folder/cores.npy"
done
echo "ThreadSanitizer found no race."
