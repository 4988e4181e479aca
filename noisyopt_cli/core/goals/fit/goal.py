"""The goal of `observed`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy.optimize import OptimizeResult

from noisyopt_cli.core.data.columns import is_time
from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.goals import fresh
from noisyopt_cli.core.goals.base import Conclusion, Found, Goal
from noisyopt_cli.core.goals.fit.observations import LARGEST_MISS, Observed, Target
from noisyopt_cli.core.goals.fit.summary import COLUMNS, summarise
from noisyopt_cli.core.goals.fresh import FreshCalls, Reserve
from noisyopt_cli.core.replies import BARE, Reply, Term, combine, non_number
from noisyopt_cli.core.streams import digest

FRESH_SHARE = 1 / 12  # of the budget; the intervals draw on the search's calls too
FEWEST_FRESH = 4


class FitResult(OptimizeResult):  # type: ignore[misc]
    """A result's `fit`, which prints on one line."""

    def __repr__(self) -> str:
        ends = [f"{name} {low:.4g} to {high:.4g}" for name, (low, high) in self.intervals.items()]
        return f"intervals of {', '.join(ends)}; a table of {len(self.table)} rows"


@dataclass(frozen=True, eq=False)
class Fit(Goal):
    """A call's value is its own sum of squares, which only shows progress: it holds the noise."""

    kind: ClassVar[str] = "fit"
    observed: tuple[Observed, ...]
    clocks: tuple[str, ...] = ()  # the metrics read by a pattern whose names are those of a time

    @cached_property
    def target(self) -> Target:
        """The observations in one row."""
        return Target(self.observed)

    @property
    def needs(self) -> Mapping[str, str]:
        return {"fit": "a fit to `observed`"}

    @property
    def metrics(self) -> Sequence[str]:
        return [each.name for each in self.observed]

    @property
    def series(self) -> Sequence[str]:
        names = [each.name for each in self.observed if each.length > 1 or each.times is not None]
        clocks = [each.time_name for each in self.observed if not is_time(each.time_name)]
        return list(dict.fromkeys([*names, *clocks, *self.clocks])) if names else []

    def content(self) -> Any:
        parts = [[getattr(each, name) for name in each.__annotations__] for each in self.observed]
        return digest([[np.asarray(each).astype(str).tolist() for each in part] for part in parts])

    def score(self, reply: Reply) -> Reply:
        if reply.metrics is None and (reply.series or not reply.failure):
            reply = Reply.of(reply.series or {BARE: reply.value})._replace(log=reply.log)
        if reply.failure:
            return reply
        unread = (reply.shown or {}).keys() - (reply.series or {}).keys()
        if odd := non_number(reply, [name for name in self.metrics if name in unread]):
            return odd._replace(failure=odd.failure.replace("one number", "a number or a series"))
        try:
            parts = [each.scaled(each.simulated(reply.outputs)) for each in self.observed]
        except InputError as error:
            return reply._replace(value=math.nan, failure=str(error), error=True)
        for each, part in zip(self.observed, parts, strict=True):
            if np.isnan(part).any():
                failure = f"gave no finite number for {each.name!r} where it is observed"
                return reply._replace(value=math.nan, failure=failure)
        if limited := self.space.limit_metrics:
            checked = combine(reply, dict.fromkeys(limited, Term(0)), False)
            if checked.failure:
                return checked
        misses = np.minimum(np.abs(np.concatenate(parts) - self.target.values), LARGEST_MISS)
        return reply._replace(value=float(self.target.shown_weights @ misses**2))

    def describe(self, reply: Reply) -> list[str]:
        lines = []
        for each in () if reply.failure else self.observed:
            how, gaps = "in order", each.length - len(each.values)
            if each.times is not None and (clock := each.clock(reply.outputs)):
                how = f"by {each.time_name} ({each.times.min():g} to {each.times.max():g})"
                how += f" with the simulator's {clock}"
            pairs = zip(each.values[:3], each.simulated(reply.outputs), strict=False)
            shown = ", ".join(f"{seen:g} against {made:g}" for seen, made in pairs)
            count = f"{len(each.values):,} observed" + f", {gaps:,} skipped" * bool(gaps)
            count = f"{count}, matched {how}" if each.length > 1 else "observed"
            lines.append(f"{each.name}: {count}: {shown}" + ", ..." * (len(each.values) > 3))
        return lines

    def reserve(self, budget: int, earlier: int, asked: int | None, noisy: bool) -> Reserve:
        usual = fresh.reserve(budget, earlier, asked, noisy).at_answer
        most = max(FEWEST_FRESH, int(FRESH_SHARE * budget)) if asked is None else usual
        return Reserve(min(usual, most), 0)

    def fresh_calls(self, found: Found, allowed: int, rounds: int) -> FreshCalls:
        return super().fresh_calls(found, 0 if rounds else allowed, 0)

    def conclude(self, found: Found) -> Conclusion:
        return summarise(self.target, self.space, found)

    def in_python(self, fields: Mapping[str, Any]) -> dict[str, Any]:
        import pandas as pd

        fit = FitResult(fields["fit"])
        fit.intervals = {
            name: tuple(
                fill if end is None else end
                for end, fill in zip(ends, (-math.inf, math.inf), strict=True)
            )
            for name, ends in fit.intervals.items()
        }
        fit.table = pd.DataFrame(fit.table).astype(dict.fromkeys(COLUMNS[1:], float))
        fit.correlations = pd.DataFrame(fit.correlations, dtype=float)
        return {"fit": fit}

    def tables(self, outcome: Mapping[str, Any]) -> dict[str, list[list[Any]]]:
        table = outcome["fit"]["table"]
        return {"fit.csv": [list(table), *map(list, zip(*table.values(), strict=True))]}
