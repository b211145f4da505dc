#!/bin/bash
# Lends one batch allocation to a cluster, and gives it back after five idle minutes.
# Arguments go to `simrep worker`. For twenty workers of 16 CPUs each:
#
#   export SIMREP_CLUSTER=login1:7400 SIMREP_CERTS=$HOME/certs
#   sbatch --array=1-20 --cpus-per-task=16 workers.sbatch --allow-programs
#
#SBATCH --job-name=simrep-worker
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=8
#SBATCH --mem-per-cpu=1G
#SBATCH --time=04:00:00
#SBATCH --signal=B:TERM@120
#SBATCH --requeue

set -euo pipefail

: "${SIMREP_CLUSTER:?set it to the addresses of the coordinators, such as login1:7400}"

# With exec, the worker itself gets the SIGTERM that comes two minutes before the time limit, and drains.
exec simrep worker \
	--slots "${SLURM_CPUS_PER_TASK:-1}" \
	--name "$(uname -n)-${SLURM_JOB_ID:-$$}" \
	--idle-exit "${SIMREP_IDLE_EXIT:-5m}" \
	"$@"
