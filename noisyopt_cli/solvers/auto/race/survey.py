"""The first phase: a design, then the box's model and a local model take turns."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from noisyopt_cli.core.requests import Request
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.box.landscape import Kernels, Landscape, fit_landscape
from noisyopt_cli.solvers.auto.box.points import Box, distinct
from noisyopt_cli.solvers.auto.common import STEEP, distances
from noisyopt_cli.solvers.auto.data.decades import read_check
from noisyopt_cli.solvers.auto.data.frame import MOST_AXES, count_axes
from noisyopt_cli.solvers.auto.race.round import Round, once
from noisyopt_cli.solvers.auto.regions.opening import first_scale, star_size
from noisyopt_cli.solvers.auto.regions.rebuild import rebuild

SURVEY_SHARE = 0.75  # of the budget, at most
SURVEY_CALLS = 9  # for each variable and one more, at most
DESIGN_SHARE = 0.25  # of the budget, at most
DESIGN_MARGIN = 0.15  # of each range: a few points come nearest to an unknown one from the middle
CANCELLED = 0.1  # of the noise's variance: if common streams leave less, regions profit far more


def survey_length(now: Round) -> float:
    """In calls: none without a box of a sensible size, and all if no region is affordable."""
    task, sites = now.task, now.sites
    if count_axes(task) > MOST_AXES:
        return np.inf
    is_log = read_check(task, sites)[0]
    if is_log.any() or (task.upper - task.lower >= STEEP * first_scale(task, is_log)).any():
        return 0
    if task.remaining + now.calls <= star_size(task):
        return np.inf
    if sites.most_unshared()[0] < CANCELLED * (sites.scatter[:, 0] ** 2).max(initial=0):
        return design_size(now)
    return max(min(SURVEY_SHARE * task.budget, SURVEY_CALLS * (task.dim + 1)), count_axes(task) + 2)


def design_size(now: Round) -> int:
    """The sites before the first model of the box."""
    return min(now.task.dim, int(DESIGN_SHARE * now.task.budget)) + 3


class Survey:
    """Its methods only plan, but that a fit of the box's model updates `kernels`."""

    def __init__(self, now: Round, kernels: Kernels) -> None:
        self._now, self._kernels, self.length = now, kernels, survey_length(now)
        self.lowest = now.lowest_site(now.task.start)
        self._box = Box.of(now.task, self.lowest)

    @cached_property
    def landscape(self) -> Landscape | None:
        """The model of the box, once half the design is in."""
        now = self._now
        is_ready = self.length > 0 and 2 * np.count_nonzero(now.sites.counts) >= design_size(now)
        return fit_landscape(self._box, now.sites, self._kernels) if is_ready else None

    def is_over(self) -> bool:
        """A region is not opened on a small part of the calls while the rest are running."""
        now = self._now
        is_early = len(now.running) > len(now.sites.of_call) and now.task.remaining > now.calls
        return now.calls >= self.length and not (self.length and is_early)

    def best(self) -> Array:
        """The answer so far."""
        return self.landscape.incumbent() if self.landscape else self.lowest

    def design(self) -> Request | None:
        """The start, the middle and a Latin hypercube; replications give a first sight of noise."""
        now, box, start = self._now, self._box, self._now.task.start
        if now.task.spent or now.calls >= design_size(now):
            return None
        margins = DESIGN_MARGIN * box.widths * ~box.unordered
        inner = replace(box, lower=box.lower + margins, upper=box.upper - margins)
        middle = box.allowed(np.where(box.unordered, start, (box.lower + box.upper) / 2)[None])
        first = [start, *middle[np.abs(middle - start).max(axis=1) > 1 / 2]]
        others = inner.design(design_size(now) + 1 - len(first), now.rng)[1:]
        points = distinct(np.vstack([*first, others]))
        return Request(points, 1 + (np.arange(len(points)) <= now.task.common_streams))

    def local_step(self, stepped: int) -> Request | None:
        """A local model's step from the best site, if one is due and promises more than noise.

        The last was planned after `stepped` calls. One that gave the best site is followed at once.
        """
        task, sites, running, rng = self._now
        rows, finished = np.flatnonzero(sites.counts), len(sites.of_call)
        if np.isinf(self.length) or len(rows) <= star_size(task) + 1 or not sites.vary(rows):
            return None
        has_won = (self.lowest == sites.points[sites.of_call[-1]]).all()
        if finished + has_won < stepped + 2:
            return None
        search = rebuild(task, sites, rows, rng, self.lowest, np.ones(task.dim), is_rough=True)
        point, gain = search.step()
        x = search.decode(point)[None]
        is_new = distances(x, np.vstack([sites.points, running])).min() > 0
        return once(x) if gain > search.noise() and is_new else None

    def probes(self) -> Request:
        """Calls all over the box."""
        return self._now.probes(self._box, self.landscape, self._now.running[:0], np.inf)
