"""Propose the calls of a search and then those of its final estimate, within one budget."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
import scipy  # loads `optimize` on first use, which `noisyopt run` need not wait for

from noisyopt_cli.core.driver import Driver
from noisyopt_cli.core.endings import Ending
from noisyopt_cli.core.goals.base import Found
from noisyopt_cli.core.goals.fresh import FreshCalls, Reserve
from noisyopt_cli.core.log import Batch, Call, CallLog, Kind
from noisyopt_cli.core.scenario_seeds import shared_seeds
from noisyopt_cli.core.setup import Setup
from noisyopt_cli.core.streams import UnusedSeeds
from noisyopt_cli.numerics.arrays import Array

Callback = Callable[[Any], object]


class Optimization:
    """`log` holds data and earlier calls, and `pending` are those of its calls that it lacks.

    `saved` is what `save` gave for the same setup.
    """

    def __init__(
        self,
        setup: Setup,
        log: CallLog,
        pending: Collection[Call] = (),
        saved: Mapping[str, Any] | None = None,
    ) -> None:
        self.setup, self.log, self.plans = setup, log, setup.plans
        self.callback: Callback | None = None
        self.explained: dict[str, Any] | None = None  # kept, as it takes a fit to make
        self._answer: Array | None = None  # once the search is over
        self._earlier = log.paid + len(pending)
        self._reserve = setup.reserve(setup.budget, self._earlier)
        self._rounds, self._is_over, self._reported = 0, False, 1  # the rounds are of fresh calls
        self._fresh: list[int] = []  # their seeds
        if saved:
            self._earlier, self._reserve = saved["earlier"], Reserve(*saved["reserve"])
            self._rounds, self._is_over = saved["rounds"], saved["over"]
            self._answer = None if saved["answer"] is None else np.array(saved["answer"])
            self._mark_fresh(saved["fresh"])
        used = {*log.seeds.rows.tolist(), *(call.seed for call in pending)}
        self._fresh_seeds = UnusedSeeds(setup.streams.seeds("estimate"), used)
        budget = saved["budget"] if saved else setup.budget - sum(self._reserve)
        self.driver = Driver(setup, budget, log, used, saved["driver"] if saved else None)
        self.workers = saved["workers"] if saved else 1

    @property
    def answer(self) -> Array | None:
        """Once the search is over. If it was carried out at one other allowed point, it is that."""
        if self._answer is None or not self.log.asked:
            return self._answer
        made = np.unique(self.log.points.rows[self.log.rows_at(self._answer, Kind.FRESH)], axis=0)
        return made[0] if len(made) == 1 and self.setup.space.allows(made[0]) else self._answer

    @property
    def x(self) -> Array:
        """The answer so far."""
        return self.driver.x if (answer := self.answer) is None else answer.copy()

    @property
    def value(self) -> float:
        """That of the answer so far as the solver sees it, if it says."""
        return self.driver.task.steps[-1].notes.get("value", math.nan) * self.setup.space.sign

    @property
    def found(self) -> Found:
        """What the goal gets to see."""
        return Found(self.log, self.answer, self.driver.task.details)

    def propose(self, running: Collection[Call]) -> Batch | None:
        """The next calls; None if they depend on the running ones, or if there are no more."""
        driver = self.driver
        if self._answer is None:
            if running and self.plans and driver.task.remaining <= 0 and self._reserve.at_start:
                # These do not depend on the answer, so they keep workers busy until it is known.
                return self._fresh_batch([self._at_start()], running)
            driver.task.workers = self.workers
            batch = driver.propose([call for call in running if call.kind is Kind.SEARCH])
            if self.callback and self._callback_stops(self.callback) and not driver.over:
                driver.stop(("stopped", "the callback stopped the search"))
            if not driver.over:
                return batch
            self._answer = driver.x
        if self._is_over or driver.status == "failed" or (self._rounds and running):
            return None
        return self._estimate(running)

    def shorten(self, size: int) -> bool:
        """End the search early if that saves a round: its last few calls go to the estimate."""
        if not self.plans or self._answer is not None or self.setup.final_replications is not None:
            return False
        driver, (at_answer, at_start) = self.driver, self._reserve
        spent = int(np.count_nonzero(self.log.kinds.rows == Kind.SEARCH))
        left = driver.budget - spent
        after_a_round = at_answer + max(at_start - (size - left), 0)
        saves = math.ceil((left + at_answer + at_start) / size) <= math.ceil(after_a_round / size)
        if not (0 < left < size and left <= spent and saves):
            return False
        driver.budget, self._reserve = spent, Reserve(at_answer + left, at_start)
        return True

    def stop(self, ending: Ending) -> None:
        """End at the answer so far, with no further call."""
        self.driver.stop(ending)
        self._answer, self._is_over = self.x, True

    def keep_answer(
        self, x: Array, fresh: Collection[int], value: float, details: dict[str, Any]
    ) -> None:
        """End the search at an earlier answer, if its `fresh` seeds still give it that `value`.

        Any `final_replications` are added to those calls.
        """
        kinds = self.log.kinds.rows.copy()
        self._mark_fresh(fresh)
        today = self.setup.goal.estimate(Found(self.log, x, details)).value
        if not math.isclose(today.mean, value, abs_tol=1e-6 * np.nan_to_num(today.stderr)):
            self.log.kinds.rows[:], self._fresh = kinds, []
            return
        added = self._reserve.at_answer if self.setup.final_replications else 0
        reason = "no call is left for the search" if added else "the budget is spent"
        self.driver.stop(("budget", f"{reason}, so the last answer stands"))
        self.driver.task.details |= details
        self._answer, self._is_over, self._reserve = x, not added, Reserve(added, 0)

    def save(self) -> dict[str, Any] | None:
        """The state beyond the log as JSON values, or None if only a replay can restore it."""
        if not self.plans:
            return None
        return {
            "driver": self.driver.save(),
            "budget": self.driver.budget,
            "earlier": self._earlier,
            "reserve": self._reserve,
            "answer": None if self._answer is None else self._answer.tolist(),
            "rounds": self._rounds,
            "over": self._is_over,
            "fresh": self._fresh,
            "workers": self.workers,
        }

    def so_far(self) -> tuple[dict[str, Any], float]:
        """The variables of the answer so far, and its value if the solver says."""
        return self.setup.space.named(self.x), self.value

    def result(self, is_waiting: bool) -> dict[str, Any]:
        """All but the table of calls."""
        from noisyopt_cli.study.result import result_fields

        return result_fields(self, is_waiting)

    def _estimate(self, running: Collection[Call]) -> Batch | None:
        setup, rounds = self.setup, self._rounds
        is_fixed = setup.final_replications is not None
        spare = 0 if is_fixed else max(setup.budget - self.log.paid - len(running), 0)
        allowed = spare if rounds else self._reserve.at_answer
        parts = [setup.goal.fresh_calls(self.found, allowed, rounds)] if allowed else []
        parts.append(self._at_start())
        self._rounds += 1
        if any(len(part.points) for part in parts):
            return self._fresh_batch(parts, running)
        self._is_over = bool(rounds)
        return self.propose(running)

    def _at_start(self) -> FreshCalls:
        """The calls for the gain, which are dealt once."""
        count, self._reserve = self._reserve.at_start, self._reserve._replace(at_start=0)
        return FreshCalls(self.setup.space.start[None].repeat(count, axis=0))

    def _fresh_batch(self, parts: list[FreshCalls], running: Collection[Call]) -> Batch:
        """Calls that name no scenario take them in turn."""
        points, names = np.vstack([part.points for part in parts]), None
        if listed := list(self.setup.goal.scenarios):
            names = [
                part.scenarios[row] if part.scenarios else listed[row % len(listed)]
                for part in parts
                for row in range(len(part.points))
            ]
            seeds = shared_seeds(points, names, Kind.FRESH, self.log, running, self._fresh_seeds)
        else:
            seeds = self._fresh_seeds.take(len(points))
        self._fresh += seeds.tolist()
        return Batch(points, seeds, Kind.FRESH, names)

    def _mark_fresh(self, seeds: Collection[int]) -> None:
        self._fresh = list(seeds)
        kinds = self.log.kinds.rows
        kinds[np.isin(self.log.seeds.rows, self._fresh) & (kinds != Kind.DATA)] = Kind.FRESH

    def _callback_stops(self, callback: Callback) -> bool:
        steps, space = self.driver.task.steps, self.setup.space
        if len(steps) == self._reported or self.log.paid == self._earlier:
            return False
        self._reported, x = len(steps), self.x
        progress = scipy.optimize.OptimizeResult(
            x=x, variables=space.named(x), fun=self.value, nfev=self.log.paid
        )
        try:
            reply = callback(progress)
        except StopIteration:
            return True
        return reply is True or reply is np.True_
