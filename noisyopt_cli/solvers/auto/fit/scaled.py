"""The task in units of about the box's width, or of a start's own size where there is no box."""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from noisyopt_cli.core.solver import Task
from noisyopt_cli.numerics.arrays import Array, BoolArray
from noisyopt_cli.solvers.auto.box.points import Box

WIDEST = 100.0  # radii; the first calls do not fill a wider box
OPEN_REACH = 3.0  # radii from the start
START_SHARE = 0.75  # of its size, by which a start under one radius moves at first
NEAREST = 3  # calls, of which most must have failed to bar a point


class Scaled:
    """Methods take one row a point. Spans are powers of two, so that no point is rounded."""

    def __init__(self, task: Task) -> None:
        self._task, self._domain = task, task.domain
        self.discrete, self.unordered = task.domain.discrete, task.domain.unordered
        sizes = np.abs(np.nan_to_num(np.zeros(task.dim) if task.zero is None else task.zero))
        reach = np.where(sizes > 0, np.minimum(START_SHARE * sizes, OPEN_REACH), OPEN_REACH)
        reach[(task.upper - task.lower <= WIDEST) | self.unordered] = np.inf
        lower, upper = task.clip(task.start + np.array([-reach, reach]))
        self.box = replace(Box.of(task), lower=lower, upper=upper)  # of the calls that look around
        self.spans: Array = 2 ** np.round(np.log2(upper - lower))
        self.lower, self.upper = task.lower / self.spans, task.upper / self.spans

    def allowed(self, points: Array) -> Array:
        """Allowed points near these."""
        inside = self._task.clip(points * self.spans)
        return np.asarray(self._domain.repair(inside, self._task.start) / self.spans + 0.0)

    def excess(self, points: Array) -> Array:
        """A column for each known inequality."""
        return self._domain.excess(points * self.spans)

    def kept_within(self, x: Array) -> Array:
        """A point within the bounds and constraints, which may lie off the lattice."""
        x = np.clip(x, self.lower, self.upper)
        return np.asarray(self.allowed(x[None])[0]) if (self.excess(x[None]) > 1e-9).any() else x

    def neighbours(self, x: Array, most: int) -> Array:
        """With one discrete variable a step up or down, or at one of at most `most` choices."""
        point, steps = x * self.spans, np.eye(len(x))[self.discrete & ~self.unordered]
        points = [self._domain.shift(point, np.vstack([steps, -steps]))]
        for axis in np.flatnonzero(self.unordered).tolist():
            levels = self._domain.levels(axis)
            levels = levels[np.argsort(np.abs(levels - point[axis]))[:most], None]
            points.append(np.where(np.arange(len(x)) == axis, levels, point))
        return np.asarray(np.vstack(points) / self.spans)


def is_safe(points: Array, tried: Array, failed: BoolArray) -> BoolArray:
    """Whether most of the nearest calls succeeded."""
    if not failed.any():
        return np.ones(len(points), bool)
    nearest = np.argsort(cdist(points, tried), axis=1)[:, :NEAREST]
    return np.asarray(failed[nearest].mean(axis=1) <= 0.5)
