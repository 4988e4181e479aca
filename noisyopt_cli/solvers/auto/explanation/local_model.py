"""A model around the answer, fitted to the log alone, so that every run can be explained alike."""

import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from noisyopt_cli.core.solver import Task
from noisyopt_cli.numerics.arrays import Array, BoolArray, IntArray
from noisyopt_cli.solvers.auto.acquisition.regret import Shape, shape_at
from noisyopt_cli.solvers.auto.common import TINY, lengths, typical
from noisyopt_cli.solvers.auto.data.frame import MOST_AXES, count_axes
from noisyopt_cli.solvers.auto.data.safety import Safety
from noisyopt_cli.solvers.auto.data.sites import Sites
from noisyopt_cli.solvers.auto.model.process import Posterior
from noisyopt_cli.solvers.auto.model.surrogate import Surrogate
from noisyopt_cli.solvers.auto.regions.opening import UNEVEN
from noisyopt_cli.solvers.auto.regions.rebuild import rebuild
from noisyopt_cli.solvers.auto.regions.search import Search

FINEST = 1e-4  # of the negligible loss: sites that differ by less tell nothing of its range
MOST_REFITS = 3
SETTLED = 0.5  # the change in a log variance after which another fit would change little


@dataclass(frozen=True)
class LocalModel:
    """Methods take points in the solver's coordinates, and give values in the user's units."""

    search: Search
    x: Array
    shape: Shape

    @property
    def surrogate(self) -> Surrogate:
        """The processes, in the coordinates of the search's frame and the units of its sites."""
        return self.search.surrogate

    @property
    def units(self) -> Array:
        """Of the objective, then of each limit."""
        return self.search.sites.units

    @cached_property
    def sites(self) -> Array:
        """The points that it was fitted to."""
        return self.search.frame.decode(self.surrogate.objective.data.points)

    def allows(self, points: Array) -> BoolArray:
        """Whether a call may be made at each point, and is likely to go well."""
        is_safe = self._safety(self.search.frame.encode(points)) >= 0.5
        return self.search.task.domain.allows(points) & is_safe

    @cached_property
    def _safety(self) -> Safety:
        return self.search.safety()

    def has_two_values(self, output: int) -> bool:
        """Whether the objective, or a limit's excess, is a yes or a no."""
        column = self.search.sites.outputs[:, output]
        return len(np.unique(column[np.isfinite(column)])) == 2

    def stepped(self) -> "LocalModel":
        """Around this model's own choice of answer."""
        search = self.search
        search.region.centre = self.shape.x
        point = search.step(is_final=True)[0]
        shape = shape_at(self.surrogate, point, search.region.recent)
        return LocalModel(search, search.decode(point), shape)

    def reach(self, axis: int) -> float:
        """How far the sites lie from the answer on one axis."""
        return float(np.abs(self.sites[:, axis] - self.x[axis]).max())

    def along(self, axis: int, values: Array) -> Array:
        """The answer with each of these values on one axis."""
        points = np.tile(self.x, (len(values), 1))
        points[:, axis] = values
        return points

    def rises(self, points: Array, multipliers: Array | None = None) -> tuple[Array, Array]:
        """The mean and standard deviation of the objective's rise above the answer, or the
        Lagrangian's."""
        encoded = self.search.frame.encode(np.vstack([self.x, points]))
        multipliers = np.zeros(0) if multipliers is None else multipliers
        rises, deviations = lagrangian(self.surrogate, encoded, multipliers).from_first()
        return self.units[0] * rises[1:], self.units[0] * deviations[1:]

    def excess(self, points: Array) -> Array:
        """The mean excess over each limit, one column a limit."""
        encoded = self.search.frame.encode(points)
        means = [limit.base + limit.means(encoded) for limit in self.surrogate.limits]
        excess: Array = np.reshape(means, (-1, len(points))).T * self.units[1:]
        return excess

    def meets_limits(self, points: Array) -> BoolArray:
        """Whether each point meets the limits, or misses them by no more than the answer does."""
        excess = self.excess(np.vstack([self.x, points]))
        return np.asarray((excess[1:] <= np.maximum(excess[0], 0)).all(axis=1))


def fit_around(
    task: Task, sites: Sites, x: Array, rows: IntArray | None = None
) -> LocalModel | None:
    """None if the sites are too few to test a model on, or all gave one value."""
    rows = np.flatnonzero(sites.counts) if rows is None else rows
    if (dim := count_axes(task)) > MOST_AXES:
        raise ValueError(f"the variables and choices make {dim} axes, of {MOST_AXES} at most")
    if len(rows) < 2 * dim + 4 or sites.highest[rows, 0].max() == sites.lowest[rows, 0].min():
        return None
    # The size of a window goes by the budget, which is no concern of a log that is complete.
    task = copy.copy(task)
    task.budget = len(sites.of_call)
    search = rebuild(
        task, sites, rows, np.random.default_rng(0), x, _scale(task, sites.points[rows] - x)
    )
    # A search goes on fitting in later rounds, and this model has none.
    for _ in range(MOST_REFITS):
        before = _uncertainty(search)
        search.refit()
        if np.abs(_uncertainty(search) - before).max() < SETTLED:
            break
    point = search.frame.encode(x[None])[0]
    return LocalModel(search, x, shape_at(search.surrogate, point, search.region.recent))


def widened(model: LocalModel, loss: float) -> LocalModel:
    """A model that sees as far as this loss. Without noise, most sites lie far nearer than that."""
    sites, process, least = model.search.sites, model.surrogate.objective, FINEST * loss
    if model.units[0] * process.spread > least:
        return model
    rows = np.flatnonzero(sites.counts)
    is_kept = model.units[0] * np.abs(sites.means[rows, 0] - process.base) > least
    is_kept[lengths(sites.points[rows] - model.x).argmin()] = True
    return fit_around(model.search.task, sites, model.x, rows[is_kept]) or model


def _uncertainty(search: Search) -> Array:
    """For each output, the logarithm of the variance with which its lonelier sites are foreseen."""
    return np.log([np.quantile(fit.left_out, 0.9) for fit in search.fits])


def _scale(task: Task, offsets: Array) -> Array:
    """By how far nearly all sites reach: slices go that far, also where a constraint holds most."""
    reaches = np.quantile(np.abs(offsets), 0.95, axis=0)
    widest = np.abs(offsets).max(axis=0)
    reaches = np.where(reaches > 1e-6 * widest, reaches, widest)
    ratios = reaches / typical(reaches)
    is_fine = (ratios > 0) & (ratios < 1 / UNEVEN) & ~task.domain.discrete
    scale: Array = np.exp2(np.ceil(np.log2(np.where(is_fine, ratios, 1.0))))
    return scale


def lagrangian(surrogate: Surrogate, points: Array, multipliers: Array) -> Posterior:
    """With the known constraints too, at points of the frame."""
    means, covariance = surrogate.lagrangian(points, multipliers)
    prices = multipliers[len(surrogate.limits) :][: surrogate.frame.domain.constraints]
    if prices.any():
        means = means + surrogate.frame.excess(points) @ prices
    return Posterior(means, covariance)


def edges(model: LocalModel) -> tuple[list[int], Array]:
    """The rows of the constraints that hold the answer, and for each the unit direction in the
    frame that crosses it while the others stay as they are."""
    shape = model.shape
    rows = np.flatnonzero(shape.expansion.multipliers > 0)
    normals = shape.expansion.rows[rows] * (shape.lattice == 0)
    directions = np.linalg.pinv(normals / (lengths(normals)[:, None] + TINY)).T
    return rows.tolist(), directions / (lengths(directions)[:, None] + TINY)
