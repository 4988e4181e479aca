"""The prior over the box, Matern 5/2 plus a quadratic trend, and the fit of its parameters."""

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
LENGTH_RANGE, NOISE_RANGE, TREND_RANGE = (5e-3, 1e2), (1e-9, 1e3), (1e-4, 1e4)
COLD_STEPS, WARM_STEPS = 30, 6  # of L-BFGS


@dataclass(frozen=True)
class Kernel:
    """Variances are in units of the Matern term's."""

    lengths: Array  # for each variable, as a share of the box's width
    noise: float  # the variance of one call
    trend: float  # the variance of the quadratic

    def save(self) -> dict[str, Any]:
        """As JSON values."""
        return {"lengths": self.lengths.tolist(), "noise": self.noise, "trend": self.trend}

    @classmethod
    def load(cls, saved: dict[str, Any] | None) -> "Kernel | None":
        """Undo `save`."""
        return cls(np.array(saved["lengths"]), saved["noise"], saved["trend"]) if saved else None

    def between(self, box: Box, left: Array, right: Array) -> Array:
        """The prior covariance of each row of `left` with each of `right`."""
        rough = _matern(box.squared_distances(left, right, self.lengths))[0]
        return rough + 1 + self.trend * _trend(_centred(box, left) @ _centred(box, right).T)

    def at(self, box: Box, points: Array) -> Array:
        """The prior variance at each point."""
        return 2 + self.trend * _trend((_centred(box, points) ** 2).sum(axis=1))


def fit_kernel(box: Box, sites: Pooled, start: Kernel | None) -> Kernel:
    """The most probable kernel, if each column of the centred means has a scale of its own."""
    dim = len(box.lower)
    centres = np.array([LENGTH_PRIOR[0] + np.log(dim) / 2, NOISE_PRIOR[0], TREND_PRIOR[0]])
    deviations = np.array([LENGTH_PRIOR[1], NOISE_PRIOR[1], TREND_PRIOR[1]])
    likelihood = _Likelihood(box, sites)

    def cost(logs: Array) -> tuple[float, Array]:
        value, slopes = likelihood.cost(np.exp(logs))
        scores = (np.append(logs[:dim].mean(), logs[dim:]) - centres) / deviations
        spreads = (logs[:dim] - logs[:dim].mean()) / LENGTH_SPREAD
        slopes[:dim] += spreads / LENGTH_SPREAD + scores[0] / deviations[0] / dim
        slopes[dim:] += scores[1:] / deviations[1:]
        return value + (scores @ scores + spreads @ spreads) / 2, slopes

    logs = (
        np.log([*start.lengths, start.noise, start.trend]) if start else centres.repeat([dim, 1, 1])
    )
    bounds = np.log([LENGTH_RANGE] * dim + [NOISE_RANGE, TREND_RANGE])
    options = {"maxiter": WARM_STEPS if start else COLD_STEPS, "ftol": 1e-4}
    best = np.exp(minimize(cost, logs, jac=True, bounds=bounds, options=options).x)
    return Kernel(best[:dim], float(best[dim]), float(best[dim + 1]))


class _Likelihood:
    """With each output's scale at its best (Rasmussen and Williams 2006, section 5.4.1)."""

    def __init__(self, box: Box, sites: Pooled) -> None:
        self._sites = sites
        shares = (sites.points / box.widths).T
        gaps = shares[:, :, None] - shares[:, None]
        gaps[box.unordered] = np.abs(gaps[box.unordered]) > 1e-9
        self._squares = (gaps * gaps).reshape(len(gaps), -1)
        centred = _centred(box, sites.points)
        self._trend = _trend(centred @ centred.T)

    def cost(self, parameters: Array) -> tuple[float, Array]:
        """Minus the log likelihood, averaged over outputs, and its slopes in their logarithms."""
        sites, lengths, (noise, trend) = self._sites, parameters[:-2], parameters[-2:]
        count, outputs = sites.means.shape
        covariance, rates = _matern((lengths**-2 @ self._squares).reshape(count, count))
        covariance += 1 + trend * self._trend
        covariance.flat[:: count + 1] += noise / sites.weights + 1e-12 * (1 + trend)
        factor, failed = lapack.dpotrf(covariance, lower=1)
        if failed:
            return 1e10, np.zeros(len(parameters))
        inverse = lapack.dtrtri(factor, lower=1)[0]
        precision = inverse.T @ inverse
        pulls, calls = precision @ sites.means, count + sites.freedom
        scales = ((pulls * sites.means).sum(axis=0) + sites.squares / noise) / calls + 1e-100
        value = calls * np.log(scales).mean() + sites.freedom * np.log(noise)
        value += 2 * np.log(factor.diagonal()).sum()
        residual = precision - (pulls / (scales * outputs)) @ pulls.T
        on_lengths = self._squares @ (residual * rates).ravel() / lengths**2
        on_noise = noise * residual.diagonal() @ (1 / sites.weights)
        on_noise += sites.freedom - (sites.squares / scales).mean() / noise
        on_trend = trend * np.vdot(residual, self._trend)
        return float(value) / 2, np.append(on_lengths, [on_noise, on_trend]) / 2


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
