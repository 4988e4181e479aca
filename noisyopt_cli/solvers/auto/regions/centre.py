"""Which point a region goes on from. Beyond what chance explains, calls overrule the models."""

import math

import numpy as np

from noisyopt_cli.numerics.arrays import Array, IntArray
from noisyopt_cli.solvers.auto.common import CLEAR
from noisyopt_cli.solvers.auto.data.frame import Frame
from noisyopt_cli.solvers.auto.data.sites import Sites
from noisyopt_cli.solvers.auto.model.hyperparameters import STREAM
from noisyopt_cli.solvers.auto.model.surrogate import Surrogate
from noisyopt_cli.solvers.auto.regions.region import Ask, Region
from noisyopt_cli.solvers.auto.regions.step import best_of
from noisyopt_cli.solvers.auto.regions.window import FALLBACKS


def is_setback(region: Region, sites: Sites, step: Ask) -> bool:
    """Whether a step's calls failed, or were clearly worse than the centre's."""
    if step.row < 0 or step.means is None:
        return False
    count, expected = sites.counts[step.row], region.values[0]
    if len(region.prices):  # a step may have to climb to become feasible
        expected = max(expected, step.means[0])
    return not (count and sites.means[step.row, 0] <= expected + _chance(region, sites, count))


def move_to(region: Region, sites: Sites, frame: Frame, step: Ask) -> None:
    """Centre the next fit on a step."""
    if step.row >= 0:
        region.centre = frame.encode(sites.points[[step.row]])[0]
        known = region.window.fitted[region.window.rows == step.row]
        region.values = known[0] if len(known) else sites.means[step.row]
    elif step.means is not None:
        region.centre, region.values = step.point, step.means


def choose(
    region: Region, sites: Sites, surrogate: Surrogate, before: Array, is_final: bool
) -> None:
    """After the fit: stay at the step, go back to the last centre, or take a low site."""
    frame, rows = surrogate.frame, region.window.rows
    points, chance = frame.encode(sites.points[rows]), _chance(region, sites, sites.counts[rows])
    is_allowed = frame.domain.allows(sites.points[rows])
    merits = np.where(is_allowed, region.merit(region.window.fitted), np.inf)
    lowest = np.argsort(merits, kind="stable")[: min(FALLBACKS, is_allowed.sum())]
    options = np.vstack([region.centre, before, points[lowest]])
    is_at = (options[:, None] == points).all(axis=2)
    floors = np.where(is_at, sites.means[rows, 0] - chance, -np.inf).max(axis=1)
    ceilings = np.where(is_at, sites.means[rows, 0] + chance, np.inf).min(axis=1)
    is_open = floors <= (np.inf if surrogate.limits else ceilings.min())
    choice = np.flatnonzero(is_open)[best_of(surrogate, options[is_open], is_final)]
    region.centre = options[choice]
    region.values = surrogate.outputs(region.centre)
    floor = max(floors[choice], (sites.means[rows, 0] - chance).min() - math.sqrt(region.noise))
    region.values[0] = min(max(region.values[0], floor), ceilings[choice])
    region.value = float(region.merit(region.values))


def _chance(region: Region, sites: Sites, counts: IntArray) -> Array:
    """How far noise may have moved the mean of so many calls."""
    variance = (region.noise + region.priors[0].variances[STREAM.start]) / counts
    deviation = np.sqrt(np.maximum(variance, min(region.roughness, region.noise)))
    chance: Array = np.maximum(CLEAR * deviation, sites.jumps(region.values)[0] / counts)
    return chance
