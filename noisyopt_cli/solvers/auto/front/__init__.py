"""The search for a trade-off curve."""
