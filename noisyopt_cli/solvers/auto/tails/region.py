"""The trust region: where calls may go, and which calls the local model is fitted to."""

from dataclasses import replace

import numpy as np

from noisyopt_cli.numerics.arrays import Array, BoolArray
from noisyopt_cli.solvers.auto.box.points import Box

RECENT = 0.4  # of the calls, that show where the search is
SLACK = 1.3  # by which the model looks beyond them, and beyond the region
ROUNDNESS = 0.02  # keeps their ellipsoid from being flat
MISFIT = 0.08  # the model's error beyond noise, as a share of what varies, that a region may have
SHRINK, EXPAND = 0.6, 1.5


def trust_region(
    box: Box, centre: Array, radius: float, points: Array, fewest: int
) -> tuple[Box, BoolArray]:
    """`radius` is in widths of the box. At least `fewest` calls are used, if there are so many.

    Unless the region is the whole box, those are its calls that also lie in the ellipsoid of the
    recent ones, which follows a valley and leaves out its walls.
    """
    moves = (points - centre) / box.widths * ~box.unordered
    lower, upper = _ends(box, centre, SLACK * radius)
    lengths = np.abs(moves).max(axis=1)
    is_used = ((points >= lower - 1e-12) & (points <= upper + 1e-12)).all(axis=1)
    recent = moves[is_used][-max(int(RECENT * len(points)), 2 * fewest) :]
    if radius < 1 and len(recent) >= 2 * fewest:
        spread = recent.T @ recent / len(recent)
        spread += (ROUNDNESS * spread.trace() / len(centre) + 1e-24) * np.eye(len(centre))
        squares = (np.linalg.solve(spread, moves.T).T * moves).sum(axis=1)
        is_used &= squares <= SLACK**2 * np.quantile(squares[is_used][-len(recent) :], 0.9)
        radius = min(radius, max(EXPAND * lengths[is_used].max(), radius / 10))
    is_used |= lengths <= np.sort(lengths)[:fewest][-1]
    lower, upper = _ends(box, centre, radius)
    return replace(box, lower=lower, upper=upper, start=centre), is_used


def next_radius(radius: float, misfit: float) -> float:
    """Smaller while the model cannot follow the calls, and larger otherwise."""
    return max(radius * SHRINK, 1e-6) if misfit > MISFIT else min(radius * EXPAND, 1.0)


def _ends(box: Box, centre: Array, radius: float) -> tuple[Array, Array]:
    """It holds every choice, and the neighbours of a discrete value."""
    reaches = np.where(box.unordered, np.inf, radius * box.widths)
    below, above = (
        box.domain.shift(centre[None], s * box.domain.discrete[None].astype(float))[0]
        for s in (-1.0, 1.0)
    )
    lower = np.maximum(box.lower, np.minimum(centre - reaches, below))
    return lower, np.minimum(box.upper, np.maximum(centre + reaches, above))
