"""Run a study on workers, and tell the terminal and the folder how far it has come."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import Any, TypedDict

from noisyopt_cli.executors.base import UNLIMITED, Executor, Place
from noisyopt_cli.executors.workers import Workers
from noisyopt_cli.simulators.base import BaseSimulator
from noisyopt_cli.study.folder import Folder
from noisyopt_cli.study.study import Study

JOBS_NAME = "slurm"
STORED_EVERY = 1.0  # seconds; a commit may take longer than a quick call
SLOW_CALL = 0.2  # seconds; from here on, each change is stored
LONGEST_TRACE = 400


class Progress(TypedDict):
    """JSON values."""

    calls: int
    budget: int
    busy: int  # workers
    workers: int
    seconds_left: float | None  # at the pace so far
    variables: dict[str, Any]  # of the answer so far; none for a selection
    value: float | None  # its value as the solver sees it


Show = Callable[[Progress], None]


def run_study(
    study: Study[Any],
    simulator: BaseSimulator,
    workers: Workers,
    budget: int,
    show: Show | None = None,
) -> None:
    """Make the calls that are missing."""
    folder, place = study.folder, None
    if folder:
        place = Place(folder.store.folder / JOBS_NAME, folder.key, folder.goal.space, folder.fresh)
    with ExitStack() as stack:
        stack.enter_context(simulator.running())
        executor = stack.enter_context(closing(workers.for_calls(simulator, budget, place)))
        if folder is None:
            study.run(simulator, executor, workers.asynchronous)
            return
        folder.is_lasting, tracker = executor.outlasts_us, _Tracker(folder, executor, budget, show)

        def note(held: int, is_last: bool = False) -> None:
            variables, value = study.job.so_far()
            tracker.note(study.log.paid + held, study.made, variables, value, is_last)

        with folder.working(study.log):
            study.run(simulator, executor, workers.asynchronous, note)
        executor.finish()
        note(0, is_last=True)


class _Tracker:
    """Stores the latest progress, with the time and a trace of the value by call."""

    def __init__(self, folder: Folder, executor: Executor, budget: int, show: Show | None) -> None:
        self._store, self._executor, self._budget, self._show = folder.store, executor, budget, show
        self._started, self._stored = time.monotonic(), -math.inf
        earlier = folder.store.progress() if folder.is_resumed else None
        self._trace: list[list[float]] = earlier["trace"] if earlier else []

    def note(
        self, calls: int, made: int, variables: dict[str, Any], value: float, is_last: bool = False
    ) -> None:
        """Of the finished `calls`, this process has `made` some."""
        executor, now = self._executor, time.monotonic()
        workers = 1 if executor.is_serial else executor.size
        if workers == UNLIMITED:  # a cluster's scheduler decides
            workers = max(executor.busy, 1)
        pace = (now - self._started) / max(made, 1)
        # The first replies come all at once, and the first of them alone says little of the pace.
        is_timed = made >= workers
        progress = Progress(
            calls=calls,
            budget=self._budget,
            busy=min(executor.busy, workers),
            workers=workers,
            seconds_left=pace * max(self._budget - calls, 0) if is_timed else None,
            variables=variables,
            value=value if math.isfinite(value) else None,
        )
        if math.isfinite(value) and (not self._trace or self._trace[-1][1] != value):
            self._trace.append([calls, value])
            if len(self._trace) > LONGEST_TRACE:
                del self._trace[1::2]
        if self._show:
            self._show(progress)
        if is_last or pace > SLOW_CALL or now - self._stored >= STORED_EVERY:
            self._stored = now
            facts = {"time": time.time(), "trace": self._trace}
            self._store.set_progress({**progress, **facts})
