#!/usr/bin/env bash
# Runs a two-node SLURM cluster, cut off from every network, until its standard input closes.
# Start it under `unshare --net --uts`, with an empty folder as its argument. It prints "up".
set -euo pipefail
state=$1

hostname localhost
ip link set lo up
ip addr add 127.0.0.2/8 dev lo # getaddrinfo gives no IPv4 address if 127.0.0.1 is the only one

export SLURM_CONF=$state/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=pdfmpi
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge,cred_expire=5
StateSaveLocation=$state
SlurmctldPidFile=$state/controller.pid
SlurmdSpoolDir=$state/%n
SlurmdPidFile=$state/%n.pid
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
NodeName=a NodeHostname=localhost NodeAddr=127.0.0.1 Port=7001 CPUs=2
NodeName=b NodeHostname=localhost NodeAddr=127.0.0.1 Port=7002 CPUs=2
PartitionName=all Nodes=a,b Default=YES
CONF
mkdir "$state/a" "$state/b"
mungekey --create --keyfile="$state/key"

trap 'scancel --user=root || true; kill $(jobs -p); wait' EXIT
exec 3>&1 >"$state/log" 2>&1
munged --foreground --force --key-file="$state/key" --socket="$state/munge" \
  --pid-file="$state/munge.pid" --seed-file="$state/seed" &
until [[ -S $state/munge ]]; do sleep 0.1; done
slurmctld -D &
slurmd -D -N a &
slurmd -D -N b &
for _ in {1..60}; do
  if [[ $(sinfo --noheader --format='%D %t') == "2 idle" ]]; then
    echo up >&3
    cat
    exit
  fi
  sleep 0.5
done
exit 1
