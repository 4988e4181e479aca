"""What the fresh calls say of any measure, in one scenario or over them all."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from noisyopt_cli.core.constraints.formula import Formula
from noisyopt_cli.core.constraints.measure import Measure, mean_of
from noisyopt_cli.core.goals.estimates import FinalEstimate
from noisyopt_cli.core.goals.tails.sample import RISK, draws_of, exact_interval, value_of
from noisyopt_cli.core.goals.verdicts import LimitCheck, check_limit
from noisyopt_cli.core.log import CallLog, Kind
from noisyopt_cli.numerics.arrays import Array, IntArray
from noisyopt_cli.numerics.intervals import Estimate, estimate_mean

SCORE = "`value"  # the calls' values as a metric; no formula can name it
DRAWS = 1000
BINDING = 0.02  # the model's chance that a scenario binds, from which it counts as a contender
Z = float(-ndtri(RISK))


class Estimator(FinalEstimate):
    """Of `objective` and the limits, and of any other measure.

    `beliefs` are those of the search's model about `x`; see `Distributions.beliefs`.
    """

    def __init__(
        self,
        log: CallLog,
        x: Array | None,
        scenarios: Mapping[str, Mapping[str, Any]],
        objective: Measure | None = None,
        beliefs: Sequence[Mapping[str, Any]] = (),
    ) -> None:
        super().__init__(log, x)
        self.scenarios, self._objective = scenarios or {"": {}}, objective
        self._labels = np.array(log.scenarios, dtype=object)
        self._outputs = log.outputs() | {SCORE: log.values.rows}
        self._beliefs = {each["text"]: each for each in beliefs}
        self.value = self.overall(objective, self.at_answer) if objective else Estimate()

    def belief(self, measure: Measure) -> Mapping[str, Any]:
        """What the model makes of a measure at the answer; empty if there is no model."""
        return self._beliefs.get(key_of(measure), {})

    def overall(self, measure: Measure, rows: IntArray) -> Estimate:
        """An objective, from calls at one point: its mean over the scenarios, or their worst."""
        if not measure.is_worst:
            return self.within(measure, rows, list(self.scenarios))
        sign = self._sense(measure)
        each = [self.within(measure.in_each, rows, [label]) for label in self.scenarios]
        binds = self.belief(measure).get("binds") if rows is self.at_answer else None
        return _times(sign, _highest([_times(sign, one) for one in each], binds)[1])

    def within(
        self, measure: Measure, rows: IntArray, labels: Sequence[str], is_proof: bool = False
    ) -> Estimate:
        """The mean over some scenarios. A proof leaves an end open rather than assume a tail."""
        samples = [self.sound(measure, rows, label) for label in labels]
        if not all(map(len, samples)):
            return Estimate()
        x, settings = self._log.points.rows[samples[0][0]], [self.scenarios[k] for k in labels]
        if measure.on_means and (mean := self._mean(measure.per_call, samples, labels)):
            return mean
        values = [
            [self.column(each.inner, label)[sample] for each in measure.statistics]
            for sample, label in zip(samples, labels, strict=True)
        ]

        def outer(statistics: Any) -> Any:
            return measure.by_scenario(x, statistics, settings).mean(axis=0)

        count, first = min(map(len, samples)), measure.statistics[0]
        if count < 2:
            return Estimate()
        estimate = float(outer([list(map(value_of, measure.statistics, row)) for row in values]))
        if all(self._is_exact(name, label) for name in measure.metrics for label in labels):
            return Estimate(estimate, 0.0, count - 1)
        is_lone = len(labels) == len(measure.statistics) == 1 and first.direction
        exact = exact_interval(first, values[0][0]) if is_lone else None
        ends = np.sort(outer([[np.array(exact)]])) if exact else np.full(2, math.nan)
        if np.isnan(ends).any() or not (is_proof or np.isfinite(ends).all()):
            drawn = np.quantile(outer(self._draws(measure, samples, values)), [RISK, 1 - RISK])
            ends = np.where(np.isfinite(ends), ends, drawn)
        low, high = min(float(ends[0]), estimate), max(float(ends[1]), estimate)
        return Estimate(estimate, (high - low) / (2 * Z), count - 1, ends=(low, high))

    def checks(self, at_start: bool = False) -> list[list[LimitCheck]]:
        """For each limit, its check in each scenario."""
        x, rows = (self._log.space.start, self._at_start) if at_start else (self._x, self.at_answer)
        return [
            [
                check_limit(limit, x, self.within(limit.measure, rows, [label], True), scenario)
                for label, scenario in self.scenarios.items()
            ]
            for limit in self._log.space.limits
        ]

    def limits(self, at_start: bool = False) -> list[LimitCheck]:
        """Each in the scenario that comes nearest to breaking it, with the verdict of them all."""
        found = []
        for limit, checks in zip(self._log.space.limits, self.checks(at_start), strict=True):
            belief = {} if at_start else self.belief(limit.measure)
            worst, excess = _highest([check.excess for check in checks], belief.get("binds"))
            check = checks[worst]._replace(excess=excess)
            # A few fresh calls cannot clear an answer that the search's calls show to be broken.
            is_damned = belief and belief["range"][0] > 0 and not excess.mean <= 0
            if belief and (
                math.isnan(excess.interval()[0]) or (is_damned and check.verdict == "unclear")
            ):
                low, middle, high = belief["range"]
                excess = Estimate(middle, (high - low) / (2 * Z), math.inf, ends=(low, high))
                check = check._replace(excess=excess, source="the model of the search")
            elif check.verdict == "met" and any(each.verdict != "met" for each in checks):
                highest = float(np.max([each.excess.interval()[1] for each in checks]))
                check = check._replace(excess=excess._replace(ends=(excess.interval()[0], highest)))
            found.append(check)
        return found

    def gain(self) -> Estimate:
        """Each end adds the two estimates' reaches in quadrature (Zou and Donner 2008)."""
        space, value = self._log.space, self.value
        if not self._objective or math.isnan(value.mean):
            return Estimate()
        if np.array_equal(np.asarray(self._x), space.start):
            return Estimate(0.0, 0.0, 1.0)
        start = _times(space.sign, self.overall(self._objective, self._at_start))
        value = _times(-space.sign, value)
        low, high = np.hypot(*(np.array(each.interval()) - each.mean for each in (start, value)))
        gain, stderr = start.mean + value.mean, math.hypot(start.stderr, value.stderr)
        return Estimate(gain, stderr, math.inf, ends=(gain - float(low), gain + float(high)))

    def metrics(self, labels: Sequence[str] = ()) -> dict[str, Estimate]:
        """Each metric's mean over these scenarios, or over all."""
        own = self._log.kinds.rows != Kind.DATA
        return {
            name: self.within(mean_of(name), self.at_answer, labels or list(self.scenarios))
            for name, column in self._log.metrics.items()
            if np.isfinite(column.rows[own]).any()
        }

    def column(self, formula: Formula, label: str) -> Array:
        """A formula for each call; NaN for those that failed or are of other scenarios."""
        log = self._log
        outputs = {name: self._outputs.get(name, math.nan) for name in formula.metrics}
        values = formula.value(log.points.rows, outputs, self.scenarios[label])
        is_sound = (self._labels == label) & ~np.isnan(log.values.rows) & np.isfinite(values)
        return np.where(is_sound, values, math.nan)

    def sound(self, measure: Measure, rows: IntArray, label: str) -> IntArray:
        """Those of the rows that are of one scenario, and have all that the measure needs."""
        columns = [self.column(each.inner, label)[rows] for each in measure.statistics]
        return rows[np.isfinite(columns).all(axis=0)]

    def _sense(self, measure: Measure) -> float:
        return 1.0 if measure.outer.node.function == "highest" else -1.0  # type: ignore[union-attr]

    def _mean(
        self, formula: Formula, samples: Sequence[IntArray], labels: Sequence[str]
    ) -> Estimate | None:
        """Scenarios share seeds, so it is their averages seed by seed that are independent."""
        if len(labels) == 1:
            return self._estimate(self.column(formula, labels[0]), samples[0])
        seeds = self._log.seeds.rows
        shared = functools.reduce(np.intersect1d, [seeds[sample] for sample in samples])
        blocks = [
            self.column(formula, label)[
                sample[np.intersect1d(seeds[sample], shared, return_indices=True)[1]]
            ]
            for sample, label in zip(samples, labels, strict=True)
        ]
        mean = estimate_mean(np.mean(blocks, axis=0))
        if mean.stderr == 0:  # each scenario allows for what its calls may have missed
            each = [self._mean(formula, [s], [k]) for s, k in zip(samples, labels, strict=True)]
            low, high = np.mean([one.interval() for one in each if one], axis=0).tolist()
            return mean._replace(stderr=(high - low) / (2 * Z), ends=(low, high))
        return mean if len(shared) > 1 else None

    def _draws(
        self, measure: Measure, samples: Sequence[IntArray], values: Sequence[Sequence[Array]]
    ) -> list[list[Array]]:
        """By scenario and statistic. A seed has one weight in all, which keeps their dependence."""
        rng, seeds = np.random.default_rng(0), self._log.seeds.rows
        used = np.unique(seeds[np.concatenate(samples)])
        weights = rng.exponential(size=(DRAWS, len(used) + 1))
        chances = (np.arange(DRAWS) + 0.5) / DRAWS
        return [
            [
                draws_of(
                    each, column, weights[:, [*np.searchsorted(used, seeds[sample]), -1]], chances
                )
                for each, column in zip(measure.statistics, row, strict=True)
            ]
            for sample, row in zip(samples, values, strict=True)
        ]

    def _is_exact(self, metric: str, label: str) -> bool:
        return self.within(mean_of(metric), self.at_answer, [label]).stderr == 0


def key_of(measure: Measure) -> str:
    """Tells a measure from the others of its goal, such as the two ends of a band."""
    return repr((measure.text, measure.outer.node))


def _times(sign: float, estimate: Estimate) -> Estimate:
    low, high = (sign * end for end in estimate.interval()[:: int(sign)])
    return estimate._replace(mean=sign * estimate.mean, ends=(low, high))


def _highest(each: Sequence[Estimate], binds: Sequence[float] | None) -> tuple[int, Estimate]:
    """The highest of several, and which it is.

    Those that the model rules out have had few calls, and count only if these overrule it.
    """
    means, (lows, highs) = (
        np.array([one.mean for one in each]),
        np.array([one.interval() for one in each]).T,
    )
    counts = np.array(binds or [1.0] * len(each)) >= BINDING
    counts |= lows > means[counts].max()
    worst = int(np.flatnonzero(counts)[means[counts].argmax()])
    rivals = np.count_nonzero(counts & (highs >= means[worst]))
    low = float(lows[counts].max())
    if rivals > 2:  # the highest of many lower ends is too high too often
        stretch = float(ndtri(2 * RISK / rivals)) / -Z
        low = max(means[worst] - stretch * (means[worst] - low), lows[counts].min())
    return worst, each[worst]._replace(ends=(float(low), float(highs[counts].max())))
