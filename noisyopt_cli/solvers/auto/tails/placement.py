"""Where a batch of calls goes: wherever the optimum may lie, in the scenarios that bind."""

import numpy as np

from noisyopt_cli.core.planner import History
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.box.points import number_points
from noisyopt_cli.solvers.auto.tails.outlook import STEPS, Forecast, Outlook

HOPE, LAST_HOPE = 2.0, 1.0  # standard deviations by which a point may be better than it seems
BREADTH = 4.0  # of the best point's standard deviations, by which a call's may be worse
AT_PROMISING = 0.3  # of the calls, that go on the way to the point which is best with that hope
AT_BEST = 0.5  # of the last calls, that go to the best point if a limit binds there
EVEN_SHARE = 0.08  # of the calls, that go to all scenarios alike
CANDIDATES, MIXINGS = 100, 3


def plausible_points(
    outlook: Outlook, count: int, progress: float, running: Array, rng: np.random.Generator
) -> Array:
    """From the best point outwards, to those that are nearly shown to be worse; some repeat.

    `progress` is the share of the budget that is spent.
    """
    box, best, hope = outlook.box, outlook.best, HOPE + progress * (LAST_HOPE - HOPE)
    reaches = np.exp(rng.uniform(np.log(3e-3), np.log(0.5), (CANDIDATES, 1)))
    near = box.near(best[None], reaches, CANDIDATES, rng)
    points = np.vstack([near, box.sample(CANDIDATES // 2, rng)])
    forecast, hopeful = outlook.forecast(points), outlook.hopeful(hope)
    promising = hopeful.optimum(points[[hopeful.merit(forecast).argmin()]], STEPS, rng)
    ends = outlook.forecast(np.array([best, promising]))
    means, deviations = (each[0] / outlook.scales for each in ends)
    first, units, levels = outlook.count, deviations + 1e-9, np.maximum(means, 0)
    levels[:first] = means[:first].max()
    # What doubt about the limits costs the objective, for each standard deviation of it.
    gain = levels[0] - (ends.means[1] / outlook.scales)[:first].max()
    price = max(gain, 0) / (hope + outlook.margins[-1]) * (len(units) > first)
    units[:first] = units[:first].max() + price

    def shortfalls(forecast: Forecast) -> Array:
        own, doubts = (each / outlook.scales for each in forecast)
        hoped = own - (hope - LAST_HOPE) * np.maximum(doubts - deviations, 0)
        worst: Array = ((hoped - levels) / units).max(axis=1)
        return worst

    # That point may lie beyond a cliff, so the way to it is halved again and again.
    steps = 0.5 ** np.arange(max(round(count * AT_PROMISING), 1))[:, None]
    way = promising + (1 - steps) * (best - promising) * ~box.unordered
    points = np.vstack([best, box.allowed(way), points])
    scores = np.append(np.zeros(1 + len(way)), shortfalls(forecast))
    for _ in range(MIXINGS):  # differences of plausible points run along the limits
        kept = points[scores <= BREADTH]
        base, plus, minus = kept[rng.integers(len(kept), size=(3, CANDIDATES))]
        tried = box.allowed(base + rng.uniform(0.3, 1.5, (CANDIDATES, 1)) * (plus - minus))
        points = np.vstack([points, tried])
        scores = np.append(scores, shortfalls(outlook.forecast(tried)))
    # The margin of safety rests on the level at the answer, and its place on the slopes.
    at_best = max(round(count * AT_BEST * progress * (price > units[0] / 2)), 1)
    chosen = [1, *[0] * at_best, *range(2, 1 + len(way))]
    gaps = box.squared_distances(points, np.vstack([points[chosen], running])).min(axis=1)
    for breadth in np.linspace(BREADTH, BREADTH / 2, max(count - len(chosen), 0)):
        if (odds := gaps * (scores <= breadth)).any():
            chosen.append(int(rng.choice(len(points), p=odds / odds.sum())))
            gaps = np.minimum(gaps, box.squared_distances(points, points[chosen[-1:]])[:, 0])
    return points[chosen[:count]]


def luckiest_point(history: History) -> Array:
    """As a row: that of the best call that was never repeated, which a model may take for noise."""
    owners = number_points(history.points)[1]
    rows = np.flatnonzero((np.bincount(owners)[owners] == 1) & ~np.isnan(history.values))
    point: Array = history.points[rows[history.values[rows].argsort()[:1]]]
    return point


def scenario_shares(outlook: Outlook) -> Array:
    """The share of the calls that each scenario gets."""
    worth = outlook.binding()[1].sum(axis=0) + 1e-100
    shares: Array = (1 - EVEN_SHARE) * worth / worth.sum() + EVEN_SHARE / len(worth)
    return shares
