# shellcheck shell=bash
# What the .sbatch files share. Slurm runs a copy of those from elsewhere, so `submit` passes PICO_SLURM.
# shellcheck source=jobs/slurm/site.sh
source "${PICO_SITE:-$PICO_SLURM/site.sh}"
load_environment

for place in "${PICO_DIST:-}" "$PICO_SLURM/../../build/pico-dist" "$PICO_SLURM/../../../bin/pico-dist" pico-dist; do
    [[ -x $place ]] && break
done
export PICO_DIST=$place

# Some releases do not pass --cpus-per-task on to srun, and by default one failed task leaves the rest running.
LAUNCHER=(srun --mpi="$PICO_SRUN_MPI" --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}" --kill-on-bad-exit --input=none)

run_pico_dist() {
    "${LAUNCHER[@]}" "$PICO_DIST" --device "$PICO_DEVICE" --report "pico-dist-$SLURM_JOB_ID.json" "$@"
}
