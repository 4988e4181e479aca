"""What the calls so far tell of every objective and limit, anywhere in the box."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from noisyopt_cli.core.constraints.statistic import Statistic
from noisyopt_cli.core.goals.front.goal import Front
from noisyopt_cli.core.planner import History
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.box.points import Box
from noisyopt_cli.solvers.auto.box.process import fit_box
from noisyopt_cli.solvers.auto.front.means import MeanModel, fit_mean

CAUTION = 0.5  # standard deviations added to an objective when points are compared
SAFETY = 1.65  # likewise to a limit: a point of the front keeps it with a chance of 95%
FAILURE_MARGIN = 0.25  # by which calls at a point may fail more often than at the safest
RESOLUTION = 1e-3  # of an objective's usual height above its best: a loss too small to matter
FEW_DRAWS = 32


class Outlook:
    """A model of each statistic in each scenario. `saved` and `front` are those of `fit_mean`."""

    def __init__(
        self, goal: Front, box: Box, history: History, saved: dict[str, Any], front: Array | None
    ) -> None:
        self.goal, self.box = goal, box
        self._scenarios = list(goal.scenarios.values()) or [{}]
        self._models: dict[str, MeanModel] = {}
        x, failed = goal.space.to_user(history.points), np.isnan(history.values)
        statistics = {_key(s): s for each in goal.measures for s in each.statistics}
        for index, scenario in enumerate(self._scenarios):
            is_own = ~failed & (history.scenarios == index)
            for key, statistic in statistics.items():
                values = statistic.inner.value(x, history.outputs, scenario)
                rows, name = is_own & np.isfinite(values), f"{key} {index}"
                self._models[name] = fit_mean(
                    box, history.points[rows], values[rows], saved.get(name), front
                )
        self._failures = None
        if failed.any():
            self._failures = fit_box(box, history.points, failed[:, None] + 0.0)
            self._safest = max(float(self._failures.mean(history.points).min()), 0.0)
        means = self.draws(history.points[~failed][:100], FEW_DRAWS).mean(axis=0)
        spreads, typical = means.std(axis=0), np.median(means - means.min(axis=0), axis=0)
        self._units = np.where(spreads > 0, spreads, 1.0)[len(goal.objectives) :]
        self.resolution = RESOLUTION * typical[: len(goal.objectives)] + 1e-300

    def save(self) -> dict[str, Any]:
        """Where the next fits start."""
        return {name: model.save() for name, model in self._models.items()}

    def draws(self, points: Array, count: int, reach: float = 1.0) -> Array:
        """By draw, point and measure: the objectives, lower being better, then each excess.

        All points have the same evenly spread quantiles of each model, times `reach`.
        """
        normals, rng = ndtri((np.arange(count) + 0.5) / count), np.random.default_rng(0)
        normals *= reach / normals.std()
        drawn = {
            k: each.draws(points, rng.permutation(normals)) for k, each in self._models.items()
        }
        x, objectives = self.goal.space.to_user(points), len(self.goal.objectives)
        draws = np.empty((count, len(points), len(self.goal.measures)))
        for column, measure in enumerate(self.goal.measures):
            values = [
                [drawn[f"{_key(each)} {index}"] for each in measure.statistics]
                for index in range(len(self._scenarios))
            ]
            each = measure.by_scenario(x, values, self._scenarios)
            is_limit = column >= objectives
            draws[..., column] = each.max(0) if is_limit else each.mean(0) * self.goal.signs[column]
        return np.nan_to_num(draws, nan=1e100).clip(-1e100, 1e100)

    def assess(self, points: Array) -> Array:
        """Cautious objectives, then the breach."""
        draws, count = self.draws(points, FEW_DRAWS), len(self.goal.objectives)
        means, spreads = draws.mean(axis=0), draws.std(axis=0)
        breach = self.breach(points, (means + SAFETY * spreads)[:, count:])
        return np.column_stack([(means + CAUTION * spreads)[:, :count], breach])

    def breach(self, points: Array, excess: Array) -> Array:
        """How far these excesses are from keeping the limits, and the points from sound calls."""
        breach: Array = (excess / self._units).clip(min=0).sum(axis=-1)
        if self._failures:
            rates = self._failures.mean(points)[:, 0]
            breach = breach + (rates - self._safest - FAILURE_MARGIN).clip(min=0)
        return breach

    def noise(self, points: Array) -> Array:
        """Of one call, for each objective that is the mean of one model; else NaN."""
        noise = np.full((len(points), len(self.goal.objectives)), np.nan)
        for column, (_, measure, _) in enumerate(self.goal.objectives):
            if len(self._scenarios) == len(measure.statistics) == 1 and measure.on_means:
                x, model = (
                    self.goal.space.to_user(points),
                    self._models[f"{_key(measure.statistics[0])} 0"],
                )
                noise[:, column] = abs(
                    measure.value(x, [model.noise(points)]) - measure.value(x, [0.0])
                )
        return noise


def _key(statistic: Statistic) -> str:
    """Equal for an objective and a limit on it, which then share a model."""
    side = statistic.direction if statistic.kind == "cvar" else ""
    return f"{statistic.kind} {statistic.inner.node} {statistic.level} {side}"
