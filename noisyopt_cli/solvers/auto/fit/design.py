"""The calls that tell most about where the least misfit lies."""

import numpy as np

from noisyopt_cli.core.goals.fit.model import Model, noise_reach
from noisyopt_cli.core.goals.fit.process import TINY
from noisyopt_cli.numerics.arrays import Array, BoolArray

CANDIDATES = 180
USED_REACH = 0.8  # of a window's, which moves and changes with the estimate of the noise
MOST_OUTPUTS = 12  # the components whose errors matter most


def _whitener(model: Model, x: Array) -> Array:
    """A root of the inverse of the expected J'J."""
    slopes = model.process.slopes(x)[: model.rank]
    doubt = model.process.slope_covariance(x)[: model.rank].sum(axis=0)
    sizes, turn = np.linalg.eigh(slopes.T @ slopes + doubt)
    return np.asarray(turn / np.sqrt(np.maximum(sizes, 1e-15 * sizes[-1]) + TINY))


def candidates(
    model: Model, x: Array, nearest: float, farthest: float, rng: np.random.Generator
) -> Array:
    """Points round `x`, at distances in the metric or where the outputs change by some noises."""
    root, draws = model.process.root, rng.normal(size=(3, CANDIDATES // 3, len(x)))
    leaning = draws[1:] @ _whitener(model, x).T / len(x) ** 0.5  # to where outputs change least
    moves = np.vstack([draws[0] @ np.linalg.inv(root), leaning[0]])
    moves /= np.linalg.norm(moves @ root, axis=1, keepdims=True)
    moves *= farthest * (nearest / farthest) ** rng.random((len(moves), 1)) ** 2
    reach = noise_reach(model.noise, float(model.misfit(x[None])[0]))
    moves = np.vstack(
        [moves, leaning[1] * reach * rng.uniform(0.1, USED_REACH, (len(draws[0]), 1))]
    )
    # The metric may have no length at all along a variable that the outputs are linear in.
    return np.asarray(x + moves / np.maximum(np.abs(moves) / np.maximum(np.abs(x), 0.5), 1))


def is_in_reach(model: Model, x: Array, points: Array) -> BoolArray:
    """Whether each point's outputs should be so like those at `x` that later windows hold it."""
    means, rank = model.process.mean(np.vstack([x, points])), model.rank
    changes = ((means[1:] - means[0]) ** 2 + model.process.variance(points))[:, :rank].sum(axis=1)
    reach = noise_reach(model.noise, float(model.misfit(x[None])[0]))
    return np.asarray(changes <= (USED_REACH * reach) ** 2)


def most_telling(model: Model, x: Array, points: Array, running: Array, count: int) -> Array:
    """Choose in turn the points that most reduce the expected excess misfit of the answer.

    Errors e in the means and E in their slopes leave an excess of g' H^-1 g, where g = J'e + E'r.
    The misses r count as at least one call's noise, as the intervals need the slopes too.
    """
    process, rank, whitener = model.process, model.rank, _whitener(model, x)
    both = np.vstack([running, points])
    leverage = np.linalg.norm(process.slopes(x)[:rank] @ whitener, axis=1)
    misses = np.sqrt(process.mean(x[None])[0] ** 2 + process.noise)[:rank]
    on_means = leverage[:, None, None] * process.covariance(x[None], both)[:rank]
    on_slopes = misses[:, None, None] * (whitener.T @ process.slope_covariance(x, both)[:rank])
    links = np.concatenate([on_means, on_slopes], axis=1)  # by output, error and point
    left = (process.variance(both) + process.noise).T[:rank] + TINY
    outputs = np.argsort(-((links**2).sum(axis=1) / left).max(axis=1))[:MOST_OUTPUTS]
    links, left, noise = links[outputs], left[outputs], process.noise[outputs, None] + TINY
    chosen, columns = [], np.empty((len(outputs), 0, len(both)))
    for turn in range(len(running) + count):
        gains = ((links**2).sum(axis=1) / left).sum(axis=0)[len(running) :]
        pick = turn if turn < len(running) else len(running) + int(gains.argmax())
        column = process.covariance(both[[pick]], both)[outputs]
        column -= columns[:, :, pick][:, None] @ columns
        size = np.sqrt(left[:, pick])[:, None, None]
        column = np.clip(column / size, -np.sqrt(left[:, None]), np.sqrt(left[:, None]))
        links = links - links[:, :, [pick]] / size * column
        left = np.maximum(left - column[:, 0] ** 2, noise)
        columns = np.concatenate([columns, column], axis=1)
        chosen.append(pick)
    return both[chosen[len(running) :]]
