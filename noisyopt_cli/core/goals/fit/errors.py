"""How far the fitted variables may be from the true ones, and whether the model fits at all."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from noisyopt_cli.core.goals.fit.model import Model
from noisyopt_cli.core.goals.fit.observations import Target
from noisyopt_cli.core.goals.fit.process import TINY
from noisyopt_cli.numerics.arrays import Array, BoolArray
from noisyopt_cli.numerics.intervals import CONFIDENCE

NOISE_CALLS = 40  # the nearest, or half of those in the window if that is more
SLOPE_DOUBT = 2.0  # times their variance comes off the squared slopes, which their errors inflate
MISFIT_LEVEL = 0.005  # of each of the two tests
ROUNDING = 1e-7  # of the observations' size; a smaller miss is none
DRAWS = 200  # of the observations' errors, where the user gives their standard errors


class Errors(NamedTuple):
    """In the model's coordinates."""

    covariance: Array
    free: Array  # a column for each direction that the observations do not determine
    shift: Array  # from the answer to the least squares, if no bound or lattice stood in the way
    quantile: float  # the standard errors in half of an interval
    misses_beyond_noise: bool


def errors_at(model: Model, target: Target, x: Array, moving: BoolArray, spans: Array) -> Errors:
    """Huber's sandwich for the observations' noise, plus the model's own error.

    Only the variables in `moving` are taken for unknown. Each can vary by about its span.
    """
    process, rank, embed = model.process, model.rank, np.diag(spans)[:, moving]
    jacobian, misses = model.jacobian(x) @ embed, model.misses(x) * model.roots
    samples = model.noise_samples() * model.roots
    samples = samples[: max(NOISE_CALLS, len(samples) // 2)] * np.isnan(target.variances)
    stated = np.nan_to_num(target.variances) * model.roots**2
    doubts = embed.T @ process.slope_covariance(x)[:rank] @ embed

    sizes, turn = np.linalg.eigh(jacobian.T @ jacobian - SLOPE_DOUBT * doubts.sum(axis=0))
    is_known = sizes > 1e-13 * sizes.max(initial=0) + TINY
    inverse = np.linalg.pinv(jacobian @ turn[:, is_known])
    fitted = np.linalg.qr(jacobian @ turn[:, is_known])[0]
    freedom = float(len(samples) - 1) if samples.any() else np.inf
    is_beyond = _is_beyond_noise(misses, samples, stated, fitted, model, target, x)
    if is_beyond and len(misses) > is_known.sum():
        stated = stated + _unexplained(misses, samples, stated, fitted, target)
        freedom = min(freedom, float(len(misses) - is_known.sum()))
    moves = samples @ inverse.T
    covariance = moves.T @ moves / len(moves) + (inverse * stated) @ inverse.T

    # The model's errors move the root of J'r, through the means and through the slopes.
    slopes, means = process.slopes(x)[:rank] @ embed, process.mean(x[None])[0, :rank]
    own = (slopes.T * process.variance(x[None])[0, :rank]) @ slopes
    own += np.tensordot(means**2, doubts, 1)
    pull = inverse @ inverse.T @ turn[:, is_known].T
    covariance += pull @ own @ pull.T

    quantile = float(stdtrit(max(freedom, 1), (1 + CONFIDENCE) / 2))
    is_narrow = quantile**2 * covariance.diagonal() < 1
    is_known[is_known] = is_narrow
    known = embed @ turn[:, is_known]
    covariance = known @ covariance[np.ix_(is_narrow, is_narrow)] @ known.T
    shift = -known @ inverse[is_narrow] @ misses
    return Errors(covariance, embed @ turn[:, ~is_known], shift, quantile, is_beyond)


def _is_beyond_noise(
    misses: Array,
    samples: Array,
    stated: Array,
    fitted: Array,
    model: Model,
    target: Target,
    x: Array,
) -> bool:
    """Whether the misses exceed those of single calls, in all or in the part that no fit removes.

    The logarithm of a sum of squares leans to the left, so a normal bound on it is a safe one.
    """
    count, rounding = len(samples), ROUNDING * target.sizes[target.owners] * model.roots
    slack = model.process.variance(x[None])[0, : model.rank].sum() + rounding @ rounding
    if stated.any():
        draws = np.random.default_rng(0).normal(size=(DRAWS, len(stated))) * np.sqrt(stated)
        samples = samples[np.arange(DRAWS) % count] + draws
    rows = np.vstack([misses, samples])
    quantile = stdtrit(max(count - 1, 1), 1 - MISFIT_LEVEL)
    for part in (rows, rows - rows @ fitted @ fitted.T):
        roots = np.cbrt((part**2).sum(axis=1) + slack)
        if roots[0] > roots[1:].mean() + quantile * roots[1:].std() + np.cbrt(slack):
            return True
    return False


def _unexplained(
    misses: Array, samples: Array, stated: Array, fitted: Array, target: Target
) -> Array:
    """The variance that each metric's misses have beyond noise, as errors of measurement."""
    variances = np.zeros(len(misses))
    explained = (samples**2).mean(axis=0) + stated
    left = np.maximum(1 - (fitted**2).sum(axis=1), 0)
    for rows in (target.owners == index for index in range(len(target.observed))):
        own, freedom = misses[rows], max(left[rows].sum(), 1)
        variance = max(own @ own - left[rows] @ explained[rows], 0) / freedom
        # Runs of misses on one side are worth fewer independent ones.
        lag = own[1:] @ own[:-1] / (own @ own + TINY)
        runs = min((1 + lag) / (1 - lag), len(own)) if lag > 2 / len(own) ** 0.5 else 1
        variances[rows] = variance * runs
    return variances
