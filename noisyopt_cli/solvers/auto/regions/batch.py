"""The next calls of a region that has a model."""

import math
from typing import NamedTuple

import numpy as np

from noisyopt_cli.core.requests import Request
from noisyopt_cli.numerics.arrays import Array, IntArray
from noisyopt_cli.solvers.auto.acquisition.candidates import Offsets
from noisyopt_cli.solvers.auto.acquisition.design import Candidates, choose
from noisyopt_cli.solvers.auto.acquisition.goals import Goals
from noisyopt_cli.solvers.auto.acquisition.regret import Shape
from noisyopt_cli.solvers.auto.common import CLEAR, GROWTH, middle
from noisyopt_cli.solvers.auto.data.safety import SAFE, Safety
from noisyopt_cli.solvers.auto.model.hyperparameters import MISFIT, NOISE, STREAM
from noisyopt_cli.solvers.auto.regions.opening import UNEVEN, opening
from noisyopt_cli.solvers.auto.regions.region import Ask
from noisyopt_cli.solvers.auto.regions.search import FARTHEST, Search
from noisyopt_cli.solvers.auto.regions.window import capacity

NOISY_BATCH = 0.07  # of the calls so far: a plan is stale once the information has grown by more
EXACT_BATCH = 0.03  # the same while noise is negligible, when each call may change the plan
LARGEST_BATCH = 1 / 7  # of a window
AXES_A_CALL, SITES_A_CALL = 5, 25  # each adds a call to the least batch, as fits grow dearer
SCOUT_SHARE = 0.25  # of a batch goes farther than the model would choose
SCOUT_RISE = 8.0  # standard deviations of the noise, so that a scout's rise is plain to see
JUMP_RISE, SCOUT_JUMP_RISE = 1 / 50, 1 / 20  # of a rare jump: the least rise of a call, of a scout
LEAST_PACE = 2 / 3  # of `NOISY_BATCH`, once the window is full
SPARE_CALL = 8  # of so many calls, one goes to a step that is lost in the noise
CHECK_SPACING = 1.5  # the growth of the calls between two checks of the noise
FIRST_CHECK = 10  # calls a variable, before which noise that seems negligible is not checked
EXACT_REACH = 20.0  # radii, of any call while noise is negligible
TWIN_OFFSET = 1e-5  # of the radius


class Batch(NamedTuple):
    """A plan, in the region's coordinates."""

    points: Array
    counts: IntArray
    asks: list[Ask]
    usual: Array  # the points that are no scouts
    untried: list[Ask]  # the step, if it is taken on trust
    is_check: bool  # whether it replicates the step, to see the noise
    twin: Array  # none, or a point just beside the step


def next_calls(search: Search, running: Array) -> Request:
    """A region's opening, and after that a batch around its step."""
    if request := opening(search, running):
        return request
    x, promised = search.step()
    shape, goals = search.assess(x, promised)
    batch = plan_batch(search, shape, goals, promised, running)
    record_batch(search, batch, goals)
    request = search.request(batch.points, batch.counts)
    even_out(search, shape)
    return request


def plan_batch(
    search: Search, shape: Shape, goals: Goals, promised: float, running: Array
) -> Batch:
    """Calls around the step; one of them at it, if that would tell whether it holds."""
    region, frame, x = search.region, search.frame, shape.x
    size, safety = _batch_size(search, promised), search.safety()
    busy = running[-capacity(search.task) // 2 :]
    busy = frame.encode(np.unique(busy, axis=0) if len(busy) else busy)
    is_called = (np.vstack([search.points(region.window.rows), busy]) == x).all(axis=1).any()
    # Now and then make sure that noise would be seen, and told from misfit.
    is_check = region.calls > CHECK_SPACING * region.replicated + 2 * frame.dim
    is_check &= region.successes <= 0
    is_check &= not region.is_exact or region.calls > FIRST_CHECK * frame.dim
    is_tried = region.is_exact or region.successes != 0 or promised**2 > region.noise
    is_tried = is_tried or not safety.is_clear(x) or search.rng.random() < size / SPARE_CALL
    is_tried = is_check or (is_tried and not is_called)
    candidates = _candidates(search, shape, goals, size, busy, is_tried, safety)
    size = max(size, candidates.forced)
    design = choose(search.surrogate, candidates, goals, size, _replications(search, size))
    points = candidates.points[design.rows]
    counts = np.full(len(points), design.replications)
    asks = [Ask(*each) for each in zip(points, design.means, design.variances, strict=True)]
    untried = [] if is_tried else [Ask(x, search.surrogate.outputs(x), None, promised)]
    if is_tried:
        asks[0].promised = promised
    if is_check:
        noise, misfit = region.priors[0].variances[[NOISE.start, MISFIT.start]]
        counts[0] = max(counts[0], 2 - is_called + (misfit > noise and not region.is_exact))
        # Two points on two streams show what the streams cancel.
        counts[[0, -1]] = np.maximum(counts[[0, -1]], 1 + search.task.common_streams)
    usual = np.delete(points, np.s_[is_tried : candidates.forced], axis=0)
    suspect, twin = _suspect(search), _twin(search, x) if is_check else points[:0]
    counts = np.append(counts, np.ones(len(suspect) + len(twin), dtype=np.int64))
    return Batch(np.vstack([points, suspect, twin]), counts, asks, usual, untried, is_check, twin)


def record_batch(search: Search, batch: Batch, goals: Goals) -> None:
    """Note what was asked for, and make room for it in the window."""
    region, room = search.region, capacity(search.task)
    region.steps += batch.untried
    region.replicated = region.calls if batch.is_check else region.replicated
    region.twin = next(iter(batch.twin), region.twin)
    recent = 2 * max(search.frame.dim + 1, len(batch.usual))
    region.recent = np.vstack([region.recent, batch.usual])[-recent:]
    region.asks = [*region.asks, *batch.asks, *map(Ask, batch.twin)][-room:]
    region.progress.append([region.calls, region.value])
    search.forget(goals, room - len(batch.asks))


def _candidates(
    search: Search,
    shape: Shape,
    goals: Goals,
    size: int,
    busy: Array,
    is_tried: bool,
    safety: Safety,
) -> Candidates:
    """The running points, the step if it is tried, the scouts that look safe, and the rest."""
    region, x = search.region, shape.x
    if is_tried and size == 1:
        return Candidates(x[None], np.ones(1), 0, 1)
    # Points close together on one stream would all miss the rare jumps between them.
    jump = search.jump() * search.task.common_streams
    least_rise = JUMP_RISE * jump / math.sqrt(region.calls + 1)
    offsets = Offsets(shape, region.recent, least_rise, _farthest(search), search.rng)
    noise = math.sqrt(region.priors[0].variances[NOISE.start])
    scout_rise = max(SCOUT_RISE * noise, SCOUT_JUMP_RISE * jump)
    scouts = int(SCOUT_SHARE * size + search.rng.random()) * (size > 2)
    moves = np.vstack(
        [offsets.scouts(scouts, scout_rise), offsets.candidates(search.surrogate.objective, size)]
    )
    neighbours = goals.points[1 + 2 * len(shape.spreads) :]
    points = search.frame.repair(search.box(x).clip(np.vstack([x + moves, neighbours])), x)
    points = np.vstack([x, points])
    appeal = safety(points) ** 2
    is_forced = (np.arange(len(points)) <= scouts) & (appeal > SAFE)
    is_forced[0] = is_tried
    if search.task.common_streams:  # one stream at one point gives one value
        is_first = np.isin(np.arange(len(points)), np.unique(points, axis=0, return_index=True)[1])
        appeal, is_forced = appeal * is_first, is_forced & is_first
    order = np.argsort(~is_forced, kind="stable")
    appeal = np.append(np.zeros(len(busy)), appeal[order])
    return Candidates(np.vstack([busy, points[order]]), appeal, len(busy), int(is_forced.sum()))


def _batch_size(search: Search, promised: float) -> int:
    task, region = search.task, search.region
    # A value on a new stream says little unless others share that stream.
    is_paired = CLEAR**2 * region.priors[0].variances[STREAM.start] > promised**2
    if region.is_exact and not is_paired:
        least = 1 + (region.successes <= 0) + search.frame.dim // AXES_A_CALL
        least = max(least, len(region.window.rows) // SITES_A_CALL)
    else:
        least = max(search.frame.dim, 2) + 1 + task.common_streams
    # A stream tells little beyond its offset and slope, so replicate rather than spread.
    share = EXACT_BATCH if region.is_exact else NOISY_BATCH * (not task.common_streams)
    return max(least, int(min(share * region.calls, LARGEST_BATCH * capacity(task))))


def _replications(search: Search, size: int) -> range:
    """Up to so many that the window holds most of the calls, however many they are."""
    task, region = search.task, search.region
    most = min(2 * region.calls, task.budget / (1 - LARGEST_BATCH)) / capacity(task)
    paced = NOISY_BATCH * region.calls / size
    if task.common_streams:
        most = max(most, paced)
    # Once the window is full a round is dear, so their number must grow only slowly.
    outputs = 1 + task.limits
    is_dear = search.sites.scatter.any() and region.calls * outputs > capacity(task)
    least = max(round(is_dear * LEAST_PACE * paced * math.sqrt(outputs)), 1)
    most = max(round(most / GROWTH ** max(region.successes, 0)), least)
    affordable = max(math.ceil(task.remaining / size), 1)
    return range(min(least, affordable), min(most, affordable) + 1)


def _farthest(search: Search) -> float:
    """With nothing in sight, give each scale its turn, lest a shallow dip be left behind."""
    task, region = search.task, search.region
    progress = min(2 * region.calls / task.budget, 1) if region.is_flat else 1
    first = math.sqrt(search.frame.dim)
    farthest = float(region.way * first * (FARTHEST / first) ** progress / region.scale.max())
    return min(farthest, EXACT_REACH * region.radius) if region.is_exact else farthest


def _suspect(search: Search) -> Array:
    """An outlier to call again, to tell a rare draw from a cliff; less often if cliffs abound."""
    region, sites = search.region, search.sites
    rows, slack = region.window.rows, region.window.slack.max(axis=1)
    points, is_single = search.points(rows), sites.counts[rows] == 1
    cliffs = np.count_nonzero(slack[~is_single])
    slack = slack * is_single * search.surrogate.objective.is_near(points)
    if region.successes > 0 or not slack.any() or search.rng.random() * (1 + cliffs) ** 2 > 1:
        return points[:0]
    return points[[slack.argmax()]]


def _twin(search: Search, x: Array) -> Array:
    """A point just beside `x`, whose value tells detail from roughness at every scale."""
    region, frame = search.region, search.frame
    noise, misfit = region.priors[0].variances[[NOISE.start, MISFIT.start]]
    if misfit <= 2 * noise or frame.discrete.all():
        return np.empty((0, len(x)))
    offset = TWIN_OFFSET * region.radius * search.rng.standard_normal((1, len(x))) * ~frame.discrete
    twin = frame.repair(x + offset, x)
    moved: Array = twin[(twin != x).any(axis=1)]
    return moved


def even_out(search: Search, shape: Shape) -> None:
    """Give a finer scale to an axis on which the calls have come to spread far less."""
    region, frame = search.region, search.frame
    count = len(frame.ordered)
    spreads = np.sqrt(((region.recent - shape.x) ** 2).mean(axis=0))[:count]
    is_held = shape.expansion.multipliers[-2 * frame.dim :].reshape(2, -1).any(axis=0)
    is_free = (~frame.discrete & ~is_held)[:count] & (spreads > 0)
    ratios = spreads / middle(spreads[is_free]) if is_free.sum() > 1 else np.ones(count)
    factors = GROWTH ** (1.0 * (ratios >= 1) - (ratios < 1 / UNEVEN))
    factors = np.minimum(np.where(is_free, factors, 1), 1 / region.scale[frame.ordered])
    if (factors != 1).any():
        search.stretch(factors)
