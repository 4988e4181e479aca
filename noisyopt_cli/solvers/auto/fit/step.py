"""The least misfit on the model, within a trust region, the constraints and the limits."""

import numpy as np

from noisyopt_cli.core.goals.fit.model import Model
from noisyopt_cli.core.goals.fit.process import TINY
from noisyopt_cli.numerics.arrays import Array, BoolArray
from noisyopt_cli.numerics.quadratic_program import minimise_within
from noisyopt_cli.solvers.auto.fit.scaled import Scaled

ITERATIONS = 20
LEAST_DAMPING = 1e-8  # of the largest singular value
LIMIT_MARGIN = 2.0  # standard errors of a limited metric's mean
PENALTY = 100.0  # on a broken limit, where misfit and excess are in units of their spreads
DIFFERENCE = 1e-7
MOST_CHOICES = 12  # of an unordered variable, tried at each step


class Descent:
    """Levenberg and Marquardt's method. The trust region is a box along the metric's axes."""

    def __init__(self, model: Model, space: Scaled, centre: Array) -> None:
        self._model, self._space, process = model, space, model.process
        sizes, turn = np.linalg.eigh(process.root @ process.root.T)
        self._axes = (turn * np.sqrt(np.maximum(sizes, 1e-15 * sizes[-1]))).T
        self._margins = LIMIT_MARGIN * np.sqrt(process.variance(centre[None])[0, model.rank :])
        spread = np.ptp(model.misfit(process.sites.points)) + TINY
        excess = np.ptp(process.sites.means[:, model.rank :], axis=0)
        self._prices = PENALTY * spread / np.where(excess > 0, excess, 1)

    def length(self, moves: Array) -> Array:
        """In the norm of the trust region."""
        return np.asarray(np.abs(moves @ self._axes.T).max(axis=-1))

    def merit(self, points: Array) -> Array:
        """The misfit but for its constant part, with a penalty on broken limits."""
        means, rank = self._model.process.mean(points), self._model.rank
        broken = np.maximum(means[:, rank:] + self._margins, 0)
        return np.asarray((means[:, :rank] ** 2).sum(axis=1) + broken @ self._prices)

    def expected(self, points: Array) -> Array:
        """The merit, with what the model's doubt adds to a sum of squares."""
        variances = self._model.process.variance(points)[:, : self._model.rank]
        return np.asarray(self.merit(points) + variances.sum(axis=1))

    def best(self, centre: Array, radius: float) -> Array:
        """An allowed point. Discrete variables are rounded, and then moved one at a time."""
        space = self._space
        x = self._descend(centre, radius, ~space.unordered)
        if not space.discrete.any():
            return np.asarray(space.allowed(x[None])[0])
        starts = space.allowed(np.vstack([centre, x, space.neighbours(x, MOST_CHOICES)]))
        _, first = np.unique(starts[:, space.discrete], axis=0, return_index=True)
        ends = [self._descend(start, radius, ~space.discrete) for start in starts[np.sort(first)]]
        points = space.allowed(np.array(ends))
        return np.asarray(points[self.merit(points).argmin()])

    def _descend(self, centre: Array, radius: float, moving: BoolArray) -> Array:
        process, rank, space = self._model.process, self._model.rank, self._space
        x, merit, damping, count = centre, self.merit(centre[None])[0], LEAST_DAMPING, moving.sum()
        sides = np.vstack([np.eye(len(x)), -np.eye(len(x)), self._axes, -self._axes])
        for _ in range(ITERATIONS if count else 0):
            means, slopes = process.mean(x[None])[0], process.slopes(x)
            known = space.excess(x + DIFFERENCE * np.eye(len(x) + 1, len(x), -1))
            rows = np.vstack([sides, (known[1:] - known[0]).T / DIFFERENCE, slopes[rank:]])
            moved = self._axes @ (x - centre)
            room = [space.upper - x, x - space.lower, radius - moved, radius + moved, -known[0]]
            room.append(-means[rank:] - self._margins)
            padded = np.vstack([slopes[:rank, moving], np.zeros((count, count))])
            left, sizes, right = np.linalg.svd(padded, full_matrices=False)
            if not sizes[0] > 0:
                break
            pulls, sizes = means[:rank] @ left[:rank] / sizes[0], sizes / sizes[0]
            damped = sizes**2 + damping**2
            free, root = -(pulls * sizes / damped) @ right, right.T / np.sqrt(damped)
            is_soft = np.arange(len(rows)) >= len(sides)
            trial = x.copy()
            trial[moving] += minimise_within(free, root, rows[:, moving], np.hstack(room), is_soft)
            length = float(self.length(trial - centre))
            trial = centre + (trial - centre) * radius / max(length, radius)
            trial = space.kept_within(trial)
            gain = merit - self.merit(trial[None])[0]
            if gain > 0:
                x, merit, damping = trial, merit - gain, max(damping / 3, LEAST_DAMPING)
            else:
                damping = max(4 * damping, sizes[sizes > LEAST_DAMPING][-1])
            if abs(gain) <= 1e-5 * merit:
                break
        return x
