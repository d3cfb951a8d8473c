#!/bin/sh
#SBATCH --job-name=riskavi
#SBATCH --cpus-per-task=2
#SBATCH --mem=1G
#SBATCH --time=4:00:00
#
# Runs one shard of a sweep in each task of a job array:
#   sbatch --array=0-7 sweep.sbatch 8 maintenance --out runs --risk cvar:0.5 --seeds 40
# The number of shards is an argument, so that --array=3 can redo one of the eight.
set -eu
shards=${1:?give the number of shards, then the arguments of riskavi sweep}
shift
export GOMAXPROCS="${SLURM_CPUS_PER_TASK:-1}"
exec riskavi sweep "$@" --shard "${SLURM_ARRAY_TASK_ID:?submit with --array}/$shards"
