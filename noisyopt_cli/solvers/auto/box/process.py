"""A Gaussian process for the means of any number of outputs over the whole box.

The outputs share a kernel, and so one eigendecomposition. Each has its own scale and its own noise.
"""

import numpy as np
from scipy.linalg import cholesky, eigh

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.box.kernel import NOISE_RANGE, Kernel, fit_kernel
from noisyopt_cli.solvers.auto.box.points import Box
from noisyopt_cli.solvers.auto.box.pooling import Pooled, pool, spread_rows

MOST_SITES = 400  # in the posterior; more are pooled with their neighbours
KERNEL_SITES = 120  # that the kernel is fitted to
KERNEL_OUTPUTS = 32  # likewise
NOISE_STEPS = np.linspace(-12, 12, 49)  # logarithms of an output's noise over the kernel's


def fit_box(
    box: Box,
    points: Array,
    values: Array,
    *,
    variances: Array | None = None,
    kernel: Kernel | None = None,
    learn: bool = True,
    most: int = MOST_SITES,
) -> "BoxModel":
    """Model calls: one row of `points` and of `values` each, with a column for each output.

    Points may repeat. Rows with a NaN are left out, and one must remain. `variances` gives each
    call's noise up to a factor, which is learnt. The fit starts from `kernel`; without `learn` it
    keeps that, which costs far less.
    """
    is_sound = np.isfinite(values).all(axis=1)
    weights = np.ones(len(points)) if variances is None else 1 / variances
    points, values, weights = points[is_sound], values[is_sound], weights[is_sound]
    offsets, ranges = values.mean(axis=0), np.ptp(values, axis=0)
    values = (values - offsets) / np.where(ranges > 0, ranges, np.inf)
    unit = float(np.median(weights))
    sites = pool(box, points, values, weights / unit, most)
    if kernel is None or learn:
        varied = np.flatnonzero(ranges > 0) if ranges.any() else np.zeros(1, int)
        columns = varied[:: -(-len(varied) // KERNEL_OUTPUTS)]
        few = sites._replace(means=sites.means[:, columns], squares=sites.squares[columns])
        kernel = fit_kernel(box, few.take(spread_rows(box, sites.points, KERNEL_SITES)), kernel)
    return BoxModel(box, kernel, sites, offsets, ranges, unit)


class BoxModel:
    """The posterior of the outputs' true means, in their own units; outputs are independent."""

    def __init__(
        self, box: Box, kernel: Kernel, sites: Pooled, offsets: Array, ranges: Array, unit: float
    ) -> None:
        self.box, self.kernel, self.sites = box, kernel, sites.points
        self._offsets, self._ranges = offsets, ranges
        roots = np.sqrt(sites.weights)
        prior = kernel.between(box, self.sites, self.sites)
        spectrum, vectors = eigh(prior * roots * roots[:, None], driver="evd", check_finite=False)
        spectrum = np.maximum(spectrum, 1e-14 * spectrum[-1])
        # In this basis the sites' means are independent, and a call's noise adds to the spectrum.
        self._basis = vectors * roots[:, None]
        turned = self._basis.T @ sites.means
        self._ratios, scales = _noise_and_scale(spectrum, turned, sites, kernel.noise)
        self._gains = 1 / (spectrum[:, None] + self._ratios)
        self._pulls = self._basis @ (self._gains * turned)
        self._deviations = np.sqrt(scales) * ranges
        # The variance of one call of each output; with `variances`, the factor on them.
        self.noise: Array = self._ratios * self._deviations**2 * unit

    def mean(self, points: Array) -> Array:
        """One row a point, and one column an output."""
        return self._mean(self.kernel.between(self.box, points, self.sites))

    def predict(self, points: Array) -> tuple[Array, Array]:
        """The mean, and its variance, which leaves out the noise of a new call."""
        cross = self.kernel.between(self.box, points, self.sites)
        left = self.kernel.at(self.box, points)[:, None] - (cross @ self._basis) ** 2 @ self._gains
        return self._mean(cross), np.maximum(left, 1e-14) * self._deviations**2

    def left_out(self) -> tuple[Array, Array]:
        """By how much each site's means exceed what the others predict, and that's variance."""
        precisions = self._basis**2 @ self._gains
        return self._pulls / precisions * self._ranges, self._deviations**2 / precisions

    def covariance(self, left: Array, right: Array | None = None, output: int = 0) -> Array:
        """Of one output's mean, between two sets of points or within one."""
        right = left if right is None else right
        known = (self._turned(left) * self._gains[:, output]) @ self._turned(right).T
        prior = self.kernel.between(self.box, left, right)
        covariance: Array = (prior - known) * self._deviations[output] ** 2
        return covariance

    def draws(self, points: Array, count: int, rng: np.random.Generator) -> Array:
        """Joint draws of the means, indexed by draw, point and output (Matheron's rule)."""
        both, sites = np.vstack([self.sites, points]), len(self.sites)
        prior = self.kernel.between(self.box, both, both)
        prior.flat[:: len(both) + 1] += 1e-11 * prior.diagonal().max()
        root = cholesky(prior, lower=True, check_finite=False)
        free = root @ rng.normal(size=(count, len(both), len(self._ratios)))
        errors = np.sqrt(self._ratios) * rng.normal(size=free[:, :sites].shape)
        seen = self._gains * (self._basis.T @ free[:, :sites] + errors)
        moves = free[:, sites:] - self._turned(points) @ seen
        draws: Array = self.mean(points) + moves * self._deviations
        return draws

    def _turned(self, points: Array) -> Array:
        turned: Array = self.kernel.between(self.box, points, self.sites) @ self._basis
        return turned

    def _mean(self, cross: Array) -> Array:
        means: Array = self._offsets + cross @ self._pulls * self._ranges
        return means


def _noise_and_scale(
    spectrum: Array, turned: Array, sites: Pooled, usual: float
) -> tuple[Array, Array]:
    """Each output's most probable noise, in units of its scale, and that scale."""
    ratios = np.clip(usual * np.exp(NOISE_STEPS), *NOISE_RANGE)[:, None]
    totals, calls = spectrum + ratios, len(spectrum) + sites.freedom
    scales = ((1 / totals) @ turned**2 + sites.squares / ratios) / calls + 1e-100
    costs = calls * np.log(scales) + sites.freedom * np.log(ratios)
    costs += (np.log(totals).sum(axis=1) + (NOISE_STEPS / 2) ** 2)[:, None]
    best = costs.argmin(axis=0)
    return ratios[best, 0], scales[best, np.arange(len(best))]
