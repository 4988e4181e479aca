"""What the fresh calls say of the answer: its value, its gain, its metrics and its limits."""

import math

import numpy as np

from noisyopt_cli.core.constraints.text import Limit
from noisyopt_cli.core.goals.evidence import TELLING, Evidence
from noisyopt_cli.core.goals.verdicts import LimitCheck, check_limit, sides_of
from noisyopt_cli.core.log import CallLog, Kind
from noisyopt_cli.numerics.arrays import Array, IntArray
from noisyopt_cli.numerics.intervals import Estimate, difference


class FinalEstimate:
    """From the fresh calls at `x`, and the calls at the start; NaN where there are none."""

    def __init__(self, log: CallLog, x: Array | None) -> None:
        self._log, self._x, self._evidence = log, x, Evidence(log)
        none = np.empty(0, dtype=np.int64)
        self.at_answer = none if x is None else log.rows_at(x, Kind.FRESH)
        # No search chose the start for being lucky, so its calls there count too.
        self._at_start = none if x is None else self._calls_at(log.space.start)
        succeeded = ~np.isnan(log.values.rows)
        self._earlier = np.flatnonzero(succeeded & (log.kinds.rows == Kind.SEARCH))
        self.replications = int(succeeded[self.at_answer].sum())
        self.value = self._estimate(log.values.rows, self.at_answer)

    def may_be_noisy(self) -> bool:
        """One value everywhere may be an event too rare to have shown yet."""
        estimates = [self.value, *(check.excess for check in self.limits())]
        saw_one_value = len(np.unique(self._log.values.rows[self._earlier])) == 1
        return saw_one_value or any(estimate.stderr != 0 for estimate in estimates)

    def is_constant(self) -> bool:
        """Whether calls at several points all gave the very same value and metrics."""
        log = self._log
        rows = np.flatnonzero(log.kinds.rows != Kind.DATA)
        outputs = [log.values.rows[rows], *(each.rows[rows] for each in log.metrics.values())]
        return (
            len(rows) > 0
            and all(np.all(each == each[0]) for each in outputs)
            and bool(np.ptp(log.points.rows[rows], axis=0).any())
        )

    def gain(self) -> Estimate:
        """How much better the answer is than the start."""
        space, value = self._log.space, self.value
        if not math.isnan(value.mean) and np.array_equal(np.asarray(self._x), space.start):
            return Estimate(0.0, 0.0, 1.0)
        start = self._evidence.mean(self._log.values.rows, self._at_start, borrows=False)
        return difference(value, start) if space.maximize else difference(start, value)

    def metrics(self) -> dict[str, Estimate]:
        """Each metric that the simulator gave."""
        own = self._log.kinds.rows != Kind.DATA
        return {
            name: self._estimate(column.rows, self.at_answer)
            for name, column in self._log.metrics.items()
            if np.isfinite(column.rows[own]).any()
        }

    def limits(self, at_start: bool = False) -> list[LimitCheck]:
        """Each limit at the answer, or at the start."""
        limits = self._log.space.limits
        if self._x is None:
            return [check_limit(limit, None, Estimate()) for limit in limits]
        if at_start:
            return [self._check(limit, self._log.space.start, self._at_start) for limit in limits]
        return [self._verdict(limit, self._x) for limit in limits]

    def _verdict(self, limit: Limit, x: Array) -> LimitCheck:
        """Where the fresh calls are too few to tell, the other calls may still show a breach."""
        fresh = self._check(limit, x, self.at_answer)
        if fresh.verdict != "unclear" or self.replications >= TELLING:
            return fresh
        rows = self._calls_at(x)
        here = self._check(limit, x, rows)._replace(source="the search's calls at the answer")
        nearest, count = self._evidence.around(self._quantity(limit), x)
        around = _as_check(limit, x, nearest)._replace(source=f"the {count} nearest calls")
        for check in (here, around):
            if check.verdict == "broken":
                return check
        return fresh if self.replications else here._replace(excess=Estimate(here.excess.mean))

    def _check(self, limit: Limit, x: Array, rows: IntArray) -> LimitCheck:
        bound = sides_of(limit.formula).bound_at(x)
        return _as_check(limit, x, self._evidence.mean(self._quantity(limit), rows, bound=bound))

    def _quantity(self, limit: Limit) -> Array:
        """What the limit is on, for each call."""
        log, unknown = self._log, np.full(len(self._log), math.nan)
        metrics = {n: log.metrics[n].rows if n in log.metrics else unknown for n in limit.metrics}
        values = sides_of(limit.formula).quantity.value(log.points.rows, metrics)
        return np.broadcast_to(values, len(log))

    def _calls_at(self, x: Array) -> IntArray:
        return np.append(self._log.rows_at(x, Kind.SEARCH), self._log.rows_at(x, Kind.FRESH))

    def _estimate(self, column: Array, rows: IntArray) -> Estimate:
        """The mean of a column of the log over calls at one point."""
        return self._evidence.mean(column, rows)


def _as_check(limit: Limit, x: Array, quantity: Estimate) -> LimitCheck:
    sides = sides_of(limit.formula)
    sign = 1.0 if sides.is_ceiling else -1.0
    return check_limit(limit, x, quantity.mapped(sign, -sign * sides.bound_at(x)))
