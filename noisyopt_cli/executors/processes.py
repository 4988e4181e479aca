"""Worker processes of our own. A worker imports this module, so it imports little."""

import contextlib
import functools
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from multiprocessing import resource_tracker
from typing import Any

import cloudpickle
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from noisyopt_cli.core.errors import InputError, WorkerDiedError
from noisyopt_cli.executors.base import Done, Executor
from noisyopt_cli.numerics.threads import THREAD_VARIABLES

WATCH_SECONDS = 0.3

_pickled = b""  # in a worker, the function that it serves


class Processes(Executor):
    """Processes that each hold the work, which may be a lambda or come from a notebook.

    Each has a pool of its own, as a death breaks every task of a shared one. If it `waits`, the
    first task begins once all have loaded the work.
    """

    def __init__(self, work: Callable[[Any], Any], size: int, waits: bool = True) -> None:
        super().__init__(work, size, self._load if waits else None)
        self._pickled = pickled(work)
        self._all: list[Any] = []
        self._idle: list[Any] = []

    def _load(self) -> None:
        self._idle = [self._executor() for _ in range(self.size)]
        with ctrl_c_held():
            loading = [executor.submit(_load) for executor in self._idle]
        for loaded in loading:
            if error := loaded.exception():
                raise InputError(f"workers: another process cannot load the function: {error!r}")

    def start(self, task: Any, done: Done) -> None:
        executor = self._idle.pop() if self._idle else self._executor()

        def finish(future: "Future[Any]") -> None:
            error = future.exception()
            if isinstance(error, BrokenProcessPool):
                error = WorkerDiedError("its worker process died")
            else:
                self._idle.append(executor)
            done(future.result() if error is None else error)

        try:
            with ctrl_c_held():
                executor.submit(_call, task).add_done_callback(finish)
        except BrokenProcessPool:  # it died while idle
            self.start(task, done)

    def close(self) -> None:
        """End the processes; one in mid-call gets no grace."""
        for executor in self._all:
            executor.shutdown(wait=False, kill_workers=executor not in self._idle)

    def _executor(self) -> Any:
        environment = {name: os.environ.get(name, "1") for name in THREAD_VARIABLES}
        arguments = self._pickled, os.getpid()
        self._all.append(
            ProcessPoolExecutor(1, initializer=_serve, initargs=arguments, env=environment)
        )
        return self._all[-1]


def pickled(work: Callable[[Any], Any]) -> bytes:
    """The work, ready for another process."""
    try:
        return bytes(cloudpickle.dumps(work))
    except Exception as error:
        raise InputError(
            f"workers: the function cannot be sent to another process ({error}); let it open "
            "files and connections itself, or call it from your own threads with Optimizer"
        ) from None


def _serve(work: bytes, owner: int) -> None:
    global _pickled
    _pickled = work
    follow_owner(owner)


@functools.cache
def _function() -> Any:
    return pickle.loads(_pickled)


def _load() -> None:
    _function()


def _call(task: Any) -> Any:
    return _function()(task)


@contextlib.contextmanager
def ctrl_c_held() -> Iterator[None]:
    """Processes started in here are deaf to Ctrl-C, which would break off their imports noisily."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # its start would let the signal through again
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def follow_owner(owner: int) -> None:
    """Leave Ctrl-C to the process that started this one, and end when that has ended."""
    signal.signal(signal.SIGINT, lambda *_: None)
    if sys.platform != "win32":  # or the simulators started from here would inherit the mask
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])

    def end_with_owner() -> None:
        while os.getppid() == owner:
            time.sleep(WATCH_SECONDS)
        os._exit(1)

    threading.Thread(target=end_with_owner, daemon=True).start()
