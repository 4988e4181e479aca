"""Calls pooled into a bounded number of sites, which is what a model of the box is fitted to."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from noisyopt_cli.numerics.arrays import Array, IntArray
from noisyopt_cli.solvers.auto.box.points import Box, number_points


class Pooled(NamedTuple):
    """One row a site, and one column an output."""

    points: Array
    means: Array
    weights: Array  # the number of calls, each divided by its relative variance
    squares: Array  # of the replications about their sites' means, for each output
    freedom: int  # of those squares

    def take(self, rows: IntArray) -> "Pooled":
        """Some of the sites, with all that replications tell of the noise."""
        return self._replace(
            points=self.points[rows], means=self.means[rows], weights=self.weights[rows]
        )


def pool(box: Box, points: Array, values: Array, weights: Array, most: int) -> Pooled:
    """Pool the calls at each point; beyond `most` sites, pool each with the nearest kept one."""
    first, owners = number_points(points)
    totals, means = _averages(owners, weights, values)
    squares = weights @ (values - means[owners]) ** 2
    sites = points[first]
    if len(sites) > most:
        kept = sites[spread_rows(box, sites, most)]
        parts = np.array_split(sites, len(sites) // most)
        nearest = np.concatenate([box.squared_distances(p, kept).argmin(axis=1) for p in parts])
        nearest = np.unique(nearest, return_inverse=True)
        sites = np.where(box.unordered, kept[nearest[0]], _averages(nearest[1], totals, sites)[1])
        totals, means = _averages(nearest[1], totals, means)
    return Pooled(sites, means, totals, squares, len(points) - len(first))


def spread_rows(box: Box, points: Array, count: int) -> IntArray:
    """Half of `count` rows evenly through the log, where the search has been; the rest each as
    far as can be from those before."""
    if len(points) <= count:
        return np.arange(len(points))
    rows = np.linspace(0, len(points) - 1, count // 2).astype(int).tolist()
    gaps = box.squared_distances(points, points[rows]).min(axis=1)
    while len(rows) < count:
        rows.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, box.squared_distances(points, points[rows[-1:]])[:, 0])
    return np.unique(rows)


def _averages(owners: IntArray, weights: Array, values: Array) -> tuple[Array, Array]:
    totals = np.bincount(owners, weights).astype(float)
    shares = sparse.csr_array((weights / totals[owners], (owners, np.arange(len(owners)))))
    return totals, shares @ values
