"""The mean of an output at one point, from the calls there and what the log shows of its noise."""

import math

import numpy as np

from noisyopt_cli.core.log import CallLog, Kind
from noisyopt_cli.core.streams import NO_SEED
from noisyopt_cli.core.variables.axis import is_unordered
from noisyopt_cli.numerics.arrays import Array, BoolArray, IntArray
from noisyopt_cli.numerics.intervals import (
    Estimate,
    allowing_for_unseen,
    chance_interval,
    estimate_mean,
    reaches,
)
from noisyopt_cli.numerics.residuals import SIZES, Neighbourhood, Residuals

TELLING = 10  # calls that all lie on one side of a value show that the mean does
CEILINGS = (1.0, 100.0)  # of a share and of a percentage


class Evidence:
    """A column has a number for each row of the log."""

    def __init__(self, log: CallLog) -> None:
        self._log, self._succeeded = log, ~np.isnan(log.values.rows)
        self._neighbourhoods: dict[bytes, Neighbourhood] = {}

    def mean(
        self, column: Array, rows: IntArray, borrows: bool = True, bound: float = math.nan
    ) -> Estimate:
        """Over those of the rows that succeeded; it `borrows` the noise of the calls around them.

        The interval ends at 0, 1 or 100 if no call went beyond, unless that is a limit's `bound`.
        """
        is_known = self._succeeded & np.isfinite(column)
        rows, known = rows[is_known[rows]], column[is_known]
        values = column[rows]
        estimate = estimate_mean(values)
        if len(values) < 2:
            return estimate
        if estimate.stderr == 0:
            # Equal values are not exact ones if the search has seen noise, as with rare events.
            searched = is_known & (self._log.kinds.rows == Kind.SEARCH)
            estimate = allowing_for_unseen(estimate, self._largest_jump(column, searched))
        if outcomes := _two_outcomes(known):
            estimate = _of_two_outcomes(estimate, values, *outcomes)
        elif values.min() < values.max() and 0 < estimate.stderr < math.inf:
            with np.errstate(over="ignore"):
                scaled = ((column - estimate.mean) / estimate.stderr).clip(-1e50, 1e50)
            nearby = self._residuals(scaled, rows) if borrows else Residuals(np.empty(0))
            down, up = (estimate.stderr * each for each in reaches(scaled[rows], nearby))
            estimate = estimate._replace(ends=(estimate.mean - down, estimate.mean + up))
        low, high = estimate.interval()
        floor, ceiling = _walls(known, bound)
        return estimate._replace(ends=(max(low, floor), min(high, ceiling)))

    def around(self, column: Array, x: Array) -> tuple[Estimate, int]:
        """A range for the mean at `x` from the calls nearest to it, and their number.

        It is for want of calls at `x`. A search picks its answer for being lucky, so the range may
        show that the answer is bad, and never that it is good.
        """
        rows = self._nearest(x, self._succeeded & np.isfinite(column))
        firsts = np.sort(np.unique(self._seeds(rows), return_index=True)[1])
        values = column[rows[: firsts[TELLING - 1] + 1] if len(firsts) >= TELLING else rows]
        if len(values) < TELLING // 2:
            return Estimate(), len(values)
        estimate = estimate_mean(values)
        if outcomes := _two_outcomes(column[rows]):
            return _of_two_outcomes(estimate, values, *outcomes), len(values)
        return estimate._replace(ends=(float(values.min()), float(values.max()))), len(values)

    def _residuals(self, column: Array, rows: IntArray) -> Residuals:
        """Of the other calls in the same scenario, and with the same choices of text."""
        log = self._log
        x, points = log.points.rows[rows[0]], log.points.rows
        if len(scenarios := {log.scenarios[row] for row in rows}) > 1:
            return Residuals(np.empty(0))
        is_text = [is_unordered(axis) for axis in log.space.axes]
        is_like = self._succeeded & np.isfinite(column) & (points == x)[:, is_text].all(axis=1)
        if any(scenarios):
            is_like &= np.isin(log.scenarios, list(scenarios))
        is_like[rows] = False
        near = self._nearest(x, is_like)[: max(SIZES)]
        if (key := x.tobytes() + near.tobytes()) not in self._neighbourhoods:
            offsets = log.space.offsets(points[near]) - log.space.offsets(x)
            self._neighbourhoods[key] = Neighbourhood(offsets, self._seeds(near))
        return self._neighbourhoods[key].residuals(column[near])

    def _nearest(self, x: Array, is_wanted: BoolArray) -> IntArray:
        space, rows = self._log.space, np.flatnonzero(is_wanted)
        with np.errstate(all="ignore"):
            offsets = space.offsets(self._log.points.rows[rows]) - space.offsets(x)
            distances = (offsets**2).sum(axis=1)
        order = np.argsort(distances, kind="stable")
        return np.asarray(rows[order[np.isfinite(distances[order])]])

    def _seeds(self, rows: IntArray) -> IntArray:
        """A call of unknown seed has one of its own."""
        seeds = self._log.seeds.rows[rows]
        return np.where(seeds == NO_SEED, NO_SEED - 1 - rows, seeds)

    def _largest_jump(self, column: Array, is_used: BoolArray) -> float:
        """The most that chance has been seen to change a value; 0 if no noise has shown."""
        values, points = column[is_used], self._log.points.rows[is_used]
        if not len(values):
            return 0.0
        _, firsts, groups = np.unique(points, axis=0, return_index=True, return_inverse=True)
        return float(np.abs(values - values[firsts[groups.ravel()]]).max())


def _two_outcomes(values: Array) -> tuple[float, float] | None:
    """The values for no and for yes, if the output is such, even if one has not shown yet."""
    distinct = np.unique(values).tolist()
    if set(distinct) <= {0.0, 1.0}:
        return 0.0, 1.0
    return (distinct[0], distinct[1]) if len(distinct) == 2 < len(values) / 2 else None


def _of_two_outcomes(estimate: Estimate, values: Array, no: float, yes: float) -> Estimate:
    low, high = chance_interval(int((values == yes).sum()), len(values))
    return estimate._replace(ends=(no * (1 - low) + yes * low, no * (1 - high) + yes * high))


def _walls(values: Array, bound: float) -> tuple[float, float]:
    """The range of a time, a share or a percentage, if the output keeps to one."""
    lowest, highest = values.min(), values.max()
    if len(values) < TELLING:
        return -math.inf, math.inf
    ceilings = (each for each in (CEILINGS if lowest >= 0 else (0.0,)) if highest <= each != bound)
    return 0.0 if lowest >= 0 != bound else -math.inf, next(ceilings, math.inf)
