"""Give the names in a text their meaning, and tell known constraints from limits."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from noisyopt_cli.core.constraints.derived import Derived, derived_texts, expanded, is_whole
from noisyopt_cli.core.constraints.expression import (
    Name,
    Node,
    degree,
    difference,
    evaluate,
    names_in,
    rewritten,
)
from noisyopt_cli.core.constraints.formula import Formula, Inequality, flatten, is_list
from noisyopt_cli.core.constraints.known import Linear, Nonlinear
from noisyopt_cli.core.constraints.measure import Measure, as_limit, read_measure
from noisyopt_cli.core.constraints.parser import (
    STATISTICS,
    Comparison,
    has_statistic,
    parse,
    parse_quantity,
)
from noisyopt_cli.core.errors import InputError, suggestion
from noisyopt_cli.core.options import blamed_on
from noisyopt_cli.core.variables.axis import Axis, Discrete, is_unordered
from noisyopt_cli.core.variables.definition import as_finite

ONLY_LINEAR = "an equality must be linear in the variables; state a band, or solve it for one"
STATISTIC = re.compile(rf"\b(?:{'|'.join(STATISTICS)})\(")


@dataclass(frozen=True)
class Limit:
    """A limit on metrics: `measure` must not exceed 0.

    Where it is `on_means`, that is the same as a mean of at most 0 for each call's `formula`.
    """

    text: str
    measure: Measure

    @property
    def metrics(self) -> tuple[str, ...]:
        """The metrics that it names."""
        return self.measure.metrics

    @property
    def on_means(self) -> bool:
        """Whether it needs no statistic but the mean of one number a call."""
        return self.measure.on_means

    @property
    def formula(self) -> Formula:
        """The excess of a single call."""
        return self.measure.per_call


class Vocabulary:
    """The names of a problem's variables and parameters. Any other name is a metric."""

    def __init__(
        self,
        names: Sequence[str],
        axes: Sequence[Axis],
        parameters: Mapping[str, Any],
        metrics: set[str],
    ) -> None:
        self._axes, self._metrics = axes, metrics
        entries = [f"x[{index}]" for index in range(len(axes))]
        self._columns = {name: index for index, name in enumerate(names)}
        self._parameters = dict(flatten(parameters))
        self._vectors = {
            name: [f"{name}[{index}]" for index in range(len(value))]
            for name, value in self._parameters.items()
            if is_list(value)
        }
        self.known = [*(names or entries), *self._parameters]
        if "x" not in self.known:
            self._vectors["x"] = entries
            self._columns = {name: index for index, name in enumerate(entries)} | self._columns
        if not names:  # as in a command's placeholders
            self._columns |= {f"x{index}": index for index in range(len(axes))}
            if len(axes) == 1 and "x" not in self.known:
                self._columns["x"] = 0
        self._parameters.setdefault("pi", math.pi)
        self._unnamed = not names
        self._derived: dict[str, Node] = {}

    def define(self, derived: Any) -> Derived:
        """Learn the names of `derived`, which later texts may then use."""
        texts = derived_texts(derived, [*self._columns, *self._vectors, *self.known], self._metrics)
        self._derived = expanded(texts, self._vectors)
        self.known += texts
        formulas = {}
        for name, node in self._derived.items():
            with blamed_on(name):
                columns, constants, _ = self._bind(names_in(node), allow_metrics=False)
                formulas[name] = Formula(node, columns, constants)
        whole = {name for name, at in self._columns.items() if is_whole(self._axes[at])}
        whole |= {name for name, value in self._parameters.items() if type(value) is int}
        return Derived(texts, formulas, frozenset(whole))

    def read(self, text: str) -> list[Linear | Nonlinear | Limit]:
        """One constraint for each comparison in the text."""
        return [self._classify(text, each) for each in parse(text, self._vectors)]

    def read_objective(self, text: str, maximize: bool) -> Measure | None:
        """An objective's text as a formula; None where it can only be a metric's name."""
        if text in self._metrics:
            return None
        is_formula = bool(STATISTIC.search(text))
        try:
            node = self._with_derived(parse_quantity(text, self._vectors))
            columns, constants, metrics = self._bind(names_in(node))
            if not metrics:
                raise InputError("names no metric, so no call could tell anything about it")
            measure = self._measure(text, node, columns, constants, -1 if maximize else 1)
        except InputError:
            if is_formula:
                raise
            return None
        if isinstance(node, Name) and not node.quoted:
            return None
        return measure if is_formula or measure.on_means else None

    def _with_derived(self, node: Node) -> Node:
        return rewritten(
            node, lambda each: self._derived.get(each.name) if isinstance(each, Name) else None
        )

    def _measure(
        self, text: str, node: Node, columns: dict[str, int], constants: dict[str, float], sign: int
    ) -> Measure:
        axes = {name: self._axes[column] for name, column in columns.items()}
        typical = {name: min(max(1.0, axis.lower), axis.upper) for name, axis in axes.items()}
        return read_measure(text, Formula(node, columns, constants), sign, typical)

    def _classify(self, text: str, comparison: Comparison) -> Linear | Nonlinear | Limit:
        left, right = self._with_derived(comparison.left), self._with_derived(comparison.right)
        relation, excess = comparison.relation, difference(left, right)
        columns, constants, metrics = self._bind(names_in(excess))
        if metrics or has_statistic(excess):
            self._check_limit(excess, relation, metrics)
            measure = self._measure(text, excess, columns, constants, 1)
            return Limit(text, as_limit(measure))
        if degree(excess, columns) > 1:
            if relation == "==":
                raise InputError(ONLY_LINEAR)
            on_lattice = all(isinstance(self._axes[each], Discrete) for each in columns.values())
            sides = (Formula(side, columns, constants) for side in (left, right))
            return Nonlinear(text, Inequality(next(sides), next(sides), on_lattice), relation)
        # The imaginary parts of unit steps give the coefficients free of cancellation.
        steps = 1j * np.eye(len(self._axes))
        values = constants | {name: steps[column] for name, column in columns.items()}
        terms = np.broadcast_to(evaluate(excess, values), len(steps))
        if not np.isfinite(terms).all():
            raise InputError("has a term that is not finite, as after a division by 0")
        return Linear(text, terms.imag.copy(), relation, -float(terms[0].real))

    def _bind(
        self, used: list[Name], allow_metrics: bool = True
    ) -> tuple[dict[str, int], dict[str, float], tuple[str, ...]]:
        columns, constants, metrics = {}, {}, []
        for each in dict.fromkeys(used):
            name = each.name
            if name in self._columns:
                axis = self._axes[self._columns[name]]
                if is_unordered(axis):
                    raise InputError(f"{name!r} is a choice of text, which has no size to limit")
                if axis.lower == axis.upper:
                    constants[name] = axis.lower
                else:
                    columns[name] = self._columns[name]
            elif name in self._vectors:
                raise InputError(f"{name!r} is a list; write {name}[0] or sum({name})")
            elif name in self._parameters:
                with blamed_on(f"the parameter {name!r}"):
                    constants[name] = as_finite(self._parameters[name])
            elif not allow_metrics:
                advice = suggestion(name, self.known)
                raise InputError(f"{name!r} is no variable, parameter or derived name; {advice}")
            else:
                if not each.quoted and name not in self._metrics:
                    self._check_spelling(name)
                metrics.append(name)
        return columns, constants, tuple(dict.fromkeys(metrics))

    def _check_spelling(self, name: str) -> None:
        stem = "x" if self._unnamed and re.fullmatch(r"x\d+", name) else name.partition("[")[0]
        if entries := self._vectors.get(stem):
            raise InputError(f"there is no {name}; the entries are {entries[0]} to {entries[-1]}")
        for known in self.known:
            if _is_slip_for(name.lower(), known.lower()):
                raise InputError(
                    f"unknown name {name!r}; did you mean {known!r}? "
                    f"If it is a metric, write it in backticks: `{name}`"
                )

    def _check_limit(self, excess: Node, relation: str, metrics: tuple[str, ...]) -> None:
        if relation == "==":
            cause = "a noisy mean cannot be held to an equality; state a band with <="
        elif not has_statistic(excess) and degree(excess, metrics) > 1:
            cause = (
                "a limit is on means, so it must be linear in the metrics; multiply a ratio out, "
                "or say which is meant, as in mean(a / b) or mean(a) / mean(b)"
            )
        else:
            return
        hints = [suggestion(name, self.known) for name in metrics]
        hint = next((f" ({hint})" for hint in hints if hint.endswith("?")), "")
        listed = ", ".join(map(repr, metrics))
        raise InputError(f"{cause}. Taken for a metric: {listed}{hint}")


def _is_slip_for(name: str, known: str) -> bool:
    """Another case, two letters swapped, or one more or less; `late` beside `rate` is no slip."""
    if name == known:
        return len(name) > 2
    swaps = (name[:i] + name[i + 1] + name[i] + name[i + 2 :] for i in range(len(name) - 1))
    short, long = sorted((name, known), key=len)
    cuts = (long[:i] + long[i + 1 :] for i in range(len(long)) if not long[i].isdigit())
    return len(long) > 4 and ((name.isalpha() and known in swaps) or short in cuts)
