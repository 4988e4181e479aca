"""The whole box: its allowed points, and a Gaussian process of any outputs over it."""
