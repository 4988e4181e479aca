"""The chance of comparisons joined by `and` and `or`, if their normal scores are jointly normal.

Two at a time are replaced by the one that has their joint chance (Gollwitzer and Rackwitz 1983).
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from noisyopt_cli.core.constraints.expression import CONNECTIVES, Call, Node
from noisyopt_cli.numerics.arrays import Array

FARTHEST = 5.0  # beyond this score, rounding spoils a joint chance

# A condition's normal score, and its direction along a new last axis; it holds where a standard
# normal vector's component in that direction is under the score.
Plane = tuple[Array, Array]


def joint_score(condition: Node, scores: list[Array], residuals: Array) -> Array:
    """`residuals` has a row for each comparison: normal scores that rise with its margin."""
    if len(scores) == 1:
        return scores[0]
    products = residuals @ residuals.T + 1e-3 * np.eye(len(scores))
    roots = np.linalg.cholesky(products) / np.sqrt(products.diagonal())[:, None]
    return _joined(condition, zip(scores, roots, strict=True))[0]


def _joined(node: Node, planes: Iterator[Plane]) -> Plane:
    if not isinstance(node, Call) or node.function not in CONNECTIVES:
        return next(planes)
    sign = 1 if node.function == "and" else -1  # `or` fails where both fail
    (score, direction), *others = (_joined(each, planes) for each in node.operands)
    for other, turn in others:
        score, direction = _both((sign * score, direction), (sign * other, turn))
        score = sign * score
    return score, direction


def _both(first: Plane, second: Plane) -> Plane:
    """By Owen's (1956) formula for the bivariate normal."""
    a, b = (np.clip(score, -FARTHEST, FARTHEST) + 1e-9 for score in (first[0], second[0]))
    rho = np.clip((first[1] * second[1]).sum(axis=-1), -0.9999, 0.9999)
    given_a, given_b = (b - rho * a) / np.sqrt(1 - rho**2), (a - rho * b) / np.sqrt(1 - rho**2)
    chance = (
        (ndtr(a) + ndtr(b) - (a * b < 0)) / 2 - owens_t(a, given_a / a) - owens_t(b, given_b / b)
    )
    score = ndtri(np.clip(chance, 1e-13, 1)) + np.minimum(first[0], second[0]) - np.minimum(a, b)
    pulls = np.exp(-(a**2) / 2) * ndtr(given_a), np.exp(-(b**2) / 2) * ndtr(given_b)
    direction = (pulls[0] + 1e-30)[..., None] * first[1] + pulls[1][..., None] * second[1]
    return score, direction / (np.linalg.norm(direction, axis=-1, keepdims=True) + 1e-300)
