"""Move downhill on the surrogate, as far as it can be trusted."""

from dataclasses import dataclass

import numpy as np

from noisyopt_cli.numerics.arrays import Array, BoolArray
from noisyopt_cli.numerics.quadratic_program import minimise_within
from noisyopt_cli.solvers.auto.acquisition.candidates import Box
from noisyopt_cli.solvers.auto.common import CLEAR, GROWTH, TINY, lengths
from noisyopt_cli.solvers.auto.data.safety import Safety
from noisyopt_cli.solvers.auto.model.surrogate import MARGIN, Expansion, Surrogate

CAUTION = 0.2  # standard deviations that a gain must exceed, per root of the dimension
SHORTLIST = 24  # trial points of one kind, which is about what one posterior costs in overhead


@dataclass(frozen=True)
class Trust:
    """What limits a step."""

    box: Box
    radius: float
    doubt: Array  # curvature that the function may have without the model knowing
    safety: Safety
    is_final: bool = False  # the point will not be tried before it is given as the answer


def merit(
    surrogate: Surrogate, points: Array, expansion: Expansion, is_final: bool = False
) -> tuple[Array, Array]:
    """Each point's rise above the first, limits penalised, and the objective's part's deviation."""
    rises, deviations = surrogate.objective.posterior(points).from_first()
    prices = surrogate.penalties(expansion)
    for limit, price, margin in zip(surrogate.limits, prices, expansion.margins, strict=True):
        if is_final:
            # The answer's own margin counts before any gain, less a tolerance for the solve.
            posterior = limit.posterior(points)
            excess = 1e6 * (limit.base + posterior.means + 0.9 * MARGIN * posterior.deviations())
        else:
            excess = limit.base + limit.means(points) + margin
        breach = price * np.maximum(excess, 0)
        rises = rises + breach - breach[0]
    return rises, deviations


def descend(
    surrogate: Surrogate, start: Array, trust: Trust, rng: np.random.Generator
) -> tuple[Array, float]:
    """The point with the best pessimistic merit near `start`, and the gain expected."""
    frame, x, gain = surrogate.frame, start, 0.0
    is_plain = not (surrogate.limits or frame.domain.constraints or frame.discrete.any())
    for _ in range(3 if is_plain else 2):
        expansion = surrogate.expand(x, ~frame.discrete)
        solve = _Subproblem(surrogate, expansion, trust, x, x - start)
        moves = solve.damped(~frame.unordered)
        if frame.discrete.any():
            moves = np.vstack([moves, solve.damped(~frame.discrete)])
        moves += x - start
        if (trust.safety(start + moves) < 0.5).any():
            moves = np.vstack([moves, _detours(moves, rng)])
        moves /= np.maximum(lengths(moves) / trust.radius, 1)[:, None]
        near = frame.repair(trust.box.clip(start + moves), start)
        if frame.discrete.any():
            near = np.vstack([near, frame.repair(solve.on_lattice(near, rng), start)])
        trials = np.vstack([start, x, near])
        rises, deviations = merit(surrogate, trials, expansion, trust.is_final)
        offsets = trials - start
        scores = rises + CAUTION / (1 + trust.is_final) * np.sqrt(len(x)) * deviations
        scores += np.einsum("ij,ij->i", offsets @ trust.doubt, offsets) / 2
        scores[2:][trust.safety(near) < 0.5] = np.inf
        choice = scores.argmin()
        x, gain = trials[choice], -rises[choice]
        if scores[1] - scores[choice] <= -scores[choice] / 20:
            break
    return x, float(gain)


def best_of(surrogate: Surrogate, points: Array, is_final: bool) -> int:
    """Keep the first point unless another is likely lower, since it may be low by luck."""
    expansion = surrogate.expand(points[0], ~surrogate.frame.discrete) if surrogate.limits else None
    if expansion is None:
        rises, deviations = surrogate.objective.posterior(points).from_first()
    else:
        rises, deviations = merit(surrogate, points, expansion, is_final)
    return int((rises + CLEAR / 2 * deviations).argmin())


def _detours(moves: Array, rng: np.random.Generator) -> Array:
    """Moves that may slide along a hazard in the way: bent at random, or in fewer variables."""
    drawn = moves[rng.integers(len(moves), size=SHORTLIST)]
    bends = rng.standard_normal(drawn.shape) * lengths(drawn)[:, None] / np.sqrt(drawn.shape[1])
    return np.vstack([drawn + 2 * bends, drawn * (rng.random(drawn.shape) < 0.5)])


class _Subproblem:
    """Sequential quadratic programming from `x`, which is `come` from the trust region's centre."""

    def __init__(
        self, surrogate: Surrogate, expansion: Expansion, trust: Trust, x: Array, come: Array
    ) -> None:
        self._surrogate, self._expansion, self._x, self._radius = (
            surrogate,
            expansion,
            x,
            trust.radius,
        )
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
        dampings = np.append(4.0 ** np.arange(-4, 3), 0) * self._damping()
        moves = self._solve(np.zeros((len(dampings), len(free))), free, dampings)
        inside = moves[np.minimum(lengths(moves), self._radius).argmax()]
        return np.vstack([moves, np.outer([GROWTH, 0.5, 0.2], moves[-1]), GROWTH * inside])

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
        scores = (
            coupled @ (self._gradient + priced) + (coupled @ self._hessian * coupled).sum(1) / 2
        )
        # A constraint that no real variable can mend rules a move out.
        is_rigid = ~expansion.rows[: self._general, free].any(axis=1)
        breach = np.maximum(self._surrogate.excess(x + moves)[:, is_rigid], 0).sum(axis=1)
        best = np.vstack([steps, moves[np.lexsort([scores, breach])[:SHORTLIST]]])
        if not free.any():
            return x + best
        mended = self._solve(best, free, np.full(len(best), self._damping() / 16))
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
