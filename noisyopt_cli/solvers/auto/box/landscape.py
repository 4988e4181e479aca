"""The model that steers the search over a box: a warped objective, and a column for each limit."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from noisyopt_cli.numerics.arrays import Array, BoolArray, IntArray
from noisyopt_cli.solvers.auto.box.kernel import Kernel, fit_kernel, likeliest_warp
from noisyopt_cli.solvers.auto.box.points import Box
from noisyopt_cli.solvers.auto.box.pooling import Pooled
from noisyopt_cli.solvers.auto.box.process import fit_box
from noisyopt_cli.solvers.auto.common import CLEAR, TINY, middle, typical
from noisyopt_cli.solvers.auto.data.sites import Sites
from noisyopt_cli.solvers.auto.model.surrogate import PENALTY

MODEL_SITES = 100  # a fit costs their cube
RANKED_SITES = 1500  # of which those are chosen; ranking costs their square
OVERHANG = 0.25  # of a box's width: sites so far outside still tell of it
STALE = 1.2  # the growth of the calls after which the kernels are learnt again
CONCAVE_WARPS = 8
CONVEX_POLES = (1.03, 1.15, 1.6, 100.0)  # times the greatest height; the last changes nothing
LOW_SHARE = 0.1  # of the sites stay on a warp's straight part, lest the lowest become a spike
PATH = np.linspace(0, 1, 9)[:, None, None]  # where a straight way is looked at for a hill


@dataclass
class Kernels:
    """What one fit hands to the next."""

    objective: Kernel | None = None
    limits: Kernel | None = None
    calls: int = 0  # when they were learnt


def fit_landscape(box: Box, sites: Sites, kernels: Kernels) -> "Landscape | None":
    """None if the sites in the box are too few or all alike. It brings `kernels` up to date."""
    offsets = np.abs(sites.points - (box.lower + box.upper) / 2) / box.widths
    rows = np.flatnonzero((offsets <= 1 / 2 + OVERHANG).all(axis=1) & (sites.counts > 0))
    return Landscape(box, sites, rows, kernels) if len(rows) > 2 and sites.vary(rows) else None


class Landscape:
    """Its `points` are in order of merit, and `gaps` part each from the nearest better one."""

    def __init__(self, box: Box, sites: Sites, rows: IntArray, kernels: Kernels) -> None:
        values = merits(sites, rows)
        kept, self.gaps = _ranked(box, sites.points[rows], values)
        self.box, self._merits, rows = box, values[kept], rows[kept]
        self.points, means = sites.points[rows], sites.means[rows]
        counts, calls = sites.counts[rows].astype(float), len(sites.of_call)
        # A fit from the last kernel may stay in its mode, so each doubling starts afresh.
        if calls.bit_length() > kernels.calls.bit_length():
            kernels.objective = kernels.limits = None
        is_stale = kernels.objective is None or calls > STALE * kernels.calls
        warps, slopes = _warps(means[:, 0] - means[:, 0].min())
        log_slopes = np.log(slopes).sum(axis=0)
        pooled = Pooled(self.points, warps, counts, np.zeros_like(log_slopes), 0)
        if is_stale or kernels.objective is None:
            kernels.objective = fit_kernel(box, pooled, kernels.objective, log_slopes)
            kernels.calls = calls
        best = likeliest_warp(box, pooled, kernels.objective, log_slopes)
        self.objective = fit_box(
            box,
            self.points,
            warps[:, [best]],
            variances=1 / counts,
            kernel=kernels.objective,
            learn=False,
        )
        self._jump = float(sites.jumps(means.max(axis=0))[0])
        # The part of the nugget that replications do not show is detail too fine for the model.
        self.nugget = float(self.objective.noise[0])
        self.detail = max(self.nugget - (2 * self._jump * slopes[0, best]) ** 2, 0)
        self._limits = None
        if means.shape[1] > 1:
            excess = np.arcsinh(means[:, 1:] / [typical(np.abs(c)) for c in means.T[1:]])
            self._limits = fit_box(
                box,
                self.points,
                excess,
                variances=1 / counts,
                kernel=kernels.limits,
                learn=is_stale,
            )
            kernels.limits = self._limits.kernel

    def heights(self, points: Array) -> Array:
        """The warped objective, plus a price for any breach of a limit."""
        heights = self.objective.mean(points)[:, 0]
        if self._limits:
            heights += PENALTY * np.maximum(self._limits.mean(points), 0).sum(axis=1)
        return heights

    def log_feasible(self, points: Array) -> Array:
        """The logarithm of the chance that all limits hold."""
        if not self._limits:
            return np.zeros(len(points))
        means, variances = self._limits.predict(points)
        logs: Array = log_ndtr(-means / (np.sqrt(variances) + TINY)).sum(axis=1)
        return logs

    def incumbent(self) -> Array:
        """The allowed site that the model puts lowest, of those that no call clearly beats."""
        is_open = self.box.domain.allows(self.points)
        if not is_open.any():
            return self.box.start
        values = self._merits
        is_open &= values <= values[is_open].min() + CLEAR * self._jump
        best: Array = self.points[is_open][self.heights(self.points[is_open]).argmin()]
        return best

    def is_apart(self, points: Array, end: Array) -> BoolArray:
        """Whether a hill may lie, or a known constraint does, between each point and `end`."""
        path = points + PATH * (end - points)
        path = np.where(self.box.unordered, np.where(PATH < 1 / 2, points, end), path)
        flat = path.reshape(-1, len(end))
        heights = self.heights(flat).reshape(len(PATH), -1)
        is_barred = (self.box.domain.excess(flat) > 1e-6).any(axis=1).reshape(len(PATH), -1)
        top = heights[1:-1].max(axis=0) + np.sqrt(self.nugget)
        return np.asarray((top > np.maximum(heights[0], heights[-1])) | is_barred.any(axis=0))


def merits(sites: Sites, rows: IntArray) -> Array:
    """The objective, plus many times its spread for each factor by which a breach exceeds noise."""
    means = sites.means[rows]
    spread, breaches = typical(np.abs(means[:, 0] - middle(means[:, 0]))), means[:, 1:].clip(min=0)
    least = breaches.min(axis=0, where=breaches > 0, initial=np.inf)
    units = least + sites.jumps(0 * means[0])[1:]
    values: Array = means[:, 0] + PENALTY * spread * np.log1p(breaches / units).sum(axis=1)
    return values


def _ranked(box: Box, points: Array, values: Array) -> tuple[IntArray, Array]:
    """The sites to model, best first, and each one's distance from the nearest better one.

    Those kept are low or far from any better one, so a descent's cluster counts as a few sites.
    """
    rows = np.argsort(values, kind="stable")
    rows = rows[:: -(-len(rows) // RANKED_SITES)]
    squares = box.squared_distances(points[rows], points[rows])
    nearest = squares.min(axis=1, where=np.tri(len(rows), k=-1, dtype=bool), initial=np.inf)
    kept = np.sort(np.argsort(-nearest / (1 + np.arange(len(rows))), kind="stable")[:MODEL_SITES])
    return rows[kept], np.sqrt(nearest[kept])


def _warps(heights: Array) -> tuple[Array, Array]:
    """Standardised columns of log(1 + height / shift), and their slopes.

    A small shift tames steep walls, and a negative one opens out a plain with deep wells.
    """
    top = heights.max() + TINY
    low = np.sort(heights)[max(2, int(LOW_SHARE * len(heights)))]
    concave = np.geomspace(max(low, 1e-9 * top), top, CONCAVE_WARPS)
    shifts = np.append(concave, -top * np.array(CONVEX_POLES))
    columns = np.sign(shifts) * np.log1p(heights[:, None] / shifts)
    spreads = columns.std(axis=0) + TINY
    slopes = 1 / (np.abs(heights[:, None] + shifts) * spreads + TINY)
    return (columns - columns.mean(axis=0)) / spreads, slopes
