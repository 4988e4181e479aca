"""What the fresh calls say of the answer: its value, its gain, its metrics and its limits."""

import math

import numpy as np

from noisyopt_cli.core.goals.verdicts import LimitCheck, check_limit
from noisyopt_cli.core.log import CallLog, Kind
from noisyopt_cli.numerics.arrays import Array, IntArray
from noisyopt_cli.numerics.intervals import Estimate, allowing_for_unseen, difference, estimate_mean


class FinalEstimate:
    """Estimates from the fresh calls at `x` and at the start; NaN where there are none."""

    def __init__(self, log: CallLog, x: Array | None) -> None:
        self._log, self._x = log, x
        none = np.empty(0, dtype=np.int64)
        self.at_answer = none if x is None else log.rows_at(x, Kind.FRESH)
        self._at_start = none if x is None else log.rows_at(log.space.start, Kind.FRESH)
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
        start = self._estimate(self._log.values.rows, self._at_start)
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
        """Each limit at the answer; without fresh calls, the search's calls there must serve."""
        log = self._log
        if not log.space.limits:
            return []
        rows = self._at_start if at_start else self.at_answer
        if not len(rows) and not at_start and self._x is not None:
            rows = log.rows_at(self._x, Kind.SEARCH)
        excess = log.excess(np.arange(len(log)))
        return [
            check_limit(
                limit, log.space.start if at_start else self._x, self._estimate(column, rows)
            )
            for limit, column in zip(log.space.limits, excess.T, strict=True)
        ]

    def _estimate(self, column: Array, rows: IntArray) -> Estimate:
        """Equal values are not exact ones if the search has seen noise, as with rare events."""
        estimate = estimate_mean(column[rows[~np.isnan(self._log.values.rows[rows])]])
        if estimate.stderr != 0:
            return estimate
        known = self._earlier[np.isfinite(column[self._earlier])]
        return allowing_for_unseen(
            estimate, _largest_jump(self._log.points.rows[known], column[known])
        )


def _largest_jump(points: Array, values: Array) -> float:
    """The most that chance has been seen to change a value; 0 if no noise has shown."""
    if not len(values):
        return 0.0
    if len(np.unique(values)) == 2 < len(values) / 2:  # yes or no, even if never replicated
        return float(np.ptp(values))
    _, firsts, groups = np.unique(points, axis=0, return_index=True, return_inverse=True)
    return float(np.abs(values - values[firsts[groups.ravel()]]).max())
