#!/usr/bin/env bash
# Submits a sweep as a Slurm job array, with a job that then merges the shards and reports.
#
#   scripts/slurm_sweep.sh CONFIG OUT SHARDS [SBATCH_OPTION]...
#
# It prints the id of the merge job. Submitting again resumes. RDLAB names the binary if it is not
# on the PATH. The binary, CONFIG and OUT must be visible from every node.
set -euo pipefail

fail() {
  printf 'error: %s\n' "$1" >&2
  exit 2
}

# Slurm runs this same file on the nodes. Users' text reaches it as arguments, never as code.
case "${1-}" in
  --as-shard)
    rdlab=$2 config=$3 shards=$4
    exec "$rdlab" run "$config" --out "shards/$SLURM_ARRAY_TASK_ID-of-$shards" \
      --shard "$SLURM_ARRAY_TASK_ID/$shards" --jobs "${SLURM_CPUS_PER_TASK:-1}"
    ;;
  --as-merge)
    rdlab=$2 shards=$3 folders=() status=0
    for manifest in shards/*-of-"$shards"/manifest.toml; do
      folders+=("$(dirname "$manifest")")
    done
    # Missing rows are status 1: they are named, and the rest is still worth a report.
    "$rdlab" merge "${folders[@]}" --out . || status=$?
    [ "$status" -gt 1 ] || "$rdlab" report .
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
[ ! -f "$config" ] || config=$(realpath --no-symlinks -- "$config")

# A bad config should fail here, not in the queue. The nodes may have more memory than this machine.
RDLAB_MEMORY_MB=unlimited "$rdlab" run --dry-run -- "$config" >/dev/null

self=$(realpath -- "$0")
mkdir -p -- "$out/logs"
out=$(realpath -- "$out")
cd -- "$out"
logs=${out//%/%%}/logs # Slurm expands % in the names of logs.
array=$(sbatch --parsable --job-name=rdlab --output="$logs/shard-%a.log" "$@" \
  --array="1-$shards" "$self" --as-shard "$rdlab" "$config" "$shards")
array=${array%%;*}
merge=$(sbatch --parsable --job-name=rdlab-merge --output="$logs/merge.log" "$@" \
  --dependency="afterany:$array" "$self" --as-merge "$rdlab" "$shards")
printf 'Submitted %s shards as job %s. The report will be %s/report.md\n' "$shards" "$array" "$out" >&2
printf '%s\n' "${merge%%;*}"
