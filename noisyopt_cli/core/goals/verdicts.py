"""Whether a limit holds at the answer: met, broken, or unclear."""

import math
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from noisyopt_cli.core.constraints.expression import Chain, Name
from noisyopt_cli.core.constraints.formula import Formula, Scenario
from noisyopt_cli.core.constraints.text import Limit
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.numerics.intervals import Estimate

Verdict = Literal["met", "broken", "unclear"]


class LimitCheck(NamedTuple):
    """A limit, and the estimate of its excess: it holds if that is at most 0.

    The limited quantity is the side with the metrics, and `bound` the other side. With metrics on
    both sides it is the excess itself.
    """

    text: str
    excess: Estimate
    bound: float = 0.0
    is_ceiling: bool = True
    source: str = "fresh calls"  # of the estimate
    metric: str = ""  # the limited quantity, if that is the mean of one metric

    @property
    def verdict(self) -> Verdict:
        """By the side of the bound on which the whole interval lies; unclear without one."""
        low, high = self.excess.interval()
        return "met" if high <= 0 else "broken" if low > 0 else "unclear"

    def fields(self) -> dict[str, Any]:
        """As an item of a result's `limits`."""
        quantity = self.excess.mapped(1.0 if self.is_ceiling else -1.0, self.bound)
        return {
            "text": self.text,
            "estimate": self._tidied(quantity.mean),
            "interval": tuple(map(self._tidied, quantity.interval())),
            "verdict": self.verdict,
            "relation": "<=" if self.is_ceiling else ">=",
            "bound": self.bound,
            "metric": self.metric,
            "source": "" if math.isnan(self.excess.mean) else self.source,
        }

    def _tidied(self, value: float) -> float:
        """Without the rounding error of taking the bound off and adding it, lest 1 exceed 1."""
        size = max(abs(value), abs(self.bound))
        return (
            round(value, 14 - math.floor(math.log10(size))) + 0.0 if 0 < size < math.inf else value
        )


class Sides(NamedTuple):
    """A limit as `quantity <= bound`, or `>=` unless it `is_ceiling`."""

    quantity: Formula
    bound: Formula
    is_ceiling: bool

    def bound_at(self, x: Array | None, scenario: Scenario = None) -> float:
        """NaN without a point."""
        return math.nan if x is None else float(self.bound.value(x, {}, scenario))


def sides_of(excess: Formula) -> Sides:
    """`excess` is the one side of a limit less the other."""
    assert isinstance(excess.node, Chain)
    left, right = (replace(excess, node=side) for side in excess.node.operands)
    if not right.metrics:
        return Sides(left, right, True)
    return (
        Sides(excess, replace(excess, node=0.0), True)
        if left.metrics
        else Sides(right, left, False)
    )


def check_limit(
    limit: Limit, x: Array | None, excess: Estimate, scenario: Scenario = None
) -> LimitCheck:
    """`excess` estimates `limit.measure` at `x`, in the scenario in which it is highest."""
    sides = sides_of(limit.measure.outer)
    check = LimitCheck(limit.text, excess, sides.bound_at(x, scenario), sides.is_ceiling)
    node = sides_of(limit.formula).quantity.node if limit.on_means else None
    return check._replace(metric=node.name) if isinstance(node, Name) else check
