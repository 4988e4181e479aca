"""Arithmetic whose names have their meaning, to be worked out for calls."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from noisyopt_cli.core.constraints.expression import Node, evaluate, names_in
from noisyopt_cli.core.constraints.known import LATTICE_ROUNDING
from noisyopt_cli.numerics.arrays import Array

Scenario = Mapping[str, Any] | None


@dataclass(frozen=True)
class Formula:
    """A name is a column of the point, a constant, or else a metric."""

    node: Node
    columns: dict[str, int]
    constants: dict[str, float]

    @cached_property
    def metrics(self) -> tuple[str, ...]:
        """The metrics that it names, from left to right."""
        names = dict.fromkeys(each.name for each in names_in(self.node))
        return tuple(name for name in names if name not in self.columns | self.constants)

    def value(self, x: Array, metrics: Mapping[str, Any], scenario: Scenario = None) -> Any:
        """Its value for points along the last axis of `x`; NaN or infinite where undefined."""
        return evaluate(self.node, {**metrics, **self.known(x, scenario)})

    def known(self, x: Array, scenario: Scenario = None) -> dict[str, Any]:
        """The values of its variables and constants. A scenario overrides the parameters."""
        given = {name: each for name, each in flatten(scenario or {}) if name in self.constants}
        return self.constants | given | {name: x[..., at] for name, at in self.columns.items()}


@dataclass(frozen=True)
class Inequality:
    """The left side of a known constraint less its right, as one column for rows of points."""

    left: Formula
    right: Formula
    on_lattice: bool

    def __call__(self, x: Array) -> Array:
        left, right = self.left.value(x, {}), self.right.value(x, {})
        with np.errstate(all="ignore"):
            excess = left - right
            if self.on_lattice:
                excess = np.where(np.abs(excess) < LATTICE_ROUNDING * np.abs(right), 0.0, excess)
        return np.broadcast_to(excess, len(x))[:, None]


def is_list(value: Any) -> bool:
    """Whether a parameter has entries by position."""
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def flatten(parameters: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Each parameter, and each part of one, by the name that a formula gives it."""
    for name, value in parameters.items():
        yield str(name), value
        if isinstance(value, Mapping):
            yield from flatten({f"{name}.{key}": each for key, each in value.items()})
        elif is_list(value):
            yield from flatten({f"{name}[{index}]": each for index, each in enumerate(value)})
