"""A problem as the user states it: variables, constraints, and the direction of better."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from noisyopt_cli.core.constraints.derived import Derived
from noisyopt_cli.core.constraints.domain import ConstrainedDomain
from noisyopt_cli.core.constraints.equalities import Elimination, eliminate
from noisyopt_cli.core.constraints.known import Known
from noisyopt_cli.core.constraints.measure import Measure
from noisyopt_cli.core.constraints.nearest import nearest_allowed
from noisyopt_cli.core.constraints.reader import quoted, read_constraints
from noisyopt_cli.core.constraints.text import Limit, Vocabulary
from noisyopt_cli.core.domain import Domain
from noisyopt_cli.core.errors import InputError, suggestion
from noisyopt_cli.core.options import blamed_on
from noisyopt_cli.core.variables.arguments import MAX_DIM, read_variables
from noisyopt_cli.core.variables.axis import Choices
from noisyopt_cli.core.variables.coordinates import Coordinates
from noisyopt_cli.core.variables.lattice import LatticeDomain
from noisyopt_cli.core.variables.start import encode_value
from noisyopt_cli.numerics.arrays import Array, BoolArray

__all__ = ["MAX_DIM", "Space", "make_space"]

NOTICEABLE = 1e-8  # in radii: a start that moves less broke a constraint by rounding alone


@dataclass(frozen=True, eq=False)
class Space(Coordinates):
    """Made by `make_space`. A user's point is a float array, with an index for a choice of text."""

    known: Known
    limits: tuple[Limit, ...] = ()
    names: tuple[str, ...] = ()
    maximize: bool = False
    notes: tuple[str, ...] = ()  # for the user to read before the first call
    parameter_names: tuple[str, ...] = ()
    has_radius: tuple[bool, ...] = ()  # for each variable, whether the user gave it
    derived: Derived = field(default_factory=Derived)
    objective: Measure | None = None  # where its text is a formula, and not just a metric's name

    @property
    def sign(self) -> float:
        """The factor that turns the user's values into ones to minimise."""
        return -1.0 if self.maximize else 1.0

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The user's names for the variables, or x[0], x[1], ..."""
        return self.names or tuple(f"x[{index}]" for index in range(len(self.axes)))

    @property
    def text_choices(self) -> dict[str, list[Any]]:
        """The choices of each variable that a point holds by index."""
        return {
            self.labels[index]: list(axis.choices)
            for index, axis in self.discrete_axes
            if isinstance(axis, Choices) and not axis.ordered
        }

    @cached_property
    def domain(self) -> Domain:
        """Where a solver may call, in its own coordinates."""
        if self.known:
            return ConstrainedDomain(self, self.known)
        if self.discrete_axes:
            return LatticeDomain(self)
        return Domain(self.to_solver(self.lower), self.to_solver(self.upper))

    @property
    def needs(self) -> frozenset[str]:
        """What a solver must handle beyond a box."""
        pivots = self.elimination.pivots
        needed = {
            "discrete": self.domain.discrete.any(),
            "unordered": self.domain.unordered.any(),
            # An eliminated variable may fall between its allowed values.
            "constraints": self.domain.constraints
            or (len(self.free) and not self.known.continuous[pivots].all()),
            "limits": self.limits,
        }
        return frozenset(kind for kind, present in needed.items() if present)

    def typed(self, x: Array | Sequence[float]) -> list[Any]:
        """A point's values in their own types."""
        values: list[Any] = np.asarray(x, dtype=float).tolist()
        for index, axis in self.discrete_axes:
            values[index] = axis.typed(values[index])
        return values

    def named(self, x: Array | Sequence[float]) -> dict[str, Any]:
        """A point's values in their own types, by name."""
        return dict(zip(self.labels, self.typed(x), strict=True))

    def encode(self, values: Any) -> Array:
        """Undo `typed` or `named`, for a point that is allowed."""
        if isinstance(values, Mapping):
            for name in values:
                if name not in self.labels:
                    advice = suggestion(str(name), self.labels)
                    raise InputError(f"unknown variable {name!r}; {advice}")
            if missing := [label for label in self.labels if label not in values]:
                raise InputError(f"has no value for {', '.join(missing)}")
            values = [values[label] for label in self.labels]
        values = list(values) if np.iterable(values) and not isinstance(values, str) else [values]
        if len(values) != len(self.axes):
            raise InputError(f"has {len(values)} values for {len(self.axes)} variables")
        x = np.empty(len(values))
        for index, (label, axis, value) in enumerate(
            zip(self.labels, self.axes, values, strict=True)
        ):
            with blamed_on(label):
                x[index] = encode_value(axis, value)
        if broken := self.known.broken(x):
            raise InputError(f"breaks {quoted(*broken)}")
        return x

    def allows(self, x: Array) -> BoolArray:
        """Whether each point is in the box, on the lattice and within the known constraints."""
        rows = np.atleast_2d(x)
        allowed: BoolArray = (self.round(rows) == rows).all(axis=1)
        allowed[allowed] = self.known.allows(rows[allowed])
        return allowed.reshape(np.shape(x)[:-1])

    def breach(self, x: Array) -> Array:
        """The most by which each point breaks a known constraint, in that constraint's units."""
        return self.known.breach(np.atleast_2d(x)).reshape(np.shape(x)[:-1])

    def with_start(self, x: Array) -> "Space":
        """The same problem from the allowed point nearest to `x`."""
        start = self.round(np.asarray(x, dtype=float))
        if self.known.broken(start):
            start = nearest_allowed(replace(self, start=start), self.known)
        gaps = [axis.gap(value) for axis, value in zip(self.axes, start.tolist(), strict=True)]
        return replace(self, start=start, unit=np.maximum(self.unit, gaps))

    def random_start(self, rng: np.random.Generator, reach: float) -> "Space":
        """The same problem from a uniform draw within `reach` initial radii of the start."""
        low, high = self.from_offsets(np.full((2, len(self.axes)), [[-reach], [reach]], float))
        low, high = np.maximum(low, self.lower), np.minimum(high, self.upper)
        for index, axis in self.curved_axes:
            low[index], high[index] = axis.warp(low[index]), axis.warp(high[index])
        x = np.clip(rng.uniform(low, high), low, high)
        for index, axis in self.curved_axes:
            x[index] = axis.unwarp(x[index])
        return self.with_start(x)

    @cached_property
    def limit_metrics(self) -> tuple[str, ...]:
        """The metrics that the limits name."""
        return tuple(dict.fromkeys(name for limit in self.limits for name in limit.metrics))

    def check_metrics(self, names: Iterable[str]) -> None:
        """Refuse a limit on something that is not among a simulator's metrics."""
        given = list(names)
        known = [*given, *self.labels, *self.parameter_names]
        slips = [
            f"{quoted(limit.text)}: {name!r} is no variable or parameter, and the simulator gave "
            f"{'no such metric' if given else 'no metrics'}; {suggestion(name, known)}"
            for limit in self.limits
            for name in limit.metrics
            if name not in given
        ]
        if slips:
            raise InputError("constraints: " + "; ".join(dict.fromkeys(slips)))

    def excess(
        self, x: Array, metrics: Mapping[str, Any] | None, scenario: Mapping[str, Any] | None = None
    ) -> Array:
        """Each call's excess over each limit, on a new last axis; NaN where a metric is missing."""
        x, given = np.asarray(x, dtype=float), metrics or {}
        values = {name: np.asarray(given.get(name), dtype=float) for name in self.limit_metrics}
        shape = np.broadcast_shapes(x.shape[:-1], *(each.shape for each in values.values()))
        excess = np.empty((*shape, len(self.limits)))
        for column, limit in enumerate(self.limits):
            excess[..., column] = limit.formula.value(x, values, scenario)
        return np.where(np.isfinite(excess), excess, np.nan)


def make_space(
    x0: Any = None,
    bounds: Any = None,
    radius: Any = None,
    maximize: bool = False,
    *,
    variables: Any = None,
    integrality: Any = None,
    constraints: Any = (),
    parameters: Mapping[str, Any] | None = None,
    metrics: Iterable[str] = (),
    derived: Any = None,
    objective: Any = None,
    scenarios: Sequence[Mapping[str, Any]] = (),
) -> Space:
    """Check a user's variables and constraints, and fill in what is left out.

    `metrics` are names known to be metrics, which are never taken for a misspelt variable.
    Each of `scenarios` overrides `parameters`, and the known constraints hold in them all.
    """
    names, placed = read_variables(
        variables, x0=x0, bounds=bounds, radius=radius, integrality=integrality
    )
    axes, start, unit, given, has_radius = zip(*placed, strict=True)
    box = Coordinates(axes, np.array(start), np.array(unit), Elimination.none(len(axes)))
    settings = [{**(parameters or {}), **scenario} for scenario in scenarios or [{}]]
    metrics = set(metrics)
    vocabularies = [Vocabulary(names, axes, each, metrics) for each in settings]
    with blamed_on("derived"):
        definitions = [vocabulary.define(derived) for vocabulary in vocabularies]
    with blamed_on("objective"):
        is_text = isinstance(objective, str)
        measure = vocabularies[0].read_objective(objective, maximize) if is_text else None
    with blamed_on("constraints"):
        known, limits = read_constraints(constraints, vocabularies, box)
        elimination = eliminate(known, axes, box.start, box.radius)
        space = Space(axes, box.start, box.unit, elimination, known, limits, names, maximize)
        broken = known.broken(box.start)
        if broken:
            space = space.with_start(box.start)
    notes = _notes_on_start(space, given, broken)
    space = replace(space, has_radius=has_radius, derived=definitions[0], objective=measure)
    return replace(space, notes=notes, parameter_names=tuple(map(str, settings[0])))


def _notes_on_start(space: Space, x0: Sequence[float | None], broken: list[str]) -> tuple[str, ...]:
    asked = np.array([np.nan if value is None else value for value in x0])
    moved = np.flatnonzero(np.abs(asked - space.start) > NOTICEABLE * space.radius)
    if not len(moved):
        return ()
    changes = (f"{space.labels[i]} from {asked[i]:g} to {space.start[i]:g}" for i in moved)
    cause = f"breaks {quoted(*broken)}" if broken else "lies between allowed values"
    return (
        f"the start {cause}, so it was moved to the nearest allowed point: {', '.join(changes)}",
    )
