#!/usr/bin/env bash
#SBATCH --job-name=pdfmpi
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=16
#SBATCH --time=00:30:00
#
# One run over several nodes. Only rank 0 needs to reach OUT; the caches may be local disks.
#     sbatch jobs/many_nodes.sh CARD OUT [FLAG...]
# SLURM_MPI_TYPE must suit your MPI library: pmi2 for MPICH, pmix for Open MPI.
set -euo pipefail

srun --mpi="${SLURM_MPI_TYPE:-pmi2}" --kill-on-bad-exit \
  pdfmpi run "${1:-default}" -o "${2:-out}" "${@:3}"
