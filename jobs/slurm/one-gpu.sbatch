#!/usr/bin/env bash
# The single-GPU baseline. Usage: submit one-gpu GRAPH [options]
#SBATCH --job-name=pico-dist-one-gpu
#SBATCH --output=pico-dist-%j.log
# shellcheck source=jobs/slurm/job.sh
source "${PICO_SLURM:?submit this with the submit script beside it}/job.sh"

run_pico_dist "$@"
