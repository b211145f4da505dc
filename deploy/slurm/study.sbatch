#!/bin/bash
# Runs one study on all the nodes of one allocation, with no standing cluster.
# The arguments go to `simrep run`. Before the time limit the job finishes the
# replications under way and requeues itself, and its next turn resumes the run.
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
#SBATCH --requeue
#SBATCH --no-kill
#SBATCH --open-mode=append

set -euo pipefail
warned=false
trap 'warned=true' TERM

: "${1:?give the study file}"
here=${SLURMD_NODENAME:?submit this script with sbatch}
cpus=${SLURM_CPUS_PER_TASK:-1}
port=${PORT:-$((20000 + SLURM_JOB_ID % 10000))}
job=${SLURM_ARRAY_JOB_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
job=${job:-$SLURM_JOB_ID}
# The wait for replications under way must end within the 120 s of --signal.
drain_seconds=${DRAIN_SECONDS:-90}
max_requeues=${MAX_REQUEUES:-50}

# The certificates last for this job only, and lie where all its nodes can read them.
certs=$PWD/.simrep-certs.$SLURM_JOB_ID
rm -rf "$certs"
trap 'rm -rf "$certs"' EXIT
simrep certs "$certs" >/dev/null

simrep run "$@" --workers 0 --listen ":$port" --certs "$certs" &
run=$!

# A signal through Slurm would reach the models too, and lose their work. So each
# worker drains when its stdin ends, which is when this script closes the pipe.
# shellcheck disable=SC2317
work() {
	{ read -r _ || kill -TERM $$; } <&0 &>/dev/null &
	exec simrep worker --cluster "$here:$port" --certs "$certs" --slots "$cpus" --allow-programs --log-level warn
}

# If this node is lost, Slurm leaves the job on the others with nobody to end it. They ask for a new start.
# shellcheck disable=SC2317
watch_first_node() {
	while sleep 10 && kill -0 $$; do
		if ! timeout 5 bash -c ": </dev/tcp/$here/$port" &&
			nodes=$(scontrol show hostnames "$(squeue --noheader --jobs="$job" --format=%N)") &&
			[ -n "$nodes" ] && ! grep -qFx "$here" <<<"$nodes"; then
			scontrol requeue "$job"
		fi
	done
}

shared=$(declare -p here port certs cpus job && declare -f work watch_first_node)
mkfifo "$certs/drain"
exec 3<>"$certs/drain"
bash -c "$shared; work" <"$certs/drain" 3>&- &
workers=($!)
# Each other node has a step of its own, so that its loss ends nothing else.
for node in $(scontrol show hostnames "$SLURM_JOB_NODELIST"); do
	if [ "$node" != "$here" ]; then
		srun --nodes=1 --ntasks=1 --cpus-per-task="$cpus" --nodelist="$node" \
			bash -c "$shared; watch_first_node &>/dev/null & work" <"$certs/drain" 3>&- &
		workers+=($!)
	fi
done

# A signal cuts this wait short.
$warned || wait "$run" || true

# A job that was cancelled gets the same signal, but no longer counts as running.
going=false
if $warned && [ "$(squeue --noheader --jobs="$job" --format=%T)" = RUNNING ]; then
	going=true
	echo "The time limit is near: finishing the replications under way." >&2
fi
trap '' TERM
exec 3>&-
for ((tenths = 0; tenths < 10 * drain_seconds; tenths++)); do
	if ! $going || ! kill -0 "$run" 2>/dev/null || ! kill -0 "${workers[@]}" 2>/dev/null; then
		break
	fi
	sleep 0.1
done
if $warned; then
	kill -TERM "$run" 2>/dev/null || true
fi
code=0
wait "$run" || code=$?

if $going && ((code == 130 || code == 143)); then
	if ((${SLURM_RESTART_COUNT:-0} < max_requeues)); then
		rm -rf "$certs"
		exec scontrol requeue "$job"
	fi
	echo "The job has been requeued $max_requeues times. Submit it again to go on." >&2
fi
# Slurm ends the workers that are left when this script exits.
exit "$code"
