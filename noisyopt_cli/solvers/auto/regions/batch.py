"""The next calls of a region that has a model."""

import math

import numpy as np

from noisyopt_cli.core.requests import Request
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.acquisition.candidates import Offsets
from noisyopt_cli.solvers.auto.acquisition.design import Candidates, choose
from noisyopt_cli.solvers.auto.acquisition.goals import Goals
from noisyopt_cli.solvers.auto.acquisition.regret import Shape
from noisyopt_cli.solvers.auto.common import CLEAR, GROWTH, middle
from noisyopt_cli.solvers.auto.data.safety import Safety
from noisyopt_cli.solvers.auto.model.hyperparameters import MISFIT, NOISE, STREAM
from noisyopt_cli.solvers.auto.regions.opening import UNEVEN, opening
from noisyopt_cli.solvers.auto.regions.region import Ask
from noisyopt_cli.solvers.auto.regions.search import FARTHEST, Search
from noisyopt_cli.solvers.auto.regions.window import capacity

NOISY_BATCH = 0.07  # of the calls so far: a plan is stale once the information has grown by more
EXACT_BATCH = 0.03  # the same while noise is negligible, when each call may change the plan
SCOUT_SHARE = 0.25  # of a batch goes farther than the model would choose
SCOUT_RISE = 8.0  # standard deviations of the noise, so that a scout's rise is plain to see


def next_calls(search: Search, running: Array, is_first: bool = False) -> Request:
    """A region's opening, and after that a batch around its step."""
    return opening(search, running, is_first) or next_batch(search, *search.step(), running)


def next_batch(search: Search, x: Array, promised: float, running: Array) -> Request:
    """Calls around the step `x`; one of them at `x`, if that would tell whether it holds."""
    region, frame, surrogate = search.region, search.frame, search.surrogate
    shape, goals = search.assess(x, promised)
    size = _batch_size(search, promised)
    busy = running[-capacity(search.task) // 2 :]
    busy = frame.encode(np.unique(busy, axis=0) if len(busy) else busy)
    is_called = (np.vstack([search.points(region.window.rows), busy]) == x).all(axis=1).any()
    # Now and then make sure that noise would be seen, and told from misfit.
    is_checked = region.successes <= 0 and region.calls > 1.5 * region.replicated + 2 * frame.dim
    is_checked &= not region.is_exact or region.calls > 10 * frame.dim
    # A step that is lost in the noise need not be tried, but a large batch can spare the call.
    is_tried = region.is_exact or region.successes != 0 or promised**2 > region.noise
    safety = search.safety()
    is_tried = is_tried or not safety.is_clear(x) or search.rng.random() < size / 8
    is_tried = is_checked or (is_tried and not is_called)
    candidates = _candidates(search, shape, goals, size, busy, is_tried, safety)
    size = max(size, candidates.forced)
    design = choose(surrogate, candidates, goals, size, _replications(search, size))
    points = candidates.points[design.rows]
    counts = np.full(len(points), design.replications)
    asks = [Ask(*each) for each in zip(points, design.means, design.variances, strict=True)]
    if is_tried:
        asks[0].promised = promised
    else:
        region.steps.append(Ask(x, surrogate.outputs(x), None, promised))
    if is_checked:
        noise, misfit = region.priors[0].variances[[NOISE.start, MISFIT.start]]
        counts[0], region.replicated = (
            max(counts[0], 2 - is_called + (misfit > noise and not region.is_exact)),
            region.calls,
        )
        if search.task.common_streams:  # two points on two streams show what the streams cancel
            counts[[0, -1]] = np.maximum(counts[[0, -1]], 2)
    usual = np.delete(points, np.s_[is_tried : candidates.forced], axis=0)
    region.recent = np.vstack([region.recent, usual])[-2 * max(frame.dim + 1, len(usual)) :]
    region.asks = (region.asks + asks)[-capacity(search.task) :]
    region.progress.append([region.calls, region.value])
    suspect = np.vstack([_suspect(search), _twin(search, x) if is_checked else points[:0]])
    search.forget(goals, capacity(search.task) - size)
    counts = np.append(counts, np.ones(len(suspect), dtype=np.int64))
    request = search.request(np.vstack([points, suspect]), counts)
    _even_out(search, shape)
    return request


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
    least_rise = jump / 50 / math.sqrt(region.calls + 1)
    offsets = Offsets(shape, region.recent, least_rise, _farthest(search), search.rng)
    scout_rise = max(SCOUT_RISE * math.sqrt(region.priors[0].variances[NOISE.start]), jump / 20)
    scouts = int(SCOUT_SHARE * size + search.rng.random()) * (size > 2)
    moves = np.vstack(
        [offsets.scouts(scouts, scout_rise), offsets.candidates(search.surrogate.objective, size)]
    )
    neighbours = goals.points[1 + 2 * len(shape.spreads) :]
    points = search.frame.repair(search.box(x).clip(np.vstack([x + moves, neighbours])), x)
    points = np.vstack([x, points])
    appeal = safety(points) ** 2
    is_forced = (np.arange(len(points)) <= scouts) & (appeal > 0.5)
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
        least = max(
            1 + (region.successes <= 0) + search.frame.dim // 5, len(region.window.rows) // 25
        )
    else:
        least = max(3, search.frame.dim + 1) + task.common_streams
    # A stream tells little beyond its offset and slope, so replicate rather than spread.
    share = EXACT_BATCH if region.is_exact else NOISY_BATCH * (not task.common_streams)
    return max(least, int(min(share * region.calls, capacity(task) / 7)))


def _replications(search: Search, size: int) -> range:
    """Up to so many that the window holds most of the calls, however many they are."""
    task, region = search.task, search.region
    most = min(2 * region.calls, 1.2 * task.budget) / capacity(task)
    paced = NOISY_BATCH * region.calls / size
    if task.common_streams:
        most = max(most, paced)
    # Once the window is full a round is dear, so their number must grow only slowly.
    outputs = 1 + task.limits
    is_dear = search.sites.scatter.any() and region.calls * outputs > capacity(task)
    least = max(round(is_dear * paced * 2 / 3 * math.sqrt(outputs)), 1)
    most = max(round(most / GROWTH ** max(region.successes, 0)), least)
    affordable = max(math.ceil(task.remaining / size), 1)
    return range(min(least, affordable), min(most, affordable) + 1)


def _farthest(search: Search) -> float:
    """With nothing in sight, give each scale its turn, lest a shallow dip be left behind."""
    task, region = search.task, search.region
    progress = min(GROWTH * region.calls / task.budget, 1) if region.is_flat else 1
    first = math.sqrt(search.frame.dim)
    farthest = float(region.way * first * (FARTHEST / first) ** progress / region.scale.max())
    return min(farthest, GROWTH**2 * region.radius) if region.is_exact else farthest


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
    offset = 1e-5 * region.radius * search.rng.standard_normal((1, len(x))) * ~frame.discrete
    twin = frame.repair(x + offset, x)
    region.twin = twin[0] if (twin != x).any() else None
    region.asks.append(Ask(twin[0]))
    return twin


def _even_out(search: Search, shape: Shape) -> None:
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
