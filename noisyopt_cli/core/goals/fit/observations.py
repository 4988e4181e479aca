"""The observations of one metric, and the simulated numbers that go with them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from noisyopt_cli.core.data.columns import folded, is_time
from noisyopt_cli.core.errors import InputError, suggestion
from noisyopt_cli.core.replies import BARE
from noisyopt_cli.numerics.arrays import Array, IntArray

TIME_ROUNDING = 0.01  # of the gap between simulated times: 0.333 stands for a third
UNITS = ("second", "minute", "hour", "day", "week", "month", "year")
LEAST_NOISE = 0.01  # of a metric's size, lest one that has no noise get all the weight
LARGEST_MISS = 1e60  # so that fourth powers stay finite


@dataclass(frozen=True, eq=False)
class Observed:
    """Each array has an entry for each observation; the gaps are gone."""

    name: str
    values: Array
    rows: IntArray  # their places among all the rows
    length: int  # with the gaps
    times: Array | None = None
    time_name: str = ""
    weights: Array | None = None
    stderrs: Array | None = None  # in the units of the values
    is_log: bool = False
    interpolates: bool = False
    is_alone: bool = False  # the only metric that is observed, so its output needs no name

    @cached_property
    def _floor(self) -> float:
        return float(self.values[self.values > 0].min()) / 2

    def scaled(self, values: Array) -> Array:
        """On the scale of the fit. Below a floor the logarithm is mirrored, so a count may be 0."""
        if not self.is_log:
            return values
        excess = values / self._floor - 1
        return np.asarray(np.log(self._floor) + np.sign(excess) * np.log1p(np.abs(excess)))

    def unscaled(self, values: Array) -> Array:
        """Undo `scaled`."""
        if not self.is_log:
            return values
        above = values - np.log(self._floor)
        return np.asarray(self._floor * (1 + np.sign(above) * np.expm1(np.abs(above))))

    @property
    def variances(self) -> Array:
        """Those that the user gave, on the scale of the fit; else NaN."""
        if self.stderrs is None:
            return np.full(len(self.values), np.nan)
        return (self.stderrs / (np.maximum(self.values, self._floor) if self.is_log else 1)) ** 2

    def source(self, outputs: Mapping[str, Any]) -> str:
        """The output that it is compared with."""
        names = [name for name in outputs if folded(name) == folded(self.name)]
        others = [name for name in outputs if not is_time(name) and name != self.time_name]
        if self.name in outputs:
            return self.name
        if self.is_alone and len(others) == 1 and BARE in (self.name, *others):
            return others[0]
        if len(names) != 1:
            raise InputError(f"gave no metric {self.name!r}; {suggestion(self.name, outputs)}")
        return names[0]

    def clock(self, outputs: Mapping[str, Any]) -> str:
        """The output that holds the times of its series; empty if rows are matched in order."""
        if self.times is None or np.size(series := outputs[self.source(outputs)]) == 1:
            return ""
        names = [name for name in outputs if np.size(outputs[name]) > 1 and name != self.name]
        same = [name for name in names if folded(name) == folded(self.time_name)]
        usual = sorted(filter(is_time, names), key=lambda name: len(outputs[name]) != len(series))
        unit = _unit(self.time_name)
        alike = [name for name in usual if not unit or _unit(name) in (unit, "")]
        if usual and not same + alike and len(series) != self.length:
            raise InputError(
                f"gave {self.name!r} by {usual[0]!r}, but it is observed by {self.time_name!r}; "
                "use one unit of time"
            )
        return next(iter(same + alike), "")

    def simulated(self, outputs: Mapping[str, Any]) -> Array:
        """One call's number for each observation. An `InputError` says what does not fit."""
        series = np.atleast_1d(outputs[self.source(outputs)])
        # A table of calls pads its shorter series with NaN.
        length = len(series) - int(np.isfinite(series[::-1]).argmax())
        if not np.isfinite(series).any():
            return np.full(len(self.rows), np.nan)
        if clock := self.clock(outputs):
            times = outputs[clock]
            if len(times) < length or np.isfinite(times[len(series) :]).any():
                raise InputError(
                    f"gave {length:,} values of {self.name!r} for {len(times):,} of {clock!r}"
                )
            is_as_long = length <= self.length <= min(len(times), len(series))
            if is_as_long and (times[self.rows] == self.times).all():
                return np.asarray(series[self.rows])  # a time may recur, as for several groups
            known = np.flatnonzero(np.isfinite(times))
            return self._at_times(times[known], series[known], clock)
        if not length <= self.length <= len(series):
            advice = "; to match rows by time, give both sides a column such as `time`"
            raise InputError(
                f"gave {len(series):,} value{'s' * (len(series) > 1)} of {self.name!r}, but "
                f"`observed` has {self.length:,}" + advice * (len(series) > 1)
            )
        return np.asarray(series[self.rows])

    def _at_times(self, times: Array, series: Array, clock: str) -> Array:
        assert self.times is not None
        if not len(times):
            return np.full(len(self.rows), np.nan)
        times, last = np.unique(times[::-1], return_index=True)  # of rows at one time, the last
        series = series[::-1][last]
        nearest = np.rint(np.interp(self.times, times, np.arange(len(times)))).astype(int)
        gaps = np.gradient(times)[nearest] if len(times) > 1 else 0
        is_off = np.abs(times[nearest] - self.times) > TIME_ROUNDING * gaps
        is_outside = is_off & ((self.times < times[0]) | (self.times > times[-1]))
        if len(missed := self.times[is_outside if self.interpolates else is_off]):
            listed = ", ".join(f"{time:g}" for time in missed[:5]) + ", ..." * (len(missed) > 5)
            raise InputError(
                f"gave no {self.name!r} at the observed {self.time_name} {listed}: its {clock!r} "
                f"has {len(times):,} values from {times[0]:g} to {times[-1]:g}"
                + "; `interpolate: true` reads between them"
                * (not is_outside.any())
            )
        return np.where(is_off, np.interp(self.times, times, series), series[nearest])


def _unit(time_name: str) -> str:
    return next((unit for unit in UNITS if unit in folded(time_name)), "")


class Target:
    """All the observations in one row, on the scale of the fit."""

    def __init__(self, observed: Sequence[Observed]) -> None:
        self.observed = observed
        parts = [each.scaled(each.values) for each in observed]
        self.values = np.concatenate(parts)
        self.owners = np.repeat(np.arange(len(parts)), list(map(len, parts)))  # their metrics
        self.variances = np.concatenate([each.variances for each in observed])
        self.sizes = np.array(
            [
                float(part.std() or (1.0 if each.is_log else np.abs(part).max()) or 1.0)
                for each, part in zip(observed, parts, strict=True)
            ]
        )

    def weights(self, noises: Array) -> Array:
        """Of the squared misses, given the variance of each metric's noise."""
        usual = 1 / (noises + (LEAST_NOISE * self.sizes) ** 2)
        given = [each.weights for each in self.observed]
        if len(given) == 1 or any(each is not None for each in given):
            usual = np.ones(len(given))
        weights = np.where(np.isnan(self.variances), usual[self.owners], 1 / self.variances)
        for index, each in enumerate(given):
            weights[self.owners == index] *= 1 if each is None else each
        return weights

    @cached_property
    def shown_weights(self) -> Array:
        """Of every misfit that a user sees. They need no noise, so they never change in a run."""
        return self.weights(self.sizes**2)

    def misses(self, outputs: Mapping[str, Array], count: int) -> Array:
        """A row for each of `count` calls; NaN for one whose outputs do not fit."""
        misses = np.full((count, len(self.values)), np.nan)
        for row in range(count):
            call = {name: each[row] for name, each in outputs.items()}
            with suppress(InputError):
                parts = [each.scaled(each.simulated(call)) for each in self.observed]
                misses[row] = np.concatenate(parts) - self.values
        return np.asarray(np.clip(misses, -LARGEST_MISS, LARGEST_MISS))
