"""Which points lie in other basins than the known ones."""

from dataclasses import dataclass

import numpy as np

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.box.landscape import Landscape
from noisyopt_cli.solvers.auto.common import lengths
from noisyopt_cli.solvers.auto.regions.opening import star_size
from noisyopt_cli.solvers.auto.regions.rebuild import rebuild
from noisyopt_cli.solvers.auto.regions.search import Search

LUCK = 4.0  # standard deviations, by which the lowest of thousands of sites may be low
LEAST_GAP = 0.04  # of a box's diagonal, between a start and any better or tried point
SAME_BASIN = 0.15  # of the way that a region has come: so near to a minimum, it has joined that
WAY = np.append(0, np.geomspace(1e-3, 0.5, 15))[:, None]  # where a rise is looked for
SURE_RISE = 2.0  # standard deviations of the model, beyond one of the noise
MOST_RECOVERED = 12  # sites of a log that are examined for a minimum, at the cost of a fit each
LEFT_TO_GAIN = 0.25  # of its height above the leader, at a minimum that is recovered


@dataclass
class Basin:
    """A local minimum and its merit."""

    point: Array
    value: float


def clearly_lower(leader: Search, tried: list[Array]) -> int | None:
    """A site, not yet started from, whose calls beat the leader by more than chance."""
    sites, region = leader.sites, leader.region
    rows = np.flatnonzero(sites.counts)
    chance = max(LUCK * leader.noise(), leader.jump()) / np.sqrt(sites.counts[rows])
    bounds = region.merit(sites.means[rows]) + chance
    is_lower = bounds < region.value - region.regret
    rows = rows[is_lower][np.argsort(bounds[is_lower], kind="stable")]
    rows = rows[leader.task.domain.allows(sites.points[rows])]
    new = (row for row in rows.tolist() if all((sites.points[row] != x).any() for x in tried))
    return next(new, None)


def sites_apart(landscape: Landscape, minima: Array, tried: list[Array]) -> Array:
    """The sites, best first, that lie far from better or tried ones, and apart from the minima."""
    box, points = landscape.box, landscape.points
    known = np.array([*minima, *tried])
    gaps = np.minimum(np.sqrt(box.squared_distances(points, known).min(axis=1)), landscape.gaps)
    points = points[(gaps > LEAST_GAP * np.sqrt(len(box.lower))) & box.domain.allows(points)]
    nearest = box.squared_distances(points, minima).argmin(axis=1)
    is_apart = np.zeros(len(points), dtype=bool)
    for index in np.unique(nearest):
        is_apart[nearest == index] = landscape.is_apart(points[nearest == index], minima[index])
    apart: Array = points[is_apart]
    return apart


def has_joined(search: Search, ends: list[Basin], noise: float) -> bool:
    """Whether a region has come near to a known minimum that it does not beat."""
    x, value = search.x, search.region.value
    near = SAME_BASIN * lengths(x - search.decode(search.region.start))
    return any(lengths(end.point - x) < near and value > end.value - noise for end in ends)


def with_loser(basins: list[Basin], loser: Search, winner: Array, is_minimum: bool) -> list[Basin]:
    """The other basins after a challenge. The winner may have reached one of them."""
    near = SAME_BASIN * lengths(loser.x - winner)
    basins = [basin for basin in basins if lengths(basin.point - winner) > near]
    is_new = near > 0 and all(lengths(basin.point - loser.x) > near for basin in basins)
    if is_minimum and is_new and rises_towards(loser, winner):
        basins.append(Basin(loser.x, loser.region.value))
    return basins


def rises_towards(search: Search, end: Array) -> bool:
    """Whether a region's own models see a rise, or a constraint, on the straight way to `end`."""
    surrogate, centre = search.surrogate, search.region.centre
    path = centre + WAY * (search.frame.encode(end[None]) - centre)
    rises, deviations = surrogate.objective.posterior(path).from_first()
    excess = surrogate.excess(path)
    is_barred = excess > np.maximum(excess[0], 0) + 1e-6
    return bool((rises > SURE_RISE * deviations + search.noise())[1:].any() or is_barred.any())


def recovered(leader: Search, landscape: Landscape) -> list[Basin]:
    """The other minima that a log shows: sites apart, where a local model sees little to gain."""
    task, sites, basins = leader.task, leader.sites, list[Basin]()
    sound = np.flatnonzero(sites.counts)
    for x in sites_apart(landscape, leader.x[None], [])[:MOST_RECOVERED]:
        known = np.array([leader.x, *(basin.point for basin in basins)])
        rows = sound[lengths(sites.points[sound] - x) < lengths(known - x).min() / 2]
        if len(rows) < 2 * star_size(task):
            continue
        search = rebuild(task, sites, rows, leader.rng, x)
        region = search.region
        to_gain = search.step()[1] + region.regret
        is_low = to_gain < LEFT_TO_GAIN * (region.value - leader.region.value)
        if is_low and all(rises_towards(search, end) for end in known):
            basins.append(Basin(search.x, region.value))
    return basins
