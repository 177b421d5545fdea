#!/bin/bash
#SBATCH --job-name=ssproj
#SBATCH --array=1-4
#SBATCH --cpus-per-task=2
#SBATCH --mem=2G
#SBATCH --time=00:15:00
# Each task of the array runs one shard. The array must count from 1 without gaps.
# To rerun some shards, pass their number in all: sbatch --array=3 slurm.sh 4
set -eu
ssproj run scenario.yaml --out results/sharded --shard "$SLURM_ARRAY_TASK_ID/${1:-$SLURM_ARRAY_TASK_COUNT}"
