"""Which sites to keep, so that the models stay local and their cost stays bounded."""

import numpy as np

from noisyopt_cli.core.solver import Task
from noisyopt_cli.numerics.arrays import Array, BoolArray, IntArray
from noisyopt_cli.solvers.auto.acquisition.goals import Goals
from noisyopt_cli.solvers.auto.common import CLEAR, TINY
from noisyopt_cli.solvers.auto.data.sites import NO_OVERLAP, Sites
from noisyopt_cli.solvers.auto.model.fit import Fit, fit, outlier_slack
from noisyopt_cli.solvers.auto.model.hyperparameters import MISFIT, RELATIVE_ERROR, NoiseBounds
from noisyopt_cli.solvers.auto.model.noise import Observations
from noisyopt_cli.solvers.auto.regions.region import Ask, Region, Window

SITES_PER_VARIABLE = 50  # enough for the quadratic and some higher terms up to 20 variables
MOST_SITES = 750  # a fit costs their cube in time, and 7 matrices of their square in memory
WILD = 10.0  # times the mean squared innovation of the low sites: another kind of landscape
WILD_HEIGHT = 30.0  # times that of the lower half, if the model cannot tell such values apart
BREAK_EVIDENCE = 16.0  # twice the log-likelihood ratio; high, since the best of many splits counts
MOST_DROPPED = 0.2  # of the sites at one break, since the next fit may see none
KEPT_SHARE = 1 / 3  # of the sites, the lowest at a break and the newest otherwise, always stay
FALLBACKS = 3  # the lowest sites, which the centre may go back to
USUAL_BUDGET = 100  # calls a variable


def capacity(task: Task) -> int:
    """The most sites in a window; a large budget earns a richer model."""
    wealth = max(task.budget / (USUAL_BUDGET * task.dim), 1) ** 0.25
    return min(int(SITES_PER_VARIABLE * (task.dim + 1.5) * min(wealth, 2)), MOST_SITES)


def core(dim: int) -> int:
    """The nearest or lowest sites, without which a model is not fitted."""
    return 3 * (dim + 2)


def extended(region: Region, sites: Sites, rows: IntArray, asks: list[Ask]) -> Window:
    """The window with these sites; a value far above its forecast comes in with slack."""
    added = Window(rows, sites.means[rows], np.zeros_like(sites.means[rows]))
    jumps = sites.jumps(region.values)
    for index, ask in enumerate(asks):
        if ask.means is not None and ask.variances is not None and sites.counts[ask.row]:
            excess = added.fitted[index] - ask.means
            added.slack[index] = outlier_slack(excess, ask.variances, jumps)
            is_foreseen = excess**2 < CLEAR**2 * ask.variances
            share = np.minimum(region.noise / sites.counts[ask.row] / ask.variances, 1)
            added.fitted[index] -= is_foreseen * share * excess
    firsts = np.unique(rows, return_index=True)[1]
    is_open = sites.counts > 0
    is_open[region.window.rows] = False
    is_new = is_open[rows]
    return region.window + added[firsts[is_new[firsts]]]


def fit_outputs(region: Region, sites: Sites, points: Array, task: Task) -> list[Fit]:
    """Fit each output to the window, whose sites lie at `points`, and put it in order of height."""
    has_streams, is_lattice = task.common_streams, task.domain.discrete.all()
    fitted = region.window.fitted
    bases = region.values.clip(fitted.min(axis=0), fitted.max(axis=0))
    order = np.argsort(np.abs(fitted[:, 0] - bases[0]), kind="stable")
    window = region.window[order]
    rows, jumps, fits = window.rows, sites.jumps(region.values), []
    least = np.maximum(
        sites.least_variances(region.values) * (not has_streams), sites.event_variances()
    )
    most = sites.most_variances(region.values)
    if not region.priors and (sites.counts > 1).any():
        most[np.isinf(most)] = 0.0  # as a first guess only
    unshared = np.minimum(sites.most_unshared(), most) if has_streams else most
    overlap = sites.overlap(rows) if has_streams else NO_OVERLAP
    for output, base in enumerate(bases):
        data = Observations(
            points[order],
            sites.means[rows, output],
            sites.counts[rows],
            sites.scatter[rows, output],
            overlap,
            window.fitted[:, output],
            window.slack[:, output],
        )
        prior = region.priors[output] if region.priors else None
        # A site's own misfit is part of the truth at the answer, on a lattice and for a limit.
        has_misfit = np.array([not output, True, True]) & ~is_lattice
        roughness = region.roughness if region.is_exact or output or is_lattice else np.inf
        bounds = jumps[output], least[output], most[output], unshared[output]
        noise = NoiseBounds(*bounds, has_misfit, roughness)
        fits.append(fit(data, region.centre, base, prior, noise))
    region.priors = [each.prior for each in fits]
    region.window = Window(
        rows,
        np.column_stack([each.fitted for each in fits]),
        np.column_stack([each.slack for each in fits]),
    )
    return fits


def wild_sites(region: Region, jump: float) -> IntArray:
    """If the model can tell no more of high values than that they are high, the highest sites."""
    heights = np.abs(region.window.fitted[:, 0] - region.values[0])
    if not region.is_exact or region.priors[0].variances[MISFIT][1] < (RELATIVE_ERROR / 2) ** 2:
        return region.window.rows[:0]
    usual = np.sort(heights)[: max(len(region.centre) + 2, len(heights) // 2)][-1]
    ceiling = WILD_HEIGHT * (max(usual, CLEAR * jump) or np.inf)
    wild: IntArray = region.window.rows[heights > ceiling]
    return wild


def worth_keeping(
    fits: list[Fit], goals: Goals, rows: IntArray, limit: int, jump: float
) -> BoolArray:
    """Drop the high sites if they are of another kind, then those least missed, down to `limit`.

    The sites are in order of height, and `rows` gives their age.
    """
    process = fits[0].process
    tame = tame_count(process.kriging.innovations, len(process.centre))
    is_kept: BoolArray = np.arange(len(rows)) < tame
    is_kept |= np.abs(process.data.means - process.base) <= 2 * jump
    excess = is_kept.sum() - limit
    if excess > 0:
        # The rise in the goals' variance if a site were left out.
        worth = np.zeros(len(rows))
        for each, contrasts in zip(fits, goals.contrasts, strict=True):
            worth += (each.process.influence(goals.points, contrasts) ** 2).sum(0) * each.left_out
        # The newest are what tests the model, and the lowest are places to fall back to.
        worth[np.argsort(rows)[-int(KEPT_SHARE * limit) :]] = worth[:FALLBACKS] = np.inf
        kept = np.flatnonzero(is_kept)
        is_kept[kept[np.argsort(worth[kept])[:excess]]] = False
    return is_kept


def tame_count(innovations: Array, dim: int) -> int:
    """How many sites, lowest first, come before a clear rise in the size of the innovations.

    Sites beyond such a break set the variances, and leave the model far too unsure near the
    minimum.
    """
    count, fixed = len(innovations), dim + 1
    splits = np.arange(max(core(dim), int(KEPT_SHARE * count)), count)
    if not len(splits):
        return count
    sums = np.cumsum(innovations**2 + TINY)
    low = sums[splits - 1] / (splits - fixed)
    high = (sums[-1] - sums[splits - 1]) / (count - splits) + TINY
    pooled = sums[-1] / (count - fixed)
    # Twice the log-likelihood ratio of two variances against one.
    evidence = (splits - fixed) * np.log(pooled / low) + (count - splits) * np.log(pooled / high)
    evidence[high < WILD * low] = 0
    if evidence.max() < BREAK_EVIDENCE:
        return count
    return max(int(splits[evidence.argmax()]), int((1 - MOST_DROPPED) * count))
