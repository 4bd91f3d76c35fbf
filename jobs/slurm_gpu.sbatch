#!/usr/bin/env bash
# One sweep on all the GPUs of one node. It has NOT been run on real Slurm, or on a GPU.
#
#   python3 -m venv .venv && .venv/bin/pip install ".[cuda12]"
#   sbatch jobs/slurm_gpu.sbatch scenario=mine.yaml +sweep=grid.yaml
#
# A job that Slurm requeues keeps its number, and so goes on in the same folder.
#SBATCH --job-name=pdsc-jax
#SBATCH --nodes=1
#SBATCH --gpus=1
#SBATCH --cpus-per-task=8
#SBATCH --mem=32G
#SBATCH --time=04:00:00
#SBATCH --requeue
set -euo pipefail

exec .venv/bin/pdsc-jax "$@" engine.device=gpu engine.memory_mb=8192 \
    output.dir="outputs/slurm-$SLURM_JOB_ID" output.resume=true
