"""The task in units of about the box's width, or of a start's own size where there is no box."""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from noisyopt_cli.core.goals.fit.units import Units
from noisyopt_cli.core.solver import Task
from noisyopt_cli.numerics.arrays import Array, BoolArray
from noisyopt_cli.solvers.auto.box.points import Box

WIDEST = 100.0  # radii; the first calls do not fill a wider box
OPEN_REACH = 3.0  # radii from the start
START_SHARE = 0.75  # of its size, by which a start under one radius moves at first
# Of the width. Below its bend an axis is nearly linear, as a tiny lower bound often stands for 0.
LEAST_BEND, BEND_AT_ZERO = 0.001, 0.1
NEAREST = 3  # calls, of which most must have failed to bar a point


class Scaled:
    """Methods take one row a site, which is a point in these `units`."""

    def __init__(self, task: Task) -> None:
        self._task, self._domain = task, task.domain
        self.discrete, self.unordered = task.domain.discrete, task.domain.unordered
        sizes = np.abs(np.nan_to_num(np.zeros(task.dim) if task.zero is None else task.zero))
        reach = np.where(sizes > 0, np.minimum(START_SHARE * sizes, OPEN_REACH), OPEN_REACH)
        reach[(task.upper - task.lower <= WIDEST) | self.unordered] = np.inf
        lower, upper = task.clip(task.start + np.array([-reach, reach]))
        self._box = replace(Box.of(task), lower=lower, upper=upper)  # of the calls that look around
        self.units = _units(task, lower, upper)
        self.lower, self.upper = self.units.sites(np.array([task.lower, task.upper]))
        self._called: dict[bytes, Array] = {}

    def sites(self, points: Array) -> Array:
        """`points` then gives these back to the last bit, so that a call can be repeated."""
        sites = self.units.sites(points)
        self._called.update(zip(map(np.ndarray.tobytes, sites), points, strict=True))
        return sites

    def points(self, sites: Array) -> Array:
        """In the task's coordinates, and within its bounds."""
        points = np.where(sites >= self.upper, self._task.upper, self.units.points(sites))
        known = map(self._called.get, map(np.ndarray.tobytes, sites), points)
        return self._task.clip(np.array(list(known)).reshape(sites.shape))

    def design(self, count: int, rng: np.random.Generator) -> Array:
        """The start, and sites spread over the box."""
        points = self._box.design(count, rng)
        return np.vstack([self.sites(points[:1]), self._evened(points[1:])])

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """Sites from all over the box."""
        return self._evened(self._box.sample(count, rng))

    def _evened(self, points: Array) -> Array:
        sites, is_bent = self.units.sites(points), self.units.bends > 0
        shares = (points - self._box.lower) / self._box.widths
        sites[:, is_bent] = shares[:, is_bent] * self.upper[is_bent]
        return self.allowed(sites)

    def allowed(self, points: Array) -> Array:
        """Allowed points near these."""
        return self.units.sites(self._domain.repair(self.points(points), self._task.start))

    def excess(self, points: Array) -> Array:
        """A column for each known inequality."""
        return self._domain.excess(self.units.points(points))

    def kept_within(self, x: Array) -> Array:
        """A point within the bounds and constraints, which may lie off the lattice."""
        x = np.clip(x, self.lower, self.upper)
        return np.asarray(self.allowed(x[None])[0]) if (self.excess(x[None]) > 1e-9).any() else x

    def neighbours(self, x: Array, most: int) -> Array:
        """With one discrete variable a step up or down, or at one of at most `most` choices."""
        point, steps = self.units.points(x), np.eye(len(x))[self.discrete & ~self.unordered]
        points = [self._domain.shift(point, np.vstack([steps, -steps]))]
        for axis in np.flatnonzero(self.unordered).tolist():
            levels = self._domain.levels(axis)
            levels = levels[np.argsort(np.abs(levels - point[axis]))[:most], None]
            points.append(np.where(np.arange(len(x)) == axis, levels, point))
        return self.units.sites(np.vstack(points))


def _units(task: Task, lower: Array, upper: Array) -> Units:
    """Logarithms for the variables that are never negative, and may more than double."""
    gaps, widths = lower - (np.nan if task.zero is None else task.zero), upper - lower
    is_bent = (lower == task.lower) & (upper == task.upper) & (gaps > -1e-9) & (gaps < widths)
    bends = np.where(gaps > 1e-9, np.maximum(gaps, widths * LEAST_BEND), widths * BEND_AT_ZERO)
    widths[is_bent] = np.log1p(widths[is_bent] / bends[is_bent])
    # Spans are powers of two, so that no discrete value is rounded.
    return Units(2 ** np.round(np.log2(widths)), lower, np.where(is_bent, bends, 0))


def is_safe(points: Array, tried: Array, failed: BoolArray) -> BoolArray:
    """Whether most of the nearest calls succeeded."""
    if not failed.any():
        return np.ones(len(points), bool)
    nearest = np.argsort(cdist(points, tried), axis=1)[:, :NEAREST]
    return np.asarray(failed[nearest].mean(axis=1) <= 0.5)
