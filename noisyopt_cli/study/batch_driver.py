"""Drive a generator from the log: it goes on once every call of its batch has finished."""

from typing import Any

import numpy as np

from noisyopt_cli.core.driver import Driver
from noisyopt_cli.core.errors import RunError
from noisyopt_cli.core.log import CallLog
from noisyopt_cli.core.requests import Calls
from noisyopt_cli.core.search_state import Ending
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.study.setup import Setup


class BatchDriver(Driver):
    """A generator cannot be saved, so a copy replays the log to where the original stood."""

    def __init__(self, setup: Setup, budget: int, log: CallLog, batches: int = 0) -> None:
        super().__init__(setup.solver, setup.space, budget, setup.streams, setup.common_streams)
        self.over = False
        self._setup, self._log = setup, log
        self._calls = self.calls()
        self._batch: Calls | None = None
        self._batches = 0
        for _ in range(batches):
            self.propose(log.points.rows[:0])

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = self._setup, self.budget, self._log
        if not self.over:
            return BatchDriver, (*arguments, self._batches)
        return BatchDriver, arguments, {k: v for k, v in vars(self).items() if k != "_calls"}

    def propose(self, running: Array) -> Calls | None:
        """The next batch; None while calls of the last one are running, or if over."""
        if self.over or len(running):
            return None
        try:
            self._batch = (
                self._calls.send(self._measured(self._batch)) if self._batch else next(self._calls)
            )
        except StopIteration:
            self._batch, self.over = None, True
        self._batches += 1
        return self._batch

    def stop(self, ending: Ending) -> None:
        """End the search at the latest recommendation."""
        self._calls.close()
        (self.status, self.message), self.over = ending, True

    def _measured(self, batch: Calls) -> tuple[Array, Array]:
        log, first = self._log, self.evaluations
        rows = first + np.argsort(log.numbers.rows[first : first + len(batch.seeds)])
        x = log.points.rows[rows]
        if x.shape != batch.points.shape or not (
            (x == batch.points).all()
            or np.allclose(x, batch.points, rtol=1e-9, atol=1e-9 * self.space.radius)
        ):
            raise RunError(
                "the method takes another path here than where it was saved, as it may on another "
                "processor or NumPy; load it there, and pass result().calls as `data` to auto"
            )
        return log.values.rows[rows], log.excess(rows)
