#!/usr/bin/env bash
# Submits a sweep as a Slurm job array, with a job that then merges the shards and reports.
#
#   scripts/slurm_sweep.sh CONFIG OUT SHARDS [SBATCH_OPTION]...
#
# It prints the id of the merge job. Submitting again resumes. --array=%4 runs four shards at a
# time. RDLAB names the binary if it is not on the PATH. The binary, OUT and the files that CONFIG
# names must be visible from every node.
set -euo pipefail

fail() {
  printf 'error: %s\n' "$1" >&2
  exit 2
}

# Slurm runs this same file on the nodes. Users' text reaches it as arguments, never as code.
case "${1-}" in
  --as-shard)
    rdlab=$2 out=$3 shards=$4 task=$SLURM_ARRAY_TASK_ID
    shift 4
    # Only --cpus-per-task sets the first of these; --exclusive, for one, does not.
    exec "$rdlab" run --out "$out/shards/$task-of-$shards" --shard "$task/$shards" \
      --jobs "${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}" "$@"
    ;;
  --as-merge)
    rdlab=$2 out=$3 shards=$4 folders=() status=0
    shopt -s nullglob
    for manifest in "$out"/shards/*-of-"$shards"/manifest.toml; do
      folders+=("$(dirname "$manifest")")
    done
    [ "${#folders[@]}" -gt 0 ] || fail "no shard has started its work; see $out/logs"
    # Missing rows are status 1: they are named, and the rest is still worth a report.
    "$rdlab" merge "${folders[@]}" --out "$out" || status=$?
    [ "$status" -gt 1 ] || "$rdlab" report "$out" --plots "$out/plots"
    exit "$status"
    ;;
esac

[ $# -ge 3 ] || fail "usage: $0 CONFIG OUT SHARDS [SBATCH_OPTION]..."
config=$1 out=$2 shards=$3
shift 3
[[ $shards =~ ^[1-9][0-9]*$ ]] || fail "SHARDS must be a whole number from 1, not $shards"
command -v sbatch >/dev/null || fail "sbatch is not on the PATH; run this on a Slurm login node"
rdlab=$(command -v "${RDLAB:-rdlab}") || fail "rdlab is not on the PATH; install it or set RDLAB"
rdlab=$(realpath -- "$rdlab")

# The array's range is ours to set and its throttle the user's. The merge job gets neither.
options=() array=${SBATCH_ARRAY_INX-}
unset SBATCH_ARRAY_INX
while [ $# -gt 0 ]; do
  case $1 in
    -a | --ar | --arr | --arra | --array)
      [ $# -ge 2 ] || fail "$1 needs a value, such as %4"
      array=$2
      shift
      ;;
    --ar=* | --arr=* | --arra=* | --array=*) array=${1#*=} ;;
    -a*) array=${1#-a} ;;
    *) options+=("$1") ;;
  esac
  shift
done
range=${array%%%*}
if [ -n "$range" ] && [ "$range" != "1-$shards" ]; then
  printf 'note: the array is 1-%s, one task a shard, and not %s\n' "$shards" "$range" >&2
fi
array=1-$shards${array#"$range"}

# The shards run a copy of the config, so that it can be edited while they wait. Data files and
# scripts stay where they are, and a shard refuses to start if one has changed.
folder=$(realpath -- "$(dirname -- "$config")")
# A bad config should fail here, not in the queue. The nodes may have more memory than this machine.
digest=$(RDLAB_MEMORY_MB=unlimited "$rdlab" run --dry-run -- "$config" | tail -n 1)
digest=${digest##* }
mkdir -p -- "$out/logs" "$out/submitted/$digest"
out=$(realpath -- "$out")
if [ -f "$config" ]; then
  copy=$out/submitted/$digest/$(basename -- "$config")
  cat -- "$config" >"$copy.new"
else
  copy=$out/submitted/$digest/$config.toml
  "$rdlab" config "$config" >"$copy.new"
fi
mv -- "$copy.new" "$copy"

self=$(realpath -- "$0")
cd -- "$out"
logs=${out//%/%%}/logs # Slurm expands % in the names of logs.
job=$(sbatch --parsable --job-name=rdlab --output="$logs/shard-%a.log" \
  ${options[@]+"${options[@]}"} --array="$array" \
  "$self" --as-shard "$rdlab" "$out" "$shards" --relative-to "$folder" --expect "$digest" "$copy")
# Given several clusters, sbatch picks one and prints ID;CLUSTER. The merge must follow it there.
[[ $job != *\;* ]] || options+=("--clusters=${job#*;}")
job=${job%%;*}
merge=$(sbatch --parsable --job-name=rdlab-merge --output="$logs/merge.log" \
  ${options[@]+"${options[@]}"} --dependency="afterany:$job" \
  "$self" --as-merge "$rdlab" "$out" "$shards")
printf 'Submitted %s shards as job %s. The report will be %s/report.html\n' "$shards" "$job" "$out" >&2
printf '%s\n' "${merge%%;*}"
