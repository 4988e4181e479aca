"""Hand calls to a pool, logging each as it returns and making none that the log holds."""

import functools
import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from queue import SimpleQueue

from noisyopt_cli.core.errors import InputError, RunError, WorkerDiedError
from noisyopt_cli.core.log import Call
from noisyopt_cli.core.replies import Reply
from noisyopt_cli.experiment.running.call_log import StoredCalls
from noisyopt_cli.experiment.running.call_pools import CallPool
from noisyopt_cli.study.loop import Optimization

Finished = list[tuple[Call, Reply]]


@dataclass
class Dispatcher:
    """Makes the calls of one job. After an error none starts, but those in flight are kept."""

    pool: CallPool
    asynchronous: bool = False
    survives_deaths: bool = False  # a call whose worker died counts as failed
    # Sees the new replies for as long as it returns True, and may raise.
    inspect: Callable[[Reply], bool] | None = None
    stored: StoredCalls | None = None
    progress: Callable[[], None] = lambda: None
    made: int = 0
    untold: int = 0  # finished calls that wait for the rest of their batch
    in_flight: int = 0
    _is_prepared: bool = False

    def optimise(self, optimization: Optimization, save: Callable[[], None] = lambda: None) -> None:
        """Run to the end. `save` is called between a proposal and its first call."""
        saved = optimization.proposed

        def ask(count: int | None) -> list[Call]:
            nonlocal saved
            calls = optimization.ask(count)
            if optimization.proposed > saved:
                saved = optimization.proposed
                save()
            return calls

        def tell(call: Call, reply: Reply) -> None:
            optimization.tell(call, reply.value, reply.metrics, reply.failure)

        if self.asynchronous and optimization.setup.plans:
            for finished in self._finished(ask):
                for call, reply in finished:
                    tell(call, reply)
        else:
            while batch := ask(None):
                self.make_batch(batch, tell, lambda: optimization.driver.status == "failed")

    def make_batch(
        self,
        batch: list[Call],
        tell: Callable[[Call, Reply], None],
        given_up: Callable[[], bool] = lambda: False,
    ) -> None:
        """Tell the replies in the batch's order, so that nothing depends on the pool's timing."""
        keys = [call.key if self.stored else call.number for call in batch]
        waiting = deque(dict(zip(keys, batch, strict=True)).values())
        replies: dict[object, Reply] = {}

        def take(count: int) -> list[Call]:
            return (
                [] if given_up() else [waiting.popleft() for _ in range(min(count, len(waiting)))]
            )

        try:
            for finished in self._finished(take):
                for call, reply in finished:
                    replies[call.key if self.stored else call.number] = reply
                self.untold = len(replies)
        finally:
            self.untold = 0
            for key, call in zip(keys, batch, strict=True):
                if key in replies:
                    tell(call, replies[key])

    def _finished(self, take: Callable[[int], list[Call]]) -> Iterator[Finished]:
        """Keep the pool full from `take`, until that has nothing and no call is in flight."""
        outcomes: SimpleQueue[tuple[Call, Reply | BaseException]] = SimpleQueue()
        errors: list[BaseException] = []
        while True:
            free = 0 if errors else self.pool.size - self.in_flight
            logged = []
            for call in take(free) if free else ():
                if self.stored and (reply := self.stored.replies.get(call.key)):
                    logged.append((call, reply))
                else:
                    if not self._is_prepared:
                        self.pool.prepare()
                        self._is_prepared = True
                    self.in_flight += 1
                    self.pool.start(call.x, call.seed, functools.partial(_put, outcomes, call))
            if logged or self.in_flight:
                self.progress()
            if logged:
                yield logged
            elif self.in_flight:
                arrived = [outcomes.get() for _ in range(max(outcomes.qsize(), 1))]
                self.in_flight -= len(arrived)
                yield self._accept(arrived, errors)
            elif errors:
                raise errors[0]
            else:
                return

    def _accept(
        self, arrived: list[tuple[Call, Reply | BaseException]], errors: list[BaseException]
    ) -> Finished:
        finished = []
        for call, outcome in arrived:
            if isinstance(outcome, WorkerDiedError):
                outcome = self._lost(call, outcome)
            if isinstance(outcome, Reply):
                finished.append((call, outcome))
            else:
                errors.append(outcome)
        if self.stored:
            self.stored.commit(finished)
        self.made += len(finished)
        for _, reply in finished:
            inspect, self.inspect = self.inspect, None
            try:
                self.inspect = inspect if inspect and inspect(reply) else None
            except (InputError, RunError) as error:
                errors.append(error)
        return finished

    def _lost(self, call: Call, error: WorkerDiedError) -> Reply | RunError:
        if self.survives_deaths:
            return Reply(math.nan, failure=f"was lost: {error}")
        return RunError(
            f"the call at x = {call.x.tolist()}, seed = {call.seed} was lost: {error}. "
            "With on_error set to continue, this would count as a failed call."
        )


def _put(
    outcomes: "SimpleQueue[tuple[Call, Reply | BaseException]]",
    call: Call,
    outcome: Reply | BaseException,
) -> None:
    outcomes.put((call, outcome))
