"""One round of `auto`. The pseudocode in docs/auto.md names these functions."""

import numpy as np

from noisyopt_cli.core.requests import Request
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.box.landscape import Landscape, fit_landscape
from noisyopt_cli.solvers.auto.box.points import Box
from noisyopt_cli.solvers.auto.common import CLEAR, lengths
from noisyopt_cli.solvers.auto.data.decades import read_check
from noisyopt_cli.solvers.auto.data.frame import Frame
from noisyopt_cli.solvers.auto.race import basins, exploration
from noisyopt_cli.solvers.auto.race.basins import Basin
from noisyopt_cli.solvers.auto.race.exploration import DESCENT, PATIENCE, SWEEP, ZOOMS
from noisyopt_cli.solvers.auto.race.round import Round, once
from noisyopt_cli.solvers.auto.race.standings import Standings
from noisyopt_cli.solvers.auto.race.survey import Survey
from noisyopt_cli.solvers.auto.regions.batch import next_calls
from noisyopt_cli.solvers.auto.regions.opening import first_scale, opening, star_size
from noisyopt_cli.solvers.auto.regions.rebuild import resume_at
from noisyopt_cli.solvers.auto.regions.region import Region, new_region
from noisyopt_cli.solvers.auto.regions.search import Search

AMPLE = 6  # stars left in the budget, from which on a region opens with a star of its own
HOPE = 2.0  # times what a region may yet gain: a wider gap to the leader shows another basin
FIRST_HOPE = 30.0  # the same for the first, since a crawl along a valley looks like a minimum
FIRST_RADIUS = 0.5  # of a challenger, as a share of the way to its neighbours


def next_request(now: Round, state: Standings) -> tuple[Request | None, Array]:
    """The next calls, or None if no call can improve the answer; and the best point so far."""
    if state.leader is None:
        survey = Survey(now, state.kernels[0])
        if not survey.is_over():
            if step := survey.local_step(state.stepped):
                state.stepped = len(now.sites.of_call)
                return step, survey.lowest
            return survey.design() or survey.probes(), survey.best()
        state.leader = first_leader(now, survey)
        state.seen = len(now.sites.of_call) if survey.length else 0
    race = Race(now, state, state.leader)
    race.judge_challenger()
    race.end_sweep()
    request = race.follow_lower() or race.challenge() or race.explore() or race.descend()
    return request, race.leader.x


def final_answer(now: Round, state: Standings) -> Array:
    """The best point given the calls so far, with no more calls to try it."""
    if state.leader is None:
        return Survey(now, state.kernels[0]).best()
    return Race(now, state, state.leader).answer()


def first_leader(now: Round, survey: Survey) -> Region:
    """At the survey's best site, or at the start if there was no survey."""
    task, is_log = now.task, read_check(now.task, now.sites)[0]
    frame = Frame(task, first_scale(task, is_log), is_log)
    is_luck = now.sites.is_win_or_lose() and not task.limits and _is_ample(now)
    x = survey.best() if survey.length and not is_luck else task.start
    # Sites that never beat the start may be too far from it to tell of its surroundings.
    if survey.landscape and ((x != task.start).any() or not _is_ample(now)):
        return resume_at(task, now.sites, now.rng, x, frame.scale)
    return new_region(frame, x, 1.0, 1 + task.limits)


def _open_region(now: Round, frame: Frame, x: Array, radius: float) -> Region:
    """A tight budget makes do with the sites that are there."""
    if _is_ample(now) or np.count_nonzero(now.sites.counts) < frame.dim + 2:
        return new_region(frame, x, radius, 1 + now.task.limits)
    return resume_at(now.task, now.sites, now.rng, x, frame.scale)


def _is_ample(now: Round) -> bool:
    return now.task.remaining > AMPLE * star_size(now.task)


class Race:
    """A round after the survey: one region leads, and at most one challenges it."""

    def __init__(self, now: Round, state: Standings, leader: Region) -> None:
        self._now, self._state = now, state
        self.leader = self._search(leader)
        self._challenger = self._search(state.challenger) if state.challenger else None
        self.take_in()

    # What changes the standings.

    def take_in(self) -> None:
        """Give each region the calls that it asked for, and the leader any others near it."""
        state, sites, leader = self._state, self._now.sites, self.leader
        rows = np.unique(sites.of_call[state.seen :])
        state.seen = len(sites.of_call)
        is_log, is_check = read_check(self._now.task, sites)
        if (is_log != leader.region.is_log).any():
            leader.set_logarithms(is_log)
        others = leader.take_answers(rows)
        has_answers = len(others) < len(rows)
        if self._challenger:
            others = self._challenger.take_answers(others)
        others = others[~is_check[others]]
        leader.admit(others[leader.reaches(others)])
        if has_answers and leader.region.priors:
            leader.refit()

    def judge_challenger(self) -> None:
        """It takes the lead once it is lower, and retires once it cannot become so."""
        state, search = self._state, self._challenger
        if search is None:
            return
        region, leader, noise = search.region, self.leader.region, self.leader.noise()
        descent = DESCENT * self._now.task.dim
        is_spent = region.calls > PATIENCE * descent or self._allowance() < -descent
        if not region.priors:
            if region.is_flat or is_spent:
                self._retire(search, is_minimum=False)
            return
        search.refit()
        gap, hope = region.value - leader.value, HOPE if state.basins else FIRST_HOPE
        is_rugged = bool(state.basins)
        is_beaten = hope * region.potential() < gap and (is_rugged or region.calls > descent)
        is_settled = is_beaten or (region.has_settled(noise) and (is_rugged or gap < noise))
        if basins.has_joined(search, [Basin(self.leader.x, leader.value), *state.basins], noise):
            self._retire(search, is_minimum=False)
        elif gap < -(1 if is_settled or is_spent else CLEAR) * self._error(search):
            former, self.leader, state.leader = self.leader, search, region
            region.way = max(region.way, leader.way)
            is_minimum = is_rugged or hope * leader.potential() < -gap
            self._retire(former, is_minimum and bool(leader.priors))
        elif is_settled or is_spent:
            self._retire(search, is_settled if is_rugged else is_beaten)

    def end_sweep(self) -> None:
        """After so many probes, challenge from the best site that lies in no known basin."""
        state, task = self._state, self._now.task
        if state.probes < SWEEP * task.dim or not self._is_exploring():
            return
        landscape = self._model_box()[1]
        state.probes, state.sweeps = 0, state.sweeps + 1
        if landscape and task.remaining > DESCENT * task.dim:
            for x in basins.sites_apart(landscape, self._minima(), state.starts)[:1]:
                self._open_challenger(x, basins.LEAST_GAP * float(lengths(landscape.box.widths)))

    def follow_lower(self) -> Request | None:
        """Challenge from a site that beats a stalled leader, after a second call if affordable."""
        sites, leader = self._now.sites, self.leader.region
        if (
            self._challenger
            or not leader.priors
            or (leader.successes > 0 and not self._state.probes)
        ):
            return None
        if (row := basins.clearly_lower(self.leader, self._state.starts)) is None:
            return None
        x, calls = sites.points[row], sites.counts[row] + sites.failures[row]
        if calls == 1 and _is_ample(self._now) and sites.scatter.any():
            return None if (self._now.running == x).all(axis=1).any() else once(x[None])
        self._open_challenger(x, 0.0)
        return None

    def _open_challenger(self, x: Array, room: float) -> None:
        """Its radius spans the nearest sites, or the `room` known to be free, but no minimum."""
        leader, frame = self.leader, self.leader.frame
        self._state.starts.append(x)
        point = frame.encode(x[None])[0]
        gaps = np.sort(lengths(leader.points(np.flatnonzero(leader.sites.counts)) - point))
        gap = max(gaps[: frame.dim + 1][-1], room)
        gap = min(gap, lengths(frame.encode(self._minima()) - point).min())
        if gap > 0:
            radius = FIRST_RADIUS * min(gap / np.sqrt(frame.dim), np.inf if leader.is_lost() else 1)
            region = self._state.challenger = _open_region(self._now, frame, x, radius)
            region.prices, region.way = leader.region.prices, max(radius, 1.0)
            region.is_challenger = True
            self._challenger = self._search(region)

    def _retire(self, loser: Search, is_minimum: bool) -> None:
        self._state.challenger = self._challenger = None
        self._state.basins = basins.with_loser(self._state.basins, loser, self.leader.x, is_minimum)

    # The phases, of which the first that has calls to make gets the round.

    def challenge(self) -> Request | None:
        """The challenger's next calls."""
        if self._challenger is None:
            return None
        request = next_calls(self._challenger, self._now.running)
        self._state.explored += int(np.sum(request.counts))
        return request

    def explore(self) -> Request | None:
        """Probes of the box, or of a part of it round the leader."""
        if not self._is_exploring():
            return None
        most = min(self._allowance(), SWEEP * self._now.task.dim / 2)
        request = self._now.probes(*self._model_box(), self._minima(), most)
        self._state.probes += len(request.points)
        self._state.explored += len(request.points)
        return request

    def descend(self) -> Request | None:
        """The leader's next calls."""
        if self.leader.region.is_exhausted and not len(self._now.running):
            return None
        return next_calls(self.leader, self._now.running)

    def answer(self) -> Array:
        """The leader's last step if safe, unless a challenger or a site is clearly lower."""
        task, sites, running, _ = self._now
        if opening(self.leader, running):
            return self._now.lowest_site(self.leader.x)
        self.leader.refit(is_final=True)
        if (rival := self._challenger) and rival.region.priors:
            rival.refit(is_final=True)
            if rival.region.value + CLEAR * self._error(rival) < self.leader.region.value:
                former, self.leader, self._state.leader = self.leader, rival, rival.region
                self._retire(former, is_minimum=False)
        leader = self.leader
        if sites.has_switch() and (tried := leader.best_feasible_site()) is not None:
            return tried
        if not task.limits and (row := basins.clearly_lower(leader, [])) is not None:
            lower: Array = sites.points[row]
            return lower
        x = leader.step(is_final=True)[0]
        is_sure = leader.region.successes >= 0 and leader.safety().is_clear(x)
        return leader.decode(x) if is_sure or task.limits else leader.x

    def _search(self, region: Region) -> Search:
        return Search(self._now.task, region, self._now.sites, self._now.rng)

    def _minima(self) -> Array:
        return np.array([self.leader.x, *(basin.point for basin in self._state.basins)])

    def _allowance(self) -> int:
        return exploration.allowance(self.leader, len(self._state.basins), self._state.explored)

    def _is_exploring(self) -> bool:
        is_due = exploration.is_due(self.leader, len(self._state.basins), self._state.explored)
        return is_due and not self._challenger and self._allowance() > 0

    def _model_box(self) -> tuple[Box, Landscape | None]:
        state = self._state
        level = state.sweeps % len(ZOOMS) if state.basins or not self.leader.is_lost() else 0
        box = exploration.box_around(self.leader, ZOOMS[level])
        return box, fit_landscape(box, self._now.sites, state.kernels[level])

    def _error(self, rival: Search) -> float:
        """Of the gap between two regions' values, from models with a star of unknowns."""
        calls = min(rival.region.calls, self.leader.region.calls)
        share = min(star_size(self._now.task) / calls, 1)
        return max(self.leader.noise(), rival.noise()) * float(np.sqrt(share))
