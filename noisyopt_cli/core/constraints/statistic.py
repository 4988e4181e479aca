"""One statistic of the calls at a point, such as a quantile, and what each call adds to it."""

import functools
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from noisyopt_cli.core.constraints.expression import (
    TESTS,
    Call,
    Name,
    Node,
    degree,
    difference,
    walk,
)
from noisyopt_cli.core.constraints.formula import Formula, Scenario
from noisyopt_cli.numerics.arrays import Array

Kind = Literal["mean", "sd", "quantile", "cvar", "probability"]


@dataclass(frozen=True)
class Statistic:
    """`kind` of the values that `inner` takes, call by call; for a probability those are 0 or 1."""

    kind: Kind
    inner: Formula
    level: float | None = None  # of a quantile or a cvar, as typed
    # 1 if a higher value is worse, -1 if a lower one is, 0 if that depends. A cvar is the mean of
    # the highest 1 - level of the values for 1, and of the lowest for -1; it never has 0.
    direction: int = 1
    text: str = field(default="", compare=False)

    @functools.cached_property
    def tests(self) -> tuple[Call, ...]:
        """The comparisons of a probability."""
        nodes = walk(self.inner.node)
        return tuple(each for each in nodes if isinstance(each, Call) and each.function in TESTS)

    @functools.cached_property
    def margins(self) -> tuple[Formula, ...]:
        """For each comparison, its excess: negative where it holds."""
        return tuple(replace(self.inner, node=_excess(test)) for test in self.tests)


def linear_in(formula: Formula) -> Formula:
    """Its only metric if it is linear in that, or else itself."""
    if len(formula.metrics) == 1 and degree(formula.node, formula.metrics) == 1:
        return Formula(Name(formula.metrics[0]), {}, {})
    return formula


def coefficients(formula: Formula, x: Array, scenario: Scenario) -> tuple[Any, Any]:
    """The slope and the intercept of a formula in what it is `linear_in`."""
    if linear_in(formula) is formula:
        return 1.0, 0.0
    value = formula.value(x, {formula.metrics[0]: 1j}, scenario)
    return value.imag, value.real


def _excess(test: Call) -> Node:
    excess = difference(*test.operands)
    return Call("abs", (excess,)) if test.function == "==" else excess
