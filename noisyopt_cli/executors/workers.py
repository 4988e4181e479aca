"""From the flags that say where work runs to an executor."""

import atexit
import contextlib
import functools
import importlib.util
import logging
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.executors.base import UNLIMITED, Executor, Place
from noisyopt_cli.executors.local import Inline, Threads
from noisyopt_cli.simulators.base import BaseSimulator

SlurmOptions = dict[str, bool | int | float | str | list[int | str] | None]  # of sbatch
SLURM_JOBS = 100  # at once, unless the user says

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Workers:
    """How many tasks run at once, and where. `jobs=None` takes every core, or the whole cluster."""

    jobs: int | None = None
    backend: Literal["local", "dask", "slurm"] = "local"
    scheduler: str | None = None
    asynchronous: bool = False  # a single job deals its next call without waiting for a batch
    slurm: SlurmOptions | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1 and self.jobs != -1:
            flag = "--workers" if self.asynchronous else "--jobs"
            raise InputError(f"{flag} should be at least 1, or -1 for all cores, not {self.jobs}")
        if (self.backend == "dask") != (self.scheduler is not None):
            raise InputError("--backend dask and --scheduler ADDRESS go together")
        if self.backend == "slurm":
            _check_slurm(self.jobs)

    def for_calls(self, simulator: BaseSimulator, most: int, place: Place | None) -> Executor:
        """An executor for at most this many calls of one job; the caller closes it."""
        if self.backend == "slurm":
            from noisyopt_cli.executors.slurm.executor import Slurm

            if place is None:
                raise InputError("the backend slurm needs `out`, a folder that the nodes share")
            return Slurm(simulator, min(self.jobs or SLURM_JOBS, most), self.slurm or {}, place)
        if place and any(place.jobs.glob("*")):
            logger.warning("%s has Slurm jobs, which only the backend slurm collects", place.jobs)
        if self.scheduler is not None:
            return self._on_dask(self.scheduler, simulator.work)
        size = min(self._local_size(), most)
        if simulator.parallel == "never":
            return Inline(simulator.work, size if self.asynchronous else UNLIMITED)
        if size == 1:
            return Inline(simulator.work, 1)
        if simulator.parallel == "threads":
            prepare = functools.partial(simulator.prepare, size) if self.asynchronous else None
            return Threads(simulator.work, size, prepare)
        from noisyopt_cli.executors.processes import Processes

        return Processes(simulator.work, size)

    @contextlib.contextmanager
    def for_runs(self, work: Callable[[Any], Any], isolated: bool = False) -> Iterator[Executor]:
        """An executor for whole runs. `isolated` keeps even a single one out of this process."""
        if self.scheduler is not None:
            with contextlib.closing(self._on_dask(self.scheduler, work)) as executor:
                yield executor
        elif self._local_size() == 1 and not isolated:
            yield Inline(work, 1)
        else:
            # Workers start with the current folder on their path, where random.py may lie.
            if entries := os.environ.get("PYTHONPATH"):
                paths = map(os.path.abspath, entries.split(os.pathsep))
                os.environ["PYTHONPATH"] = os.pathsep.join(paths)
            executor = _kept_processes(work, self._local_size())
            try:
                with contextlib.chdir(sys.prefix):
                    yield executor
            finally:
                if executor.busy:
                    executor.close()
                    _kept_processes.cache_clear()

    def _local_size(self) -> int:
        if self.jobs not in (None, -1):
            return int(self.jobs or 1)
        import joblib

        return int(joblib.cpu_count())

    def _on_dask(self, address: str, work: Callable[[Any], Any]) -> Executor:
        from noisyopt_cli.executors.cluster import Dask

        size = UNLIMITED if not self.asynchronous and self.jobs in (None, -1) else self.jobs
        return Dask.connected(address, work, None if size == -1 else size)


def _check_slurm(jobs: int | None) -> None:
    if jobs == -1:
        raise InputError("on Slurm, `workers` is the number of jobs at once, such as 50, not -1")
    if not shutil.which("sbatch"):
        raise InputError("the backend slurm needs sbatch, which is not on this machine's PATH")
    if not importlib.util.find_spec("submitit"):
        raise InputError(
            "the backend slurm needs the slurm extra: run `pip install '.[slurm]'` in a clone"
        )


@functools.cache
def _kept_processes(work: Callable[[Any], Any], size: int) -> Executor:
    """They serve one experiment after another, as starting them takes longer than a short one."""
    from noisyopt_cli.executors.processes import Processes

    executor = Processes(work, size, waits=False)
    atexit.register(executor.close)
    return executor
