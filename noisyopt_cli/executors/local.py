"""Run tasks in this process."""

import threading
from collections.abc import Callable
from typing import Any, ClassVar

from noisyopt_cli.executors.base import Done, Executor


class Inline(Executor):
    """Each task is run on the spot; `size` of them are collected together."""

    is_serial: ClassVar[bool] = True

    def start(self, task: Any, done: Done) -> None:
        _attempt(self.work, task, done)


class Threads(Executor):
    """For tasks that only wait for another process."""

    def start(self, task: Any, done: Done) -> None:
        # A daemon, so that Ctrl-C need not wait for it.
        threading.Thread(target=_attempt, args=(self.work, task, done), daemon=True).start()


def _attempt(work: Callable[[Any], Any], task: Any, done: Done) -> None:
    try:
        outcome = work(task)
    except Exception as error:
        outcome = error
    done(outcome)
