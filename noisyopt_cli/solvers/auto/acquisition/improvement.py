"""Where in a box to call next: expected improvement, times the chance of feasibility."""

import numpy as np
from scipy.special import erfcx, ndtr

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.box.landscape import Landscape
from noisyopt_cli.solvers.auto.box.points import distinct
from noisyopt_cli.solvers.auto.common import TINY
from noisyopt_cli.solvers.auto.data.safety import SAFE, Safety

CANDIDATES = 60  # in each stage of the search for the greatest improvement
PARENTS = 5  # of the next stage's candidates, beside one for each point wanted
REACHES = (0.15, 0.06, 0.02)  # the typical move in each stage, as a share of the box
LEAST_MOVE = 0.005  # of the box, from any site: finer work is a region's
BASIN_RADIUS = 0.1  # of the kernel's lengths, round a known minimum
EDGE_COST, EDGE_POWER = 0.5, 8  # a face of the box looks unknown just because nothing lies beyond
RULED_OUT = 1e12  # as a logarithm of the improvement


def most_promising(
    landscape: Landscape,
    count: int,
    pending: Array,
    minima: Array,
    safety: Safety,
    rng: np.random.Generator,
) -> Array:
    """Up to `count` points away from the known `minima`.

    Each is chosen as if those before it, and the `pending`, had given the model's mean.
    """
    box, model = landscape.box, landscape.objective
    target = landscape.heights(landscape.points).min()

    def log_appeal(points: Array) -> Array:
        is_out = safety(points / box.widths) < SAFE
        is_out |= box.squared_distances(points, landscape.points).min(axis=1) < LEAST_MOVE**2
        gaps = box.squared_distances(points, minima, model.kernel.lengths)
        is_out |= gaps.min(axis=1, initial=np.inf) < BASIN_RADIUS**2
        sides = (2 * points - box.lower - box.upper) / box.widths * ~box.domain.discrete
        edges = EDGE_COST * (sides**EDGE_POWER).sum(axis=1)
        logs: Array = landscape.log_feasible(points) - edges - RULED_OUT * is_out
        return logs

    def scores(points: Array) -> Array:
        means, variances = model.predict(points)
        return _log_worth(landscape, target - means[:, 0], variances[:, 0]) + log_appeal(points)

    points = box.sample(CANDIDATES + count, rng)
    values = scores(points)
    parents = np.vstack([landscape.points[:PARENTS], points[values.argmax()]])
    for reach in REACHES:
        new = box.near(parents, reach * rng.lognormal(size=(CANDIDATES, 1)), CANDIDATES, rng)
        points, values = np.vstack([points, new]), np.append(values, scores(new))
        parents = points[np.argsort(-values)[: PARENTS + count - 1]]
    if count == 1 and not len(pending):
        return parents[:1]
    # The best of every stage, since those of the last may all lie on one peak.
    stages = np.array_split(np.arange(len(points)), len(REACHES) + 1)
    best = [stage[np.argsort(-values[stage])[: CANDIDATES // 3 + count]] for stage in stages]
    points = distinct(points[np.concatenate(best)])
    gains, appeal = target - model.mean(points)[:, 0], log_appeal(points)
    return points[_greedy(landscape, np.vstack([points, pending]), gains, appeal, count)]


def _greedy(
    landscape: Landscape, points: Array, gains: Array, appeal: Array, count: int
) -> list[int]:
    """Rows of the candidates, which have `gains`; the `points` after them are taken already."""
    covariance, free, rows = landscape.objective.covariance(points), len(gains), list[int]()

    def given(row: int) -> Array:
        variance = abs(covariance[row, row]) + landscape.nugget / 10 + TINY
        left: Array = covariance - np.outer(covariance[row], covariance[row] / variance)
        return left

    for row in range(free, len(points)):
        covariance = given(row)
    for _ in range(min(count, free)):
        values = _log_worth(landscape, gains, covariance.diagonal()[:free]) + appeal
        values[rows] = -np.inf
        rows.append(int(values.argmax()))
        covariance = given(rows[-1])
    return rows


def _log_worth(landscape: Landscape, gains: Array, variances: Array) -> Array:
    """Augmented expected improvement (Huang et al. 2006): less where a call would teach little."""
    variances = np.maximum(variances, TINY)
    totals = variances + landscape.nugget
    lesson = variances / (totals + np.sqrt(totals * landscape.nugget))
    logs: Array = log_improvement(gains, variances + landscape.detail) + np.log(lesson)
    return logs


def log_improvement(gains: Array, variances: Array) -> Array:
    """The logarithm of E max(gain + normal error, 0), which stays finite far out in the tail."""
    deviations = np.sqrt(variances)
    scores = np.clip(gains / deviations, -1e4, 1e50)
    above, below, peak = np.maximum(scores, 0), np.minimum(scores, 0), (2 * np.pi) ** -0.5
    likely = np.log(above * ndtr(above) + peak * np.exp(-(above**2) / 2))
    unlikely = np.log(peak + below * erfcx(-below / np.sqrt(2)) / 2) - below**2 / 2
    logs: Array = np.log(deviations) + np.where(scores > 0, likely, unlikely)
    return logs
