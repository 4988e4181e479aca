"""The places that a region should keep away from: failed calls, outliers and walls."""

import numpy as np

from noisyopt_cli.solvers.auto.common import middle
from noisyopt_cli.solvers.auto.data.frame import Frame
from noisyopt_cli.solvers.auto.data.safety import Safety
from noisyopt_cli.solvers.auto.data.sites import Sites
from noisyopt_cli.solvers.auto.regions.region import Ask, Region

LEAP = 300.0  # times both the usual height and the forecast: more than any scout is meant to rise
CLIFF = 0.25  # of the usual height: a site with more slack is kept away from


def note_leaps(region: Region, sites: Sites, asks: list[Ask], memory: int) -> None:
    """A wall must not be forgotten with its sites, nor make the next calls spread farther."""
    jump = sites.jumps(region.values)[0]
    for ask in asks:
        if ask.means is None:
            continue
        rises = np.append(region.window.fitted[:, 0], ask.means[0]) - region.values[0]
        usual = max(middle(np.abs(rises)), abs(rises[-1]), jump)
        if sites.means[ask.row, 0] - region.values[0] > LEAP * usual:
            region.leaps = [*region.leaps, ask.row][-memory:]
            is_other = (region.recent != ask.point).any(axis=1)
            region.recent = region.recent[is_other] if is_other.any() else region.recent


def safety(region: Region, sites: Sites, frame: Frame, memory: int) -> Safety:
    """From the window's sites and the latest `memory` of all."""
    window = region.window
    went_well = sites.went_well()
    rises = window.fitted[:, 0] - region.values[0]
    went_well[window.rows[window.slack[:, 0] > CLIFF * middle(np.abs(rises))]] = 0
    went_well[region.leaps] = 0
    rows = np.union1d(window.rows, np.arange(len(went_well))[-memory:])
    return Safety(frame.encode(sites.points[rows]), went_well[rows])
