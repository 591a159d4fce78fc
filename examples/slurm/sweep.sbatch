#!/bin/bash
#SBATCH --job-name=taubranch
#SBATCH --ntasks=1
#SBATCH --requeue
#SBATCH --open-mode=append
#
# One task of a job array: computes its shard of a sweep into JOB.I-of-N.h5.
#   sbatch --array=0-7 sweep.sbatch JOB 8 [OPTIONS OF taubranch run]
# N is an argument, not the array's size, so that a few shards can be submitted again.
set -euo pipefail

job=${1:?usage: sbatch --array=0-7 sweep.sbatch JOB 8}
shards=${2:?the number of shards is missing}
shift 2

# With exec, the SIGTERM of a time limit or a requeue reaches taubranch, which saves and exits.
exec "${TAUBRANCH:-taubranch}" run "$job" --resume \
  --shard "${SLURM_ARRAY_TASK_ID:?submit this with --array}/$shards" \
  --threads "${SLURM_CPUS_PER_TASK:-1}" "$@"
