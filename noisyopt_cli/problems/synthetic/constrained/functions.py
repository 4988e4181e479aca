"""The constrained functions by name. Each family has three, and the third is held out."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.problems.synthetic.landscape import one_basin as one


class Constraint(NamedTuple):
    """normal . offset + curvature * mean(offset ** 2) <= slack; without slack it is active."""

    kind: Literal["known", "limit", "chance"]
    curvature: float = 0.0
    slack: float = 0.0


class Function(NamedTuple):
    """A shape under constraints. In a `vertex` they repeat until there is one a variable."""

    family: str
    shape: Callable[[Array], Array]
    constraints: tuple[Constraint, ...]
    boxed: bool = True
    vertex: bool = False
    fixed_sum: bool = False


def level(z: Array) -> Array:
    """No shape, which leaves a linear objective."""
    return np.zeros(len(z))


PLANE, BALL, FAR_PLANE = Constraint("known"), Constraint("known", 1), Constraint("known", 0, 1)
LINEAR, CONVEX, CONCAVE = Constraint("limit"), Constraint("limit", 1), Constraint("limit", -0.3)
FAR, NEAR = Constraint("limit", 0.5, 1), Constraint("limit", 0, 0.15)

FUNCTIONS = {
    "half-space": Function("known", one.ellipsoid, (PLANE, FAR_PLANE), boxed=False),
    "ball": Function("known", one.banana, (BALL,)),
    "two-balls": Function("known", one.lopsided, (BALL, BALL), boxed=False),
    "vertex": Function("known-corner", one.lopsided, (PLANE,), vertex=True),
    "shares": Function("known-corner", one.cone, (PLANE,), fixed_sum=True),
    "curved-vertex": Function("known-corner", one.trough, (PLANE, BALL), vertex=True),
    "linear-limit": Function("limit", one.ellipsoid, (LINEAR,)),
    "convex-limit": Function("limit", level, (CONVEX,), boxed=False),
    "concave-limit": Function("limit", one.lopsided, (CONCAVE,)),
    "two-limits": Function("limit-corner", one.banana, (LINEAR, CONVEX, FAR), boxed=False),
    "limit-vertex": Function("limit-corner", one.bowl, (LINEAR,), vertex=True),
    "curved-limits": Function("limit-corner", one.quartic, (CONVEX, CONCAVE), boxed=False),
    "far-limit": Function("inactive", one.banana, (FAR,)),
    "near-limit": Function("inactive", one.lopsided, (NEAR, FAR), boxed=False),
    "slack-both": Function("inactive", one.ellipsoid, (NEAR, FAR_PLANE)),
    "limit-and-plane": Function("both", one.trough, (CONVEX, PLANE), boxed=False),
    "chance": Function("both", one.bowl, (Constraint("chance"), FAR_PLANE)),
    "limit-and-shares": Function("both", one.bowl, (CONVEX,), fixed_sum=True),
}

FAMILIES = {name: function.family for name, function in FUNCTIONS.items()}
