"""The front of a cheap function, such as a model's means, by an evolutionary search."""

from collections.abc import Callable

import numpy as np

from noisyopt_cli.core.goals.front.pareto import chebyshev, scaled, simplex, undominated
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.box.points import Box

BROOD = 150  # new points in a generation
PREFERENCES = 24  # of each kind, whose favourites are parents

# A row a point: its objectives, then by how much it breaks the limits (0 if it keeps them).
Assess = Callable[[Array], Array]


def evolve(
    box: Box, points: Array, assess: Assess, generations: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The undominated ones among the points that break the limits least, with their assessments."""
    points, values = _best(points, assess(points))
    for _ in range(generations):
        shares = scaled(values[:, :-1])
        favourites = losses(shares, PREFERENCES, rng).argmin(axis=0)
        others = rng.integers(len(points), size=PREFERENCES)
        parents = points[np.concatenate([shares.argmin(axis=0).repeat(3), favourites, others])]
        children = offspring(box, parents, BROOD, rng)
        points, values = _best(np.vstack([points, children]), np.vstack([values, assess(children)]))
    return points, values


def losses(shares: Array, count: int, rng: np.random.Generator) -> Array:
    """Scaled objectives as many users would judge them, along a new last axis.

    Chebyshev's weights reach concave parts, and crowd at a knee. As many aspiration levels
    (Wierzbicki, 1980) spread evenly along any front.
    """
    objectives = shares.shape[-1]
    weights = rng.dirichlet(np.ones(objectives), count)
    levels = simplex(count, objectives)[:, rng.permutation(objectives)]
    if objectives > 2:  # a front of three can have the shape of the simplex upside down
        levels[::2] = 2 / objectives - levels[::2]
    beyond = shares[..., :1] - levels[:, 0]
    for column in range(1, objectives):
        beyond = np.maximum(beyond, shares[..., column, None] - levels[:, column])
    both = np.concatenate([chebyshev(shares, weights), beyond / objectives], axis=-1)
    tied: Array = both + 0.01 * shares.mean(axis=-1, keepdims=True)
    return tied


def offspring(box: Box, parents: Array, count: int, rng: np.random.Generator) -> Array:
    """Random moves of all sizes, and moves along the lines between parents."""
    half = count // 2
    own, towards, away = parents[rng.integers(len(parents), size=(3, half))]
    away[::2] = own[::2]
    steps = rng.choice([-1, 1, 1], (half, 1)) * 10 ** rng.uniform(-2, 0, (half, 1))
    blends = box.allowed(np.where(box.unordered, own, own + steps * (towards - away)))
    reach = 10 ** rng.uniform(-2.7, -0.2, (half, 1)) * rng.choice([0, 1, 1], own.shape)
    return np.vstack([blends, box.near(rng.permutation(parents), reach, half, rng)])


def _best(points: Array, values: Array) -> tuple[Array, Array]:
    values = np.nan_to_num(values, nan=1e150, posinf=1e150, neginf=1e150)
    rows = np.flatnonzero(values[:, -1] == values[:, -1].min())
    rows = rows[undominated(values[rows, :-1])]
    return points[rows], values[rows]
