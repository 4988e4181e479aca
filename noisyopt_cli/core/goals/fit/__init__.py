"""Make the means of a simulator's outputs fit observations, by least squares."""
