"""The processes of the objective and of each limit, with the known constraints, as one problem."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from noisyopt_cli.numerics.arrays import Array, BoolArray
from noisyopt_cli.solvers.auto.common import TINY, lengths
from noisyopt_cli.solvers.auto.data.frame import Frame
from noisyopt_cli.solvers.auto.model.process import Posterior, Process

MARGIN = 2.0  # standard errors inside each limit, so that three at once hold 9 times in 10
LEAST_ERROR = 1e-8  # times a limit's slope, so that rounding cannot break one that has no noise
PENALTY = 10.0  # times a limit's likely multiplier; any factor above 1 makes the penalty exact
ACTIVE = 0.01  # of the sites' distance: a constraint as near as this holds the point


class Expansion(NamedTuple):
    """The problem near a point: minimise the quadratic subject to `rows @ step <= room`.

    The rows are the limits, the known constraints, the upper bounds and the lower bounds.
    """

    gradient: Array
    hessian: Array  # of the Lagrangian
    rows: Array
    room: Array
    margins: Array  # of the limits
    multipliers: Array


@dataclass(frozen=True)
class Surrogate:
    """All in the coordinates of `frame`."""

    frame: Frame
    processes: list[Process]

    @property
    def objective(self) -> Process:
        """The process of the value to minimise."""
        return self.processes[0]

    @property
    def limits(self) -> list[Process]:
        """The process of each limit's excess."""
        return self.processes[1:]

    def outputs(self, x: Array) -> Array:
        """The mean of each output at one point."""
        return np.array([process.base + process.means(x[None])[0] for process in self.processes])

    def excess(self, points: Array) -> Array:
        """Of the limits, then of the known constraints."""
        means = [limit.base + limit.means(points) for limit in self.limits]
        return np.column_stack([*means, self.frame.excess(points)])

    def lagrangian(self, points: Array, multipliers: Array) -> Posterior:
        """The objective plus each limit's excess times its multiplier."""
        means, covariance = self.objective.posterior(points)
        for limit, multiplier in zip(self.limits, multipliers, strict=False):
            if multiplier > 0:
                posterior = limit.posterior(points)
                means = means + multiplier * posterior.means
                covariance = covariance + multiplier**2 * posterior.covariance
        return Posterior(means, covariance)

    def penalties(self, expansion: Expansion) -> Array:
        """The price of a unit of each limit's excess."""
        ratios = [self.objective.spread / limit.spread for limit in self.limits]
        prices: Array = PENALTY * np.maximum(expansion.multipliers[: len(ratios)], ratios)
        return prices

    def expand(self, x: Array, movable: BoolArray) -> Expansion:
        """Derivatives at `x`, and least-squares multipliers in the `movable` variables."""
        frame, length = self.frame, self.objective.prior.length
        gradient, hessian = self.objective.derivatives(x)
        slopes = [limit.derivatives(x) for limit in self.limits]
        errors = [limit.posterior(x[None]).deviations()[0] for limit in self.limits]
        margins = MARGIN * np.maximum(errors, [LEAST_ERROR * lengths(each) for each, _ in slopes])
        identity = np.eye(len(x))
        steps = ACTIVE * length * identity * ~frame.unordered
        known = np.empty((0, len(x)))
        if frame.domain.constraints:
            known = _finite(frame.excess(x + steps) - frame.excess(x - steps)).T
            known /= 2 * ACTIVE * length
        rows = np.vstack([*(slope for slope, _ in slopes), known, identity, -identity])
        room = np.concatenate([-self.excess(x[None])[0], frame.upper - x, x - frame.lower])
        room[: len(margins)] -= margins
        sizes = lengths(rows[:, movable])
        reach = ACTIVE * length * sizes
        reach[: len(margins)] += margins
        is_active = (room <= reach) & (sizes > 0)
        multipliers = np.zeros(len(rows))
        if is_active.any():
            normals, unit = (
                rows[is_active][:, movable].T / sizes[is_active],
                lengths(gradient) + TINY,
            )
            forces = nnls(normals, -gradient[movable] / unit, maxiter=10 * len(rows))[0]
            multipliers[is_active] = unit * forces / sizes[is_active]
        for (_, bend), multiplier in zip(slopes, multipliers, strict=False):
            hessian = hessian + multiplier * bend
        prices = multipliers[len(slopes) : len(slopes) + len(known)]
        if prices.any():
            sums, gaps = steps[:, None] + steps, steps[:, None] - steps
            corners = x + np.array([sums, -sums, gaps, -gaps]).reshape(-1, len(x))
            values = _finite(frame.excess(corners) @ prices).reshape(4, len(x), len(x))
            hessian = hessian + (values[:2] - values[2:]).sum(axis=0) / (2 * ACTIVE * length) ** 2
        return Expansion(gradient, hessian, rows, room, margins, multipliers)


def _finite(values: Array) -> Array:
    """A constraint may be undefined just beyond a bound."""
    return np.where(np.isfinite(values), values, 0.0)
