#!/usr/bin/env bash
#SBATCH --job-name=pdfmpi-analyze
#SBATCH --ntasks=1
#SBATCH --time=00:10:00
#
# The serial stage: bounds, plots and report.
#     sbatch jobs/analyze.sh OUT
set -euo pipefail

pdfmpi analyze "${1:-out}"
