"""Arithmetic as a tree: its value, the names in it, and whether it is linear in some of them."""

import functools
import operator
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
ROUNDINGS = ("round", "floor", "ceil")
UNARY: dict[str, Callable[[Any], Any]] = {
    name: getattr(np, name)
    for name in ("abs", "sqrt", "exp", "log", "log2", "log10", "sin", "cos", "tan", *ROUNDINGS)
}
REDUCTIONS: dict[str, Callable[[Any, Any], Any]] = {
    "min": np.minimum,
    "max": np.maximum,
    "sum": np.add,
}
# A condition is 1 where it holds and 0 where it does not.
TESTS = {"<=": np.less_equal, "<": np.less, "==": np.equal}
CONNECTIVES = {"and": np.minimum, "or": np.maximum}
BINARY: dict[str, Callable[[Any, Any], Any]] = {"^": np.power, **REDUCTIONS, **CONNECTIVES}
NONLINEAR = 2


@dataclass(frozen=True)
class Name:
    """A variable, a parameter or a metric."""

    name: str
    quoted: bool = False


@dataclass(frozen=True)
class Chain:
    """Sums or products from left to right; flat, so that length adds no depth."""

    operands: tuple["Node", ...]
    operators: tuple[str, ...]


@dataclass(frozen=True)
class Call:
    """A function of its operands; `^` is the power. Also a comparison, `and`, `or`, a statistic."""

    function: str
    operands: tuple["Node", ...]
    text: str = field(default="", compare=False)  # as typed, for a statistic


Node = float | Name | Chain | Call


def evaluate(node: Node, values: Mapping[str, Any]) -> Any:
    """The value, element by element for arrays; NaN or infinite where it is undefined."""
    with np.errstate(all="ignore"):
        return _evaluate(node, values)


def _evaluate(node: Node, values: Mapping[str, Any]) -> Any:
    if isinstance(node, float):
        return np.float64(node)
    if isinstance(node, Name):
        return np.asarray(values[node.name])
    result, *rest = (_evaluate(operand, values) for operand in node.operands)
    if isinstance(node, Chain):
        for symbol, operand in zip(node.operators, rest, strict=True):
            result = OPERATORS[symbol](result, operand)
        return result
    if node.function in UNARY:
        return UNARY[node.function](result)
    if node.function in TESTS:
        undefined = np.isnan(result) | np.isnan(rest[0])
        return np.where(undefined, np.nan, TESTS[node.function](result, rest[0]))
    return functools.reduce(BINARY[node.function], rest, result)


def walk(node: Node) -> Iterator[Node]:
    """The node and all below it, from left to right."""
    yield node
    if isinstance(node, Chain | Call):
        for operand in node.operands:
            yield from walk(operand)


def rewritten(node: Node, rule: Callable[[Node], Node | None]) -> Node:
    """The tree with each outermost node replaced for which `rule` gives another."""
    if (new := rule(node)) is not None:
        return new
    if isinstance(node, Chain | Call):
        return replace(node, operands=tuple(rewritten(each, rule) for each in node.operands))
    return node


def difference(left: Node, right: Node) -> Node:
    """`left - right`."""
    return Chain((left, right), ("-",))


def is_condition(node: Node) -> bool:
    """Whether it is true or false, and not a quantity."""
    return isinstance(node, Call) and (node.function in TESTS or node.function in CONNECTIVES)


def names_in(node: Node) -> list[Name]:
    """Every use of a name, from left to right."""
    return [each for each in walk(node) if isinstance(each, Name)]


def degree(node: Node, names: Collection[str]) -> int:
    """0 if it holds none of `names`, 1 if it is linear in them as written, else `NONLINEAR`."""
    if not isinstance(node, Chain | Call):
        return int(isinstance(node, Name) and node.name in names)
    degrees = [degree(operand, names) for operand in node.operands]
    if isinstance(node, Call):
        return max(degrees) if node.function == "sum" else NONLINEAR * any(degrees)
    if node.operators[0] in "+-":
        return max(degrees)
    divides = any(
        d and symbol == "/" for symbol, d in zip(node.operators, degrees[1:], strict=True)
    )
    return NONLINEAR if divides else min(sum(degrees), NONLINEAR)
