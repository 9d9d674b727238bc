#!/usr/bin/env bash
#SBATCH --job-name=pdfmpi
#SBATCH --ntasks=4
#SBATCH --time=00:20:00
#
# One run for each card, into OUT/<card's name>. The array counts the cards from 0.
#     sbatch --array=0-2 jobs/array.sh OUT a.toml b.toml c.toml
set -euo pipefail

out=$1
cards=("${@:2}")
card=${cards[${SLURM_ARRAY_TASK_ID:?submit with --array=0-N}]:?the array is longer than the cards}

srun --mpi="${SLURM_MPI_TYPE:-pmi2}" --kill-on-bad-exit \
  pdfmpi run "$card" -o "$out/$(basename "$card" .toml)"
