"""`derived`: values that follow from the variables and the parameters."""

import graphlib
import itertools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from noisyopt_cli.core.constraints.expression import (
    REDUCTIONS,
    ROUNDINGS,
    Chain,
    Name,
    Node,
    names_in,
    rewritten,
    walk,
)
from noisyopt_cli.core.constraints.formula import Formula, Scenario
from noisyopt_cli.core.constraints.parser import MAX_LENGTH, has_statistic, parse_quantity
from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.options import blamed_on
from noisyopt_cli.core.variables.axis import Axis, Choices, Steps
from noisyopt_cli.numerics.arrays import Array

RESERVED = ("seed", "rng", "python", "folder")
MAX_DEPTH = 100  # of a formula with the others written out in it


@dataclass(frozen=True)
class Derived:
    """Each name's text, and its formula in the variables and the parameters alone."""

    texts: dict[str, str] = field(default_factory=dict)
    formulas: dict[str, Formula] = field(default_factory=dict)
    whole: frozenset[str] = frozenset()  # the variables and parameters that are integers

    def __bool__(self) -> bool:
        return bool(self.texts)

    def values(self, x: Array | Sequence[float], scenario: Scenario = None) -> dict[str, Any]:
        """The values at one point, NaN where undefined. Integers give an `int`, unless divided."""
        values: dict[str, Any] = {}
        for name, formula in self.formulas.items():
            value = float(formula.value(np.asarray(x, dtype=float), {}, scenario))
            is_integer = value.is_integer() and self._keeps_whole(formula.node)
            values[name] = int(value) if is_integer else value if np.isfinite(value) else np.nan
        return values

    def columns(self, name: str) -> set[int]:
        """The variables that a derived value moves with."""
        return set(self.formulas[name].columns.values())

    def _keeps_whole(self, node: Node) -> bool:
        if isinstance(node, float):
            return node.is_integer()
        if isinstance(node, Name):
            return node.name in self.whole
        if isinstance(node, Chain):
            keeps = "/" not in node.operators
        elif node.function in ROUNDINGS:
            return True
        else:
            keeps = node.function in (*REDUCTIONS, "abs", "^")
        return keeps and all(map(self._keeps_whole, node.operands))


def is_whole(axis: Axis) -> bool:
    """Whether the simulator gets this variable as an `int`."""
    if isinstance(axis, Choices):
        return all(type(choice) is int for choice in axis.choices)
    return isinstance(axis, Steps) and axis.whole


def derived_texts(given: Any, taken: Collection[str], metrics: Collection[str]) -> dict[str, str]:
    """Check the names of `derived`, and that each has a formula."""
    if not isinstance(given, Mapping | None):
        raise InputError("should give each name a formula, as in {red: cycle - 6 - green}")
    texts = {}
    for name, text in (given or {}).items():
        if not isinstance(name, str) or not name.isidentifier():
            raise InputError(f"{name!r} is no name; use letters, digits and _")
        if name in taken or name in metrics:
            owner = "a variable or a parameter" if name in taken else "a metric"
            raise InputError(f"{name!r} is already {owner}")
        if name in RESERVED:
            raise InputError(f"the name {name!r} is taken: the simulator gets its {name} by it")
        if isinstance(text, bool) or not isinstance(text, str | int | float):
            raise InputError(f"{name}: should be a formula such as 'a + 2 * b', not {text!r}")
        texts[name] = str(text).strip()
    return texts


def expanded(texts: Mapping[str, str], vectors: Mapping[str, Sequence[str]]) -> dict[str, Node]:
    """Each formula, with the derived names that it uses written out."""
    nodes = {}
    for name, text in texts.items():
        with blamed_on(name):
            nodes[name] = parse_quantity(text, vectors)
            if has_statistic(nodes[name]):
                raise InputError("is worked out before a call, so it can hold no statistic")
    uses = {
        name: [n.name for n in names_in(node) if n.name in nodes] for name, node in nodes.items()
    }
    try:
        order = list(graphlib.TopologicalSorter(uses).static_order())
    except graphlib.CycleError as error:
        circle = " needs ".join(reversed(error.args[1]))
        raise InputError(f"goes round in a circle: {circle}") from None
    for name in order:
        node = rewritten(nodes[name], lambda n: nodes.get(n.name) if isinstance(n, Name) else None)
        if (
            list(itertools.islice(walk(node), MAX_LENGTH, MAX_LENGTH + 1))
            or _depth(node) > MAX_DEPTH
        ):
            raise InputError(f"{name}: is too long, once the names in it are written out")
        nodes[name] = node
    return nodes


def _depth(node: Node) -> int:
    return 0 if isinstance(node, float | Name) else 1 + max(map(_depth, node.operands))
