"""One optimisation or selection, call by call: ask, tell, run and result."""
