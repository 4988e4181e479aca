"""A region's own coordinates: a scale for each variable, and a simplex for each unordered one."""

import numpy as np
from scipy.linalg import helmert

from noisyopt_cli.core.solver import Task
from noisyopt_cli.numerics.arrays import Array, BoolArray, IntArray
from noisyopt_cli.solvers.auto.common import TINY

GRID = 2.0**-40  # of a logarithmic coordinate, so that a point comes back from it unchanged
MOST_AXES = 150  # of a local model, whose memory grows with their square and more


def count_axes(task: Task) -> int:
    """Of a frame, without building one, which takes the square of this in memory."""
    domain = task.domain
    return task.dim + sum(len(domain.levels(axis)) - 2 for axis in np.flatnonzero(domain.unordered))


class Frame:
    """The domain in coordinates where distance means something to a smooth model.

    Ordered variables come first, divided by `scale`, whose powers of two lose no digit. Those of
    `is_log` are logarithmic within a radius of 0 and linear beyond (the inverse of softplus).
    A variable with k unordered choices takes k - 1 axes, in which its choices lie equally far
    apart. A slope along those is then an offset for each choice, and the shape is shared.
    """

    def __init__(self, task: Task, scale: Array, is_log: BoolArray) -> None:
        domain = task.domain
        self.domain, self.scale, self.is_log = domain, scale, is_log
        self._curved = np.flatnonzero(is_log)
        self._zero = np.empty(0) if task.zero is None else task.zero[self._curved]
        self.ordered = np.flatnonzero(~domain.unordered)
        self._choices: list[tuple[int, Array, slice, Array]] = []
        self.dim = len(self.ordered)
        for axis in np.flatnonzero(domain.unordered).tolist():
            levels = domain.levels(axis)
            block = slice(self.dim, self.dim + len(levels) - 1)
            self._choices.append((axis, levels, block, helmert(len(levels)).T))
            self.dim = block.stop
        padding = np.ones(self.dim - len(self.ordered))
        self._marks = np.array([domain.lower, domain.upper, task.start])
        lower, upper, _ = self._straightened(self._marks)
        self.lower, self.upper = np.append(lower, -padding), np.append(upper, padding)
        self.discrete: BoolArray = np.append(domain.discrete[self.ordered], padding > 0)
        self.unordered: BoolArray = np.arange(self.dim) >= len(self.ordered)

    def encode(self, points: Array) -> Array:
        """From the solver's coordinates."""
        blocks = [
            vertices[np.abs(points[:, axis, None] - levels).argmin(axis=1)]
            for axis, levels, _, vertices in self._choices
        ]
        ordered = self._straightened(points)
        return np.concatenate([ordered, *blocks], axis=1) if blocks else ordered

    def decode(self, points: Array) -> Array:
        """To the solver's coordinates, with the nearest choices."""
        decoded = np.empty((len(points), len(self.scale)))
        decoded[:, self.ordered] = points[:, : len(self.ordered)] * self.scale[self.ordered]
        if len(self._curved):
            decoded[:, self._curved] = self._exponentials(decoded[:, self._curved])
        for axis, levels, block, vertices in self._choices:
            decoded[:, axis] = levels[(points[:, block] @ vertices.T).argmax(axis=1)]
        return decoded

    def repair(self, points: Array, anchor: Array) -> Array:
        """Allowed points near these."""
        return self.encode(self.domain.repair(self.decode(points), self.decode(anchor[None])[0]))

    def excess(self, points: Array) -> Array:
        """Of each known constraint."""
        return self.domain.excess(self.decode(points))

    def neighbours(self, x: Array) -> tuple[Array, IntArray]:
        """The points that differ from `x` by one step or choice, and the variable that does."""
        domain, point = self.domain, self.decode(x[None])[0]
        stepped = np.flatnonzero(domain.discrete & ~domain.unordered)
        steps = np.eye(len(point))[stepped]
        moves = np.vstack([steps, -steps])
        blocks, axes = [domain.shift(np.tile(point, (len(moves), 1)), moves)], [stepped, stepped]
        for axis, levels, _, _ in self._choices:
            blocks.append(np.tile(point, (len(levels), 1)))
            blocks[-1][:, axis] = levels
            axes.append(np.full(len(levels), axis))
        points, variables = np.vstack(blocks), np.concatenate(axes)
        gaps = np.abs(points - point)[np.arange(len(points)), variables]
        is_other = gaps > 1e-12 * np.abs(point[variables])
        return self.encode(points[is_other]), variables[is_other]

    def _straightened(self, points: Array) -> Array:
        if len(self._curved):
            points = points.copy()
            points[:, self._curved] = self._logarithms(points[:, self._curved])
        ordered: Array = (points / self.scale)[:, self.ordered]
        return ordered

    def _logarithms(self, values: Array) -> Array:
        sizes = np.maximum(values - self._zero, TINY)
        return _on_grid(sizes + np.log(-np.expm1(-sizes)))

    def _exponentials(self, logarithms: Array) -> Array:
        """The bounds and the start come back exactly."""
        logarithms, marks = _on_grid(logarithms), self._marks[:, self._curved]
        values = self._zero + np.logaddexp(logarithms, 0)
        return np.select(list(logarithms == self._logarithms(marks)[:, None]), list(marks), values)


def _on_grid(values: Array) -> Array:
    rounded: Array = np.rint(values / GRID) * GRID
    return rounded
