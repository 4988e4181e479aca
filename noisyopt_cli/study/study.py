"""The one loop behind every way in: deal out a job's calls, and log what they gave."""

import math
from collections import deque
from collections.abc import Callable, Collection, Iterable
from typing import Any, Generic, Protocol, TypeVar

from noisyopt_cli.core.endings import Ending
from noisyopt_cli.core.errors import GaveUpError, InputError, RunError, WorkerDiedError
from noisyopt_cli.core.log import Batch, Call, CallLog, Kind
from noisyopt_cli.core.replies import Reply
from noisyopt_cli.executors.base import Executor
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.simulators.base import BaseSimulator, Measured
from noisyopt_cli.study.folder import Folder


class Job(Protocol):
    """Decides which calls to make: an `Optimization` or a `Selection`."""

    log: CallLog
    plans: bool  # whether it can propose while calls are running, and save its state
    workers: int  # the calls that run at once

    def propose(self, running: Collection[Call]) -> Batch | None:
        """The next calls; None if they depend on the running ones, or if there are no more."""

    def shorten(self, size: int) -> bool:
        """Before a round of `size` calls: whether it has withdrawn those that were not dealt."""

    def stop(self, ending: Ending) -> None:
        """Propose no more."""

    def save(self) -> dict[str, Any] | None:
        """The state beyond the log as JSON values, or None if only a replay can restore it."""

    def so_far(self) -> tuple[dict[str, Any], float]:
        """The variables of the answer so far and its value, as far as they are known."""

    def result(self, is_waiting: bool) -> dict[str, Any]:
        """The result, which may be waiting for calls."""


J = TypeVar("J", bound=Job)


class Study(Generic[J]):
    """Calls may be told in any order. With a folder, each is stored as it returns."""

    def __init__(
        self, job: J, folder: Folder | None = None, pending: Iterable[Call] = (), last: int = 0
    ) -> None:
        self.job, self.log, self.folder = job, job.log, folder
        self.queue = deque(pending)  # proposed and not yet dealt
        self.running: dict[int, Call] = {}  # by number, in the order in which they were dealt
        self.made = 0  # the calls that `run` has made
        self._last = last  # the number of the latest call
        self._told: list[Call] = []  # since the last save

    @property
    def done(self) -> bool:
        """Whether the result is complete."""
        self.catch_up()
        return not (self.queue or self.running)

    def catch_up(self) -> None:
        """Let the job see the calls told, if it is waiting for no other."""
        if not self.queue and not self.running:
            self._propose()

    def ask(self, count: int | None = None) -> list[Call]:
        """Up to `count` calls, or else one batch; fewer if the next depend on running ones."""
        if count and not self.running and self.job.shorten(count):
            self.queue.clear()
        return self._deal(count)

    def tell(self, call: Call, reply: Reply, actual: Array | None = None) -> None:
        """Log a running call, which may have been made at an `actual` point, or one of data."""
        if call.kind is not Kind.DATA:
            del self.running[call.number]
            self._told += [call] if self.folder and self.job.plans else []
        self.log.append(call, reply, actual)

    def stop(self, ending: Ending) -> None:
        """End at the answer so far, with no further call."""
        self.job.stop(ending)
        self.queue.clear()

    def result(self) -> dict[str, Any]:
        """The result so far."""
        return self.job.result(bool(self.queue or self.running))

    def save(self) -> None:
        """Store all that it takes to go on from here."""
        if self.folder:
            pending = [*self.running.values(), *self.queue]
            dealt = max(self.running, default=0)
            self.folder.save(self.job.save(), pending, dealt, self._last, self._told)
            self._told = []

    def replay(self, dealt: int) -> None:
        """Tell what the folder holds, and take the other calls up to number `dealt` as running."""
        while self.queue or (not self.job.plans and not self.running and self._propose()):
            call = self.queue[0]
            stored = self._find(call)
            if not stored and call.number > dealt:
                return
            self.running[call.number] = self.queue.popleft()
            if stored:
                self.tell(call, *stored)

    def run_batches(self, measure: Callable[[Batch], Measured]) -> None:
        """Make each batch in one step, as arrays. Only a planner's log keeps the earlier ones."""
        job, log = self.job, self.log
        while batch := job.propose(()):
            if not job.plans:
                log.truncate(0)
            log.extend(batch, *measure(batch))

    def run(
        self,
        simulator: BaseSimulator,
        executor: Executor,
        asynchronous: bool = False,
        progress: Callable[[int], None] = lambda held: None,
    ) -> None:
        """Keep the executor busy until the end. After an error, only the running calls finish.

        Unless `asynchronous`, a batch is told in order and in full before the next is proposed,
        so that nothing depends on which call returns first.
        """
        in_order = not (asynchronous and self.job.plans)
        self.queue.extendleft(reversed(self.running.values()))
        self.running.clear()
        held: dict[int, tuple[Reply, Array | None]] = {}
        errors: list[BaseException] = []
        inspects, saved = not (self.folder and self.folder.calls.has_values()), 0
        try:
            while True:
                free = 0 if errors else max(executor.size - executor.busy, 0)
                calls = self._deal_in_order(free) if in_order else self._deal(free)
                if (self._last > saved and self.job.plans) or (calls and executor.outlasts_us):
                    saved = self._last
                    self.save()
                stored = {call.number: found for call in calls if (found := self._find(call))}
                for call in (call for call in calls if call.number not in stored):
                    executor.submit(call, simulator.task(call))
                held |= stored
                if not stored and not executor.busy:
                    break
                progress(len(held))
                for call, reply in () if stored else self._collect(simulator, executor, errors):
                    held[call.number] = reply, None
                    inspects = inspects and self._inspect(simulator, reply, errors)
                self._tell_held(held, in_order)
        finally:
            self._tell_held(held, in_order=False)
        if errors:
            raise errors[0]

    def _deal(self, count: int | None) -> list[Call]:
        if count is None:
            self.job.workers = 1
            count = len(self.queue) if self.queue or self._propose() else 0
        elif count:
            self.job.workers = len(self.running) + count
        calls: list[Call] = []
        while len(calls) < count and (self.queue or self._propose()):
            calls.append(self.queue.popleft())
            self.running[calls[-1].number] = calls[-1]
        return calls

    def _deal_in_order(self, count: int) -> list[Call]:
        if count and not self.queue and not self.running:
            self.job.workers = 1
            self._propose()
        calls = [self.queue.popleft() for _ in range(min(count, len(self.queue)))]
        self.running.update((call.number, call) for call in calls)
        return calls

    def _propose(self) -> bool:
        """Fill the empty queue if anything can be decided now; returns whether it could."""
        if batch := self.job.propose(self.running.values()):
            self.queue += batch.calls(self._last + 1)
            self._last += len(batch.seeds)
        return bool(batch)

    def _find(self, call: Call) -> tuple[Reply, Array | None] | None:
        return self.folder.calls.find(call) if self.folder else None

    def _tell_held(self, held: dict[int, tuple[Reply, Array | None]], in_order: bool) -> None:
        while held and (number := next(iter(self.running if in_order else held))) in held:
            self.tell(self.running[number], *held.pop(number))

    def _collect(
        self, simulator: BaseSimulator, executor: Executor, errors: list[BaseException]
    ) -> list[tuple[Call, Reply]]:
        finished = []
        for call, outcome in executor.collect():
            if isinstance(outcome, WorkerDiedError):
                outcome = _lost(call, outcome, simulator)
            if isinstance(outcome, Reply):
                finished.append((call, simulator.accepted(outcome)))
            else:
                errors.append(outcome)
        if self.folder:
            self.folder.calls.add([(call, reply, None) for call, reply in finished])
        self.made += len(finished)
        return finished

    def _inspect(self, simulator: BaseSimulator, reply: Reply, errors: list[BaseException]) -> bool:
        try:
            return simulator.inspect(reply)
        except GaveUpError as error:
            self.stop(("failed", str(error)))
        except (InputError, RunError) as error:
            errors.append(error)
        return False


def _lost(call: Call, error: WorkerDiedError, simulator: BaseSimulator) -> Reply | RunError:
    if simulator.failure_rules.get("on_error") == "continue":
        return Reply(math.nan, failure=f"was lost: {error}")
    return RunError(
        f"the call at x = {call.x.tolist()}, seed = {call.seed} was lost: {error}. "
        "With on_error set to continue, this would count as a failed call."
    )
