#!/usr/bin/env bash
#SBATCH --job-name=pdfmpi
#SBATCH --nodes=1
#SBATCH --ntasks=8
#SBATCH --time=00:20:00
#
# One run on one node, under the MPI library's own launcher.
#     sbatch jobs/one_node.sh CARD OUT [FLAG...]
# Activate pdfmpi's environment and load your MPI module before you submit.
set -euo pipefail

mpiexec -n "$SLURM_NTASKS" pdfmpi run "${1:-default}" -o "${2:-out}" "${@:3}"
