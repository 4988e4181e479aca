"""Each call as a Slurm job that outlasts the command."""
