"""Predict any measure of the outputs, in every scenario, with its uncertainty."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from noisyopt_cli.core.constraints.expression import Call
from noisyopt_cli.core.constraints.formula import Formula
from noisyopt_cli.core.constraints.measure import Measure
from noisyopt_cli.core.constraints.statistic import Statistic, coefficients, linear_in
from noisyopt_cli.core.domain import Domain
from noisyopt_cli.core.goals.tails.estimate import SCORE
from noisyopt_cli.core.planner import History
from noisyopt_cli.core.solver import Task
from noisyopt_cli.numerics.arrays import Array, BoolArray
from noisyopt_cli.solvers.auto.box.points import Box
from noisyopt_cli.solvers.auto.tails.joint import joint_score
from noisyopt_cli.solvers.auto.tails.output import Event, Output, may_be_noisy

SURE = 3.5  # beyond this normal score, chances are drawn together so that none rounds to 0 or 1
ON_THRESHOLD = 0.03  # the share of calls exactly on a threshold from which it has no margin
FEWEST_CALLS = 4


class TooFewCallsError(Exception):
    """A measure has no value for nearly all calls."""


class Distributions:
    """Fitted to the calls that `used` marks, each output when a measure first needs it.

    The scenario is one more variable, of unordered choices. `cache` holds JSON values that speed
    up the next fit; it is updated, and without `learn` its kernels are taken as they are.
    """

    def __init__(
        self,
        task: Task,
        box: Box,
        history: History,
        rng: np.random.Generator,
        cache: dict[str, Any],
        learn: bool = True,
        used: BoolArray | None = None,
    ) -> None:
        assert task.goal is not None
        self._space, self._rng, self._cache, self._learn = task.goal.space, rng, cache, learn
        self.scenarios = list(task.goal.scenarios.values()) or [{}]
        self._used = np.ones(len(history.values), bool) if used is None else used
        self._indices = history.scenarios if task.goal.scenarios else np.zeros(len(self._used))
        self._box, self._sites, self._x = box, history.points, self._space.relax(history.points)
        self._outputs = history.outputs | {SCORE: self._space.sign * history.values}
        self._succeeded = ~np.isnan(history.values)
        if len(self.scenarios) > 1:
            domain = Domain(np.append(box.lower, 0), np.append(box.upper, len(self.scenarios)))
            domain.unordered = np.append(box.unordered, True)
            self._box = replace(box, lower=domain.lower, upper=domain.upper, domain=domain)
            self._sites = np.column_stack([self._sites, self._indices])
        self._models: dict[str, Output | Event] = {}
        self._parts: dict[int, list[tuple[Formula, Any, Array]]] = {}
        failed, sites = 1.0 - self._succeeded[self._used], self._sites[self._used]
        self._failures = Event(self._box, sites, failed, rng) if failed.any() else None

    def draws(self, measure: Measure, points: Array) -> Array:
        """Indexed by scenario, draw and point. An objective is the mean over the first axis."""
        x, sites = self._space.relax(points), self._in_each(points)
        values = np.array([self._statistic(each, x, sites) for each in measure.statistics])
        by_scenario = np.split(values, len(self.scenarios), axis=-1)
        return measure.by_scenario(x, by_scenario, self.scenarios)

    def excess(self, limit: Measure, points: Array) -> Array:
        """As `draws`, but a probability's on the normal scale, where it is more nearly linear."""
        draws, level = self.draws(limit, points), limit.level
        if level is None or any(
            limit.outer.constants.keys() & each.keys() for each in self.scenarios
        ):
            return draws
        slope = coefficients(limit.outer, np.empty(0), None)[0]
        scores = ndtri(np.clip(level + draws / slope, 1e-15, 1 - 1e-15))
        excess: Array = np.sign(slope) * (scores - np.clip(ndtri(level), -SURE, SURE))
        return excess

    def failing(self, points: Array) -> Array | None:
        """Draws of the normal score of the chance that a call fails; None if none has."""
        if self._failures is None:
            return None
        scores = self._failures.reliability(self._in_each(points))
        return np.array(np.split(scores, len(self.scenarios), axis=-1))

    def is_noisy(self, measure: Measure) -> bool:
        """Whether repeated calls have differed in what it depends on, or may yet."""
        return any(part[1].is_noisy for each in measure.statistics for part in self._parts_of(each))

    def _in_each(self, points: Array) -> Array:
        count = len(self.scenarios)
        if count == 1:
            return points
        return np.column_stack([np.tile(points, (count, 1)), np.arange(count).repeat(len(points))])

    def _statistic(self, statistic: Statistic, x: Array, sites: Array) -> Array:
        parts, found = self._parts_of(statistic), []
        for formula, model, _ in parts:
            lines = np.empty((2, len(self.scenarios), len(x)))
            for at, scenario in enumerate(self.scenarios):
                lines[0, at], lines[1, at] = coefficients(formula, x, scenario)
            if not statistic.margins:
                return model.statistic(statistic, sites, *lines.reshape(2, -1))  # type: ignore[no-any-return]
            found.append(model.reliability(sites, *lines.reshape(2, -1)))
        scores = joint_score(statistic.inner.node, found, np.array([part[2] for part in parts]))
        inner = np.clip(scores, -SURE, SURE)
        chances: Array = ndtr(inner + np.arcsinh(3 * (scores - inner)) / 3)
        return chances

    def _parts_of(self, statistic: Statistic) -> list[tuple[Formula, Any, Array]]:
        """For each margin, or else its one formula: that, its model, and its residuals' scores."""
        if id(statistic) not in self._parts:
            formulas = statistic.margins or [statistic.inner]
            pairs = zip(formulas, statistic.tests or [None], strict=True)
            self._parts[id(statistic)] = [self._part(statistic, *pair) for pair in pairs]
        return self._parts[id(statistic)]

    def _part(
        self, statistic: Statistic, formula: Formula, test: Call | None
    ) -> tuple[Formula, Any, Array]:
        base = linear_in(formula)
        own, values = self._column(formula), self._column(base)
        is_known = np.isfinite(own) & np.isfinite(values)
        rows = np.flatnonzero(is_known & self._used)
        if len(rows) < FEWEST_CALLS:
            raise TooFewCallsError
        is_event = test is not None and (
            test.function == "=="
            or len(np.unique(values[rows])) <= 2
            or np.mean(own[rows] == 0) > ON_THRESHOLD
        )
        key = repr(test if is_event else (base.node, statistic.kind == "mean"))
        if key not in self._models and test is not None and is_event:
            events = self._column(replace(formula, node=test))[rows]
            self._models[key] = Event(self._box, self._sites[rows], events, self._rng)
        elif key not in self._models:
            kernels, is_mean = self._cache.setdefault(key, {}), statistic.kind == "mean"
            kind = is_mean, may_be_noisy(self._sites[is_known], values[is_known])
            calls = self._sites[rows], values[rows]
            self._models[key] = Output(self._box, *calls, *kind, kernels, self._learn, self._rng)
        scores = np.zeros(len(own))
        if len(self._models[key].scores) == len(rows):
            slope = np.mean(coefficients(formula, self._x, self.scenarios[0])[0])
            scores[rows] = np.sign(slope) * self._models[key].scores
        return formula, self._models[key], scores

    def _column(self, formula: Formula) -> Array:
        outputs = {name: self._outputs.get(name, np.nan) for name in formula.metrics}
        column = np.full(len(self._x), np.nan)
        for at, scenario in enumerate(self.scenarios):
            values = formula.value(self._x, outputs, scenario)
            column = np.where(self._succeeded & (self._indices == at), values, column)
        return column
