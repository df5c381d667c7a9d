#!/bin/bash
# Denoises a folder as a Slurm job array: sbatch --array=1-8 slurm-array.sh INPUT_FOLDER OUTPUT_FOLDER [nlm options]
# Submit it again to redo only what is missing.
#SBATCH --job-name=nlm
#SBATCH --array=1-4
set -eu
shard=$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN + 1))/$SLURM_ARRAY_TASK_COUNT
exec nlm denoise "$1" -o "$2" --shard "$shard" --threads "${SLURM_CPUS_PER_TASK:-1}" --skip-existing "${@:3}"
