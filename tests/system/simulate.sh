#!/usr/bin/env bash
# A small job and a small study on simulated nodes, against the real program. It needs scripts/test.sh's build.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
cd "$root"
source scripts/common.sh
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"

# 18 nodes take two hops to meet.
"$root/build/pico-dist" generate rmat --scale 9 -o "a graph.txt" --quiet
"$root/build/pico-dist" "a graph.txt" -o real.tsv --quiet
"$root/jobs/simulate" 18 "a graph.txt" -a histocore -o simulated.tsv --report quick.json --verify
cmp real.tsv simulated.tsv
"$root/jobs/simulate" 3 "a graph.txt" -a peelone --latency 20ms --bandwidth 1GB/s --report slow.json --quiet
"$PICO_PYTHON" - <<'EOF'
import json

quick, slow = (json.load(open(f"{name}.json")) for name in ("quick", "slow"))
assert quick["simulated"] is True and len({rank["host"] for rank in quick["per_rank"]}) == 18
assert slow["seconds"]["solve"] >= 0.02 * (slow["supersteps"] - 1) > 0, "a superstep takes one latency or more"
EOF

status=0
"$root/jobs/simulate" 3 missing.txt 2>error || status=$?
[[ $status == 3 && $(grep -c 'pico-dist: error: missing.txt' error) == 1 ]]

"$root/jobs/scale" rmat:8 --simulate --ranks 1,2 --algorithms peelone --repeat 1
grep -q 'No time on this page was measured on a cluster' study/index.html
echo "The simulation agrees with the real program."
