"""A region's calls before it has a model: a star, a check of each axis's scale, random points."""

import math

import numpy as np

from noisyopt_cli.core.requests import Request
from noisyopt_cli.core.solver import Task
from noisyopt_cli.numerics.arrays import Array, BoolArray, IntArray
from noisyopt_cli.solvers.auto.common import CLEAR, GROWTH, STEEP, lengths, middle
from noisyopt_cli.solvers.auto.data.decades import check_points
from noisyopt_cli.solvers.auto.data.frame import Frame, count_axes
from noisyopt_cli.solvers.auto.regions.region import SAME_POINT, Ask
from noisyopt_cli.solvers.auto.regions.search import Search
from noisyopt_cli.solvers.auto.regions.window import capacity

UNEVEN = 8.0  # a factor by which a radius may be wrong without harm
STARS_A_REPLICATION = 4  # that the budget must hold for each extra call at the first centre
PAIRED_AXES = 3  # of the first star are called on two common streams, to see what those cancel
TRIES = 4  # calls a variable for each that succeeded, after which a model makes do with few sites
CLOUDS = 13  # sizes of a cloud, each twice as far from the radius as the last on its side
INNERMOST = 1 / 3  # of the radius: a nearer site is no part of the star
DIP = 3.0  # times lower than farther out, at which a star has found the sides of a dip
RESCALING_SHARE = 1 / 3  # of the budget, at most


def star_size(task: Task) -> int:
    """A centre and two points on each axis, which is the least for a local model to be of use."""
    return 2 * count_axes(task) + 1


def first_scale(task: Task, is_log: BoolArray) -> Array:
    """A start far smaller than the radius, but not 0, hints at its variable's units."""
    sizes = np.abs(task.zero if task.zero is not None else np.zeros(task.dim))
    is_boxed = (task.lower < -sizes) & (task.upper > sizes) & np.isfinite(task.upper - task.lower)
    is_hint = (sizes > 0) & (sizes < GROWTH / UNEVEN) & (~is_boxed | (sizes < 1 / STEEP))
    return _power_of_two(np.where(is_hint & ~is_log, sizes / GROWTH, 1.0))


def opening(search: Search, running: Array) -> Request | None:
    """The next calls, or None once a model can be fitted."""
    region, dim = search.region, search.frame.dim
    if region.priors:
        return None
    if not region.calls:
        return _first_calls(search)
    rows, x = region.window.rows, region.centre
    points, means = search.points(rows), search.sites.means[rows]
    is_centre = lengths(points - x) <= SAME_POINT * (region.radius + lengths(x))
    if is_centre.any() and not region.asks and (request := _rescaled(search, rows[is_centre][0])):
        return request
    is_enough = len(rows) > dim + 1
    if not search.sites.vary(rows) or not (
        is_enough or region.calls > TRIES * dim * (1 + len(rows))
    ):
        centre = x if is_enough or not len(rows) else points[means[:, 0].argmin()]
        turn = 0 if len(running) else region.calls // (dim + 1) - 1
        region.is_flat, region.is_exhausted = is_enough, is_enough and turn >= CLOUDS
        return _asking(search, _cloud(search.frame, centre, region.radius, turn, search.rng), 1)
    first = is_centre.argmax() if is_centre.any() else means[:, 0].argmin()
    region.centre = x if is_centre.any() else search.frame.repair(points[[first]], x)[0]
    region.values, region.recent = means[first], points
    region.is_flat = region.is_exhausted = False
    region.radius *= math.sqrt(dim / 2)
    rises = means[:, 0] - means[first, 0]
    region.window.slack[:, 0] = rises * (rises > STEEP * _usual(rises, search.jump()) / UNEVEN)
    return None


def _first_calls(search: Search) -> Request:
    """The star. The first of all also gives a first sight of the noise, and checks for poles."""
    task, frame, x = search.task, search.frame, search.region.centre
    points = np.vstack([x, _star(frame, x, search.region.radius)])
    points = points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
    if not frame.unordered.any():  # a tight budget gets slopes, and keeps calls to use them
        points = points[: max(frame.dim + 2, task.remaining // 2)]
    counts = np.ones(len(points), dtype=np.int64)
    if search.region.is_challenger:
        return _asking(search, points, counts)
    counts[0] += min(task.remaining // (STARS_A_REPLICATION * len(points)), 2)
    if task.common_streams:
        counts[1 : min(frame.dim, PAIRED_AXES) + 1] = min(counts[0], 2)
    star, checks = _asking(search, points, counts), check_points(task)
    return Request(np.vstack([star.points, checks]), np.append(counts, np.ones(len(checks), int)))


def _asking(search: Search, points: Array, counts: IntArray | int) -> Request:
    search.region.asks += [Ask(point) for point in points]
    return search.request(points, np.broadcast_to(counts, len(points)))


def _star(frame: Frame, x: Array, radius: float) -> Array:
    """Two points on each ordered axis, one on each side where there is room, then each choice."""
    count = len(frame.ordered)
    neighbours, variables = frame.neighbours(x)
    radii = np.maximum(radius, np.abs(neighbours - x).max(axis=0, initial=0))
    above, below = frame.upper - x, x - frame.lower
    first = np.where(above >= below, radii, -radii)
    second = np.where(np.minimum(above, below) >= radii / 2, -first, first / 2)
    moved = x + np.vstack([np.diag(first)[:count], np.diag(second)[:count]])
    return np.vstack([frame.repair(moved, x), neighbours[frame.domain.unordered[variables]]])


def _cloud(frame: Frame, x: Array, radius: float, turn: int, rng: np.random.Generator) -> Array:
    """Random points around `x`: at `radius`, then by turns farther and nearer, up to 64 times."""
    power = turn % CLOUDS
    offsets = rng.standard_normal((frame.dim + 1, frame.dim))
    size = radius * GROWTH ** ((power + 1) // 2 * (1 if power % 2 else -1)) / np.sqrt(frame.dim)
    return frame.repair(x + offsets * np.where(frame.discrete, max(size, 1.0), size), x)


def _rescaled(search: Search, centre: int) -> Request | None:
    """The star again, on the axes whose scale its values have shown to be wrong."""
    region, frame, sites = search.region, search.frame, search.sites
    rows = np.flatnonzero(sites.counts)[-capacity(search.task) :]
    offsets = (search.points(rows) - region.centre) / region.radius
    rises = sites.means[rows, 0] - sites.means[centre, 0]
    sizes, jump = lengths(offsets), float((sites.highest - sites.lowest)[centre, 0])
    on_axis = np.abs(offsets.T) > np.maximum(sizes * (1 - SAME_POINT), INNERMOST)
    is_inner = sizes < GROWTH
    usual = _usual(rises[on_axis.any(axis=0) & is_inner], jump)
    scale, factors = region.scale[frame.ordered], np.ones(len(frame.ordered))
    responses = np.where(on_axis & is_inner, np.abs(rises), 0).max(axis=1)
    for axis in np.flatnonzero(~frame.discrete):
        inner, outer = rises[on_axis[axis] & is_inner], rises[on_axis[axis] & ~is_inner]
        if len(inner) < 2:
            continue
        low, high = inner.min(), inner.max()
        others = np.delete(responses, axis)
        if responses[axis] <= max(middle(others) / UNEVEN**2 if len(others) else 0, jump):
            # The start was no hint after all, or the last cut went too far: go halfway back.
            reach = sizes[on_axis[axis] & ~is_inner].min(initial=UNEVEN**4)
            factors[axis] = min(math.sqrt(reach), 1 / scale[axis])
        elif low > STEEP * usual:
            factors[axis] = math.sqrt(usual / low)  # as if the walls were a parabola's
        elif low > CLEAR * jump and high - low <= jump + low / UNEVEN**2:
            # Both sides are equally high, as on a plateau around a dip: look closer.
            is_level = DIP * low > outer.min(initial=2 * low, where=outer > 0)
            factors[axis] = 1 / UNEVEN if is_level else 1
    factors = _power_of_two(np.maximum(factors, 1) if factors.max(initial=1) > 1 else factors)
    axes = np.flatnonzero(factors != 1)
    if not len(axes) or region.calls > RESCALING_SHARE * search.task.budget:
        return None
    gone = rows[on_axis[np.flatnonzero(factors < 1)].any(axis=0)]
    region.window = region.window[~np.isin(region.window.rows, gone)]
    search.stretch(factors)
    star = _star(search.frame, region.centre, region.radius)
    return _asking(search, star[np.append(axes, axes + len(factors))], 1)


def _usual(rises: Array, jump: float) -> float:
    """The lower third of the responses, since many may be wild; no less than noise could make."""
    sizes = np.sort(np.abs(rises[rises != 0]))
    return max(float(sizes[len(sizes) // 3]), CLEAR * jump) if len(sizes) else np.inf


def _power_of_two(factors: Array) -> Array:
    powers: Array = np.exp2(np.round(np.log2(factors)))
    return powers
