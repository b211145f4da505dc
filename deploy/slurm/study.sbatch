#!/bin/bash
# Runs one study on all the nodes of one allocation, with no standing cluster.
# The arguments go to `simrep run`. If time runs out, the same command resumes.
#
#   sbatch --nodes=4 --cpus-per-task=32 study.sbatch study.yaml
#
#SBATCH --job-name=simrep
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=8
#SBATCH --mem-per-cpu=1G
#SBATCH --time=04:00:00
#SBATCH --signal=B:TERM@120

set -euo pipefail

: "${1:?give the study file}"
here=${SLURMD_NODENAME:?submit this script with sbatch}
cpus=${SLURM_CPUS_PER_TASK:-1}
port=${PORT:-$((20000 + SLURM_JOB_ID % 10000))}

# The certificates last for this job only, and lie where all its nodes can read them.
certs=$(mktemp -d "$PWD/.simrep-certs.XXXXXX")
trap 'rm -rf "$certs"' EXIT
simrep certs "$certs" >/dev/null

others=$((SLURM_JOB_NUM_NODES - 1))
if ((others > 0)); then
	srun --nodes="$others" --ntasks="$others" --cpus-per-task="$cpus" --exclude="$here" \
		simrep worker --cluster "$here:$port" --certs "$certs" --slots "$cpus" --allow-programs &
fi

simrep run "$@" --workers "$cpus" --listen ":$port" --certs "$certs" &
run=$!

# The signal cuts the first wait short, and the second gives the run's own exit code.
code=0
stopping=false
trap 'stopping=true; kill -TERM "$run"' TERM
wait "$run" || code=$?
if $stopping; then
	code=0
	wait "$run" || code=$?
fi
# Slurm ends the workers when this script exits.
exit "$code"
