"""Turn an optimiser that calls a function into a search that yields requests.

The optimiser runs in a thread of its own, but never at the same time as the driver: each waits
while the other has its turn.
"""

import io
import logging
import random
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from queue import SimpleQueue
from typing import Any

import numpy as np

from noisyopt_cli.core.requests import Request, Samples
from noisyopt_cli.core.solver import Search, Task
from noisyopt_cli.numerics.arrays import IntArray

Evaluate = Callable[[Request], Samples]
Optimiser = Callable[[Evaluate], str | None]  # recommends its answers, and says why it stopped
_Message = Request | str | BaseException | None

# Failed calls cut the budget after the optimiser was told it. So many unpaid requests come back
# as failed, to let it reach its own limit and make its final choice.
UNPAID_REQUESTS = 5
IGNORED_DISMISSALS = 100  # after so many, its thread is left asleep, since none can be killed

_ONE_TURN = threading.RLock()  # a turn changes settings of the whole process


class _Dismissed(BaseException):
    """Unwinds the optimiser; no `except Exception` of its own can hold it."""


def hand_over(optimiser: Optimiser, task: Task, quiet: bool = True) -> Search:
    """Run `optimiser`, and yield what it asks for. If `quiet`, what it prints is dropped."""
    if task.remaining <= 0:
        return None
    worker = _Worker(optimiser, int(task.rng.integers(2**32)), quiet)
    try:
        message, unpaid = worker.take_turn(_failed(task, np.zeros(0, dtype=np.int64))), 0
        while isinstance(message, Request):
            if task.remaining > 0:
                samples = yield message
            elif (unpaid := unpaid + 1) <= UNPAID_REQUESTS:
                samples = _failed(task, np.broadcast_to(message.counts, len(message.points)))
            else:
                return None
            message = worker.take_turn(samples)
        if isinstance(message, BaseException):
            raise message
        return message if task.remaining > 0 else None
    finally:
        worker.dismiss()


def _failed(task: Task, counts: IntArray) -> Samples:
    calls = int(counts.sum())
    return Samples(np.full(calls, np.nan), counts, np.full((calls, task.limits), np.nan))


class _Worker:
    """The optimiser's thread, with its own copy of the global random states."""

    def __init__(self, optimiser: Optimiser, seed: int, quiet: bool) -> None:
        self._quiet = quiet
        self._replies: SimpleQueue[Samples | None] = SimpleQueue()
        self._messages: SimpleQueue[_Message] = SimpleQueue()
        self._random_state = np.random.RandomState(seed).get_state(), random.Random(seed).getstate()
        self._dismissals = 0
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(optimiser,), daemon=True)
        self._thread.start()

    def take_turn(self, samples: Samples) -> _Message:
        """Let the optimiser run until its next request, or its end."""
        with self._turn():
            self._replies.put(samples)
            try:
                return self._messages.get()
            except BaseException:  # Ctrl-C: stop it before the caller's settings come back
                self._stop()
                raise

    def dismiss(self) -> None:
        """End the thread, wherever the optimiser has got to."""
        if not sys.is_finalizing():  # by then a daemon thread no longer runs
            with self._turn():
                self._stop()

    def _stop(self) -> None:
        self._replies.put(None)
        self._ended.wait()
        if self._dismissals <= IGNORED_DISMISSALS:
            self._thread.join()

    @contextmanager
    def _turn(self) -> Iterator[None]:
        with _ONE_TURN, _silence() if self._quiet else nullcontext():
            callers_state = _swap_random_state(self._random_state)
            try:
                yield
            finally:
                self._random_state = _swap_random_state(callers_state)

    def _run(self, optimiser: Optimiser) -> None:
        try:
            self._wait()
            with np.errstate(all="ignore"):
                self._messages.put(optimiser(self._evaluate))
        except BaseException as error:
            self._messages.put(error)
        self._ended.set()

    def _evaluate(self, request: Request) -> Samples:
        self._messages.put(request)
        return self._wait()

    def _wait(self) -> Samples:
        samples = self._replies.get()
        if samples is None:
            self._replies.put(None)  # for any call that it makes while it unwinds
            self._dismissals += 1
            if self._dismissals > IGNORED_DISMISSALS:  # it loops around a bare `except`
                self._ended.set()
                threading.Event().wait()
            raise _Dismissed
        return samples


def _swap_random_state(state: tuple[Any, Any]) -> tuple[Any, Any]:
    before = np.random.get_state(), random.getstate()
    np.random.set_state(state[0])
    random.setstate(state[1])
    return before


@contextmanager
def _silence() -> Iterator[None]:
    """Drop what a peer prints or warns of, and keep it from setting up the caller's logging."""
    handler = logging.NullHandler()
    logging.root.addHandler(handler)
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stdout(io.StringIO()):
            yield
    finally:
        logging.root.removeHandler(handler)
