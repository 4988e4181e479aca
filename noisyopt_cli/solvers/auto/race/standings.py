"""All that `auto` keeps between rounds, and how it is rebuilt from a log."""

from dataclasses import dataclass, field

import numpy as np

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.box.landscape import Kernels, fit_landscape
from noisyopt_cli.solvers.auto.race.basins import Basin, recovered
from noisyopt_cli.solvers.auto.race.exploration import LONE_SHARE, ZOOMS, box_around
from noisyopt_cli.solvers.auto.race.round import Round
from noisyopt_cli.solvers.auto.race.survey import survey_length
from noisyopt_cli.solvers.auto.regions.opening import star_size
from noisyopt_cli.solvers.auto.regions.rebuild import rebuild
from noisyopt_cli.solvers.auto.regions.region import Region


@dataclass
class Standings:
    """Points are in the solver's coordinates."""

    leader: Region | None = None  # none during the survey
    challenger: Region | None = None
    basins: list[Basin] = field(default_factory=list)  # apart from the leader's
    starts: list[Array] = field(default_factory=list)  # of the challengers
    kernels: list[Kernels] = field(default_factory=lambda: [Kernels() for _ in ZOOMS])
    stepped: int = 0  # finished calls, when the survey last planned a local step
    explored: int = 0  # calls of exploration and of challengers
    probes: int = 0  # calls of exploration in the present sweep
    sweeps: int = 0  # of exploration; each looks at one zoom, and may end in a challenger
    seen: int = 0  # finished calls
    rounds: int = 0


def taken_up(now: Round) -> Standings:
    """From the calls that there are already, which may be none."""
    task, sites = now.task, now.sites
    rows, calls = np.flatnonzero(sites.counts), len(sites.of_call)
    if len(rows) <= star_size(task) or not sites.vary(rows) or calls < survey_length(now):
        return Standings()
    leader = rebuild(task, sites, rows, now.rng)
    region = leader.region
    region.calls = region.replicated = min(calls, task.spent + len(region.window.rows))
    landscape = fit_landscape(box_around(leader, 1.0), sites, Kernels())
    basins = recovered(leader, landscape) if landscape else []
    return Standings(region, basins=basins, explored=int(LONE_SHARE * task.spent), seen=calls)
