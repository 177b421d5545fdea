#!/bin/bash
#SBATCH --job-name=ssproj-bootstrap
#SBATCH --array=1-4
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=2G
#SBATCH --time=12:00:00
# Each task of the array refits one shard of the model in the folder `model`, with the Stock
# Synthesis of SSPROJ_SS3 or the PATH. The array must count from 1 without gaps.
# If time runs out, submit it again: finished refits are kept.
set -eu
ssproj bootstrap model --count "${COUNT:-300}" --out bootstraps --timeout 240 \
    --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT"
