"""Trial moves from a quadratic expansion, within bounds, constraints and a lattice."""

from dataclasses import dataclass

import numpy as np

from noisyopt_cli.numerics.arrays import Array, BoolArray
from noisyopt_cli.numerics.quadratic_program import minimise_within
from noisyopt_cli.solvers.auto.acquisition.candidates import Box
from noisyopt_cli.solvers.auto.common import GROWTH, TINY, lengths
from noisyopt_cli.solvers.auto.data.safety import Safety
from noisyopt_cli.solvers.auto.model.surrogate import Expansion, Surrogate

SHORTLIST = 24  # trial points of one kind, which is about what one posterior costs in overhead
DAMPINGS = np.append(4.0 ** np.arange(-4, 3), 0)  # times that which keeps a step within the radius
LENGTHS = np.array([GROWTH, 0.5, 0.2])  # times Newton's step


@dataclass(frozen=True)
class Trust:
    """What limits a step."""

    box: Box
    radius: float
    doubt: Array  # curvature that the function may have without the model knowing
    safety: Safety
    is_final: bool = False  # the point will not be tried before it is given as the answer


class Subproblem:
    """Sequential quadratic programming from `x`, which is `come` from the trust region's centre."""

    def __init__(
        self, surrogate: Surrogate, expansion: Expansion, trust: Trust, x: Array, come: Array
    ) -> None:
        self._surrogate, self._expansion = surrogate, expansion
        self._x, self._radius = x, trust.radius
        curvatures, axes = np.linalg.eigh(expansion.hessian)
        self._hessian = (axes * np.abs(curvatures)) @ axes.T + trust.doubt
        self._gradient = expansion.gradient + trust.doubt @ come
        self._general = len(expansion.rows) - 2 * len(x)
        bounds = np.maximum(np.append(trust.box.upper - x, x - trust.box.lower), 0)
        self._room = np.append(expansion.room[: self._general], bounds)

    def damped(self, free: BoolArray) -> Array:
        """Newton's step in the `free` variables at several lengths, and Levenberg's steps."""
        if not free.any():
            return np.zeros((1, len(free)))
        dampings = DAMPINGS * self._damping()
        moves = self._solve(np.zeros((len(dampings), len(free))), free, dampings)
        inside = moves[np.minimum(lengths(moves), self._radius).argmax()]
        return np.vstack([moves, np.outer(LENGTHS, moves[-1]), GROWTH * inside])

    def on_lattice(self, rounded: Array, rng: np.random.Generator) -> Array:
        """The best of the lattice points one or two moves away, each with its best real values."""
        frame, x, expansion = self._surrogate.frame, self._x, self._expansion
        steps = frame.neighbours(x)[0] - x
        moves = (rounded - x) * frame.discrete
        if len(steps):
            pairs = steps[rng.integers(len(steps), size=(3, SHORTLIST**2))]
            origins = moves[rng.integers(len(moves), size=SHORTLIST**2)]
            twice = pairs[0] + pairs[1]
            moves = np.vstack([moves, steps, twice, twice + pairs[2], origins + pairs[2]])
        moves = (frame.encode(frame.domain.round(frame.decode(x + moves))) - x) * frame.discrete
        moves = np.unique(moves, axis=0)
        free = ~frame.discrete
        response = np.linalg.pinv(self._hessian[np.ix_(free, free)], hermitian=True)
        coupled = moves.copy()
        if not self._general:
            coupled[:, free] = -moves @ self._hessian[:, free] @ response
        priced = expansion.multipliers[: self._general] @ expansion.rows[: self._general]
        scores = (coupled * (self._gradient + priced + coupled @ self._hessian / 2)).sum(axis=1)
        # A constraint that no real variable can mend rules a move out.
        is_rigid = ~expansion.rows[: self._general, free].any(axis=1)
        breach = np.maximum(self._surrogate.excess(x + moves)[:, is_rigid], 0).sum(axis=1)
        best = np.vstack([steps, moves[np.lexsort([scores, breach])[:SHORTLIST]]])
        if not free.any():
            return x + best
        mended = self._solve(best, free, np.full(len(best), DAMPINGS[2] * self._damping()))
        reach = np.maximum(lengths(best), self._radius)
        mended = best + (mended - best) / np.maximum(lengths(mended - best) / reach, 1)[:, None]
        return x + np.vstack([mended, steps])

    def _damping(self) -> float:
        """That which keeps a step on a plane within the radius."""
        return float(lengths(self._gradient) / self._radius + TINY)

    def _solve(self, given: Array, free: BoolArray, dampings: Array) -> Array:
        """The best move in the free variables for each `given` move in the others."""
        curvatures, axes = np.linalg.eigh(self._hessian[np.ix_(free, free)])
        floor = 1e-14 * curvatures[-1] + 1e-9 * self._damping()
        roots = axes / np.sqrt(np.maximum(curvatures, floor) + dampings[:, None])[:, None]
        slopes = (self._gradient + given @ self._hessian)[:, free]
        newton = -np.einsum("kij,kj->ki", roots, np.einsum("kij,ki->kj", roots, slopes))
        rows, general = self._expansion.rows, self._general
        is_soft, moves = np.arange(len(rows)) < general, given.copy()
        room = np.tile(self._room, (len(given), 1))
        # The second pass is the second-order correction for curved constraints.
        for _ in range(2 if general else 1):
            if general:
                reach = np.maximum(lengths(given), self._radius)
                moves /= np.maximum(lengths(moves) / reach, 1)[:, None]
                excess = self._surrogate.excess(self._x + moves)
                excess[:, : len(self._expansion.margins)] += self._expansion.margins
                room[:, :general] = moves[:, free] @ rows[:general, free].T - excess
            moves[:, free] = newton
            for row in np.flatnonzero((newton @ rows[:, free].T > room).any(axis=1)):
                moves[row, free] = minimise_within(
                    newton[row], roots[row], rows[:, free], room[row], is_soft
                )
        return moves
