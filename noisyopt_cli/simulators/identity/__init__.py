"""When two simulators count as the same."""
