#!/usr/bin/env bash
# A scaling study in one allocation. The scale tool submits this when it is given --slurm.
#SBATCH --job-name=pico-dist-study
#SBATCH --output=pico-dist-%j.log
# shellcheck source=jobs/slurm/job.sh
source "${PICO_SLURM:?submit this with the submit script beside it}/job.sh"

# A step may take as few nodes as its ranks need, and fills each before the next.
"${PICO_PYTHON:-python3}" "$PICO_SLURM/../scale" --device "$PICO_DEVICE" "$@" \
    --launcher "${LAUNCHER[*]} --nodes=1-$SLURM_JOB_NUM_NODES --distribution=block,Pack --ntasks"
