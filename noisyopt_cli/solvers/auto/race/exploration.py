"""When, where and for how many calls to look beyond the leader's basin."""

import numpy as np

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.box.points import OPEN_REACH, Box
from noisyopt_cli.solvers.auto.common import STEEP
from noisyopt_cli.solvers.auto.regions.search import Search

DESCENT = 10  # calls a variable, in which a region usually shows how low its basin goes
SWEEP = 4  # probes a variable, after which a challenger is sought
ZOOMS = (1.0, 0.4, 0.16)  # the shares of each range, round the leader, that sweeps take by turns
FIRST_DESCENT = 1 / 3  # of the budget: a lone leader that has not settled by then must share
LONE_SHARE = 0.12  # of the budget goes to exploration while only one basin is known
OPEN_SHARE = 0.04  # the same without a box, where nothing says that other basins are of interest
RUGGED_SHARE = 0.8  # the same once there are three, or no slope at all
LAST_SHARE = 0.1  # of the budget is kept for the winner
# In descents: the most for a lone basin; more for a second; the most in a box, and without one.
LONE_MOST, SECOND_BASIN, BOXED_MOST, OPEN_MOST = 8, 4, 50, 10
PATIENCE = 2.5  # descents, that a region gets to settle before another has its turn
FLAT_WAIT = 4  # calls elsewhere for each of a leader whose slope noise may be hiding
WIDEST = 1e15  # radii; bounds that are farther apart stand for none


def is_due(leader: Search, basins: int, explored: int) -> bool:
    """Whether the leader has settled, or has had calls enough to do so."""
    task, region = leader.task, leader.region
    is_hidden = region.is_flat and bool(region.priors) and not region.is_exhausted
    if is_hidden and explored > FLAT_WAIT * region.calls:
        return False
    if not region.progress:
        return leader.is_lost()
    patience = max(PATIENCE * DESCENT * task.dim, 0 if basins else FIRST_DESCENT * task.budget)
    return region.calls > patience or leader.is_lost() or region.has_settled(leader.noise())


def allowance(leader: Search, basins: int, explored: int) -> int:
    """The calls that probes and challengers may still take, given so many other basins."""
    task, is_done = leader.task, leader.region.is_exhausted
    descent, is_boxed = DESCENT * task.dim, np.isfinite(task.upper - task.lower).all()
    if basins > 1 or leader.is_lost():
        calls = min(RUGGED_SHARE * task.budget, (BOXED_MOST if is_boxed else OPEN_MOST) * descent)
    else:
        share = LONE_SHARE if is_boxed else OPEN_SHARE
        calls = float(np.clip(share * task.budget, SWEEP * task.dim, LONE_MOST * descent))
        calls += (SECOND_BASIN * basins + PATIENCE * is_done) * descent
    return int(min(calls - explored, task.remaining - (not is_done) * LAST_SHARE * task.budget))


def box_around(leader: Search, zoom: float) -> Box:
    """The bounds, or where they are too wide to mean anything, the way come and some more.

    A leader that is lost on a plateau believes any bounds. Only the share `zoom` of each range
    is taken, round the leader.
    """
    task, region, x = leader.task, leader.region, leader.x
    is_boxed = task.upper - task.lower < (WIDEST if leader.is_lost() else STEEP * region.scale)
    reach = np.where(is_boxed, np.inf, OPEN_REACH * region.way * region.scale)
    lower = np.maximum(task.lower, np.minimum(x, task.start) - reach)
    upper = np.minimum(task.upper, np.maximum(x, task.start) + reach)
    # A discrete variable keeps at least the values next to the leader's.
    steps: Array = np.abs(task.domain.shift(np.array([x, x]), np.array([[-1], [1]])) - x).max(0)
    widths = np.minimum(np.maximum(zoom * (upper - lower), 2 * steps), upper - lower)
    widths = np.where(task.domain.unordered, upper - lower, widths)
    lower = np.clip(x - widths / 2, lower, np.maximum(upper - widths, lower))
    return Box(lower, np.minimum(lower + widths, upper), task.domain, x)
