#!/usr/bin/env bash
# All the GPUs of several nodes. Usage: submit many-nodes NODES GRAPH [options]
#SBATCH --job-name=pico-dist-many-nodes
#SBATCH --output=pico-dist-%j.log
# shellcheck source=jobs/slurm/job.sh
source "${PICO_SLURM:?submit this with the submit script beside it}/job.sh"

# A bad node or link shows here in seconds, and not after the graph has been read.
"${LAUNCHER[@]}" "$PICO_DIST" doctor --device "$PICO_DEVICE" || exit
run_pico_dist "$@"
