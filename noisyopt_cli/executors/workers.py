"""Where jobs run: in this process, in joblib's local workers, or on a Dask cluster."""

import contextlib
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeVar

import joblib
from threadpoolctl import threadpool_limits

from noisyopt_cli.core.errors import InputError, WorkerDiedError
from noisyopt_cli.executors.processes import ctrl_c_held, prepare_worker
from noisyopt_cli.simulators.pool import close_hosts

if TYPE_CHECKING:
    from noisyopt_cli.executors.cluster import Cluster

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Workers:
    """How many jobs run at once, and where. `jobs=None` takes every core, or the whole cluster."""

    jobs: int | None = None
    backend: Literal["local", "dask"] = "local"
    scheduler: str | None = None
    asynchronous: bool = False  # a single job deals its next call without waiting for a batch

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1 and self.jobs != -1:
            flag = "--workers" if self.asynchronous else "--jobs"
            raise InputError(f"{flag} should be at least 1, or -1 for all cores, not {self.jobs}")
        if (self.backend == "dask") != (self.scheduler is not None):
            raise InputError("--backend dask and --scheduler ADDRESS go together")

    @contextlib.contextmanager
    def started(self, threads: bool = False) -> Iterator["Pool"]:
        """A pool to map over. `threads` says that the caller needs no local processes."""
        with contextlib.ExitStack() as stack:
            stack.callback(close_hosts)
            # One BLAS thread everywhere: workers do not crowd each other, and sums round alike.
            stack.enter_context(threadpool_limits(1))
            cluster = None
            if self.scheduler is not None:
                from noisyopt_cli.executors.cluster import connected

                cluster = stack.enter_context(connected(self.scheduler))
            elif not threads:
                # Workers start with the current folder on their path, where random.py may lie.
                _anchor_python_path()
                stack.enter_context(contextlib.chdir(sys.prefix))
                stack.enter_context(joblib.parallel_config("loky", inner_max_num_threads=1))
            yield Pool(self.jobs or -1, cluster)


@dataclass(frozen=True)
class Pool:
    """Started workers."""

    jobs: int
    cluster: "Cluster | None"

    def map(
        self, work: Callable[[Job], Outcome], jobs: Iterable[Job], isolated: bool = False
    ) -> Iterator[Outcome]:
        """The outcomes as they finish. `isolated` keeps even a single job out of this process."""
        if self.cluster:
            return self.cluster.map(work, jobs, self.jobs)
        return _map_locally(work, jobs, 2 if isolated else self.jobs)


def _map_locally(
    work: Callable[[Job], Outcome], jobs: Iterable[Job], count: int
) -> Iterator[Outcome]:
    from joblib.externals.loky import BrokenProcessPool

    parallel = joblib.Parallel(
        n_jobs=count, batch_size=1, return_as="generator_unordered", max_nbytes=None
    )
    owner, outcomes = os.getpid(), None
    try:
        with ctrl_c_held():
            outcomes = parallel(joblib.delayed(_in_worker)(work, job, owner) for job in jobs)
        for outcome in outcomes:  # noqa: UP028 (`yield from` would close it outside the filter)
            yield outcome
    except BrokenProcessPool:
        raise WorkerDiedError("its worker process died") from None
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib's note on cancelled jobs
            if outcomes is not None:
                outcomes.close()


def _anchor_python_path() -> None:
    if entries := os.environ.get("PYTHONPATH"):
        os.environ["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, entries.split(os.pathsep)))


def _in_worker(work: Callable[[Job], Outcome], job: Job, owner: int) -> Outcome:
    if owner != os.getpid():
        prepare_worker(owner)
    return work(job)
