"""What the calls so far tell of every objective and limit, anywhere in the box."""

from typing import Any

import numpy as np

from noisyopt_cli.core.constraints.measure import Measure
from noisyopt_cli.core.constraints.statistic import Statistic
from noisyopt_cli.core.goals.front.goal import Front
from noisyopt_cli.core.planner import History
from noisyopt_cli.core.solver import Task
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.box.points import Box
from noisyopt_cli.solvers.auto.box.process import fit_box
from noisyopt_cli.solvers.auto.front.means import MeanModel, fit_mean
from noisyopt_cli.solvers.auto.tails.model import Distributions, TooFewCallsError
from noisyopt_cli.solvers.auto.tails.output import DRAWS, normal_draws

CAUTION = 0.5  # standard deviations added to an objective when points are compared
SAFETY = 1.65  # likewise to a limit: a point of the front keeps it with a chance of 95%
FAILURE_MARGIN = 0.25  # by which calls at a point may fail more often than at the safest


class Outlook:
    """Means get a `MeanModel`; other statistics, and all under scenarios, `Distributions`.

    It updates `cache`, which holds where the fits start. `front` is that of `fit_mean`.
    """

    def __init__(
        self, task: Task, box: Box, history: History, cache: dict[str, Any], front: Array | None
    ) -> None:
        assert isinstance(task.goal, Front)
        self.goal, self.box, rng = task.goal, box, np.random.default_rng(0)
        self._others = Distributions(task, box, history, rng, cache.setdefault("others", {}))
        self._means: dict[str, tuple[MeanModel, Array]] = {}  # each with its normal numbers
        x, failed = self.goal.space.to_user(history.points), np.isnan(history.values)
        plain = filter(self._is_plain, self.goal.measures)
        for key, each in {_key(s): s for measure in plain for s in measure.statistics}.items():
            values = each.inner.value(x, history.outputs)
            if not (rows := ~failed & np.isfinite(values)).any():
                raise TooFewCallsError
            model = fit_mean(box, history.points[rows], values[rows], cache.get(key), front)
            self._means[key], cache[key] = (model, normal_draws(1, rng)[0]), model.save()
        self._failures = None
        if failed.any():
            self._failures = fit_box(box, history.points, failed[:, None] + 0.0)
            self._safest = max(float(self._failures.mean(history.points).min()), 0.0)
        means = self.draws(history.points[~failed][:100]).mean(axis=0)
        count, spreads = len(self.goal.objectives), means.std(axis=0)
        self._units = np.where(spreads > 0, spreads, 1.0)[count:]
        self.heights = (means - means.min(axis=0))[:, :count] + 1e-300  # at the first calls

    def draws(self, points: Array, keeps_signs: bool = False) -> Array:
        """By draw, point and measure: the objectives, lower being better, then each excess.

        A draw takes the same quantile of a model at every point. With `keeps_signs`, a mean is not
        negative if no call was, nor positive if none was; a search must stay open to both.
        """
        x, signs = self.goal.space.to_user(points), self.goal.signs
        means = {key: model.draws(points, normals) for key, (model, normals) in self._means.items()}
        if keeps_signs:
            means = {key: each.clip(*self._means[key][0].signs) for key, each in means.items()}
        draws = np.empty((DRAWS, len(points), len(self.goal.measures)))
        for column, measure in enumerate(self.goal.measures):
            is_limit = column >= len(signs)
            if self._is_plain(measure):
                scenarios = self._others.scenarios
                values = [[means[_key(each)] for each in measure.statistics]] * len(scenarios)
                each = measure.by_scenario(x, values, scenarios)
            else:
                each = (self._others.excess if is_limit else self._others.draws)(measure, points)
            draws[..., column] = each.max(axis=0) if is_limit else signs[column] * each.mean(axis=0)
        return np.nan_to_num(draws, nan=1e100).clip(-1e100, 1e100)

    def assess(self, points: Array) -> Array:
        """Cautious objectives, then the breach."""
        draws, count = self.draws(points), len(self.goal.objectives)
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
        x = self.goal.space.to_user(points)
        for column, (_, measure, _) in enumerate(self.goal.objectives):
            if measure.on_means and len(measure.statistics) == 1 and self._is_plain(measure):
                own = self._means[_key(measure.statistics[0])][0].noise(points)
                noise[:, column] = np.abs(measure.value(x, [own]) - measure.value(x, [0 * own]))
        return noise

    def _is_plain(self, measure: Measure) -> bool:
        return all(each.kind == "mean" and not self.goal.scenarios for each in measure.statistics)


def _key(mean: Statistic) -> str:
    """Equal for an objective and a limit on it, which then share a model."""
    return repr(mean.inner.node).replace("quoted=True", "quoted=False")
