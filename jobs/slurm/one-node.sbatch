#!/usr/bin/env bash
# All the GPUs of one node. Usage: submit one-node GRAPH [options]
#SBATCH --job-name=pico-dist-one-node
#SBATCH --output=pico-dist-%j.log
# shellcheck source=jobs/slurm/job.sh
source "${PICO_SLURM:?submit this with the submit script beside it}/job.sh"

run_pico_dist "$@"
