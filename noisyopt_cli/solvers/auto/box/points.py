"""A finite box to search, and allowed points in it: a first design, and candidates."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from noisyopt_cli.core.domain import Domain
from noisyopt_cli.core.solver import Task
from noisyopt_cli.numerics.arrays import Array, BoolArray, IntArray

OPEN_REACH = 3.0  # radii from the start, on a side that has no bound
DESIGN_TRIES = 8  # Latin hypercubes, of which the best spread is taken
CHANGED_AXES = 5  # that a move changes on average; a move along very many seldom gains


@dataclass(frozen=True)
class Box:
    """The task's bounds, made finite. All points are in the solver's coordinates."""

    lower: Array
    upper: Array
    domain: Domain
    start: Array  # an allowed point

    @classmethod
    def of(cls, task: Task, around: Array | None = None) -> "Box":
        """An open side lies some radii beyond the start, and beyond the points `around`."""
        held = np.vstack([task.start, task.start if around is None else around])
        lower = np.where(np.isfinite(task.lower), task.lower, held.min(axis=0) - OPEN_REACH)
        upper = np.where(np.isfinite(task.upper), task.upper, held.max(axis=0) + OPEN_REACH)
        return cls(lower, upper, task.domain, task.start)

    @property
    def widths(self) -> Array:
        """Of each axis."""
        return self.upper - self.lower

    @property
    def unordered(self) -> BoolArray:
        """Which axes hold choices that have no order."""
        return self.domain.unordered

    def squared_distances(self, left: Array, right: Array, lengths: Array | None = None) -> Array:
        """In `lengths` times the widths. Two different choices lie a whole width apart."""
        lengths = np.ones(len(self.lower)) if lengths is None else lengths
        is_ordered, units = ~self.unordered, lengths * self.widths
        squares: Array = cdist(
            (left / units)[:, is_ordered], (right / units)[:, is_ordered], "sqeuclidean"
        )
        for axis in np.flatnonzero(self.unordered):
            squares += (np.abs(left[:, axis, None] - right[:, axis]) > 1e-9) / lengths[axis] ** 2
        return squares

    def design(self, count: int, rng: np.random.Generator) -> Array:
        """The start, then a well-spread Latin hypercube: at most `count` distinct points."""

        def least_gap(points: Array) -> float:
            gaps = self.squared_distances(points, points)
            return float((gaps + np.diag(np.full(len(points), np.inf))).min())

        tries = [
            np.vstack([self.start, self._from_shares(_latin(count - 1, len(self.lower), rng))])
            for _ in range(DESIGN_TRIES)
        ]
        return distinct(self.allowed(max(tries, key=least_gap)))

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """Allowed points from all over the box; some may be equal."""
        return self.allowed(self._from_shares(_latin(count, len(self.lower), rng)))

    def near(
        self, centres: Array, reach: Array | float, count: int, rng: np.random.Generator
    ) -> Array:
        """Allowed points round the centres in turn, by normal moves of `reach` times the widths.

        `reach` is one number, one a variable, or a column with one a point.
        """
        points = centres[np.arange(count) % len(centres)]
        is_moved = rng.random(points.shape) < CHANGED_AXES / points.shape[1]
        moved = points + is_moved * reach * self.widths * rng.normal(size=points.shape)
        if self.domain.discrete.any():
            # However short the reach, a discrete variable changes now and then.
            jumps = self.domain.discrete & (rng.random(points.shape) < 0.5 / points.shape[1])
            moved = self.domain.shift(moved, jumps * rng.choice([-1, 1], points.shape))
            others = np.where(jumps, self._from_shares(rng.random(points.shape)), points)
            moved = np.where(self.unordered, others, moved)
        return self.allowed(moved)

    def allowed(self, points: Array) -> Array:
        """Allowed points near these."""
        return self.domain.repair(np.clip(points, self.lower, self.upper), self.start) + 0.0

    def _from_shares(self, shares: Array) -> Array:
        points = self.lower + shares * self.widths
        for axis in np.flatnonzero(self.unordered).tolist():
            levels = self.domain.levels(axis)
            points[:, axis] = levels[(shares[:, axis] * len(levels)).astype(int)]
        return points


def distinct(points: Array) -> Array:
    """Without repeats, in the same order."""
    return points[number_points(points)[0]]


def number_points(points: Array) -> tuple[IntArray, IntArray]:
    """The first row of each distinct point, and each row's number among those."""
    numbers: dict[bytes, int] = {}
    owners = np.array([numbers.setdefault(x.tobytes(), len(numbers)) for x in points + 0.0], int)
    return np.unique(owners, return_index=True)[1], owners


def _latin(count: int, dim: int, rng: np.random.Generator) -> Array:
    cells = rng.permuted(np.tile(np.arange(count), (dim, 1)), axis=1).T
    shares: Array = (cells + rng.random((count, dim))) / max(count, 1)
    return shares
