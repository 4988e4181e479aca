"""The domain of a problem with known constraints, and the repair of points that break them."""

import itertools

import numpy as np

from noisyopt_cli.core.constraints.known import Known
from noisyopt_cli.core.constraints.projection import shortest_steps
from noisyopt_cli.core.variables.coordinates import Coordinates
from noisyopt_cli.core.variables.lattice import LatticeDomain
from noisyopt_cli.numerics.arrays import Array, BoolArray

MARGIN = 1e-11  # in radii: a repair ends this far inside, lest rounding put it outside
OVERSHOOT = 1e-3  # share of its excess by which a step aims inside a curved boundary
DIFFERENCE = 1e-6  # in radii
UNDEFINED = 1e6  # the excess where a constraint has no value
LARGEST = 1e50  # of any excess, so that the squares of slopes stay finite
NEWTON_STEPS = 20
LONGEST_LOG_STEP = 2.0  # a tangent says little about an exponential beyond this
DEEP = 0.01  # inside by this share of the excess before the step
NEIGHBOURS = 96  # lattice points tried round a point that neither projection nor descent mends
RETREAT = np.array([0.999, 0.99, 0.95, 0.9, 0.8, 0.65, 0.5, 0.35, 0.2, 0.1, 0.03, 0.01])


class ConstrainedDomain(LatticeDomain):
    """Its inequalities are the user's, and the bounds of the variables that equalities remove."""

    def __init__(self, coordinates: Coordinates, known: Known) -> None:
        super().__init__(coordinates)
        self.known = known
        self._matrix, self._bounds, self._is_kept = _linear_rows(coordinates, known)
        origin = np.zeros((1, len(self.lower)))
        self.constraints = self.raw_excess(origin).shape[1]
        self._norms = self._typical_slopes()
        curved = [index for index, _ in coordinates.curved_axes if index in coordinates.free]
        self._flat = not known.nonlinear and not self._matrix[:, curved].any()
        self._logs = np.isin(coordinates.free, curved) * coordinates.unit[coordinates.free]
        self._slopes = self._matrix[:, coordinates.free] * coordinates.unit[coordinates.free]
        far = np.abs(coordinates.start[coordinates.free] / coordinates.scale).max(initial=0)
        self._margin = MARGIN + 16 * np.finfo(float).eps * far

    def excess(self, points: Array) -> Array:
        with np.errstate(over="ignore"):
            scaled = np.clip(self.raw_excess(points) / self._norms, -LARGEST, LARGEST)
        return np.where(np.isnan(scaled), UNDEFINED, scaled)

    def allows(self, points: Array) -> BoolArray:
        allowed = super().allows(points)
        allowed[allowed] = self._holds(points[allowed])
        return allowed

    def repair(self, points: Array, anchor: Array) -> Array:
        """Project, round, descend on the lattice; then try neighbours, and the way to `anchor`."""
        repaired = self.round(points)
        bad = np.flatnonzero(~self._holds(repaired))
        if len(bad) and self.constraints and len(self.lower):
            targets = self._project(np.clip(points[bad], self.lower, self.upper), ~self.unordered)
            repaired[bad] = self.round(targets)
            if self.discrete.any():
                repaired[bad] = self._descend(repaired[bad], targets)
            bad = bad[~self._holds(repaired[bad])]
        if len(bad):
            repaired[bad] = self._nearest_alternative(repaired[bad], anchor)
        return repaired

    def _holds(self, points: Array) -> BoolArray:
        return self.known.allows(self.coordinates.to_user(points))

    def sources(self) -> list[str | tuple[int, int]]:
        """Each inequality's text; for a bound, its variable and its side, 1 or -1."""
        known, pivots = self.known, self.coordinates.elimination.pivots.tolist()
        linear: list[str | tuple[int, int]] = [r.text for r in known.linear if r.relation != "=="]
        linear += [(index, side) for side in (1, -1) for index in pivots]
        sources = list(itertools.compress(linear, self._is_kept))
        for each in known.nonlinear:
            sources += [each.text] * each.function(self.coordinates.start[None]).shape[1]
        return sources

    def raw_excess(self, points: Array) -> Array:
        """The excess in each inequality's own units."""
        x = self.coordinates.relax(points)
        with np.errstate(over="ignore", invalid="ignore"):
            linear: Array = x @ self._matrix.T - self._bounds
        if not self.known.nonlinear:
            return linear
        inside = np.clip(x, self.coordinates.lower, self.coordinates.upper)
        return np.hstack([linear, self.known.nonlinear_excess(inside)])

    def _typical_slopes(self) -> Array:
        """From secants over one radius, since the slope at the start itself may be 0."""
        axes = np.eye(len(self.lower))
        ends = np.clip(np.vstack([axes, -axes]), self.lower, self.upper)
        with np.errstate(all="ignore"):
            rises = np.abs(self.raw_excess(ends) - self.raw_excess(0 * ends))
            rises = np.where(np.isfinite(rises), rises, 0.0)
            runs = np.abs(ends).sum(axis=1, keepdims=True)
            slopes = sum(np.split(rises, 2)) / sum(np.split(runs, 2))
        norms = np.hypot.reduce(slopes, axis=0, initial=0.0)
        return np.where(norms > 0, norms, 1.0)

    def _jacobian(self, points: Array, excess: Array, moving: BoolArray) -> Array:
        """One matrix, or one a point, with zeros for the axes that do not move."""
        if self._flat:
            return np.asarray(moving * self._slopes / self._norms[:, None])
        steps = DIFFERENCE * np.maximum(1.0, np.abs(points))
        steps = np.where(points + steps <= self.upper, steps, -steps)[:, moving, None]
        nearby = points[:, None] + steps * np.eye(len(moving))[moving]
        rises = self.excess(nearby.reshape(-1, len(moving))).reshape(*steps.shape[:2], -1)
        jacobian = np.zeros((*excess.shape, len(moving)))
        jacobian[:, :, moving] = ((rises - excess[:, None]) / steps).transpose(0, 2, 1)
        return jacobian

    def _project(self, points: Array, moving: BoolArray) -> Array:
        """Newton steps, each the shortest into the linearised constraints and the box."""
        points, rows, excess = points.copy(), np.arange(len(points)), self.excess(points)
        for _ in range(NEWTON_STEPS if moving.any() else 0):
            outside = excess.max(axis=1) > -self._margin / 2
            rows, excess = rows[outside], excess[outside]
            if not len(rows):
                break
            here = points[rows]
            slopes = self._jacobian(here, excess, moving)
            aim = excess + self._margin + (0 if self._flat else OVERSHOOT * excess.clip(min=0))
            aim = np.where(slopes.any(axis=-1), aim, -1.0)  # no step can change the others
            down, up = self.lower - here - self._margin, self.upper - here + self._margin
            # Where a constraint holds only on a bound, a step cannot aim inside it.
            ends = np.where(slopes > 0, down[:, None], up[:, None]).clip(-LARGEST, LARGEST)
            aim = np.minimum(aim, -(slopes * ends).sum(axis=-1))
            steps = moving * shortest_steps(slopes, aim, down, up, self._margin / 4)
            if self._flat:
                points[rows] = np.clip(here + steps, self.lower, self.upper)
                break
            points[rows], excess = self._damped(here, steps, excess.max(axis=1))
            moved = np.abs(points[rows] - here).max(axis=1) > 4 * self._margin
            rows, excess = rows[moved], excess[moved]
        return points

    def _damped(self, points: Array, steps: Array, before: Array) -> tuple[Array, Array]:
        """Where steps lead, and the excess there; one that goes deep inside is cut by a secant."""
        longest = np.abs(steps * self._logs).max(axis=1, keepdims=True)
        ends = points + steps / np.maximum(1.0, longest / LONGEST_LOG_STEP)
        ends = np.clip(ends, self.lower, self.upper)
        excess = self.excess(ends)
        after = excess.max(axis=1)
        if (deep := (after < -DEEP * before) & (before > DEEP)).any():
            share = before[deep] / (before[deep] - after[deep])
            ends[deep] = points[deep] + share[:, None].clip(min=0.1) * (ends - points)[deep]
            excess[deep] = self.excess(ends[deep])
        return ends, excess

    def _descend(self, points: Array, targets: Array) -> Array:
        """Mend what rounding broke: by the continuous variables, else by single lattice steps."""
        rows, ordered = np.arange(len(points)), self.discrete & ~self.unordered
        for _ in range(int(ordered.sum()) + 1):
            rows = rows[~self._holds(points[rows])]
            if len(rows) and not self.discrete.all():
                points[rows] = self._project(points[rows], ~self.discrete)
                rows = rows[~self._holds(points[rows])]
            if not len(rows) or not ordered.any():
                break
            here = points[rows]
            excess = self.excess(here)
            slopes = self._jacobian(here, excess, ordered)
            ends = np.hstack([*self.shift(here, np.array([-1, 1])[:, None, None] * ordered)])
            moves = ends - np.tile(here, 2)
            after = excess[:, :, None] + np.tile(slopes, 2) * moves[:, None]
            gains = excess.clip(min=0).sum(axis=1)[:, None] - after.clip(min=0).sum(axis=1)
            costs = moves * (moves + 2 * np.tile(here - targets[rows], 2))  # in squared distance
            best = (gains / np.maximum(costs, DIFFERENCE)).argmax(axis=1)
            helped = np.flatnonzero(gains[np.arange(len(rows)), best] > self._margin)
            rows, best = rows[helped], best[helped]
            points[rows, best % len(ordered)] = ends[helped, best]
        return points

    def _nearest_alternative(self, points: Array, anchor: Array) -> Array:
        """The nearest allowed among each point's neighbours, its way to `anchor`, and `anchor`."""
        candidates = self.round(anchor + RETREAT[:, None] * (points - anchor)[:, None])
        if self.discrete.any():
            reach = np.arange(1, max(2, NEIGHBOURS // (2 * int(self.discrete.sum()))) + 1)
            moves = np.kron(np.append(reach, -reach)[:, None], np.eye(len(anchor))[self.discrete])
            candidates = np.hstack([self.shift(points[:, None], moves), candidates])
        count, each, dim = candidates.shape
        allowed = self._holds(candidates.reshape(count * each, dim)).reshape(count, each)
        distances = np.where(allowed, ((candidates - points[:, None]) ** 2).sum(axis=2), np.inf)
        nearest = candidates[np.arange(count), distances.argmin(axis=1)]
        return np.where(allowed.any(axis=1, keepdims=True), nearest, anchor)


def _linear_rows(coordinates: Coordinates, known: Known) -> tuple[Array, Array, BoolArray]:
    """`matrix @ x <= bounds` in the free variables, and which rows the box did not imply."""
    pivots, weights = coordinates.elimination.pivots, coordinates.elimination.weights
    lower, upper, start = coordinates.lower, coordinates.upper, coordinates.start
    sides = np.eye(len(start))[pivots]
    matrix = np.vstack([known.matrix[~known.equal], sides, -sides])
    bounds = np.concatenate([known.bounds[~known.equal], upper[pivots], -lower[pivots]])
    reduced = matrix + matrix[:, pivots] @ (weights - sides)
    bounds += (reduced - matrix) @ start
    with np.errstate(over="ignore", invalid="ignore"):
        highest = (reduced * np.where(reduced > 0, upper, np.where(reduced < 0, lower, 0))).sum(1)
    strict = [row.relation == "<" for row in known.linear if row.relation != "=="]
    strict += [False] * (2 * len(pivots))
    implied = np.where(strict, highest < bounds, highest <= bounds + 1e-14 * np.abs(bounds))
    return reduced[~implied], bounds[~implied], ~implied
