#!/usr/bin/env bash
# Runs slurm_sweep.sh on a private one-node Slurm, and holds the result to a plain run.
#
#   scripts/test_slurm.sh RDLAB_BINARY
#
# It needs root, and Debian's slurmctld, slurmd, slurm-client and munge.
set -euo pipefail

RDLAB=$(realpath -- "${1:?usage: $0 RDLAB_BINARY}")
scripts=$(dirname "$(realpath -- "$0")")
work=$(mktemp -d)
chmod 755 "$work"
export RDLAB SLURM_CONF=$work/slurm.conf PATH=$PATH:/usr/sbin

finish() {
  local status=$? pid_file pid
  [ "$status" -eq 0 ] || tail -n 20 "$work"/*.log "$work"/*/logs/* >&2 || true
  for pid_file in "$work"/{slurmd,slurmctld,munged}.pid; do
    pid=$(cat "$pid_file" 2>/dev/null) || continue
    kill "$pid" || continue
    for _ in $(seq 50); do
      [ -e "$pid_file" ] || break
      sleep 0.1
    done
  done
  rm -rf "$work"
}
trap finish EXIT

cat >"$SLURM_CONF" <<CONF
ClusterName=rdlab
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthInfo=socket=$work/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd.log
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=test Nodes=localhost Default=YES State=UP
CONF
mkdir "$work/state" "$work/spool"
mungekey --create --keyfile="$work/munge.key"
munged --key-file="$work/munge.key" --socket="$work/munge.socket" --pid-file="$work/munged.pid" \
  --log-file="$work/munged.log" --seed-file="$work/munged.seed"
slurmctld
slurmd -N localhost

# Names that a careless script would split or run.
config="$work/my \$(false) sweep.toml"
out="$work/out 100%j; 'quoted'"
"$RDLAB" config quick >"$config"
merge=$("$scripts/slurm_sweep.sh" "$config" "$out" 3)
for _ in $(seq 240); do
  [ -n "$(squeue --noheader)" ] || break
  sleep 0.5
done
scontrol show job "$merge" | grep 'JobState=COMPLETED'

"$RDLAB" run "$config" --out "$work/plain" >/dev/null
"$RDLAB" compare "$out" --against "$work/plain" | tail -n 1 | grep 'in 15 cells, bit for bit$'
[ "$(wc -l <"$out/runs.csv")" -eq "$(wc -l <"$work/plain/runs.csv")" ]
[ "$(find "$out/shards" -name runs.csv | wc -l)" -eq 3 ]
[ -s "$out/report.md" ]
echo "Slurm: three shards gave the bitstreams of one plain run"
