#!/usr/bin/env bash
# Spreads the runs of a study over a Slurm job array, and joins them when the array has ended.
#
#   scripts/slurm.sh SHARDS CONFIG.toml OUT [more flags for insula]
#
# OUT must be on a file system that all nodes see. INSULA names the binary if it is not on the
# PATH, and CPUS the cores for each shard (2). SBATCH_PARTITION, SBATCH_TIMELIMIT and the other
# variables of sbatch apply as usual. Submitting again takes up what is unfinished.
set -euo pipefail

if [[ ${1:-} == --task ]]; then
    shift
    exec "$@" --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT"
elif [[ ${1:-} == --join ]]; then
    shift
    exec "$@"
elif (($# < 3)); then
    sed -n '2,8s/^# \?//p' "$0" >&2
    exit 2
fi

cpus=${CPUS:-2}
study=("${INSULA:-insula}" "$2" --out "$3" --resume --threads "$cpus" "${@:4}")

# Mistakes in the config show here and now. Whether a run fits is for its own node to say.
if ! complaints=$("${study[@]}" --check --quiet 2>&1); then
    if [[ $complaints != *"GB of memory, and "*" GB are available"* ]]; then
        echo "$complaints" >&2
        exit 2
    fi
    complaints="The study needs more memory than this node has. Each job checks its own."
fi
[[ -z $complaints ]] || echo "$complaints" >&2

array=$(sbatch --parsable --job-name insula --cpus-per-task "$cpus" --array "1-$1" "$0" --task "${study[@]}")
join=$(sbatch --parsable --job-name insula-join --cpus-per-task "$cpus" --dependency "afterany:${array%%;*}" "$0" --join "${study[@]}")
echo "Job ${array%%;*} computes the shards, and job ${join%%;*} joins them in $3."
