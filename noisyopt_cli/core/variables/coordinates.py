"""The mapping between the user's values and the coordinates that solvers work in."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from noisyopt_cli.core.constraints.equalities import Elimination
from noisyopt_cli.core.variables.axis import Axis, Discrete
from noisyopt_cli.numerics.arrays import Array, BoolArray, IntArray

ROUNDING = 1e-9  # in radii: a value this near an allowed one is that one
LOG_ROUNDING = 1e-14  # relative: a value that a logarithm left this near a bound is the bound
DATA_ROUNDING = 1e-3  # in radii: a table may hold few digits of a fixed or eliminated variable


@dataclass(frozen=True, eq=False)
class Coordinates:
    """One axis for each free variable, with the start at the origin and an initial radius of 1.

    Methods work along the last axis, on one point or many.
    """

    axes: tuple[Axis, ...]
    start: Array
    unit: Array  # the initial radius on each variable's own scale; 0 if it is fixed
    elimination: Elimination

    @cached_property
    def lower(self) -> Array:
        """The least allowed value of each variable."""
        return np.array([axis.lower for axis in self.axes])

    @cached_property
    def upper(self) -> Array:
        """The greatest allowed value of each variable."""
        return np.array([axis.upper for axis in self.axes])

    @cached_property
    def radius(self) -> Array:
        """The initial radius in the user's units; on a log scale, that of a step up."""
        radius = self.unit.copy()
        for index, axis in self.curved_axes:
            size = abs(self.start[index])
            radius[index] = axis.unwarp(axis.warp(size) + self.unit[index]) - size
        return np.where(self.unit > 0, radius, 0.0)

    @cached_property
    def free(self) -> IntArray:
        """The variables that have room to move, and that no equality determines."""
        return np.setdiff1d(np.flatnonzero(self.unit > 0), self.elimination.pivots)

    @property
    def scale(self) -> Array:
        """The length of a unit step on each of the solver's axes, in the user's units."""
        return self.radius[self.free]

    @cached_property
    def curved_axes(self) -> list[tuple[int, Axis]]:
        """The variables whose scale is not linear, each with its index."""
        return [(index, axis) for index, axis in enumerate(self.axes) if axis.scale != "linear"]

    @cached_property
    def discrete_axes(self) -> list[tuple[int, Discrete]]:
        """The discrete variables, each with its index."""
        return [(index, axis) for index, axis in enumerate(self.axes) if isinstance(axis, Discrete)]

    def to_solver(self, x: Array) -> Array:
        """The coordinates of the user's points, also of those that are not allowed."""
        if self.discrete_axes:
            rounded = self.round(x)
            with np.errstate(invalid="ignore"):  # an open bound is infinite
                x = np.where(np.abs(x - rounded) <= ROUNDING * self._resolution, rounded, x)
        return self.offsets(x)[..., self.free]

    def to_user(self, points: Array) -> Array:
        """Undo `to_solver`; the result is inside the box and on the lattice, rounding and all."""
        x = self.round(self._unscale(points))
        if len(self.elimination.pivots):
            x = self.round(self.elimination.complete(x, self.start))
        return x

    def relax(self, points: Array) -> Array:
        """Undo `to_solver` smoothly, with no regard for bounds or the lattice."""
        return self.elimination.complete(self._unscale(points), self.start)

    def offsets(self, x: Array) -> Array:
        """How far every variable lies from the start, in initial radii."""
        with np.errstate(over="ignore"):
            moves = np.subtract(x, self.start, dtype=float)
            for index, axis in self.curved_axes:
                moves[..., index] = axis.warp(x[..., index]) - axis.warp(self.start[index])
            scaled: Array = moves / np.where(self.unit > 0, self.unit, 1.0)
        return scaled

    def from_offsets(self, offsets: Array) -> Array:
        """Undo `offsets`."""
        moves = offsets * self.unit
        x: Array = self.start + moves
        for index, axis in self.curved_axes:
            move, start = moves[..., index], self.start[index]
            value = axis.unwarp(axis.warp(start) + move)
            for bound in (axis.lower, axis.upper):
                value = np.where(np.abs(value - bound) < LOG_ROUNDING * abs(bound), bound, value)
            x[..., index] = np.where(move == 0, start, value)
        return x

    def round(self, x: Array) -> Array:
        """The nearest of the user's points that are inside the box and on the lattice."""
        rounded: Array = np.minimum(np.maximum(x, self.lower), self.upper)
        for index, axis in self.discrete_axes:
            rounded[..., index] = axis.round(rounded[..., index])
        return rounded

    def covers(self, x: Array) -> BoolArray:
        """Whether the solver's coordinates can stand for each point, allowed or not.

        Not so with another value of a fixed variable, off an equality, or off a log scale.
        """
        with np.errstate(invalid="ignore"):
            points = self.to_solver(x)
            expected = self.relax(points)
            size = np.where(self.unit > 0, self._resolution, ROUNDING * np.abs(self.start))
            agrees = np.abs(x - expected) <= DATA_ROUNDING * size
        agrees[..., self.free] = np.isfinite(points)
        covered: BoolArray = agrees.all(axis=-1)
        return covered

    @cached_property
    def _resolution(self) -> Array:
        """The radius, or for a discrete variable about its step."""
        resolution = self.radius.copy()
        for index, axis in self.discrete_axes:
            resolution[index] = np.ptp(axis.shift(self.start[index], np.array([-1, 1]))) / 2
        return resolution

    def _unscale(self, points: Array) -> Array:
        if len(self.free) < len(self.start):
            padded = np.zeros((*points.shape[:-1], len(self.start)))
            padded[..., self.free] = points
            points = padded
        return self.from_offsets(points)
