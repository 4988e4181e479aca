"""A model of one output's mean, which may span decades and whose noise may grow with it.

The Gaussian process is that of a link of the mean, fitted as a generalised linear model is: each
call is linearised about the fit. So the mean stays unbiased, which a warp of the calls would not.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.box.kernel import Kernel
from noisyopt_cli.solvers.auto.box.points import Box
from noisyopt_cli.solvers.auto.box.process import fit_box

BENDS = (-8.0, -0.7, 0.0, 0.04, 0.3, 2.0, 15.0)  # of the links, for calls skewed up; 0 is no link
LONGEST_STEP = 4.0  # of a linearised call above the fit, unless its own link is higher
NOISE_PRIORS = np.array([1e-6, 1.0, 6.0])  # precisions of the log variance's level, slope and bend
FAR_WEIGHT = 0.2  # in the choice of link, of the half of the sites that is farther from the front
DOUBT = 1.2  # widens the posterior, which takes the kernel and the link as known


@dataclass(frozen=True)
class Link:
    """log(1 + (y - origin) / unit) between the calls, and straight beyond them."""

    origin: float
    unit: float  # negative to stretch the high values, not the low ones
    top: float  # the link's value from which it is straight again

    @classmethod
    def of(cls, values: Array, bend: float) -> "Link":
        """The median lies `bend` units from the lowest value, or from the highest if negative."""
        origin = float(values.max() if bend < 0 else values.min())
        heights = np.abs(values - origin)
        unit = float(np.median(heights[heights > 0]) if heights.any() else 1.0) / (bend or 1.0)
        return cls(origin, unit, float(np.log1p(heights.max() / abs(unit))) + 1 if bend else 0.0)

    def forward(self, values: Array) -> Array:
        """The link of calls."""
        shares = (values - self.origin) / self.unit
        return np.log1p(shares) if self.top else shares

    def back(self, links: Array) -> tuple[Array, Array]:
        """The means with these links, and their slopes in them."""
        curved = links.clip(0, self.top)
        growth = np.exp(curved)
        return self.origin + self.unit * (growth * (1 + links - curved) - 1), self.unit * growth


class MeanModel:
    """The fit starts from `saved`. More `steps` linearise again, about a better fit."""

    def __init__(
        self, box: Box, points: Array, values: Array, saved: dict[str, Any], steps: int
    ) -> None:
        self.bend, self._link = saved["bend"], Link.of(values, saved["bend"])
        links = self._link.forward(values)
        self._centre, self._spread = float(links.mean()), float(links.std()) or 1.0
        self._range = links.min(), links.max()
        self.signs = (-np.inf if values.min() < 0 else 0), (np.inf if values.max() > 0 else 0)
        self._noise_terms = np.array(saved.get("noise", [0.0] * 3))
        relative, kernel = self._relative_noise(links), Kernel.load(saved.get("kernel"))
        fit = partial(fit_box, box, points)
        self._process = fit(links[:, None], variances=relative, kernel=kernel, learn=False)
        for step in range(steps):
            fitted, variances = (each[:, 0] for each in self._process.predict(points))
            means, slopes = self._link.back(fitted)
            working = fitted + (values - means) / slopes
            working = np.minimum(working, np.maximum(links, fitted + LONGEST_STEP))
            leverages = variances / (self._process.noise[0] * relative + 1e-300)
            self._fit_noise(fitted, working - fitted, leverages)
            relative, kernel = self._relative_noise(fitted), self._process.kernel
            self._process = fit(working[:, None], variances=relative, kernel=kernel, learn=not step)

    def save(self) -> dict[str, Any]:
        """Where the next fit starts."""
        kernel = self._process.kernel.save()
        return {"bend": self.bend, "kernel": kernel, "noise": self._noise_terms.tolist()}

    def draws(self, points: Array, normals: Array) -> Array:
        """The mean at each point (a column) for each row of a column of normal numbers."""
        fitted, variances = (each[:, 0] for each in self._process.predict(points))
        return self._link.back(fitted + DOUBT * np.sqrt(variances) * normals)[0]

    def noise(self, points: Array) -> Array:
        """The standard deviation of one call."""
        fitted = self._process.mean(points)[:, 0]
        variances = self._process.noise[0] * self._relative_noise(fitted)
        noise: Array = np.sqrt(variances) * np.abs(self._link.back(fitted)[1])
        return noise

    def surprise(self, front: Array) -> float:
        """Minus the log density of the sites, each predicted from the others, above all nearby."""
        process = self._process
        misses, variances = (each[:, 0] for each in process.left_out())
        variances = variances + 1e-300
        slopes = np.abs(self._link.back(process.mean(process.sites)[:, 0])[1])
        # Student's density with 7 degrees of freedom, so that no one site decides.
        costs = np.log(variances) / 2 + np.log(slopes) + 4 * np.log1p(misses**2 / variances / 7)
        gaps = process.box.squared_distances(process.sites, front).min(axis=1)
        return float(np.where(gaps <= np.median(gaps), 1.0, FAR_WEIGHT) @ costs)

    def _terms(self, fitted: Array) -> Array:
        levels = ((fitted.clip(*self._range) - self._centre) / self._spread).clip(-2.5, 2.5)
        return np.vander(levels, 3, increasing=True)

    def _relative_noise(self, fitted: Array) -> Array:
        factors: Array = np.exp((self._terms(fitted)[:, 1:] @ self._noise_terms[1:]).clip(-5, 5))
        return factors

    def _fit_noise(self, fitted: Array, residuals: Array, leverages: Array) -> None:
        """The log variance as a quadratic in the fit, by scoring steps of REML (Smyth, 2002)."""
        freedom = (1 - leverages).clip(1e-3, 1)
        squares, terms = residuals**2 / freedom, self._terms(fitted)
        level = np.average(squares / self._relative_noise(fitted), weights=freedom)
        self._noise_terms[0] = np.log(level + 1e-300)
        information = terms.T * freedom @ terms / 2 + np.diag(NOISE_PRIORS)
        for _ in range(4):
            ratios = (squares * np.exp(-(terms @ self._noise_terms).clip(min=-600))).clip(max=20)
            slopes = terms.T @ (freedom * (ratios - 1)) / 2 - NOISE_PRIORS * self._noise_terms
            self._noise_terms += np.linalg.solve(information, slopes).clip(-1, 1)


def fit_mean(
    box: Box, points: Array, values: Array, saved: dict[str, Any] | None, front: Array | None
) -> MeanModel:
    """With the saved link. Given a `front`, with whichever predicts best round it."""
    model = MeanModel(box, points, values, saved or {"bend": 0.0}, 1 if front is None else 2)
    if front is None or not np.ptp(values):
        return model
    skew = 1 if np.mean(values) >= np.median(values) else -1
    bends = [skew * bend for bend in BENDS if skew * bend != model.bend]
    rivals = [MeanModel(box, points, values, {"bend": bend}, 2) for bend in bends]
    return min(model, *rivals, key=lambda each: each.surprise(front))
