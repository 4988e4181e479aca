"""How far the models are trusted, judged by what became of their steps."""

import numpy as np

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.common import CLEAR, GROWTH, lengths, middle
from noisyopt_cli.solvers.auto.model.surrogate import Surrogate
from noisyopt_cli.solvers.auto.regions.region import Region
from noisyopt_cli.solvers.auto.regions.step import merit

FAIR_SHARE = 0.3  # of the promised gain, for a step to count as a success; usual in trust regions
RELAXING = 0.85  # of a radius that the step did not need
REAL_GAIN = 2.0  # standard deviations that the gain of a success must exceed
SETBACK = 3  # fair steps that it takes to make up for one that was clearly worse


def judge(
    region: Region, surrogate: Surrogate, before: Array, tried: Array, promised: float
) -> None:
    """Resize by the gain that the models now believe in."""
    pair = np.vstack([tried, before])
    if surrogate.limits:
        expansion = surrogate.expand(tried, ~surrogate.frame.discrete)
        gain = merit(surrogate, pair, expansion)[0][1]
        error = surrogate.lagrangian(pair, expansion.multipliers).from_first()[1][1]
        error += surrogate.penalties(expansion) @ expansion.margins / 2
    else:
        (_, gain), (_, error) = surrogate.objective.posterior(pair).from_first()
    moved = float(lengths(tried - before))
    # Under noise, the models are good for as far as the calls that they rest on.
    extent = 0.0 if region.is_exact else middle(lengths(region.recent - tried))
    if moved > 0 and gain > max(REAL_GAIN * error, FAIR_SHARE * promised):
        region.radius = max(GROWTH * moved, RELAXING * region.radius, extent)
        region.successes = max(region.successes, 0) + 1
        if gain > CLEAR * error:
            ends = surrogate.frame.decode(np.vstack([tried, region.start]))
            region.way = max(region.way, float(lengths(ends[0] - ends[1])))
        return
    if gain < -error:
        region.radius = max(moved, extent / GROWTH, region.radius / GROWTH) / GROWTH
    else:
        region.radius = max(moved, RELAXING * region.radius, extent)
    region.successes = min(region.successes + 1, 0)


def shrink(region: Region, moved: float, is_hazard: bool) -> None:
    """After a setback. A step far shorter than the radius was not at fault by its length alone."""
    before = region.radius
    region.radius = max(min(moved, region.radius), region.radius / GROWTH) / GROWTH
    if is_hazard:
        region.radius = max(region.radius, min(RELAXING * before, GROWTH**2 * moved))
    region.successes = -SETBACK
