"""A region's calls before it has a model: a star, a check of each axis's scale, random points."""

import math

import numpy as np

from noisyopt_cli.core.requests import Request
from noisyopt_cli.core.solver import Task
from noisyopt_cli.numerics.arrays import Array, BoolArray, IntArray
from noisyopt_cli.solvers.auto.common import CLEAR, GROWTH, STEEP, lengths, middle
from noisyopt_cli.solvers.auto.data.decades import check_points
from noisyopt_cli.solvers.auto.data.frame import Frame, count_axes
from noisyopt_cli.solvers.auto.regions.region import Ask
from noisyopt_cli.solvers.auto.regions.search import Search
from noisyopt_cli.solvers.auto.regions.window import capacity

UNEVEN = 8.0  # a factor by which a radius may be wrong without harm


def star_size(task: Task) -> int:
    """A centre and two points on each axis, which is the least for a local model to be of use."""
    return 2 * count_axes(task) + 1


def first_scale(task: Task, is_log: BoolArray) -> Array:
    """A start far smaller than the radius, but not 0, hints at its variable's units."""
    sizes = np.abs(task.zero if task.zero is not None else np.zeros(task.dim))
    is_boxed = (task.lower < -sizes) & (task.upper > sizes) & np.isfinite(task.upper - task.lower)
    is_hint = (sizes > 0) & (sizes < GROWTH / UNEVEN) & (~is_boxed | (sizes < 1 / STEEP))
    return _power_of_two(np.where(is_hint & ~is_log, sizes / GROWTH, 1.0))


def opening(search: Search, running: Array, is_first: bool = False) -> Request | None:
    """The next calls, or None once a model can be fitted."""
    region, sites, frame = search.region, search.sites, search.frame
    if region.priors:
        return None
    rows, x = region.window.rows, region.centre
    if not region.calls:
        points = np.vstack([x, _star(frame, x, region.radius)])
        points = points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
        if not frame.unordered.any():  # a tight budget gets slopes, and keeps calls to use them
            points = points[: max(frame.dim + 2, search.task.remaining // 2)]
        counts = np.ones(len(points), dtype=np.int64)
        if len(sites.points) > frame.dim + 1 and not is_first:
            return _asking(search, points, counts)
        counts[0] += min(search.task.remaining // (4 * len(points)), 2)  # first sight of the noise
        if search.task.common_streams:  # and of what streams cancel, on a few axes
            counts[1 : min(frame.dim, 3) + 1] = min(counts[0], 2)
        star, checks = _asking(search, points, counts), check_points(search.task)
        counts = np.append(counts, np.ones(len(checks), dtype=np.int64))
        return Request(np.vstack([star.points, checks]), counts)
    points, means = search.points(rows), sites.means[rows]
    is_centre = lengths(points - x) <= 1e-9 * (region.radius + lengths(x))
    if is_centre.any() and not region.asks and (request := _rescaled(search, rows[is_centre][0])):
        return request
    is_enough = len(rows) > frame.dim + 1
    if not sites.vary(rows) or not (is_enough or region.calls > 4 * frame.dim * (1 + len(rows))):
        centre = x if is_enough or not len(rows) else points[means[:, 0].argmin()]
        turn = 0 if len(running) else region.calls // (frame.dim + 1) - 1
        region.is_flat = is_enough
        region.is_exhausted = is_enough and turn > 12
        return _asking(search, _cloud(frame, centre, region.radius, turn, search.rng), 1)
    first = is_centre.argmax() if is_centre.any() else means[:, 0].argmin()
    region.centre = x if is_centre.any() else frame.repair(points[[first]], x)[0]
    region.values, region.recent = means[first], points
    region.is_flat = region.is_exhausted = False
    region.radius *= math.sqrt(frame.dim / 2)
    rises = means[:, 0] - means[first, 0]
    is_wild = rises > STEEP * _usual(rises, search.jump()) / UNEVEN
    region.window.slack[:, 0] = is_wild * rises
    return None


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
    power = turn % 13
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
    on_axis = np.abs(offsets.T) > np.maximum(sizes * (1 - 1e-9), 1 / CLEAR)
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
            factors[axis] = (
                1 / UNEVEN if low > outer.min(initial=2 * low, where=outer > 0) / CLEAR else 1
            )
    factors = _power_of_two(np.maximum(factors, 1) if factors.max(initial=1) > 1 else factors)
    axes = np.flatnonzero(factors != 1)
    if not len(axes) or region.calls > search.task.budget / CLEAR:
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
