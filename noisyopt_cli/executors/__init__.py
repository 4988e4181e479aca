"""Where calls and runs are made: here, in other processes, or on a cluster."""
