#!/bin/bash
# Lends one batch allocation to a cluster, and gives it back after five idle minutes.
# Before the time limit the job finishes the replications under way and requeues itself.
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
#SBATCH --open-mode=append

set -euo pipefail
warned=false
trap 'warned=true' TERM

: "${SIMREP_CLUSTER:?set it to the addresses of the coordinators, such as login1:7400}"
# The wait for replications under way must end within the 120 s of --signal.
drain_seconds=${DRAIN_SECONDS:-90}

simrep worker \
	--slots "${SLURM_CPUS_PER_TASK:-1}" \
	--name "$(uname -n)-${SLURM_JOB_ID:-$$}" \
	--idle-exit "${SIMREP_IDLE_EXIT:-5m}" \
	"$@" &
worker=$!

# A signal cuts this wait short.
code=0
$warned || wait "$worker" || code=$?
if ! $warned; then
	exit "$code"
fi

trap '' TERM
kill -TERM "$worker" 2>/dev/null || true
for ((tenths = 0; tenths < 10 * drain_seconds; tenths++)); do
	kill -0 "$worker" 2>/dev/null || break
	sleep 0.1
done
# A job that was cancelled gets the same signal, but no longer counts as running.
job=${SLURM_ARRAY_JOB_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
job=${job:-$SLURM_JOB_ID}
if [ "$(squeue --noheader --jobs="$job" --format=%T)" = RUNNING ]; then
	exec scontrol requeue "$job"
fi
