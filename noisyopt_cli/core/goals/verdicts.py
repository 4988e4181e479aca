"""Whether a limit holds at the answer: met, broken, or unclear."""

import math
from typing import Any, Literal, NamedTuple

from noisyopt_cli.core.constraints.expression import Chain, evaluate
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

    @property
    def verdict(self) -> Verdict:
        """By the side of the bound on which the whole interval lies; unclear without one."""
        low, high = self.excess.interval()
        return "met" if high <= 0 else "broken" if low > 0 else "unclear"

    def fields(self) -> dict[str, Any]:
        """As an item of a result's `limits`."""
        sign = 1.0 if self.is_ceiling else -1.0
        ends = [self.bound + sign * end for end in self.excess.interval()]
        return {
            "text": self.text,
            "estimate": self.bound + sign * self.excess.mean,
            "interval": tuple(ends if self.is_ceiling else ends[::-1]),
            "verdict": self.verdict,
            "relation": "<=" if self.is_ceiling else ">=",
            "bound": self.bound,
            "source": "" if math.isnan(self.excess.mean) else self.source,
        }


def check_limit(
    limit: Limit, x: Array | None, excess: Estimate, scenario: Scenario = None
) -> LimitCheck:
    """`excess` estimates `limit.measure` at `x`, in the scenario in which it is highest."""
    outer = limit.measure.outer
    assert isinstance(outer.node, Chain)
    for side, is_ceiling in zip(outer.node.operands[::-1], (True, False), strict=True):
        if not Formula(side, outer.columns, outer.constants).metrics:
            bound = math.nan if x is None else float(evaluate(side, outer.known(x, scenario)))
            return LimitCheck(limit.text, excess, bound, is_ceiling)
    return LimitCheck(limit.text, excess)
