"""A trade-off between several objectives."""
