#!/usr/bin/env bash
# Starts a Slurm cluster of two nodes, on the loopback of a network namespace of its own, and runs the
# sbatch scripts and a study on it with the CPU device. Needs root, and the build.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
if [[ ${1:-} != inside ]]; then
    if ! unshare --net --uts --pid --fork true 2>/dev/null; then
        echo "skipped: cannot make namespaces here"
        exit 0
    fi
    # With its own process ids, nothing that it starts can outlive it.
    exec timeout 600 unshare --net --uts --pid --fork --kill-child --mount-proc "$0" inside
fi

cd "$root"
source scripts/common.sh
export_test_environment
work=$(mktemp -d)
trap 'status=$?; ((status == 0)) || tail -n 20 "$work"/*.log; rm -rf "$work"' EXIT
cd "$work"
chmod 755 .
hostname localhost
ip link set lo up
ip address add 198.18.0.1/32 dev lo # Slurm resolves no name on a host that has only 127.0.0.1

export SLURM_CONF=$work/slurm.conf
cat >slurm.conf <<END
ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool-%n
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd-%n.pid
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd-%n.log
TmpFS=$work/tmp-%n
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
NodeName=node1 NodeHostname=localhost Port=17001 CPUs=2
NodeName=node2 NodeHostname=localhost Port=17002 CPUs=2
PartitionName=all Nodes=ALL Default=YES State=UP
END
mkdir state {spool,tmp}-node{1,2}
head -c 128 /dev/urandom >munge.key
chmod 600 munge.key
munged --force --key-file=munge.key --socket="$work/munge.socket" --pid-file="$work/munge.pid" \
    --log-file="$work/munge.log" --seed-file="$work/munge.seed"
slurmctld
slurmd -N node1
slurmd -N node2

export PICO_DEVICE=cpu PICO_RANKS_PER_NODE=2 PICO_CPUS_PER_RANK=1 SBATCH_WAIT=1
export OMPI_MCA_btl=self,tcp OMPI_MCA_btl_tcp_if_include=lo PMIX_MCA_gds=hash

# In shells:K, vertices 0 to K have core number K, and vertex K + j has j.
awk 'BEGIN { print "vertex\tcore"; for (v = 0; v < 60; v++) print v "\t" (v <= 30 ? 30 : v - 30) }' >expected.tsv
expect_job() {
    local ranks=$1 id
    shift
    id=$("$root/jobs/slurm/submit" "$@" shells:30 -o cores.tsv | awk '{ print $NF }')
    cmp cores.tsv expected.tsv
    grep -q "\"ranks\": $ranks," "pico-dist-$id.json"
    rm cores.tsv
    echo "ok: $* is exact on $ranks ranks"
}
expect_job 1 one-gpu
expect_job 2 one-node
expect_job 4 many-nodes 2

"$PICO_PYTHON" "$root/jobs/scale" rmat:10 --slurm --ranks 1,2,4 --algorithms peelone --repeat 1
[[ $(grep -c 'equal to one device' study/results.csv) == 6 && -s study/index.html ]]
echo "ok: the study ran as one job"

srun --mpi=none --ntasks=2 "$root/build/pico-dist" grid:3 -q 2>lone.log
[[ $(grep -c 'each is alone' lone.log) == 1 ]]
echo "ok: lone copies are warned of, once"
