"""Move downhill on the surrogate, as far as it can be trusted."""

import numpy as np

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.acquisition.subproblem import SHORTLIST, Subproblem, Trust
from noisyopt_cli.solvers.auto.common import lengths
from noisyopt_cli.solvers.auto.data.safety import SAFE
from noisyopt_cli.solvers.auto.model.surrogate import LEAST_ERROR, MARGIN, Expansion, Surrogate

CAUTION = 0.2  # standard deviations that a gain must exceed, per root of the dimension
LIKELY = 1.5  # standard deviations by which another point must be lower to become the centre
PLAIN_PASSES, OTHER_PASSES = 3, 2  # of Newton's method, without and with constraints or a lattice
WORTH_A_PASS = 0.05  # of the gain so far, that the last pass added
FINAL_PRICE, FINAL_MARGIN = 1e6, 0.9  # times the usual; the rest of the margin is the solve's slack


def merit(
    surrogate: Surrogate, points: Array, expansion: Expansion, is_final: bool = False
) -> tuple[Array, Array]:
    """Each point's rise above the first, limits penalised, and the objective's part's deviation."""
    rises, deviations = surrogate.objective.posterior(points).from_first()
    prices = surrogate.penalties(expansion)
    parts = zip(surrogate.limits, prices, expansion.margins, expansion.rows, strict=False)
    for limit, price, margin, slope in parts:
        if is_final:
            # The answer's own margin counts before any gain, less a tolerance for the solve.
            posterior = limit.posterior(points)
            errors = np.maximum(posterior.deviations(), LEAST_ERROR * lengths(slope))
            excess = limit.base + posterior.means + FINAL_MARGIN * MARGIN * errors
            excess *= FINAL_PRICE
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
    for _ in range(PLAIN_PASSES if is_plain else OTHER_PASSES):
        expansion = surrogate.expand(x, ~frame.discrete)
        solve = Subproblem(surrogate, expansion, trust, x, x - start)
        moves = solve.damped(~frame.unordered)
        if frame.discrete.any():
            moves = np.vstack([moves, solve.damped(~frame.discrete)])
        moves += x - start
        if (trust.safety(start + moves) < SAFE).any():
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
        scores[2:][trust.safety(near) < SAFE] = np.inf
        choice = scores.argmin()
        x, gain = trials[choice], -rises[choice]
        if scores[1] - scores[choice] <= -WORTH_A_PASS * scores[choice]:
            break
    return x, float(gain)


def best_of(surrogate: Surrogate, points: Array, is_final: bool) -> int:
    """Keep the first point unless another is likely lower, since it may be low by luck."""
    if surrogate.limits:
        expansion = surrogate.expand(points[0], ~surrogate.frame.discrete)
        rises, deviations = merit(surrogate, points, expansion, is_final)
    else:
        rises, deviations = surrogate.objective.posterior(points).from_first()
    return int((rises + LIKELY * deviations).argmin())


def _detours(moves: Array, rng: np.random.Generator) -> Array:
    """Moves that may slide along a hazard in the way: bent at random, or in fewer variables."""
    drawn = moves[rng.integers(len(moves), size=SHORTLIST)]
    bends = rng.standard_normal(drawn.shape) * lengths(drawn)[:, None] / np.sqrt(drawn.shape[1])
    return np.vstack([drawn + 2 * bends, drawn * (rng.random(drawn.shape) < 0.5)])
