"""Deal out the calls of a search and then those of its final estimate, within one budget."""

import math
from collections import deque
from collections.abc import Callable, Collection, Mapping
from enum import IntEnum
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from noisyopt_cli.core.goals.estimates import FinalEstimate
from noisyopt_cli.core.log import Call, CallLog, Kind
from noisyopt_cli.core.search_state import Ending
from noisyopt_cli.core.streams import UnusedSeeds
from noisyopt_cli.numerics.arrays import Array, IntArray
from noisyopt_cli.study.batch_driver import BatchDriver
from noisyopt_cli.study.planning_driver import PlanningDriver
from noisyopt_cli.study.setup import Reserve, Setup

Callback = Callable[[OptimizeResult], object]

AMPLE_REPLICATIONS = 30  # calls that a search leaves over top the estimate up to this many


class Stage(IntEnum):
    """Which of the fresh calls have been proposed."""

    NONE = 0
    AT_START = 1
    RESERVED = 2
    ALL = 3


class Optimization:
    """What `minimize`, `Optimizer` and the command share. Calls may be told in any order.

    `log` holds data and earlier calls. `saved` is what `save` gave for the same setup; the calls
    that were pending then are dealt again, so the log must leave them out.
    """

    def __init__(self, setup: Setup, log: CallLog, saved: Mapping[str, Any] | None = None) -> None:
        self.setup, self.log = setup, log
        self.callback: Callback | None = None
        self.running: dict[int, Call] = {}  # by number, in the order in which they were dealt
        self.proposed = 0  # calls; when it rises, there is a new state to save
        self.answer: Array | None = None  # once the search is over
        self.explained: dict[str, Any] | None = None  # kept, as it takes a fit to make
        self._queue: deque[Call] = deque()
        self._stage, self._reported = Stage.NONE, 1
        self._earlier: int = saved["earlier"] if saved else log.paid
        self._reserve = setup.reserve(setup.budget, self._earlier)
        self._fresh: list[int] = []  # the seeds of the fresh calls
        if saved:
            self._restore(saved)
        used = {*log.seeds.rows.tolist(), *(call.seed for call in self._queue)}
        self._fresh_seeds = UnusedSeeds(setup.streams.seeds("estimate"), used)
        budget = setup.budget - sum(self._reserve)
        self.driver = (
            PlanningDriver(setup, budget, log, used, saved["driver"] if saved else None)
            if setup.plans
            else BatchDriver(setup, budget, log)
        )

    @property
    def x(self) -> Array:
        """The answer so far."""
        return self.driver.x if self.answer is None else self.answer.copy()

    @property
    def value(self) -> float:
        """That of the answer so far as the solver sees it, if it says."""
        return self.driver.task.steps[-1].notes.get("value", math.nan) * self.setup.space.sign

    @property
    def done(self) -> bool:
        """Whether the result is complete."""
        self.catch_up()
        return not (self._queue or self.running)

    @property
    def estimating(self) -> bool:
        """Whether calls are still to be made or told after the search."""
        return self.answer is not None and bool(self._queue or self.running)

    def catch_up(self) -> None:
        """Let the solver see the calls told, if it is waiting for no other."""
        if not self._queue and not self.running:
            self._propose()

    def ask(self, count: int | None = None) -> list[Call]:
        """Up to `count` calls, or else one batch; fewer if the next depend on running ones."""
        if count is None:
            self.driver.task.workers = 1
            count = len(self._queue) if self._queue or self._propose() else 0
        else:
            self.driver.task.workers = max(len(self.running) + count, 1)
        calls: list[Call] = []
        while len(calls) < count and (self._queue or self._propose()):
            calls.append(self._queue.popleft())
            self.running[calls[-1].number] = calls[-1]
        return calls

    def tell(
        self, call: Call, value: float, metrics: Mapping[str, float] | None, failure: str
    ) -> None:
        """Log the outcome of a running call, or of one that is data."""
        if call.kind is not Kind.DATA:
            del self.running[call.number]
        self.log.append(call, value, metrics, failure)

    def stop(self, ending: Ending) -> None:
        """End at the answer so far, with no further call."""
        self.driver.stop(ending)
        self.answer, self._stage = self.x, Stage.ALL
        self._queue.clear()

    def keep_answer(self, x: Array, fresh: Collection[int], message: str) -> None:
        """End at an earlier answer, whose fresh calls had these seeds."""
        self.answer = x
        self._mark_fresh(fresh)
        self.stop(("budget", message))

    def save(self) -> dict[str, Any] | None:
        """The state beyond the log as JSON values, or None if only a replay can restore it."""
        if not isinstance(self.driver, PlanningDriver):
            return None
        pending = [*self.running.values(), *self._queue]
        return {
            "driver": self.driver.save(),
            "earlier": self._earlier,
            "pending": [[call.x.tolist(), call.seed, int(call.kind)] for call in pending],
            "answer": None if self.answer is None else self.answer.tolist(),
            "stage": int(self._stage),
            "fresh": self._fresh,
        }

    def _restore(self, saved: Mapping[str, Any]) -> None:
        self._stage = Stage(saved["stage"])
        self.answer = None if saved["answer"] is None else np.array(saved["answer"])
        self._mark_fresh(saved["fresh"])
        for x, seed, kind in saved["pending"]:
            self._enqueue(np.array([x]), np.array([seed]), Kind(kind))

    def _mark_fresh(self, seeds: Collection[int]) -> None:
        self._fresh = list(seeds)
        kinds = self.log.kinds.rows
        kinds[np.isin(self.log.seeds.rows, self._fresh) & (kinds != Kind.DATA)] = Kind.FRESH

    def _enqueue(self, points: Array, seeds: IntArray, kind: Kind) -> None:
        for x, seed in zip(points, seeds.tolist(), strict=True):
            self._queue.append(Call(self.proposed, x, seed, kind))
            self.proposed += 1

    def _propose(self) -> bool:
        """Fill the empty queue if anything can be decided now; returns whether it could."""
        is_draining = self.setup.plans and self.running and self.driver.task.remaining <= 0
        if is_draining and self._stage is Stage.NONE and self.answer is None:
            # These calls do not depend on the answer, so they keep workers busy until it is known.
            self._replicate(Reserve(0, self._reserve.at_start), Stage.AT_START)
        if not self._queue and self.answer is None:
            self._search()
        if not self._queue and self.answer is not None and self.driver.status != "failed":
            self._estimate()
        return bool(self._queue)

    def _search(self) -> None:
        running = [call.x for call in self.running.values() if call.kind is Kind.SEARCH]
        calls = self.driver.propose(np.array(running).reshape(-1, len(self.setup.space.start)))
        if self._callback_stops() and not self.driver.over:
            self.driver.stop(("stopped", "the callback stopped the search"))
        if self.driver.over:
            self.answer = self.driver.x
        elif calls is not None:
            self._enqueue(*calls, Kind.SEARCH)

    def _estimate(self) -> None:
        if self._stage < Stage.RESERVED:
            at_start = self._reserve.at_start if self._stage is Stage.NONE else 0
            self._replicate(Reserve(self._reserve.at_answer, at_start), Stage.RESERVED)
        if self._stage is Stage.RESERVED and not self._queue and not self.running:
            estimate, more = FinalEstimate(self.log, self.answer), 0
            spare = max(self.setup.budget - self.log.paid, 0)
            if spare and self.setup.final_replications is None and estimate.may_be_noisy():
                wanted = max(AMPLE_REPLICATIONS - len(estimate.at_answer), 0)
                more = min(wanted, math.ceil(0.75 * spare))
            self._replicate(Reserve(more, min(more // 3, spare - more)), Stage.ALL)

    def _replicate(self, counts: Reserve, stage: Stage) -> None:
        points = np.array([self.x, self.setup.space.start]).repeat(counts, axis=0)
        seeds = self._fresh_seeds.take(len(points))
        self._fresh += seeds.tolist()
        self._stage = stage
        self._enqueue(points, seeds, Kind.FRESH)

    def _callback_stops(self) -> bool:
        steps, space = self.driver.task.steps, self.setup.space
        if self.callback is None or len(steps) == self._reported or self.log.paid == self._earlier:
            return False
        self._reported, x = len(steps), self.x
        progress = OptimizeResult(x=x, variables=space.named(x), fun=self.value, nfev=self.log.paid)
        try:
            reply = self.callback(progress)
        except StopIteration:
            return True
        return reply is True or reply is np.True_
