"""One optimisation, call by call: its log, its search, its final estimate and its result."""
