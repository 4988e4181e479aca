"""Submit calls as jobs, take up those of an earlier command, and deal with the ones that die.

A job's folder is named after its call and made before sbatch runs, so no kill can hide a job.
"""

import logging
import math
import re
import shutil
import tempfile
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from noisyopt_cli.core.errors import InputError, RunError, WorkerDiedError
from noisyopt_cli.core.replies import Reply
from noisyopt_cli.core.streams import digest
from noisyopt_cli.executors.base import Done, Executor, Place
from noisyopt_cli.executors.processes import pickled
from noisyopt_cli.executors.slurm import jobs
from noisyopt_cli.simulators.base import BaseSimulator

MOST_REPEATS = 2
POLL_SECONDS = 0.5, 20.0  # the least and the most; between them, a twentieth of the time so far
LAG_SECONDS = 15.0  # for a file to show on a network disk, or a job in squeue

# The final states of a job. The first kind would befall the same call again; the second need not.
TOO_COSTLY = {"TIMEOUT": "ran out of time", "OUT_OF_MEMORY": "ran out of memory"}
CUT_OFF = {
    "CANCELLED": "was cancelled",
    "PREEMPTED": "was preempted",
    "NODE_FAIL": "lost its node",
    "BOOT_FAIL": "lost its node",
    "DEADLINE": "missed its deadline",
    "FORGOTTEN": "left no result",
}
ENDED = {*TOO_COSTLY, *CUT_OFF, "COMPLETED", "FAILED"}
IN_LOG = {"TO TIME LIMIT": "TIMEOUT", "TO PREEMPTION": "PREEMPTED", "CANCELLED AT": "CANCELLED"}
USUAL_WAITS = {"None", "Priority", "Resources", "BeginTime", "Prolog"}
PASSING_REFUSAL = re.compile(r"Submit\w*Limit|timed out|Unable to contact|temporarily")

logger = logging.getLogger(__name__)


@dataclass(eq=False)
class _Call:
    name: str
    task: Any
    done: Done
    folder: Path | None  # of its job, if it has one
    repeats: int = 0
    deadline: float = math.inf  # for a job or a result that should be there and is not


class Slurm(Executor):
    """A task is tagged with its call."""

    outlasts_us: ClassVar[bool] = True

    def __init__(
        self, simulator: BaseSimulator, size: int, options: Mapping[str, Any], place: Place
    ) -> None:
        super().__init__(simulator.work, size)
        self._simulator, self._place, self._pickled = simulator, place, pickled(self.work)
        self._cluster, self._root = jobs.Cluster(options), place.jobs.absolute()
        jobs.check_folder(self._root)
        self._listed, self._started = self._cluster.listed(), time.monotonic()
        self._calls: list[_Call] = []
        self._collected: list[Path] = []  # kept until the study has stored their outcomes
        self._said: set[str] = set()
        self._is_refused = False  # since the last poll
        self._prefix = f"call-{digest(place.simulator)[:8]}-"
        if place.fresh:
            self._discard(self._folders(self._prefix))
        self._earlier = {path.name.rpartition("-")[0]: path for path in self._folders(self._prefix)}
        if self._earlier:
            logger.info("found %d Slurm jobs of an earlier command", len(self._earlier))
        if stale := self._live(set(self._folders()) - set(self._folders(self._prefix))):
            logger.warning("Slurm jobs of the earlier simulator go on; %s", self._advice(stale))

    def submit(self, tag: Any, task: Any) -> None:
        name = self._prefix + digest(self._place.space.typed(tag.x), tag.seed, tag.scenario)
        super().submit(tag, (name, task))

    def start(self, task: Any, done: Done) -> None:
        name, task = task
        self._calls.append(call := _Call(name, task, done, self._earlier.pop(name, None)))
        if not call.folder:
            self._submit(call)

    def collect(self) -> list[tuple[Any, Any]]:
        while self._collected:
            shutil.rmtree(self._collected.pop(), ignore_errors=True)
        while self._outcomes.empty():
            least, most = POLL_SECONDS
            time.sleep(min(max((time.monotonic() - self._started) / 20, least), most))
            try:
                self._listed, self._is_refused = self._cluster.listed(), False
            except RunError as error:
                self._say(f"{error}; trying again until Slurm answers")
                continue
            for call in list(self._calls):
                self._follow(call)
        return super().collect()

    def finish(self) -> None:
        self._discard(self._folders())

    def close(self) -> None:
        if ids := self._live(self._folders()):
            going = "Slurm jobs go on, and the same command collects them"
            logger.warning("%d %s; %s", len(ids), going, self._advice(ids))

    def _submit(self, call: _Call) -> None:
        if self._is_refused:
            return
        self._root.mkdir(exist_ok=True)
        call.folder = Path(tempfile.mkdtemp(prefix=f"{call.name}-", dir=self._root))
        call.deadline = math.inf
        try:
            self._cluster.submit(call.folder, self._pickled, call.task)
        except RunError as error:
            if not PASSING_REFUSAL.search(str(error)):
                shutil.rmtree(call.folder)
                raise InputError(f"sbatch refused the job:\n{error}") from None
            # The folder stays, as a request that timed out may have gone through.
            self._say(f"{error}\nTrying again until sbatch takes the job")
            self._is_refused = True
        else:
            number = jobs.job_id(call.folder)
            self._listed[call.folder.name] = jobs.Listed(number, "PENDING", "None", "")

    def _follow(self, call: _Call) -> None:
        if not (folder := call.folder):
            return self._submit(call)
        job = self._job(folder)
        if job.state not in ENDED:
            if job.state == "PENDING" and job.reason not in USUAL_WAITS:
                self._say(f"a Slurm job is waiting, for the reason {job.reason}")
            return None
        outcome = jobs.outcome_in(folder)
        if outcome is None and (job.state == "COMPLETED" or not job.id):
            call.deadline = min(call.deadline, time.monotonic() + LAG_SECONDS)
            if time.monotonic() < call.deadline:
                return None
        is_whole = isinstance(outcome, Reply) and not outcome.failure
        if not is_whole and (outcome is None or job.state not in ("COMPLETED", "FORGOTTEN")):
            outcome = self._loss(call, folder, job, outcome)
        if outcome is None:
            shutil.rmtree(folder, ignore_errors=True)
            call.folder = None
            return self._submit(call)
        if is_whole and outcome.metrics is not None and not math.isnan(outcome.value):
            outcome = self._simulator.rescored(outcome)  # the goal may have changed meanwhile
        self._calls.remove(call)
        self._collected.append(folder)
        if isinstance(outcome, Exception):
            shutil.rmtree(folder, ignore_errors=True)  # or it would end the next run too
            if self._calls:  # the study raises it only once they have ended
                self._say(f"Slurm job {job.id} failed: {outcome}", key="error")
        return call.done(outcome)

    def _loss(self, call: _Call, folder: Path, job: jobs.Listed, outcome: Any) -> Any:
        """The outcome of a job that did not end well; None if the call is to be made again."""
        if not job.id:  # it never reached Slurm
            return None
        log, state = jobs.log_end(folder), job.state
        if state == "FORGOTTEN":
            state = next((said for text, said in IN_LOG.items() if text in log), state)
        if not (reason := (TOO_COSTLY | CUT_OFF).get(state)):
            cause = f"its log ends:\n{log}" if log else f"check that the nodes share {self._root}"
            return outcome or WorkerDiedError(f"its Slurm job {job.id} died; {cause}")
        if state in CUT_OFF and call.repeats < MOST_REPEATS:
            call.repeats += 1
            logger.warning("Slurm job %s %s; its call is submitted again", job.id, reason)
            return None
        logger.warning("Slurm job %s %s; its call counts as failed", job.id, reason)
        return Reply(math.nan, failure=f"was lost: its Slurm job {job.id} {reason} ({state})")

    def _job(self, folder: Path) -> jobs.Listed:
        if job := self._listed.get(folder.name):
            return job
        number = jobs.job_id(folder)
        job = self._listed.get(number)  # a site's wrapper of sbatch may submit a copy of the script
        return job or jobs.Listed(number, "FORGOTTEN", "None", "")

    def _folders(self, prefix: str = "call-") -> list[Path]:
        return sorted(self._root.glob(f"{prefix}*"))

    def _live(self, folders: Iterable[Path]) -> list[str]:
        ids = (job.id for job in map(self._job, folders) if job.state not in ENDED)
        return sorted(ids, key=lambda number: (len(number), number))

    def _discard(self, folders: list[Path]) -> None:
        if ids := self._live(folders):
            logger.info("cancelling %d Slurm jobs that are no longer needed", len(ids))
            self._cluster.cancel(ids)
        for folder in folders:
            shutil.rmtree(folder, ignore_errors=True)

    def _advice(self, ids: list[str]) -> str:
        return f"to end them: {' '.join(self._cluster.cancel_command(ids))}"

    def _say(self, warning: str, key: str = "") -> None:
        """Each warning once, though every poll may bring it."""
        if (key or warning) not in self._said:
            self._said.add(key or warning)
            logger.warning("%s", warning)
