"""Run work on a Dask cluster. Each task stands alone, so a worker's death stops no other."""

import itertools
import logging
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import Any, TypeVar

from noisyopt_cli.core.errors import InputError, RunError, WorkerDiedError
from noisyopt_cli.executors.processes import prepare_worker

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

CONNECT_SECONDS = 5
WATCH_SECONDS = 1.0
FEWEST_QUEUED = 128  # jobs; keeps workers busy that join after the start

logger = logging.getLogger(__name__)


class Cluster:
    """A connected client."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._futures: set[Any] = set()  # Dask cancels a task whose future is dropped

    def threads(self) -> int:
        """The tasks that can run at once, waiting for a first worker if need be."""
        self._client.wait_for_workers(1)
        return int(sum(self._client.nthreads().values()))

    def submit(
        self, work: Callable[..., Any], arguments: tuple[Any, ...], done: Callable[[Any], None]
    ) -> None:
        """Start `work`; from another thread, `done` gets what it returned, or an exception."""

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
            future = self._client.submit(_Task(work, arguments), pure=False)
        except Exception as error:
            done(_explained(error))
            return
        self._futures.add(future)
        future.add_done_callback(fetch)

    def map(
        self, work: Callable[[Job], Outcome], jobs: Iterable[Job], at_once: int
    ) -> Iterator[Outcome]:
        """The outcomes as they finish. A job's lost workers are reported after all other jobs."""
        if at_once < 0:
            at_once = FEWEST_QUEUED
            with suppress(Exception):  # a lost scheduler is reported by the jobs
                at_once = max(2 * sum(self._client.nthreads().values()), at_once)
        outcomes: SimpleQueue[Any] = SimpleQueue()
        waiting, in_flight, death = iter(jobs), 0, None
        while True:
            for job in itertools.islice(waiting, at_once - in_flight):
                self.submit(work, (job,), outcomes.put)
                in_flight += 1
            if not in_flight:
                break
            outcome = outcomes.get()
            in_flight -= 1
            if isinstance(outcome, WorkerDiedError):
                death = outcome
            elif isinstance(outcome, BaseException):
                raise outcome
            else:
                yield outcome
        if death:
            raise death


class _Task:
    """Hides the arguments from Dask, which would take tuples and lists among them apart."""

    __name__ = "noisyopt"

    def __init__(self, work: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self._work, self._arguments = work, arguments

    def __call__(self) -> Any:
        prepare_worker(None)
        return self._work(*self._arguments)


def _explained(error: BaseException) -> BaseException:
    if isinstance(error, InputError | RunError):
        return error
    if type(error).__name__ == "KilledWorker":
        return WorkerDiedError("the Dask workers that took it died")
    return RunError(
        f"the Dask cluster failed ({error!r}). Finished work is stored; check that the "
        "scheduler is up and that the workers have this version of noisyopt."
    )


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    """The cluster of the scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--backend dask needs the dask extra: run `pip install '.[dask]'` in a clone"
        ) from None
    # A lost scheduler reaches the user as our error, not as pages of its own tracebacks.
    logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)
    try:
        client = Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    # Jobs queue at the scheduler while it has no worker, which also makes an adaptive cluster grow.
    ended = threading.Event()
    with client:
        threading.Thread(target=_tell_of_waits, args=(client, address, ended), daemon=True).start()
        try:
            yield Cluster(client)
        finally:
            ended.set()


def _tell_of_waits(client: Any, address: str, ended: threading.Event) -> None:
    """Say so each time that the scheduler is found without a worker."""
    had_workers = True
    with suppress(Exception):  # a lost scheduler is reported by the jobs
        while not ended.is_set():
            has_workers = bool(client.nthreads())
            if had_workers and not has_workers:
                logger.warning("waiting for a worker to join the scheduler at %s", address)
            had_workers = has_workers
            ended.wait(WATCH_SECONDS)
