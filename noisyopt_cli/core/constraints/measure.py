"""Arithmetic on statistics of metrics: what an objective or a limit is about."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from noisyopt_cli.core.constraints.expression import (
    Call,
    Chain,
    Name,
    Node,
    degree,
    evaluate,
    names_in,
    rewritten,
    walk,
)
from noisyopt_cli.core.constraints.formula import Formula, Scenario
from noisyopt_cli.core.constraints.parser import STATISTICS, has_statistic
from noisyopt_cli.core.constraints.statistic import Kind, Statistic, coefficients, linear_in
from noisyopt_cli.core.errors import InputError
from noisyopt_cli.numerics.arrays import Array

HIGHEST, LOWEST = "highest", "lowest"  # `worst`, once it is known which way is worse
WAVERING = ("abs", "sin", "cos", "tan")


@dataclass(frozen=True)
class Measure:
    """`outer` is a formula of the `statistics`, in which `slot(k)` names the k-th."""

    text: str
    outer: Formula
    statistics: tuple[Statistic, ...]

    @cached_property
    def metrics(self) -> tuple[str, ...]:
        """The metrics that it names."""
        return tuple(dict.fromkeys(n for each in self.statistics for n in each.inner.metrics))

    @cached_property
    def has_worst(self) -> bool:
        """Whether it takes the worst of the scenarios anywhere."""
        return any(map(_is_worst, walk(self.outer.node)))

    @cached_property
    def is_worst(self) -> bool:
        """Whether it is the worst of the scenarios, and nothing more."""
        return _is_worst(self.outer.node)

    @cached_property
    def in_each(self) -> "Measure":
        """What it is in one scenario, if that were the only one."""
        return replace(self, outer=replace(self.outer, node=_without_worst(self.outer.node)))

    @cached_property
    def on_means(self) -> bool:
        """Whether it is the mean of `per_call`."""
        is_linear = degree(self.outer.node, self.outer.metrics) <= 1
        return is_linear and all(each.kind == "mean" for each in self.statistics)

    @cached_property
    def level(self) -> float | None:
        """If it compares one probability with a number, that number."""
        outer, (first, *others) = self.outer, self.statistics
        if others or first.kind != "probability" or outer.columns or linear_in(outer) is outer:
            return None
        slope, intercept = coefficients(outer, np.empty(0), None)
        return float(-intercept / slope) if slope else None

    @cached_property
    def per_call(self) -> Formula:
        """Its value if every call gave the same. Unless it is `on_means`, no estimate of it."""
        inner = {
            slot(index): 0.0 if each.kind == "sd" else each.inner.node
            for index, each in enumerate(self.statistics)
        }
        node = rewritten(
            _without_worst(self.outer.node),
            lambda each: inner.get(each.name) if isinstance(each, Name) else None,
        )
        return replace(self.outer, node=node)

    def value(self, x: Array, values: Sequence[Any], scenario: Scenario = None) -> Any:
        """Its value in one scenario, from a number or an array for each statistic."""
        return self.by_scenario(x, [values], [scenario])[0]

    def by_scenario(
        self, x: Array, values: Sequence[Sequence[Any]], scenarios: Sequence[Scenario]
    ) -> Array:
        """Its value in each scenario, along the first axis, from `values[scenario][statistic]`."""
        names = [
            self.outer.known(x, scenario) | {slot(k): value for k, value in enumerate(row)}
            for scenario, row in zip(scenarios, values, strict=True)
        ]

        def across(node: Node) -> Array:
            return np.array(np.broadcast_arrays(*(evaluate(node, each) for each in names)))

        def settle(node: Node) -> Node | None:
            if not isinstance(node, Call) or not _is_worst(node):
                return None
            name, inner = f"`{len(names[0])} worst", across(node.operands[0])
            for each in names:
                each[name] = inner.max(axis=0) if node.function == HIGHEST else inner.min(axis=0)
            return Name(name)

        return across(rewritten(self.outer.node, settle))


def slot(index: int) -> str:
    """The name of a statistic in the outer formula; no user's name can hold a backtick."""
    return f"`{index}"


def mean_of(metric: str) -> Measure:
    """The mean of one metric."""
    statistic = Statistic("mean", Formula(Name(metric), {}, {}), text=metric)
    return Measure(metric, Formula(Name(slot(0)), {}, {}), (statistic,))


def read_measure(text: str, formula: Formula, sign: int, typical: Mapping[str, float]) -> Measure:
    """Find the statistics of a formula that is worse when higher (`sign` 1) or lower (-1).

    `typical` has a value for each variable, to tell the sign of a factor.
    """
    reader = _Reader(formula, {**typical, **formula.constants})
    outer = replace(formula, node=reader.read(formula.node, sign, ""))
    return Measure(text, outer, tuple(reader.statistics))


def as_limit(measure: Measure) -> Measure:
    """Check a limit's excess. It holds in every scenario, so a `worst` around all is idle."""
    outer, first = measure.outer, measure.statistics[0]
    if isinstance(outer.node, Chain) and first.kind == "probability":
        sides = outer.node.operands
        for side in sides if Name(slot(0)) in sides else ():
            if all(each.name in outer.constants for each in names_in(side)):
                _check_share(float(evaluate(side, outer.constants)), "a probability", closed=True)
    worsts = [each for each in walk(outer.node) if _is_worst(each)]
    known = outer.columns | outer.constants
    outside = rewritten(outer.node, lambda each: 0.0 if _is_worst(each) else None)
    if len(worsts) == 1 and all(each.name in known for each in names_in(outside)):
        return measure.in_each
    return measure


class _Reader:
    def __init__(self, formula: Formula, typical: Mapping[str, float]) -> None:
        self._formula, self._typical = formula, typical
        self.statistics: list[Statistic] = []

    def read(self, node: Node, direction: int, within: str) -> Node:
        """The node with slots for statistics. `direction` is 1 where higher is worse."""
        if isinstance(node, float):
            return node
        if isinstance(node, Name):
            is_metric = node.name not in self._typical
            return self._slot(Call("mean", (node,), node.name), direction) if is_metric else node
        if isinstance(node, Call) and node.function in STATISTICS:
            if not replace(self._formula, node=node.operands[0]).metrics:
                raise InputError(f"{node.text} holds no metric, so it is the same in every call")
            if node.function in ("cvar", "worst") and not direction:
                raise InputError(f"cannot tell whether high or low is worse in {node.text}")
            if node.function != "worst":
                return self._slot(node, direction)
            if within:
                raise InputError(f"{within} already takes the worst scenario")
            inner = self.read(node.operands[0], direction, node.text)
            return Call(HIGHEST if direction > 0 else LOWEST, (inner,))
        pairs = zip(node.operands, self._slopes(node), strict=True)
        operands = (self.read(each, direction * slope, within) for each, slope in pairs)
        return replace(node, operands=tuple(operands))

    def _slot(self, call: Call, direction: int) -> Name:
        inner, *rest = call.operands
        if has_statistic(inner):
            raise InputError(
                f"{call.text} is taken over single calls, so it can hold no statistic; "
                "only worst(...) may, as in worst(quantile(wait, 0.9))"
            )
        level = None
        if rest:
            constants = self._formula.constants
            if has_statistic(rest[0]) or any(n.name not in constants for n in names_in(rest[0])):
                raise InputError(f"the level of {call.text} should be a number, such as 0.9")
            level = float(evaluate(rest[0], constants))
            _check_share(level, f"the level of {call.text}", closed=False)
        formula = replace(self._formula, node=inner)
        found = Statistic(cast(Kind, call.function), formula, level, direction, call.text)
        if found not in self.statistics:
            self.statistics.append(found)
        return Name(slot(self.statistics.index(found)))

    def _slopes(self, node: Chain | Call) -> list[int]:
        """For each operand, 1 if the node rises with it, -1 if it falls, 0 if it may do either."""
        if isinstance(node, Call):
            if node.function == "^":
                base, exponent = map(self._size, node.operands)
                return [_sign(exponent), _sign(base - 1)]
            return [int(node.function not in WAVERING)] * len(node.operands)
        own = [1, *(-1 if symbol in "-/" else 1 for symbol in node.operators)]
        if node.operators[0] in "+-":
            return own
        signs = [-1 if self._size(each) < 0 else 1 for each in node.operands]
        return [int(np.prod(signs)) * sign * slope for sign, slope in zip(signs, own, strict=True)]

    def _size(self, node: Node) -> float:
        """A typical value. What depends on metrics is taken to be positive."""
        if has_statistic(node) or any(each.name not in self._typical for each in names_in(node)):
            is_negated = isinstance(node, Chain) and (node.operands[0], *node.operators) == (0, "-")
            return -1.0 if is_negated else 1.0
        return float(evaluate(node, self._typical))


def _sign(value: float) -> int:
    return (value > 0) - (value < 0)


def _check_share(value: float, what: str, closed: bool) -> None:
    if not (0 <= value <= 1 if closed else 0 < value < 1):
        advice = f"; for {value:g}%, write {value / 100:g}" if 1 < value < 100 else ""
        raise InputError(f"{what} lies between 0 and 1, and {value:g} does not{advice}")


def _is_worst(node: Node) -> bool:
    return isinstance(node, Call) and node.function in (HIGHEST, LOWEST)


def _without_worst(node: Node) -> Node:
    return rewritten(
        node, lambda n: n.operands[0] if isinstance(n, Call) and _is_worst(n) else None
    )
