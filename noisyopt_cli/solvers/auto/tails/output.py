"""The distribution of one output over the box: a location, a scale and a shape.

An output, or its logarithm, is `location(x) + scale(x) * e`, and `e` has one distribution
everywhere, which all the residuals show. Draws run along the first axis. They use the same random
numbers at every point, so each is smooth, and says nothing of the dependence between points.
"""

from typing import Any

import numpy as np
from scipy.special import log_expit, ndtri, ndtri_exp

from noisyopt_cli.core.constraints.statistic import Statistic
from noisyopt_cli.core.goals.tails.sample import nodes_of, reduced
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.numerics.shape import SCORES, Shape
from noisyopt_cli.solvers.auto.box.kernel import Kernel
from noisyopt_cli.solvers.auto.box.points import Box, number_points
from noisyopt_cli.solvers.auto.box.process import BoxModel, fit_box
from noisyopt_cli.solvers.auto.tails.regression import OUTLYING, Regression, of_events, of_spread

DRAWS = 64
MOST_SITES = 250
NODES = 12  # of the quadrature for a spread or a cvar
QUIET = 0.1  # a mean is modelled by its logarithm only where that has less noise than this
FREEDOM = 6.0  # of the Student's t by which outliers are discounted in the level
COMMON = 0.15  # the share of the values from which one of them is no accident
FAR = 10.0  # from this normal score on, scores are drawn together
FEWEST_REPEATS = 3  # that must agree before an output is taken to have no noise


class Output:
    """`kernels` is a cache, which it updates if it may `learn`. A mean alone needs no shape."""

    _level: BoxModel

    def __init__(
        self,
        box: Box,
        points: Array,
        values: Array,
        is_mean: bool,
        is_noisy: bool,
        kernels: dict[str, Any],
        learn: bool,
        rng: np.random.Generator,
    ) -> None:
        self._box, self._is_mean, self._normals = box, is_mean, normal_draws(2, rng)
        self.scores = np.zeros(len(values))  # each residual's normal score
        self.is_noisy = is_noisy
        if not is_noisy:
            first = number_points(points)[0]
            points, values = points[first], values[first]
        self._fit_level(points, values, kernels, learn)
        warped, variances = self._warp(values), np.ones(len(values))
        self._unit = float(np.ptp(warped)) * 1e-9 + 1e-100
        self.misfit = self._misfit(points, warped)
        if not self.is_noisy:
            return
        # Discounting outliers would move a mean, and would draw any level onto a common value.
        is_robust = not is_mean and np.unique(values, return_counts=True)[1].max() < COMMON * len(
            values
        )
        for is_last in (False, True):
            scales, residuals, shares = self._fit_scale(points, warped, variances)
            variances = scales**2 * ((FREEDOM + residuals**2) / (FREEDOM + 1) if is_robust else 1)
            kernel = Kernel.load(kernels.get("weighed")) or self._level.kernel
            self._level = self._fit(points, warped, variances, kernel, learn and not is_last)
            kernels["weighed"] = self._level.kernel.save()
        if not is_mean:
            _, residuals, shares = self._fit_scale(points, warped, variances)
            self.scores = ndtri((residuals.argsort().argsort() + 0.5) / len(residuals))
            self._fit_shape(residuals[shares >= min(0.3, float(np.median(shares)))], rng)
            # Under skewed noise, calls that make the level too high make the scale so too.
            pulls = residuals / (FREEDOM + residuals**2) if is_robust else residuals
            sizes = np.minimum(np.abs(residuals), OUTLYING)
            tie = np.cov(pulls, sizes)[0, 1] / (pulls.std(ddof=1) * sizes.std(ddof=1) + 1e-100)
            self._normals[1] = (
                tie * self._normals[0] + np.sqrt(max(1 - tie**2, 0)) * self._normals[1]
            )

    def statistic(self, statistic: Statistic, points: Array, slope: Any, intercept: Any) -> Array:
        """Draws of a statistic of `slope` times the output plus `intercept`."""
        level, scale = self._draws(points)
        if scale is None:
            values: Array = (statistic.kind != "sd") * (slope * self._unwarp(level) + intercept)
            return values
        sign = -1 if np.mean(slope) < 0 else 1
        nodes, masses = nodes_of(statistic, self._shape, NODES, sign)
        if self._shift is not None:
            values = self._unwarp(level[..., None] + scale[..., None] * nodes[:, None])
            values = reduced(statistic, values, masses)
        else:
            values = (statistic.kind != "sd") * level + scale * reduced(statistic, nodes, masses)[
                :, None
            ]
        found: Array = abs(slope) * values if statistic.kind == "sd" else slope * values + intercept
        return found

    def reliability(self, points: Array, slope: Any, intercept: Any, reach: float) -> Array:
        """Draws of the normal score of the chance that `slope * output + intercept` is negative.

        Scores beyond `reach` go on in a straight line: they only say how far off a point is.
        """
        level, scale = self._draws(points)
        with np.errstate(all="ignore"):
            gaps = np.nan_to_num(self._warp(-intercept / np.where(slope, slope, 1e-100)) - level)
        sign = np.where(np.less(slope, 0), -1, 1)
        if scale is None:
            scores: Array = sign * gaps / (np.ptp(level, axis=0) / 20 + self._unit)
            return scores
        gaps, knots, table = gaps / scale, self._knots, self._scores_at_knots
        low, middle, high = np.interp([-reach, 0, reach], SCORES, knots)
        within = np.clip(gaps, low, high)
        places = np.interp(within, knots, np.arange(len(knots)))
        left, rows = np.minimum(places.astype(int), len(knots) - 2), np.arange(DRAWS)[:, None]
        scores = table[rows, left] + (places - left) * (table[rows, left + 1] - table[rows, left])
        widths = np.maximum(np.where(gaps > middle, high - middle, middle - low), (high - low) / 4)
        scores += FAR * np.arcsinh((gaps - within) * reach / widths / FAR)
        signed: Array = sign * scores
        return signed

    def _fit_level(
        self, points: Array, values: Array, kernels: dict[str, Any], learn: bool
    ) -> None:
        """Take logarithms if that predicts the calls better."""
        shifts: dict[str, float | None] = {"plain": None}
        if values.min() >= 0 and np.mean(values == 0) < COMMON:
            shifts["log"] = 0.0 if values.min() > 0 else float(np.median(values[values > 0])) / 4
        if not learn and kernels.get("warp") in shifts:
            shifts = {kernels["warp"]: shifts[kernels["warp"]]}
        fits = []
        for name, self._shift in shifts.items():
            warped, ones = self._warp(values), np.ones(len(values))
            self._level = self._fit(points, warped, ones, Kernel.load(kernels.get(name)), learn)
            kernels[name] = self._level.kernel.save()
            _, residuals, shares = self._residuals(points, warped, ones)
            misses = residuals / np.sqrt(shares) if self.is_noisy else self._level.left_out()[0]
            cost = np.log(np.abs(misses).mean() + 1e-100) + (name == "log") * warped.mean()
            is_biased = (
                name == "log" and self._is_mean and self.is_noisy and residuals.std() > QUIET
            )
            fits.append((is_biased, cost, name, self._level))
        *_, chosen, self._level = min(fits, key=lambda fit: fit[:2])
        if chosen != kernels.get("warp"):
            kernels.pop("weighed", None)
        kernels["warp"], self._shift = chosen, shifts[chosen]

    def _fit_scale(
        self, points: Array, values: Array, variances: Array
    ) -> tuple[Array, Array, Array]:
        """Each call's scale, its residual in that unit, and the share of its noise that shows."""
        level, residuals, shares = self._residuals(points, values, variances)
        start = float(np.log(np.abs(residuals).mean() + self._unit))
        likelihood = of_spread(residuals + self._unit, shares)
        self._scale = Regression(self._box, points, level, likelihood, start)
        scales = np.exp(self._scale.predict(points, level, True)[0])
        return scales, residuals / scales, shares

    def _misfit(self, points: Array, values: Array) -> float:
        """The errors at points left out, beyond what repeats explain, as a share of what varies."""
        owners = number_points(points)[1]
        counts = np.bincount(owners)[owners]
        scatter = np.abs(values - np.bincount(owners, values)[owners] / counts)
        differs = scatter > self._unit  # repeats that agree, as waits of 0 do, hide the noise
        noise = 0.0
        if self.is_noisy:
            if differs.sum() < 2 * FEWEST_REPEATS - 2:
                return 0.0
            noise = (scatter[differs] / np.sqrt(1 - 1 / counts[differs])).mean()
            noise *= 2 + 4 / np.sqrt(differs.sum())  # few repeats may show far too little
        errors = np.abs(self._level.left_out()[0]).mean()
        return float((errors - noise) / (np.abs(values - values.mean()).mean() + self._unit))

    def _fit(
        self, points: Array, values: Array, variances: Array, kernel: Kernel | None, learn: bool
    ) -> BoxModel:
        return fit_box(
            self._box,
            points,
            values[:, None],
            variances=variances,
            kernel=kernel,
            learn=learn,
            most=MOST_SITES,
        )

    def _residuals(
        self, points: Array, values: Array, variances: Array
    ) -> tuple[Array, Array, Array]:
        """The level, the residuals made as large as the noise, and the share of it they had."""
        first, owners = number_points(points)
        level, unsure = (each[owners, 0] for each in self._level.predict(points[first]))
        shares = np.clip(1 - unsure / (self._level.noise[0] * variances + 1e-300), 1e-3, 1)
        return level, (values - level) / np.sqrt(shares), shares

    def _fit_shape(self, residuals: Array, rng: np.random.Generator) -> None:
        chances = (rng.permutation(DRAWS) + 0.5) / DRAWS
        self._shape = Shape(residuals, rng.exponential(size=(DRAWS, len(residuals))), chances)
        table = self._shape.table + 1e-3 * SCORES  # strictly rising
        self._knots = np.median(table, axis=0)
        self._scores_at_knots = np.array(
            [
                np.interp(self._knots, row, SCORES)
                + np.arcsinh(self._knots - np.clip(self._knots, row[0], row[-1]))
                for row in table
            ]
        )

    def _draws(self, points: Array) -> tuple[Array, Array | None]:
        mean, variance = (each[:, 0] for each in self._level.predict(points))
        level = mean + np.sqrt(variance) * self._normals[0]
        if self._is_mean or not self.is_noisy:
            return level, None
        logs, unsure = self._scale.predict(points, mean, True)
        return level, np.exp(np.clip(logs + unsure * self._normals[1], -200, 200))

    def _warp(self, values: Array) -> Array:
        return values if self._shift is None else np.log(np.maximum(values + self._shift, 1e-100))

    def _unwarp(self, values: Array) -> Array:
        return values if self._shift is None else np.exp(np.minimum(values, 200)) - self._shift


class Event:
    """The chance of something that has no margin to learn from."""

    is_noisy, misfit = True, 0.0

    def __init__(self, box: Box, points: Array, events: Array, rng: np.random.Generator) -> None:
        self._odds = Regression(box, points, 0 * events, of_events(events), 0.0)
        self._normals, self.scores = normal_draws(1, rng)[0], np.zeros(len(events))

    def reliability(self, points: Array, *_: Any) -> Array:
        """Draws of the normal score of its chance."""
        logits, unsure = self._odds.predict(points, np.zeros(len(points)), False)
        scores: Array = ndtri_exp(log_expit(np.minimum(logits + unsure * self._normals, 30)))
        return scores


def may_be_noisy(points: Array, values: Array) -> bool:
    """Unless repeats agree. A value that is common, such as a wait of 0, may repeat by chance."""
    first, owners = number_points(points)
    _, kinds, counts = np.unique(values[first], return_inverse=True, return_counts=True)
    telling = (np.bincount(owners) - 1)[counts[kinds] <= max(COMMON * len(first), 1)].sum()
    return bool(telling < FEWEST_REPEATS or (values != values[first][owners]).any())


def normal_draws(count: int, rng: np.random.Generator) -> Array:
    """Columns of evenly spread normal numbers, made uncorrelated."""
    scores = ndtri((np.arange(DRAWS) + 0.5) / DRAWS)
    columns = rng.permuted(np.tile(scores, (count, 1)), axis=1).T
    normals: Array = np.linalg.qr(columns)[0].T * np.sqrt(DRAWS)
    return normals[..., None]
