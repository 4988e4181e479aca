"""What every phase of a round is given, and the calls by which the box's model looks around."""

from typing import NamedTuple

import numpy as np

from noisyopt_cli.core.requests import Request
from noisyopt_cli.core.solver import Task
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.acquisition.improvement import most_promising
from noisyopt_cli.solvers.auto.box.landscape import MODEL_SITES, Landscape, merits
from noisyopt_cli.solvers.auto.box.points import Box, distinct
from noisyopt_cli.solvers.auto.common import CLEAR
from noisyopt_cli.solvers.auto.data.safety import Safety
from noisyopt_cli.solvers.auto.data.sites import Sites
from noisyopt_cli.solvers.auto.regions.window import MOST_SITES

PROBE_BATCH = 0.04  # of the calls so far


class Round(NamedTuple):
    """None of it changes within a round."""

    task: Task
    sites: Sites
    running: Array
    rng: np.random.Generator

    @property
    def calls(self) -> int:
        """Finished or running, whoever asked for them."""
        return len(self.sites.of_call) + len(self.running)

    def probes(self, box: Box, landscape: Landscape | None, minima: Array, most: float) -> Request:
        """Calls of the greatest expected improvement, or at random while there is no model."""
        sites, count = self.sites, int(min(1 + PROBE_BATCH * self.calls, most))
        if landscape is None:
            return once(distinct(box.sample(count, self.rng)))
        went_well = sites.went_well()
        pending = np.vstack([sites.points[went_well == 0], self.running])[-MODEL_SITES:]
        safety = Safety(sites.points[-MOST_SITES:] / box.widths, went_well[-MOST_SITES:])
        return once(most_promising(landscape, count, pending, minima, safety, self.rng))

    def lowest_site(self, default: Array) -> Array:
        """The best point without a model: `default`, unless the sites clearly differ."""
        sites = self.sites
        rows = np.flatnonzero((sites.counts > 0) & self.task.domain.allows(sites.points))
        if not len(rows):
            return default
        values = merits(sites, rows)
        is_level = np.ptp(values) <= CLEAR * sites.jumps(sites.means[rows].max(axis=0))[0]
        return default if is_level else sites.points[rows[values.argmin()]]


def once(points: Array) -> Request:
    """A call at each point."""
    return Request(points, np.ones(len(points), dtype=np.int64))
