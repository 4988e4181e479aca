"""The search for a fit: Gauss-Newton steps on a model of the outputs."""
