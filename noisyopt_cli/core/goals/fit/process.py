"""Ordinary kriging of several outputs that share a metric. Each has its own scale and noise.

The variogram is log(1 + d^2). Unlike a covariance, it loses no digits as the sites draw together,
so the same model serves the whole box and the last steps of a fit without noise.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from noisyopt_cli.numerics.arrays import Array

RATIOS = np.exp(np.arange(-33, 9, 0.5))[:, None]  # of an output's noise to its signal, in variance
# Normal priors on the logarithms of the metric's terms.
LEVEL_DEVIATION = 3.0  # of their mean, about a length of one box
TERM_DEVIATION = 2.0  # of each about that mean
TERM_RANGE = (-14.0, 20.0)
TINY = 1e-200


class Sites(NamedTuple):
    """Calls pooled by point: a row a site, and a column an output."""

    points: Array
    counts: Array
    means: Array
    squares: Array  # of the calls about their sites' means, for each output


class Process:
    """The posterior of the outputs' means. A distance d has d^2 = move' metric move."""

    def __init__(self, sites: Sites, metric: Array) -> None:
        self.sites, self.root = sites, np.linalg.cholesky(metric)
        self._placed = sites.points @ self.root
        self._squares = cdist(self._placed, self._placed, "sqeuclidean")
        variogram, calls = np.log1p(self._squares), sites.counts.sum()
        self._shares = sites.counts / calls
        self._unit = float(self._shares @ variogram @ self._shares)
        self._usual = variogram @ self._shares / self._unit
        # A reflection gives contrasts of the sites that are independent in their noise.
        mirror = np.sqrt(self._shares) + np.eye(1, len(variogram))[0]
        contrasts = (np.eye(len(mirror)) - np.outer(mirror, mirror) / mirror[0])[:, 1:]
        contrasts *= np.sqrt(sites.counts)[:, None]
        prior = -contrasts.T @ variogram @ contrasts / self._unit
        spectrum, vectors = eigh(prior, driver="evd", check_finite=False)
        spectrum = np.maximum(spectrum, 1e-15 * spectrum[-1])
        self._basis, self._level = contrasts @ vectors, self._shares @ sites.means
        turned = self._basis.T @ (sites.means - self._level)
        scales = ((1 / (spectrum + RATIOS)) @ turned**2 + sites.squares / RATIOS) / (calls - 1)
        costs = (calls - 1) * np.log(scales + TINY) + (calls - len(mirror)) * np.log(RATIOS)
        costs += np.log(spectrum + RATIOS).sum(axis=1, keepdims=True)
        best = costs.argmin(axis=0)
        self.cost = float(costs.min(axis=0).sum()) / 2  # minus the log likelihood
        self._ratios, self._scales = RATIOS[best, 0], scales[best, np.arange(len(best))] + TINY
        self.noise: Array = self._ratios * self._scales  # the variance of one call
        self._gains = 1 / (spectrum[:, None] + self._ratios)
        self._pulls = self._basis @ (self._gains * turned)

    def mean(self, points: Array) -> Array:
        """A row a point, and a column an output."""
        return np.asarray(self._level + (self._usual - self._variogram(points)) @ self._pulls)

    def slopes(self, x: Array) -> Array:
        """Of the means at one point: a row an output, and a column a variable."""
        return np.asarray(-self._pulls.T @ self._variogram_slopes(x, self._placed))

    def variance(self, points: Array) -> Array:
        """Of the means: a row a point, and a column an output."""
        turned, own = self._turned(points)
        left = (2 * own - 1)[:, None] + self._ratios / self.sites.counts.sum()
        return np.asarray(np.maximum(left - turned**2 @ self._gains, 0) * self._scales)

    def covariance(self, left: Array, right: Array) -> Array:
        """Of the means, by output, row of `left` and row of `right`."""
        (first, first_own), (second, second_own) = self._turned(left), self._turned(right)
        squares = cdist(left @ self.root, right @ self.root, "sqeuclidean")
        prior = first_own[:, None] + second_own - 1 - np.log1p(squares) / self._unit
        level = (self.noise / self.sites.counts.sum())[:, None, None]
        return np.asarray(self._left_of(prior, first, second) + level)

    def slope_covariance(self, x: Array, points: Array | None = None) -> Array:
        """Of the slopes at `x` with the means at `points`, or with themselves; by output."""
        slopes = self._variogram_slopes(x, self._placed)
        turned = -slopes.T @ self._basis
        if points is None:
            return self._left_of(2 * self.root @ self.root.T / self._unit, turned, turned)
        prior = (self._shares @ slopes - self._variogram_slopes(x, points @ self.root)).T
        return self._left_of(prior, turned, self._turned(points)[0])

    def site_noise(self) -> Array:
        """Each site's error when left out, scaled to the size of its noise alone."""
        return np.asarray(self._pulls * np.sqrt(self._ratios / (self._basis**2 @ self._gains)))

    def cost_slopes(self) -> Array:
        """Of `cost`, in each entry of the metric (Rasmussen and Williams 2006, equation 5.9)."""
        pairs = (self._pulls / self._scales) @ self._pulls.T
        pairs -= (self._basis * self._gains.sum(axis=1)) @ self._basis.T
        pairs /= (1 + self._squares) * self._unit
        points = self.sites.points
        return np.asarray((points.T * pairs.sum(axis=1)) @ points - points.T @ pairs @ points)

    def _variogram(self, points: Array) -> Array:
        squares = cdist(points @ self.root, self._placed, "sqeuclidean")
        return np.asarray(np.log1p(squares) / self._unit)

    def _variogram_slopes(self, x: Array, placed: Array) -> Array:
        moves = x @ self.root - placed
        rates = 2 / self._unit / (1 + (moves**2).sum(axis=1, keepdims=True))
        return np.asarray(rates * moves @ self.root.T)

    def _turned(self, points: Array) -> tuple[Array, Array]:
        variogram = self._variogram(points)
        return (self._usual - variogram) @ self._basis, variogram @ self._shares

    def _left_of(self, prior: Array, first: Array, second: Array) -> Array:
        known = (first * self._gains.T[:, None]).reshape(-1, first.shape[1]) @ second.T
        return np.asarray((prior - known.reshape(-1, *prior.shape)) * self._scales[:, None, None])


def metric_of(terms: Array, shape: Array) -> Array:
    """A term for each variable, and a last for `shape`, the directions in which outputs change."""
    return np.asarray(np.diag(np.exp(terms[:-1])) + np.exp(terms[-1]) * shape)


def learn_terms(sites: Sites, terms: Array, shape: Array, evaluations: int) -> Array:
    """Move the logarithms of the metric's terms towards their most probable values."""
    unit = 4.0 * sites.means.shape[1]  # about the cost's curvature, so that the first step fits
    seen: list[tuple[float, Array]] = []

    def cost(logs: Array) -> tuple[float, Array]:
        process = Process(sites, metric_of(logs, shape))
        by_entry = process.cost_slopes()
        slopes = np.exp(logs) * np.append(by_entry.diagonal(), np.vdot(by_entry, shape))
        level, spreads = logs.mean() / LEVEL_DEVIATION, (logs - logs.mean()) / TERM_DEVIATION
        slopes += spreads / TERM_DEVIATION + level / LEVEL_DEVIATION / len(logs)
        seen.append(((process.cost + (level**2 + spreads @ spreads) / 2) / unit, logs.copy()))
        return seen[-1][0], slopes / unit

    options = {"maxfun": evaluations, "maxls": 3, "ftol": 0, "gtol": 0.5 / unit}
    bounds = [(max(each - 3, TERM_RANGE[0]), min(each + 3, TERM_RANGE[1])) for each in terms]
    minimize(cost, terms, jac=True, bounds=bounds, options=options)
    return min(seen, key=lambda each: each[0])[1]  # a line search that is cut short returns none
