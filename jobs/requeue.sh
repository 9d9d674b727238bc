#!/usr/bin/env bash
#SBATCH --job-name=pdfmpi
#SBATCH --ntasks=16
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
#
# Scans that may outlast the time limit. At SLURM's warning pdfmpi saves and exits with 75, and the
# job goes back into the queue. A pre-empted job is requeued by SLURM itself.
# jobs/submit.sh submits this together with the analysis.
#     sbatch jobs/requeue.sh CARD OUT [FLAG...]
set -uo pipefail

# --wait ends a step in which a rank has died, and unlike --kill-on-bad-exit it keeps the code 75.
srun --mpi="${SLURM_MPI_TYPE:-pmi2}" --wait=60 \
  pdfmpi run "${1:-default}" -o "${2:-out}" --no-report "${@:3}"
code=$?
# 138 is the warning reaching a rank that has only just started.
if [[ $code == 75 || $code == 138 ]]; then
  scontrol requeue "$SLURM_JOB_ID"
  sleep 60 # SLURM ends this script; leaving first would mark the job as failed
fi
exit $code
