#!/bin/bash
# Denoises a folder as a Slurm job array: sbatch --array=1-8 slurm-array.sh INPUT_FOLDER OUTPUT_FOLDER [nlm options]
# Submit it again to redo only what is missing.
#SBATCH --job-name=nlm
#SBATCH --array=1-4
set -eu
count=$SLURM_ARRAY_TASK_COUNT step=${SLURM_ARRAY_TASK_STEP:-1}
if ((SLURM_ARRAY_TASK_MIN + (count - 1) * step == ${SLURM_ARRAY_TASK_MAX:-SLURM_ARRAY_TASK_MIN + (count - 1) * step})); then
  place=$(((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN) / step + 1))
else
  # In a list with gaps, such as 1,2,7, a task cannot know its place. Each claims the first that is free.
  claims=${2%/}.shards-${SLURM_ARRAY_JOB_ID:-0}
  mkdir -p "$claims"
  for ((place = 1; place < count; place++)); do mkdir "$claims/$place" 2>/dev/null && break; done
  ((place < count)) || rm -r "$claims"
fi
shard=$place/$count
exec nlm denoise "$1" -o "$2" --shard "$shard" --threads "${SLURM_CPUS_PER_TASK:-1}" --skip-existing "${@:3}"
