#!/usr/bin/env bash
# A single-node Slurm on loopback, in a temporary folder. It prints the path of its slurm.conf when it is ready, and
# stops when its standard input closes, so it does not outlive even a test that was killed.
# Usage: cluster.sh CONTROLLER_PORT NODE_PORT
set -euo pipefail
PATH=$PATH:/usr/sbin
for program in munged slurmctld slurmd sbatch; do
  command -v $program >/dev/null || { echo "$program is missing: install slurm-wlm and munge." >&2; exit 1; }
done

folder=$(mktemp -d "${TMPDIR:-/tmp}/gid-slurm-XXXXXX")
export SLURM_CONF=$folder/slurm.conf
daemons=()
ready=

stop() {
  set +e
  trap '' INT TERM HUP PIPE
  if [ -n "$ready" ]; then
    timeout 10 scancel --partition=test
    for _ in {1..50}; do
      [ -n "$(timeout 5 squeue --noheader)" ] || break
      sleep 0.2
    done
  else
    tail -n 10 "$folder"/*.log >&2
  fi
  for daemon in "${daemons[@]}"; do
    kill "$daemon"
    timeout 10 tail --pid="$daemon" -s 0.1 -f /dev/null || kill -KILL "$daemon"
  done 2>/dev/null
  wait
  rm -rf "$folder"
}
trap stop EXIT
trap 'exit 1' INT TERM HUP

# Slurm binds to every address, or to that of the host's name. Where that is not loopback, the daemons get another name.
host=$(hostname)
address=$(getent -s files ahostsv4 "$host" | awk 'NR == 1 { print $1 }' || true)
renamed=()
if [[ $address != 127.* ]]; then
  host=localhost address=127.0.0.1
  echo "$address $host" >"$folder/hosts"
  renamed=(LD_PRELOAD=libnss_wrapper.so NSS_WRAPPER_HOSTNAME=$host NSS_WRAPPER_HOSTS="$folder/hosts")
  if [ "$(env "${renamed[@]}" hostname 2>/dev/null)" != $host ]; then
    echo "This machine's name is not a loopback address in /etc/hosts: install libnss-wrapper." >&2
    exit 1
  fi
fi

mkdir "$folder/state" "$folder/spool"
(umask 077 && head -c 1024 /dev/urandom >"$folder/munge.key")
cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=${host%%.*}($address)
SlurmctldPort=$1
SlurmdPort=$2
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthType=auth/munge
AuthInfo=socket=$folder/munge.socket
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
KillWait=5
MaxArraySize=5
NodeName=node NodeHostname=${host%%.*} NodeAddr=$address CPUs=2 RealMemory=4000
PartitionName=test Nodes=node Default=YES State=UP
CONF

# The daemons are stopped in the opposite order.
start() {
  env "${renamed[@]}" "$@" </dev/null >"$folder/$1.log" 2>&1 &
  daemons=($! "${daemons[@]}")
}
await() {
  until "$@"; do
    ((SECONDS < 30)) || { echo 'Slurm did not start.' >&2; exit 1; }
    for daemon in "${daemons[@]}"; do kill -0 "$daemon"; done
    sleep 0.1
  done
}
is_idle() { [ "$(timeout 5 sinfo --noheader --format=%t 2>/dev/null)" = idle ]; }

# munged wants a socket that everyone can reach.
chmod 711 "$folder"
start munged --foreground --socket="$folder/munge.socket" --key-file="$folder/munge.key" \
  --pid-file="$folder/munged.pid" --seed-file="$folder/munged.seed" --origin=127.0.0.1
await test -S "$folder/munge.socket"
start slurmctld -D
start slurmd -D -N node
await is_idle
ready=yes
echo "$SLURM_CONF"
read -r _ || true
