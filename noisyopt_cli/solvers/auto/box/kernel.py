"""The prior over the box, Matern 5/2 plus a quadratic trend, and the fit of its parameters.

For one output it may also have main effects: a parabola and a free curve in each variable alone.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.box.points import Box
from noisyopt_cli.solvers.auto.box.pooling import Pooled

# Normal priors on the logarithms: the centre, and the standard deviation.
LENGTH_PRIOR = np.log(0.3), 1.0  # of the geometric mean, in diagonals of the box
LENGTH_SPREAD = 0.7  # of each length about that mean
NOISE_PRIOR = np.log(1e-2), 4.0
TREND_PRIOR = 0.0, 3.0
CURVE_LENGTH_PRIOR = np.log(0.15), 1.0  # as a share of the box's width
LENGTH_RANGE, NOISE_RANGE, TREND_RANGE = (5e-3, 1e2), (1e-9, 1e3), (1e-4, 1e4)
COLD_STEPS, WARM_STEPS = 30, 6  # of L-BFGS


@dataclass(frozen=True)
class Kernel:
    """Variances are in units of the Matern term's."""

    lengths: Array  # for each variable, as a share of the box's width
    noise: float  # the variance of one call
    trend: float  # the variance of the quadratic
    effects: Array | None = None  # the variances of the parabolas and curves; the curves' length

    def save(self) -> dict[str, Any]:
        """As JSON values, for a kernel without main effects."""
        return {"lengths": self.lengths.tolist(), "noise": self.noise, "trend": self.trend}

    @classmethod
    def load(cls, saved: dict[str, Any] | None) -> "Kernel | None":
        """Undo `save`."""
        return cls(np.array(saved["lengths"]), saved["noise"], saved["trend"]) if saved else None

    def between(self, box: Box, left: Array, right: Array) -> Array:
        """The prior covariance of each row of `left` with each of `right`."""
        rough = _matern(box.squared_distances(left, right, self.lengths))[0]
        centred = _centred(box, left), _centred(box, right)
        total = rough + 1 + self.trend * _trend(centred[0] @ centred[1].T)
        if self.effects is not None:
            parabolas, curves, length = self.effects
            total += parabolas * _parabolas(centred[0]) @ _parabolas(centred[1]).T
            total += curves * _cauchy(_squared_gaps(box, left, right), length).mean(axis=0)
        return total

    def at(self, box: Box, points: Array) -> Array:
        """The prior variance at each point."""
        centred = _centred(box, points)
        total = 2 + self.trend * _trend((centred**2).sum(axis=1))
        if self.effects is not None:
            total += self.effects[0] * (_parabolas(centred) ** 2).sum(axis=1) + self.effects[1]
        return total


def fit_kernel(
    box: Box, sites: Pooled, start: Kernel | None, log_slopes: Array | None = None
) -> Kernel:
    """The most probable kernel, if each column of the centred means has a scale of its own.

    With `log_slopes` the columns are rival warps of one output, of which the likeliest counts
    (see `likeliest_warp`), and the kernel has main effects.
    """
    dim, has_effects = len(box.lower), log_slopes is not None
    priors = [LENGTH_PRIOR, NOISE_PRIOR, TREND_PRIOR]
    priors += [TREND_PRIOR, TREND_PRIOR, CURVE_LENGTH_PRIOR] * has_effects
    ranges = [LENGTH_RANGE] * dim + [NOISE_RANGE, TREND_RANGE]
    ranges += [TREND_RANGE, TREND_RANGE, LENGTH_RANGE] * has_effects
    centres, deviations = np.array(priors).T
    centres[0] += np.log(dim) / 2
    likelihood = _Likelihood(box, sites, log_slopes)

    def cost(logs: Array) -> tuple[float, Array]:
        value, slopes = likelihood.cost(np.exp(logs))
        scores = (np.append(logs[:dim].mean(), logs[dim:]) - centres) / deviations
        spreads = (logs[:dim] - logs[:dim].mean()) / LENGTH_SPREAD
        slopes[:dim] += spreads / LENGTH_SPREAD + scores[0] / deviations[0] / dim
        slopes[dim:] += scores[1:] / deviations[1:]
        return value + (scores @ scores + spreads @ spreads) / 2, slopes

    logs = np.append(np.full(dim, centres[0]), centres[1:])
    if start:
        effects = () if start.effects is None else start.effects
        logs = np.log([*start.lengths, start.noise, start.trend, *effects])
    options = {"maxiter": WARM_STEPS if start else COLD_STEPS, "ftol": 1e-4}
    best = np.exp(minimize(cost, logs, jac=True, bounds=np.log(ranges), options=options).x)
    noise, trend = best[dim : dim + 2].tolist()
    return Kernel(best[:dim], noise, trend, best[dim + 2 :] if has_effects else None)


def likeliest_warp(box: Box, sites: Pooled, kernel: Kernel, log_slopes: Array) -> int:
    """The column that makes the unwarped values likeliest (Snelson et al. 2004).

    `log_slopes` has, for each warp, the logarithms of its slopes summed over the sites.
    """
    covariance = kernel.between(box, sites.points, sites.points)
    covariance.flat[:: len(covariance) + 1] += kernel.noise / sites.weights
    pulls = np.asarray(np.linalg.solve(covariance, sites.means), dtype=float)
    return _likeliest(pulls, sites.means, log_slopes)


def _likeliest(pulls: Array, means: Array, log_slopes: Array) -> int:
    scales = np.abs((pulls * means).sum(axis=0)) + 1e-100
    return int((len(means) / 2 * np.log(scales) - log_slopes).argmin())


class _Likelihood:
    """With each output's scale at its best (Rasmussen and Williams 2006, section 5.4.1)."""

    def __init__(self, box: Box, sites: Pooled, log_slopes: Array | None = None) -> None:
        self._sites, self._log_slopes = sites, log_slopes
        self._squares = _squared_gaps(box, sites.points, sites.points).reshape(len(box.lower), -1)
        centred = _centred(box, sites.points)
        self._trend = _trend(centred @ centred.T)
        self._parabolas = _parabolas(centred) @ _parabolas(centred).T

    def cost(self, parameters: Array) -> tuple[float, Array]:
        """Minus the log likelihood, averaged over outputs, and its slopes in their logarithms."""
        sites, dim = self._sites, len(self._squares)
        lengths, (noise, trend, *effects) = parameters[:dim], parameters[dim:]
        count = len(sites.means)
        covariance, rates = _matern((lengths**-2 @ self._squares).reshape(count, count))
        changes = [trend * self._trend]  # of the covariance, in each later parameter's logarithm
        if effects:
            each = _cauchy(self._squares, effects[2])
            curves = effects[1] / dim * each.sum(axis=0).reshape(count, count)
            bends = effects[1] / dim * np.einsum("ij,ij->j", each, each).reshape(count, count)
            changes += [effects[0] * self._parabolas, curves, 2 * (curves - bends)]
        covariance += 1 + sum(changes[:3])
        covariance.flat[:: count + 1] += noise / sites.weights + 1e-12 * (1 + trend)
        factor, failed = lapack.dpotrf(covariance, lower=1)
        if failed:
            return 1e10, np.zeros(len(parameters))
        inverse = lapack.dtrtri(factor, lower=1)[0]
        precision = inverse.T @ inverse
        means, squares, calls, value = sites.means, sites.squares, count + sites.freedom, 0.0
        pulls = precision @ means
        if self._log_slopes is not None:
            best = _likeliest(pulls, means, self._log_slopes)
            means, pulls, squares = means[:, [best]], pulls[:, [best]], squares[[best]]
            value = -2 * self._log_slopes[best]
        scales = (np.abs((pulls * means).sum(axis=0)) + squares / noise) / calls + 1e-100
        value += calls * np.log(scales).mean() + sites.freedom * np.log(noise)
        value += 2 * np.log(factor.diagonal()).sum()
        residual = precision - (pulls / (scales * len(scales))) @ pulls.T
        on_lengths = self._squares @ (residual * rates).ravel() / lengths**2
        on_noise = noise * residual.diagonal() @ (1 / sites.weights)
        on_noise += sites.freedom - (squares / scales).mean() / noise
        on_others = [np.vdot(residual, change) for change in changes]
        return float(value) / 2, np.append(on_lengths, [on_noise, *on_others]) / 2


def _squared_gaps(box: Box, left: Array, right: Array) -> Array:
    """In shares of the widths, indexed by variable, row of `left` and row of `right`."""
    gaps: Array = (left / box.widths).T.copy()[:, :, None] - (right / box.widths).T.copy()[:, None]
    gaps[box.unordered] = np.abs(gaps[box.unordered]) > 1e-9
    return np.square(gaps, out=gaps)


def _cauchy(squares: Array, length: float) -> Array:
    """The correlation of a curve; this one needs no exponential for each variable."""
    totals = squares + length**2
    return np.divide(length**2, totals, out=totals)


def _parabolas(centred: Array) -> Array:
    """Features of a slope and a curvature in each variable, and of a curvature common to all."""
    squares = centred**2
    return np.hstack([centred, squares * centred.shape[1] ** 0.5, squares.sum(1, keepdims=True)])


def _matern(squares: Array) -> tuple[Array, Array]:
    """The correlation at these squared distances, and -2 times its slope in them."""
    reach = np.sqrt(5 * squares)
    decay = np.exp(-reach)
    linear = (1 + reach) * decay
    return linear + 5 / 3 * squares * decay, 5 / 3 * linear


def _centred(box: Box, points: Array) -> Array:
    """The ordered variables, with the corners of the box at a distance of 1 from the origin."""
    shares: Array = ((2 * points - box.lower - box.upper) / box.widths)[:, ~box.unordered]
    return shares / max(shares.shape[1], 1) ** 0.5


def _trend(products: Array) -> Array:
    return products * (1 + products)
