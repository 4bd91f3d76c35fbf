#!/usr/bin/env bash
# Runs a command beside a Slurm of one node, in namespaces that have only loopback and end with it.
# The node claims more than it has, and a GPU without a device, so that ordinary jobs are accepted.
set -euo pipefail

if [[ ${1:-} != --inside ]]; then
    [[ $(id -u) == 0 ]] || { echo "This needs root, to start Slurm's daemons." >&2; exit 1; }
    for tool in slurmctld slurmd sbatch munged ip unshare; do
        command -v $tool >/dev/null && continue
        echo "There is no $tool. On Debian:" >&2
        echo "  apt-get install --no-install-recommends slurmctld slurmd slurm-client munge iproute2" >&2
        exit 1
    done
    exec unshare --net --pid --mount-proc --fork --kill-child "$BASH" "$0" --inside "$@"
fi
shift

home=$(mktemp -d)
trap 'rm -rf "$home"' EXIT
chmod 755 "$home"
mkdir "$home/controller" "$home/node"
ip link set lo up
ip address add 127.0.0.2/8 dev lo  # with 127.0.0.1 alone, Slurm's name lookups fail
host=$(hostname --short)

export SLURM_CONF=$home/slurm.conf
printf '%s\n' > "$SLURM_CONF" \
    ClusterName=check "SlurmctldHost=$host(127.0.0.1)" SlurmUser=root \
    "AuthInfo=socket=$home/munge,cred_expire=5" \
    "StateSaveLocation=$home/controller" "SlurmctldPidFile=$home/controller.pid" \
    "SlurmdSpoolDir=$home/node" "SlurmdPidFile=$home/node.pid" \
    "SlurmctldLogFile=$home/log" "SlurmdLogFile=$home/log" \
    ProctrackType=proctrack/linuxproc TaskPlugin=task/none SelectType=select/cons_tres \
    SlurmdParameters=config_overrides ReturnToService=2 GresTypes=gpu \
    SchedulerParameters=sched_interval=2,batch_sched_delay=0 \
    "NodeName=$host NodeAddr=127.0.0.1 CPUs=32 RealMemory=65536 Gres=gpu:1" \
    "PartitionName=main Nodes=$host Default=YES"
echo "Name=gpu File=/dev/null" > "$home/gres.conf"

mungekey --keyfile "$home/munge.key"
munged --force --socket "$home/munge" --key-file "$home/munge.key" \
    --seed-file "$home/munge.seed" --pid-file "$home/munge.pid" --log-file "$home/munge.log"
slurmctld
slurmd
until [[ $(sinfo --noheader --format=%T 2>/dev/null) == idle ]]; do
    ((SECONDS < 60)) || { echo "Slurm did not start:" >&2; cat "$home/log" >&2; exit 1; }
    sleep 0.5
done
"$@"
