"""The best of any statistic, within limits on any others, under any scenarios."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from noisyopt_cli.core.constraints.measure import Measure, mean_of
from noisyopt_cli.core.data.reader import Data
from noisyopt_cli.core.goals import fresh
from noisyopt_cli.core.goals.base import Conclusion, Found
from noisyopt_cli.core.goals.formula import MeanOfFormula
from noisyopt_cli.core.goals.fresh import FreshCalls, Reserve
from noisyopt_cli.core.goals.scenarios import dealt
from noisyopt_cli.core.goals.tails.conclusion import conclude
from noisyopt_cli.core.goals.tails.estimate import BINDING, SCORE, Estimator
from noisyopt_cli.core.goals.tails.sample import fewest_calls

BELIEFS = "_beliefs"  # in the search's details
USUAL_SHARE = 0.2  # of the calls, that test the answer
MOST_SHARE = 0.4  # likewise, if a verdict needs more
AMPLE = 10  # times the fewest calls for a verdict
NEAREST = 0.2  # the weight of the scenario that comes nearest to a limit with room to spare
FEWEST_EACH = 3  # calls in a scenario that does not bind


@dataclass(frozen=True, eq=False)
class Tails(MeanOfFormula):
    """Limits hold in every scenario, and the objective is their mean unless it says `worst`."""

    kind: ClassVar[str] = "tails"

    @property
    def needs(self) -> Mapping[str, str]:
        if self.scenarios:
            return {self.kind: "scenarios"}
        return {self.kind: "statistics other than the mean of a call's metrics"}

    @cached_property
    def objective(self) -> Measure:
        """Without a formula, the mean of the calls' values."""
        return self.space.objective or mean_of(SCORE)

    @cached_property
    def measures(self) -> list[Measure]:
        """The objective, then the limits."""
        return [self.objective, *(limit.measure for limit in self.space.limits)]

    def content(self) -> Any:
        return self.scenarios.names or None

    def reserve(self, budget: int, earlier: int, asked: int | None, noisy: bool) -> Reserve:
        """Enough for a verdict, unless that would starve the search."""
        usual, left = fresh.reserve(budget, earlier, asked, noisy), max(budget - earlier, 0)
        count, at_answer = len(self.scenarios) or 1, usual.at_answer
        if asked is None:
            needed, most = calls_needed(self.measures), int(MOST_SHARE * left)
            ample = min(AMPLE * count * needed, int(USUAL_SHARE * left))
            at_answer = max(needed, ample) if needed <= most else min(ample, left // 8)
            at_answer = max(at_answer, usual.at_answer, min(FEWEST_EACH * count, most))
        at_start = usual.at_start if self.objective.in_each.on_means else at_answer // 5
        at_start = count * max(2, at_start // count)
        return Reserve(at_answer, at_start if left - at_answer >= 8 * at_start else 0)

    def fresh_calls(self, found: Found, allowed: int, rounds: int) -> FreshCalls:
        """Some in every scenario, and the rest in those that bind."""
        assert found.x is not None
        labels, estimator = list(self.scenarios) or [""], self.estimate(found)
        if rounds > 1 or (rounds and not estimator.may_be_noisy()):
            allowed = 0
        beliefs = [estimator.belief(measure) for measure in self.measures]
        noisy = [
            np.maximum(each["holds"], NEAREST * np.array(each["binds"]))
            for each in beliefs
            if each and each["is_noisy"]
        ]
        shares = np.max([[0] * len(labels), *noisy], axis=0)
        shares = np.where(shares >= BINDING, shares, 0.0)
        made = np.array(
            [len(estimator.sound(self.objective, estimator.at_answer, k)) for k in labels]
        )
        each, needed = FEWEST_EACH, calls_needed(self.measures[1:])
        if not shares.any() or np.maximum(needed - made, 0).sum() <= allowed:
            each = max(each, needed, (allowed + made.sum()) // (2 * len(labels)))
        order = np.append(
            np.nonzero(np.arange(each)[:, None] >= made)[1],
            dealt(shares + 1e-9, allowed, np.full(len(labels), 0.5)),
        )
        return FreshCalls(
            found.x[None].repeat(allowed, axis=0), [labels[k] for k in order[:allowed]]
        )

    def estimate(self, found: Found) -> Estimator:
        beliefs = found.details.get(BELIEFS, {})
        # An answer that was moved off failing calls is not the one that the model spoke of.
        is_same = found.x is not None and beliefs and np.allclose(beliefs["x"], found.x, 1e-9, 0)
        known = beliefs["measures"] if is_same else ()
        return Estimator(found.log, found.x, self.scenarios, self.objective, known)

    def conclude(self, found: Found) -> Conclusion:
        return conclude(self, found, self.estimate(found))

    def read(self, source: Any) -> Data:
        """A row's scenario is named in the column `scenario`, or told by its parameters."""
        data = super().read(source)
        if not self.scenarios:
            return data
        named = [self.scenarios.label_of(each) for each in data.scenarios or [""] * len(data)]
        for label, own in self.scenarios.items():
            columns = [data.metrics.get(name, math.nan) == value for name, value in own.items()]
            fits = np.broadcast_to(np.all(np.broadcast_arrays(True, *columns), axis=0), len(data))
            named = [each or label * bool(fit) for each, fit in zip(named, fits, strict=True)]
        notes = data.notes
        if strays := sum(each not in self.scenarios for each in named):
            notes += (
                f"data: {strays} of {len(data)} rows are not used: they are of none of the "
                "scenarios. Give each parameter of the scenarios a column",
            )
        return replace(data, scenarios=named, notes=notes)


def calls_needed(measures: Sequence[Measure]) -> int:
    """The fewest in one scenario that can bound each of these; 0 for means."""
    levels = [each.level for measure in measures for each in measure.statistics]
    levels += [measure.level for measure in measures]
    others = any(each.kind != "mean" for measure in measures for each in measure.statistics)
    needs = (fewest_calls(level) for level in levels if level is not None and 0 < level < 1)
    return max([fresh.AMPLE_REPLICATIONS * others, *needs])
