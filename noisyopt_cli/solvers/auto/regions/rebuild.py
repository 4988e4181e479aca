"""A region from calls that it never asked for."""

import numpy as np

from noisyopt_cli.core.solver import Task
from noisyopt_cli.numerics.arrays import Array, IntArray
from noisyopt_cli.solvers.auto.common import CLEAR, STEEP, TINY, lengths, middle, typical
from noisyopt_cli.solvers.auto.data.decades import read_check
from noisyopt_cli.solvers.auto.data.frame import Frame
from noisyopt_cli.solvers.auto.data.sites import Sites
from noisyopt_cli.solvers.auto.regions.opening import UNEVEN, star_size
from noisyopt_cli.solvers.auto.regions.region import Ask, Region, new_region
from noisyopt_cli.solvers.auto.regions.search import Search
from noisyopt_cli.solvers.auto.regions.window import capacity

FIRST_SHARE = 1 / 3  # of the sites, the nearest, judge whether the others agree
RECENT_SHARE = 0.75  # of the sites, the nearest, stand for the latest batches
MOST_FITS, FITTED_SITES = 4, 300  # large windows are dear, and hold data enough to be right at once
WIDEST_SHARE = 0.95  # the quantile of the offsets that counts as their range


def rebuild(
    task: Task,
    sites: Sites,
    rows: IntArray,
    rng: np.random.Generator,
    x: Array | None = None,
    scale: Array | None = None,
    is_rough: bool = False,
) -> Search:
    """Fit to the sites nearest to `x` or the best site, then to the others as far as they agree."""
    x = _best_point(task, sites, rows) if x is None else x
    is_log = read_check(task, sites)[0]
    scale = _scale(task, x, sites.points[rows]) if scale is None else scale
    frame = Frame(task, np.where(is_log, 1.0, scale), is_log)
    region = new_region(frame, task.start, 1.0, len(sites.units))
    region.centre = frame.encode(x[None])[0]
    search = Search(task, region, sites, rng)
    rows = _thinned(rows, lengths(search.points(rows) - region.centre), sites, capacity(task), rng)
    gaps = lengths(search.points(rows) - region.centre)
    rows = rows[np.argsort(gaps, kind="stable")]
    # A limit's model has no defence against values of another order of magnitude.
    sizes = np.abs(sites.means[rows, 1:])
    usual = [typical(column) for column in sizes[: frame.dim + 2].T]
    rows = rows[
        (sizes <= STEEP**2 * np.array(usual)).all(axis=1) | (np.arange(len(rows)) < frame.dim + 2)
    ]
    region.values, region.radius = sites.means[rows[0]], typical(gaps)
    region.way = max(float(lengths(x - task.start)), 1.0)
    star = star_size(task) + 1
    region.recent = search.points(rng.choice(rows[: int(RECENT_SHARE * len(rows)) + 1], star))
    first = max(int(FIRST_SHARE * len(rows)), 2 * star)
    search.admit(rows[:first])
    search.refit()
    if len(rows) > first:
        search.admit(rows[first:], _forecasts(search, rows[first:]))
        search.fits = []
    for _ in range(0 if is_rough else np.clip(FITTED_SITES // len(rows), 1, MOST_FITS)):
        search.refit()
        search.forget(search.assess(*search.step())[1], len(rows))
    return search


def resume_at(task: Task, sites: Sites, rng: np.random.Generator, x: Array, scale: Array) -> Region:
    """A region that goes on from `x`, as if the nearest sites had been its own star."""
    rows = np.flatnonzero(sites.counts)
    search = rebuild(task, sites, rows, rng, x, scale)
    region, points = search.region, search.points(rows)
    gaps = lengths(points - region.centre)
    region.radius = float(np.sort(gaps)[search.frame.dim + 1])
    region.recent = points[np.argsort(gaps)[: star_size(task) + 1]]
    region.calls = region.replicated = len(region.recent)
    region.start = search.frame.encode(x[None])[0]
    return region


def _best_point(task: Task, sites: Sites, rows: IntArray) -> Array:
    """The least breach, then the lowest upper bound, which favours sites that were replicated."""
    freedom = sites.counts[rows] - 1
    is_replicated = freedom > 0
    noise = np.zeros(len(sites.units))
    if is_replicated.any():
        noise = np.median(sites.scatter[rows[is_replicated]], axis=0)
    errors = noise / np.sqrt(sites.counts[rows, None])
    means = sites.means[rows]
    breach = (np.maximum(means - errors, 0)[:, 1:] / (np.ptp(means[:, 1:], axis=0) + TINY)).sum(1)
    is_outside = ~task.domain.allows(sites.points[rows])
    best = rows[np.lexsort([means[:, 0] + CLEAR * errors[:, 0], breach, is_outside])[0]]
    allowed: Array = task.domain.repair(sites.points[[best]], task.start)[0]
    return sites.points[best] if not is_outside.all() else allowed


def _scale(task: Task, x: Array, points: Array) -> Array:
    offsets = np.abs(points - x)
    # Sites that a bound or a constraint holds differ by rounding, which is no sign of a scale.
    widest = np.quantile(offsets, WIDEST_SHARE, axis=0)
    rounding = widest / STEEP
    is_held = np.minimum(x - task.lower, task.upper - x) < rounding
    offsets *= offsets > rounding * (is_held | bool(task.domain.constraints))
    spreads = np.array([typical(column) for column in offsets.T])
    ratios = spreads / middle(spreads)
    is_fine = (ratios < 1 / UNEVEN) & ~task.domain.discrete
    return np.where(is_fine, np.exp2(np.ceil(np.log2(ratios))), 1.0)


def _thinned(
    rows: IntArray, gaps: Array, sites: Sites, limit: int, rng: np.random.Generator
) -> IntArray:
    """At most `limit` sites, at random but for a preference for the near and the replicated."""
    if len(rows) <= limit:
        return rows
    ranks = np.argsort(np.argsort(gaps, kind="stable"))
    weights = sites.counts[rows] ** 2 / (ranks + limit)
    weights[ranks == 0] = np.inf
    return rows[np.argsort(rng.exponential(size=len(rows)) / weights)[:limit]]


def _forecasts(search: Search, rows: IntArray) -> list[Ask]:
    points, means, variances = search.points(rows), [], []
    for process in search.surrogate.processes:
        posterior = process.posterior(points)
        errors = process.expected_errors(points, posterior.means).covariance(1)
        means.append(process.base + posterior.means)
        variances.append((posterior.covariance + errors).diagonal())
    forecasts = zip(points, np.transpose(means), np.transpose(variances), rows, strict=True)
    return [Ask(point, mean, variance, row=row) for point, mean, variance, row in forecasts]
