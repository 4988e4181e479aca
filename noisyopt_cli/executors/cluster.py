"""Run work on a Dask cluster. Each task stands alone, so a worker's death stops no other."""

import functools
import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from threadpoolctl import threadpool_limits

from noisyopt_cli.core.errors import InputError, RunError, WorkerDiedError
from noisyopt_cli.executors.base import UNLIMITED, Done, Executor

CONNECT_SECONDS = 5
WATCH_SECONDS = 1.0
FEWEST_QUEUED = 128  # tasks; keeps workers busy that join after the start
_GROWN = (None, None)  # ends a wait for outcomes, so that new workers get tasks at once

logger = logging.getLogger(__name__)


class Dask(Executor):
    """A `size` of None follows the cluster's threads, and UNLIMITED keeps a queue for them."""

    def __init__(self, client: Any, work: Callable[[Any], Any], size: int | None) -> None:
        super().__init__(work, size or 1)
        self._client, self._asked = client, size
        self._futures: set[Any] = set()  # Dask cancels a task whose future is dropped
        self._ended = threading.Event()
        self._resize(sum(client.nthreads().values()))
        threading.Thread(target=self._watch, daemon=True).start()

    @classmethod
    def connected(cls, address: str, work: Callable[[Any], Any], size: int | None) -> "Dask":
        """On the cluster of the scheduler at `address`."""
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--backend dask needs the dask extra: run `pip install '.[dask]'` in a clone"
            ) from None
        # A lost scheduler reaches the user as our error, not as pages of its own tracebacks.
        logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)
        try:
            return cls(Client(address, timeout=CONNECT_SECONDS), work, size)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None

    def start(self, task: Any, done: Done) -> None:
        def finish(future: Any) -> None:
            try:
                outcome = future.result()
            except BaseException as error:  # a cancelled task's error is no Exception
                outcome = _explained(error)
            self._futures.discard(future)
            done(outcome)

        def fetch(future: Any) -> None:
            # Python waits at exit for Dask's thread, and a result never comes from a closed client.
            threading.Thread(target=finish, args=(future,), daemon=True).start()

        try:
            future = self._client.submit(_Task(self.work, task), pure=False)
        except Exception as error:
            done(_explained(error))
            return
        self._futures.add(future)
        future.add_done_callback(fetch)

    def collect(self) -> list[tuple[Any, Any]]:
        arrived = super().collect()
        outcomes = [each for each in arrived if each is not _GROWN]
        self.busy += len(arrived) - len(outcomes)
        return outcomes

    def close(self) -> None:
        self._ended.set()
        self._client.close()

    def _resize(self, threads: int) -> None:
        if self._asked is None:
            self._size = max(threads, 1)
        elif self._asked == UNLIMITED:
            self._size = max(2 * threads, FEWEST_QUEUED)

    def _watch(self) -> None:
        """Tasks queue at the scheduler while it has no worker, which an adaptive cluster notes."""
        had_workers = True
        with suppress(Exception):  # a lost scheduler is reported by the tasks
            while not self._ended.is_set():
                threads = sum(self._client.nthreads().values())
                if had_workers and not threads:
                    address = self._client.scheduler.address
                    logger.warning("waiting for a worker to join the scheduler at %s", address)
                had_workers = bool(threads)
                before = self._size
                self._resize(threads)
                if self._size > before:
                    self._outcomes.put(_GROWN)
                self._ended.wait(WATCH_SECONDS)


class _Task:
    """Hides the arguments from Dask, which would take tuples and lists among them apart."""

    __name__ = "noisyopt"

    def __init__(self, work: Callable[[Any], Any], task: Any) -> None:
        self._work, self._task = work, task

    def __call__(self) -> Any:
        _one_thread()
        return self._work(self._task)


@functools.cache
def _one_thread() -> None:
    threadpool_limits(1)


def _explained(error: BaseException) -> BaseException:
    if isinstance(error, InputError | RunError):
        return error
    if type(error).__name__ == "KilledWorker":
        return WorkerDiedError("the Dask workers that took it died")
    return RunError(
        f"the Dask cluster failed ({error!r}). Finished work is stored; check that the "
        "scheduler is up and that the workers have this version of noisyopt."
    )
