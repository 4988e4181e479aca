"""Read the front off the models, and choose the points that stand for it."""

import numpy as np

from noisyopt_cli.core.goals.front.pareto import (
    MOST_POINTS,
    Claims,
    chebyshev,
    landmarks,
    scaled,
    simplex,
    spread,
    undominated,
)
from noisyopt_cli.numerics.arrays import Array, IntArray
from noisyopt_cli.solvers.auto.front.evolution import evolve
from noisyopt_cli.solvers.auto.front.outlook import Outlook

STAGE = 4  # generations between two prunings
MOST_KEPT = 400  # points of a stage
STEEP_LOSS, SLIGHT_GAIN = 1 / 3, 5e-4  # in ranges of the front; see `_worthwhile`
FOR_WEIGHTS = 28  # of the front's points; the others fill the widest gaps
CLEAR_CONFLICT = 2.0  # standard deviations
# In an objective's usual heights above its best: a loss too small to matter, and a doubt too large.
RESOLUTION, VAGUE = 1e-3, 0.5

NO_CONFLICT = "the objectives do not conflict, as far as the calls show: one point is best in all"
UNSEEN = "the calls are too few or too noisy to show whether the objectives conflict"
NONE_SAFE = "no point is likely to keep the limits, so the front is the one that comes closest"


def read_off(
    outlook: Outlook, points: Array, stages: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The models' front and its assessment, by a search that starts from these points."""
    for _ in range(stages):
        points, values = evolve(outlook.box, points, outlook.assess, STAGE, rng)
        rows = np.arange(len(points))
        if len(rows) > MOST_KEPT:
            ends = values[:, :-1].argmin(axis=0)
            rows = np.union1d(_for_weights(values[:, :-1], 0), ends)
            rows = np.union1d(rows, rng.choice(len(points), MOST_KEPT // 2, replace=False))
        doubts = outlook.draws(points[rows]).std(axis=0)[:, : values.shape[1] - 1]
        rows = rows[_worthwhile(values[rows, :-1], doubts)]
        points, values = points[rows], values[rows]
    return points, values


def claim(outlook: Outlook, points: Array, breach: float) -> tuple[Array, Claims, list[str]]:
    """At most `MOST_POINTS` of a front's points, what the models say of them, and remarks."""
    draws = outlook.draws(points, keeps_signs=True)[..., : len(outlook.goal.objectives)]
    means, doubts = draws[0] + (draws - draws[0]).mean(axis=0), draws.std(axis=0)
    best, columns = means.argmin(axis=0), np.arange(means.shape[1])
    # An exact model has errors too, which show against the objective's size across the box.
    resolution = RESOLUTION * np.median(outlook.heights, axis=0)
    unclear = CLEAR_CONFLICT * np.maximum(doubts, doubts[best, columns]) + resolution
    conflicts = ((means - means[best, columns]) / unclear).max(axis=1)
    if breach or conflicts.min() <= 1:
        rows = [int(conflicts.argmin())]
        is_vague = (doubts[rows] > VAGUE * outlook.heights.mean(axis=0)).any()
        remarks = [NONE_SAFE if breach else UNSEEN if is_vague else NO_CONFLICT]
    else:
        kept = undominated(means)
        first = [*landmarks(means[kept]), *_for_weights(means[kept], FOR_WEIGHTS)]
        rows, remarks = kept[spread(means[kept], MOST_POINTS, first)].tolist(), []
    ends = np.quantile(draws[:, rows], [0.025, 0.975], axis=0, method="hazen")
    low, high = np.minimum(ends[0], means[rows]), np.maximum(ends[1], means[rows])
    x, noise = outlook.goal.space.to_user(points[rows]), outlook.noise(points[rows])
    return points[rows], Claims(x, means[rows], low, high, noise), remarks


def _worthwhile(values: Array, doubts: Array) -> IntArray:
    """Drop a point that gives up much against another for a gain that is slight or in doubt.

    Dominance keeps such points, and they would stretch the scales on which all else is judged.
    """
    rows = np.arange(len(values))
    while True:
        own, ranges = values[rows], np.ptp(values[rows], axis=0)
        slack = doubts[rows] / 2 + SLIGHT_GAIN * ranges
        matched, beaten = np.ones((len(own),) * 2, bool), np.zeros((len(own),) * 2, bool)
        for column, extent in enumerate(ranges):
            losses = own[:, column, None] - own[:, column]
            matched &= losses >= -slack[:, column, None]
            beaten |= losses > STEEP_LOSS * extent + slack[:, column, None]
        dropped = (matched & beaten).any(axis=1)
        if not dropped.any() or dropped.all():
            return rows
        rows = rows[~dropped]


def _for_weights(values: Array, count: int) -> list[int]:
    """The points that in turn do most for users of all weights; with 0, each weight's best."""
    costs = chebyshev(scaled(values), simplex(MOST_KEPT // 2, values.shape[1]))
    if not count:
        return list(costs.argmin(axis=0))
    rows, least = [], costs.max(axis=0)
    for _ in range(count):
        rows.append(int(np.minimum(costs, least).sum(axis=1).argmin()))
        least = np.minimum(least, costs[rows[-1]])
    return rows
