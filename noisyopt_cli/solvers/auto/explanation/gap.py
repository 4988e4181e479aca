"""How much better the best point of the basin may be, from draws of the posterior.

Along conjugate directions the gains of a quadratic add up, so a draw's gap is the sum of its falls
on one line for each. Lines, unlike a formula, also serve at a kink or a flat minimum.
"""

from typing import NamedTuple

import numpy as np

from noisyopt_cli.core.constraints.domain import ConstrainedDomain
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.acquisition.goals import goals_at
from noisyopt_cli.solvers.auto.common import CLEAR, TINY, middle
from noisyopt_cli.solvers.auto.explanation.local_model import LocalModel, edges, lagrangian
from noisyopt_cli.solvers.auto.model.fit import spectral
from noisyopt_cli.solvers.auto.model.process import Posterior
from noisyopt_cli.solvers.auto.model.surrogate import ACTIVE

DRAWS = 500
LEVEL = 0.95
PROBES = 64  # of the allowed region
MOST_STEPS = 16  # on a lattice, that are paired
LADDER = 2.0 ** np.append(np.arange(-20, -8, 2), np.arange(-8, 0.1, 0.5))  # of the sites' distance
# These were set on the tuning part of benchmarks/coverage.py.
WIDTH = 0.7  # of the draws on a line, as the prior keeps terms of which the data show no sign
UNSETTLED = 0.35  # of the bound: a model that expects such a fall cannot see where it ends
DOUBT_BY_SHAPE, DOUBT_BY_NOISE = 3.0, 2.5  # how fast either lowers the power of a minimum from 2
CONE_HEIGHT = 8.0  # times the typical rise, as the model rounds off a kink's tip
# Calls cut the gap about as their number to the power 2/3: between a bowl's 1 and a limit's 1/2.
DOUBLING_SHARE = 1 - 2 ** (-2 / 3)


class Gap(NamedTuple):
    """In the user's units. The bound is infinite if there is a reason to withhold it."""

    bound: float
    doubling_gain: float | None
    withheld: str = ""


def gap_of(model: LocalModel) -> Gap:
    """The same for the same model: the draws have a seed of their own."""
    if reason := _unfit_kind(model):
        return Gap(np.inf, None, reason)
    draws, shape = _Draws(model), model.shape
    multipliers = shape.expansion.multipliers
    falls = [draws.fall([axis, -axis], multipliers) for axis in shape.axes[:, ~shape.is_normal].T]
    for row, edge in zip(*edges(model), strict=True):
        # Leaving a constraint gives up its price; the others still hold.
        falls.append(draws.fall([-edge], multipliers * (np.arange(len(multipliers)) != row)))
    expected = sum(fall for fall, _ in falls)
    gaps = sum(drawn for _, drawn in falls) + draws.unused_room() + draws.best_neighbour()
    bound = float(np.quantile(gaps, LEVEL)) + _roughness(model)
    unit, spread = float(model.units[0]), model.surrogate.objective.spread
    doubling_gain = unit * DOUBLING_SHARE * max(float(np.median(gaps)), expected)
    if expected > max(UNSETTLED * bound, 1e-6 * spread):
        return Gap(np.inf, doubling_gain, "the search has not settled")
    if not bound < np.ptp(model.surrogate.objective.data.means):
        return Gap(np.inf, None, "the model is too unsure of the points next to the answer")
    if shape.lattice.all() and bound < 1e-9 * spread:
        return Gap(0.0, 0.0)  # a tie, but for rounding
    return Gap(unit * _allowing_for_a_kink(model, max(bound, _rounding(model))), doubling_gain)


def _unfit_kind(model: LocalModel) -> str:
    """The kinds of problem on which the bound was measured to fail; empty for the others."""
    search = model.search
    if any(map(model.has_two_values, range(1, len(model.units)))):
        return "a limited metric takes only two values, which tell little of where the limit lies"
    steps = search.frame.decode(search.frame.neighbours(model.shape.x)[0])
    if len(steps) and not (search.task.domain.allows(steps) & model.meets_limits(steps)).all():
        return "a constraint bars a discrete step, so a better point may lie many steps away"
    if _is_hollow(model):
        return "the allowed region is not convex, so another part of it may be better"
    return ""


def _is_hollow(model: LocalModel) -> bool:
    """Whether the answer is at an edge, and the way to some allowed point breaks a constraint."""
    domain, x = model.search.task.domain, model.x
    if not isinstance(domain, ConstrainedDomain) or not domain.known.nonlinear:
        return False
    if not model.shape.expansion.multipliers.any() and domain.excess(x[None]).max() < -ACTIVE:
        return False
    moves = np.random.default_rng(0).normal(size=(PROBES, len(x)))
    points = domain.repair(x + moves * np.geomspace(1, 20, PROBES)[:, None], x)
    ends = domain.coordinates.to_user(np.vstack([x, points, model.sites]))
    ends = ends[domain.known.allows(ends)]
    ways = np.vstack([ends[0] + share * (ends - ends[0]) for share in (0.1, 0.5, 0.9)])
    excess = np.nan_to_num(domain.known.nonlinear_excess(ways), posinf=0, neginf=0)
    return bool((excess > 1e-9 * (1 + np.abs(excess).max(axis=0))).any())


def _allowing_for_a_kink(model: LocalModel, bound: float) -> float:
    """The draws are smooth, so a miss by 1% of the sites' distance costs them 1% squared of the
    rise there. At a kink it costs 1%. The power is 2 only as far as the calls show that it is."""
    process, x = model.surrogate.objective, model.shape.x
    moves = (process.data.points - x) * (model.shape.lattice == 0)
    moves, level = moves[moves.any(axis=1)], process.means(x[None])[0]
    far, near = (
        (process.means(x + each) + process.means(x - each)) / 2 - level
        for each in (moves, moves / 2)
    )
    is_bowl = (far > 0) & (near > 0)
    if not is_bowl.any() or (rise := float(np.median(far))) <= bound / CONE_HEIGHT:
        return bound
    sharpness = max(2 - float(np.median(np.log2(far[is_bowl] / near[is_bowl]))), 0)
    noise = float(np.sqrt(process.expected_errors(x[None], np.zeros(1)).noise[0]))
    power = max(2 - DOUBT_BY_SHAPE * sharpness - DOUBT_BY_NOISE * noise / rise, 1)
    return float(CONE_HEIGHT * rise * (bound / (CONE_HEIGHT * rise)) ** (power / 2))


class _Draws:
    def __init__(self, model: LocalModel) -> None:
        self._model, self._surrogate, self._x = model, model.surrogate, model.shape.x
        self._expansion, self._rng = model.shape.expansion, np.random.default_rng(0)

    def fall(self, directions: list[Array], multipliers: Array) -> tuple[float, Array]:
        """Of the Lagrangian's mean and of each draw, down to the first minimum on a line."""
        surrogate, x = self._surrogate, self._x
        distances = np.abs((surrogate.objective.data.points - x) @ directions[0])
        moves = np.vstack([np.outer(middle(distances) * LADDER, each) for each in directions])
        points = surrogate.frame.repair(x + moves, x)
        means, errors = self._rises(points, multipliers)
        lines = np.vstack([means, means + WIDTH * errors]).reshape(1 + DRAWS, len(directions), -1)
        # Half way back up is a turn; less may be rounding, or a step of the lattice.
        lowest = np.minimum.accumulate(np.minimum(lines, 0), axis=2)
        has_turned = lines > lowest / 2 + 1e-9 * surrogate.objective.spread
        falls = np.where(has_turned.cumsum(axis=2) == 0, -lines, 0).reshape(1 + DRAWS, -1)
        is_feasible = self._meets_limits(points, multipliers)
        falls *= np.vstack([is_feasible.mean(axis=0) > LEVEL, is_feasible])
        return float(falls[0].max(initial=0)), falls[1:].max(axis=1, initial=0)

    def best_neighbour(self) -> Array:
        """Each draw's gain at the best of the nearest points on the lattice."""
        search, shape, multipliers = (
            self._model.search,
            self._model.shape,
            self._expansion.multipliers,
        )
        if not shape.lattice.any():
            return np.zeros(DRAWS)
        points = goals_at(self._surrogate, shape, search.box(shape.x), search.region.radius).points
        points = np.vstack([points, self._diagonals()])
        points = points[((points - shape.x) * shape.lattice).any(axis=1)]
        if not len(points):
            return np.zeros(DRAWS)
        means, errors = self._rises(points, multipliers)
        gains: Array = -(means + errors) * self._meets_limits(points, multipliers)
        return np.asarray(gains.max(axis=1, initial=0))

    def _diagonals(self) -> Array:
        """The lowest of the points two steps away, since a valley may run between the axes."""
        frame, x = self._surrogate.frame, self._x
        steps, variables = frame.neighbours(x)
        kept = np.argsort(self._surrogate.objective.means(steps))[:MOST_STEPS]
        left, right = np.nonzero(variables[kept, None] < variables[kept])
        points = frame.repair(steps[kept[left]] + steps[kept[right]] - x, x)
        return points[np.argsort(self._surrogate.objective.means(points))[:MOST_STEPS]]

    def unused_room(self) -> Array:
        """The price of the distance to the constraints that hold the answer, margins included."""
        expansion, limits = self._expansion, self._surrogate.limits
        exact = slice(len(limits), None)
        known = float(expansion.multipliers[exact] @ expansion.room[exact].clip(0, 1e100))
        room = np.full(DRAWS, known)
        for limit, multiplier in zip(limits, expansion.multipliers, strict=False):
            posterior = limit.posterior(self._x[None])
            room -= multiplier * (limit.base + posterior.means + self._errors(posterior))[:, 0]
        return np.asarray(np.maximum(room, 0))

    def _rises(self, points: Array, multipliers: Array) -> tuple[Array, Array]:
        """The means of the Lagrangian's rises above the answer, and draws of their errors."""
        means, joint = lagrangian(self._surrogate, np.vstack([self._x, points]), multipliers)
        joint = joint - joint[0] - joint[:, :1] + joint[0, 0]
        rises = Posterior(means[1:] - means[0], joint[1:, 1:])
        return rises.means, self._errors(rises)

    def _meets_limits(self, points: Array, multipliers: Array) -> Array:
        """1 where a draw meets the limits that have no price, else 0."""
        holds = np.ones((DRAWS, len(points)))
        for limit, multiplier in zip(self._surrogate.limits, multipliers, strict=False):
            if multiplier == 0:
                posterior = limit.posterior(points)
                holds *= limit.base + posterior.means + self._errors(posterior) <= 0
        return holds

    def _errors(self, posterior: Posterior) -> Array:
        # By way of the correlations, as the deviations on a line span many decades.
        sizes = np.sqrt(np.abs(posterior.covariance.diagonal())) + TINY
        correlations = (posterior.covariance / sizes / sizes[:, None]).clip(-1, 1)
        root = spectral(correlations, lambda variances: np.sqrt(np.maximum(variances, 0)))
        errors: Array = self._rng.standard_normal((DRAWS, len(root))) @ root * sizes
        return errors


def _rounding(model: LocalModel) -> float:
    """No model tells apart points, or values, that differ in their last digits."""
    shape = model.shape
    nearby = shape.x + 1e-12 * (1 + np.abs(shape.x))
    return float(shape.rises(nearby[None])[0]) + 1e-15 * abs(model.surrogate.objective.base)


def _roughness(model: LocalModel) -> float:
    """Detail that replications do not average out is real, though the model smooths it away."""
    errors = model.surrogate.objective.expected_errors(model.shape.x[None], np.zeros(1))
    return CLEAR * float(np.sqrt(errors.misfit[0])) if errors.misfit[0] > errors.noise[0] else 0.0
