#!/usr/bin/env bash
# Submits scans that requeue themselves, and the analysis as a job that waits for them.
#     jobs/submit.sh CARD OUT [OPTION OF SBATCH FOR THE SCANS...]
set -euo pipefail

here=$(dirname "$0")
card=${1:?usage: jobs/submit.sh CARD OUT [SBATCH OPTION...]}
out=${2:?usage: jobs/submit.sh CARD OUT [SBATCH OPTION...]}

scans=$(sbatch --parsable "${@:3}" "$here/requeue.sh" "$card" "$out")
analysis=$(sbatch --parsable --dependency="afterok:${scans%%;*}" --kill-on-invalid-dep=yes \
  "$here/analyze.sh" "$out")
echo "Scans: job ${scans%%;*}. Analysis: job ${analysis%%;*}."
