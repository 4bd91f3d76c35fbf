#!/usr/bin/env bash
# One sweep on one node with one GPU. For more of the node's GPUs, add sbatch's --gpus=N.
#
#   python3 -m venv .venv && .venv/bin/pip install ".[cuda12]"
#   sbatch jobs/slurm_gpu.sbatch scenario=mine.yaml +sweep=grid.yaml
#
# Your arguments win over those below. PDSC_JAX names the program, if it is not in .venv.
# Shortly before its time limit the job stops, requeues itself, and goes on in the same folder.
#SBATCH --job-name=pdsc-jax
#SBATCH --nodes=1
#SBATCH --gpus=1
#SBATCH --cpus-per-task=8
#SBATCH --mem=32G
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -uo pipefail

program=${PDSC_JAX:-.venv/bin/pdsc-jax}
device=engine.device=gpu
for argument; do  # a key would win over the user's choice of a whole group
    [[ $argument =~ ^\+*engine= ]] && device=
done

out_of_time= run=
trap 'out_of_time=yes; kill -TERM "$run" 2>/dev/null' USR1

# In the background, as bash runs no trap until a command in the foreground has ended.
"$program" $device "output.dir=outputs/slurm-$SLURM_JOB_ID" output.resume=true "$@" &
run=$!
[[ $out_of_time ]] && kill -TERM "$run"  # the signal came before the run had a number
wait "$run"
status=$?
if [[ $out_of_time ]]; then
    wait "$run"  # the signal ended the first wait, and not the run
    status=$?
fi
if [[ $out_of_time && ($status == 130 || $status == 143) ]]; then
    if ((${SLURM_RESTART_COUNT:-0} < 100)); then  # a part may be longer than the limit
        echo "The time limit is near, so job $SLURM_JOB_ID goes back in the queue."
        scontrol requeue "$SLURM_JOB_ID"
    else
        echo "Job $SLURM_JOB_ID has been requeued 100 times, and stops. Give it more time." >&2
    fi
fi
exit "$status"
