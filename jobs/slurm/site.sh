# shellcheck shell=bash
# Your cluster's settings, in one place. Edit this file, or copy it and set PICO_SITE to the copy.

# export SBATCH_ACCOUNT=project SBATCH_PARTITION=gpu
export SBATCH_TIMELIMIT=${SBATCH_TIMELIMIT:-01:00:00}

: "${PICO_DEVICE:=cuda}"       # or cpu, which asks for no GPUs
: "${PICO_RANKS_PER_NODE:=4}"  # the GPUs of a node
: "${PICO_CPUS_PER_RANK:=8}"   # host threads read the graph and build it
: "${PICO_SRUN_MPI:=pmix}"     # 'srun --mpi=list' shows what there is

# Runs at the start of each job.
load_environment() {
    # module load cuda nccl openmpi
    export CUDA_DEVICE_ORDER=PCI_BUS_ID
}
