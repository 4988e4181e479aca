"""Predict any measure of the outputs, in every scenario, with its uncertainty."""

from collections.abc import Mapping, Sequence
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
REACH, BEYOND = 2.0, 0.5  # the tail is followed to this score, or this far beyond a limit's
ON_THRESHOLD = 0.03  # the share of calls exactly on a threshold from which it has no margin
FEWEST_CALLS = 4
MOST_AXES = 4  # parameters of the scenarios, that the model takes as variables


class TooFewCallsError(Exception):
    """A measure has no value for nearly all calls."""


class Distributions:
    """Fitted to the calls that `used` marks, each output when a measure first needs it.

    A scenario is a place along further axes. `cache` holds JSON values that speed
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
        self._places, unordered = _coordinates(self.scenarios)
        if len(self.scenarios) > 1:
            domain = Domain(
                np.append(box.lower, 0 * unordered), np.append(box.upper, 1 + 0 * unordered)
            )
            domain.unordered = np.append(box.unordered, unordered)
            self._box = replace(box, lower=domain.lower, upper=domain.upper, domain=domain)
            self._sites = np.hstack([self._sites, self._places[self._indices.astype(int)]])
        self._models: dict[str, Output | Event] = {}
        self._parts: dict[int, list[tuple[Formula, Any, Array]]] = {}
        failed, sites = 1.0 - self._succeeded[self._used], self._sites[self._used]
        self._failures = Event(self._box, sites, failed, rng) if failed.any() else None

    def draws(self, measure: Measure, points: Array) -> Array:
        """Indexed by scenario, draw and point. An objective is the mean over the first axis."""
        values = np.array([self._statistic(each, points) for each in measure.statistics])
        by_scenario = np.split(values, len(self.scenarios), axis=-1)
        return measure.by_scenario(self._space.relax(points), by_scenario, self.scenarios)

    def excess(self, limit: Measure, points: Array) -> Array:
        """As `draws`, but a probability's on the normal scale, where it is more nearly linear."""
        level, first = limit.level, limit.statistics[0]
        varies = any(limit.outer.constants.keys() & each.keys() for each in self.scenarios)
        if level is None or varies:
            return self.draws(limit, points)
        bound = float(np.clip(ndtri(level), -SURE, SURE))
        scores = self._scores(first, points, max(abs(bound) + BEYOND, REACH))
        sign = np.sign(coefficients(limit.outer, np.empty(0), None)[0])
        return np.array(np.split(sign * (scores - bound), len(self.scenarios), axis=-1))

    def failing(self, points: Array) -> Array | None:
        """Draws of the normal score of the chance that a call fails; None if none has."""
        if self._failures is None:
            return None
        scores = self._failures.reliability(self._in_each(points))
        return np.array(np.split(scores, len(self.scenarios), axis=-1))

    @property
    def misfit(self) -> float:
        """The worst of the outputs that have been modelled so far."""
        return max((each.misfit for each in self._models.values()), default=0.0)

    def is_noisy(self, measure: Measure) -> bool:
        """Whether repeated calls have differed in what it depends on, or may yet."""
        return any(part[1].is_noisy for each in measure.statistics for part in self._parts_of(each))

    def _in_each(self, points: Array) -> Array:
        tiled = np.tile(points, (len(self.scenarios), 1))
        return np.hstack([tiled, self._places.repeat(len(points), axis=0)])

    def _statistic(self, statistic: Statistic, points: Array) -> Array:
        if not statistic.margins:
            formula, model, _ = self._parts_of(statistic)[0]
            values: Array = model.statistic(statistic, *self._lines(formula, points))
            return values
        scores = self._scores(statistic, points, SURE)
        inner = np.clip(scores, -SURE, SURE)
        chances: Array = ndtr(inner + np.arcsinh(3 * (scores - inner)) / 3)
        return chances

    def _scores(self, probability: Statistic, points: Array, reach: float) -> Array:
        parts = self._parts_of(probability)
        each = [
            model.reliability(*self._lines(formula, points), reach) for formula, model, _ in parts
        ]
        return joint_score(probability.inner.node, each, np.array([part[2] for part in parts]))

    def _lines(self, formula: Formula, points: Array) -> tuple[Array, Array, Array]:
        """The points in each scenario, with the formula's slope and intercept in its output."""
        x, lines = self._space.relax(points), np.empty((2, len(self.scenarios), len(points)))
        for at, scenario in enumerate(self.scenarios):
            lines[0, at], lines[1, at] = coefficients(formula, x, scenario)
        return self._in_each(points), lines[0].ravel(), lines[1].ravel()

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


def _coordinates(scenarios: Sequence[Mapping[str, Any]]) -> tuple[Array, BoolArray]:
    """A row a scenario, from 0 to 1, and which columns have no order.

    A few numeric parameters are axes, so that a scenario tells of those like it. One more axis
    names the scenario, for all that they leave unexplained.
    """
    index = np.linspace(0, 1, len(scenarios))[:, None]
    if len(scenarios) <= 2:
        return index[:, : len(scenarios) - 1], np.zeros(len(scenarios) - 1, bool)
    columns: list[list[Any]] = [
        [each.get(name) for each in scenarios] for name in sorted(scenarios[0])
    ]
    numeric = [each for each in columns if all(isinstance(value, int | float) for value in each)]
    ranks = [np.unique(each, return_inverse=True)[1] for each in numeric if len(set(each)) > 1]
    axes = [each / each.max() for each in ranks] if len(ranks) <= MOST_AXES else []
    return np.column_stack([*axes, index]), np.arange(len(axes) + 1) == len(axes)
