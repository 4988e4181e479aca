"""Sets of points by their objectives: a row a point, a column an objective, and lower is better."""

from typing import Any, NamedTuple

import moocore
import numpy as np

from noisyopt_cli.numerics.arrays import Array, IntArray

MOST_POINTS = 50
PUBLISHED = "_front"  # the key of `task.details` under which a solver names its front


class Claims(NamedTuple):
    """A solver's front, with `x` in the user's coordinates. What it cannot tell is NaN."""

    x: Array
    values: Array
    low: Array
    high: Array
    noise: Array  # the standard deviation of one call

    def take(self, rows: Any) -> "Claims":
        """Some of the points."""
        return Claims(*(each[rows] for each in self))

    def publish(self, details: dict[str, Any]) -> None:
        """Make it the answer so far."""
        details[PUBLISHED] = [np.where(np.isnan(each), None, each).tolist() for each in self]  # type: ignore[call-overload]

    @classmethod
    def read(cls, details: dict[str, Any]) -> "Claims | None":
        """Undo `publish`."""
        saved = details.get(PUBLISHED)
        return cls(*(np.array(each, dtype=float) for each in saved)) if saved else None


def undominated(values: Array) -> IntArray:
    """The rows that no other row beats or matches in every objective, and one of equal rows."""
    return np.flatnonzero(moocore.is_nondominated(values))


def scaled(values: Array, front: Array | None = None) -> Array:
    """With 0 for the best of each objective on the `front`, and 1 for the worst."""
    front = values if front is None else front
    ranges = np.ptp(front, axis=0)
    shares: Array = (values - front.min(axis=0)) / np.where(ranges > 0, ranges, 1.0)
    return shares


def balanced(values: Array) -> int:
    """The point whose worst scaled objective is least; the sum decides a tie."""
    shares = scaled(values)
    return int(np.lexsort((shares.sum(axis=1), shares.max(axis=1)))[0])


def landmarks(values: Array) -> list[int]:
    """The balanced point, and the best in each objective."""
    return list(dict.fromkeys([balanced(values), *values.argmin(axis=0).tolist()]))


def spread(values: Array, count: int, first: list[int]) -> list[int]:
    """Up to `count` rows: the `first`, then each as far as can be from those before."""
    shares, rows = scaled(values), list(dict.fromkeys(first))[:count]
    gaps = ((shares[:, None] - shares[rows]) ** 2).sum(axis=2).min(axis=1)
    while len(rows) < count and gaps.max() > 0:
        rows.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, ((shares - shares[rows[-1]]) ** 2).sum(axis=1))
    return rows


def simplex(count: int, objectives: int) -> Array:
    """Weights that sum to 1, evenly spread: the gaps between the sorted entries of a lattice."""
    steps = np.arange(count)[:, None] + 0.5
    cuts = np.sort(steps * [1 / count, 5**0.5 / 2 - 0.5, 2**0.5 - 1][: objectives - 1] % 1, axis=1)
    return np.diff(cuts, prepend=0.0, append=1.0, axis=1)


def chebyshev(shares: Array, weights: Array) -> Array:
    """The largest weighted objective, with a new last axis for the rows of `weights`."""
    worst: Array = shares[..., :1] * weights[:, 0]
    for column in range(1, weights.shape[1]):
        worst = np.maximum(worst, shares[..., column, None] * weights[:, column])
    return worst
