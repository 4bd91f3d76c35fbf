"""`make slurm-check`: both job scripts on a real Slurm."""
