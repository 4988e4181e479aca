"""Read the result of a command from what it printed or wrote."""
