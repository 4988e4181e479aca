"""A Slurm job and its folder. submitit starts it and carries its result; squeue gives its state.

submitit would ask sacct, which a cluster without accounting lacks.
"""

import io
import os
import pickle
import re
import shlex
import signal
import subprocess
import sys
import traceback
from collections.abc import Mapping
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any, NamedTuple

from submitit import SlurmExecutor
from submitit.core.utils import FailedJobError, FailedSubmissionError

from noisyopt_cli.core.errors import InputError, RunError
from noisyopt_cli.numerics.threads import THREAD_VARIABLES
from noisyopt_cli.simulators.output.logs import last_lines

LOG_NAME = "job.log"
# With these, sbatch would not submit one job and say which.
UNFIT_OPTIONS = {"array", "help", "parsable", "quiet", "test-only", "usage", "wait", "wrap"}


class Listed(NamedTuple):
    """A line of squeue."""

    id: str
    state: str
    reason: str
    script: str


class Cluster:
    """Slurm's commands, with the user's options of sbatch."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        named = {str(key).lstrip("-").replace("_", "-"): each for key, each in options.items()}
        named = {name: each for name, each in named.items() if each is not False}
        if unfit := UNFIT_OPTIONS.intersection(named):
            raise InputError(f"slurm: {min(unfit)} cannot be set, as each call is one plain job")
        self._flags = [flag for name, each in named.items() for flag in _flag(name, each)]
        self._which = _flag("clusters", named.get("clusters", named.get("M")))

    def submit(self, folder: Path, work: bytes, task: Any) -> None:
        """Start a job in an empty folder, or raise RunError with sbatch's message."""
        try:
            with redirect_stderr(io.StringIO()):  # or the message is shown twice
                _Submitter(folder, self._flags).submit(_in_job, sys.path, work, task)
        except (FailedJobError, FailedSubmissionError) as error:
            raise RunError(str(error)) from None

    def listed(self) -> dict[str, Listed]:
        """The user's jobs that Slurm remembers, by id and by the name of their script's folder."""
        flags = f"--user={os.getuid()}", "--all", "--states=all", "--format=%i|%T|%r|%o"
        lines = [line.split("|", 3) for line in self._run("squeue", *flags).splitlines()]
        jobs = [Listed(*line) for line in lines if len(line) == len(Listed._fields)]
        return {key: job for job in jobs for key in (job.id, Path(job.script).parent.name) if key}

    def cancel_command(self, ids: list[str]) -> list[str]:
        """What ends these jobs."""
        return ["scancel", *self._which, *ids]

    def cancel(self, ids: list[str]) -> None:
        """End these jobs."""
        self._run("scancel", *ids)

    def _run(self, program: str, *arguments: str) -> str:
        # The user's defaults for squeue would hide jobs.
        env = {k: v for k, v in os.environ.items() if not k.startswith(("SQUEUE_", "SCANCEL_"))}
        command = [program, *self._which, *arguments]
        ended = subprocess.run(command, capture_output=True, env=env, text=True, errors="replace")
        if ended.returncode:
            raise RunError(f"{program} failed: {ended.stderr.strip()}")
        return ended.stdout


def job_id(folder: Path) -> str:
    """Empty if the command was killed before it could note it, and the job has not begun."""
    return next((path.name.partition("_")[0] for path in folder.glob("[0-9]*_*")), "")


def outcome_in(folder: Path) -> Any:
    """What the work returned or raised; None if the job did not get so far."""
    for path in folder.glob("*_result.pkl"):
        try:
            status, outcome = pickle.loads(path.read_bytes())
        except Exception as error:  # such as an exception that cannot be built from its message
            status, outcome = "error", f"cannot read its result ({error!r}).\n{log_end(folder)}"
        return outcome if status == "success" else RunError(f"a Slurm job failed: {outcome}")
    return None


def log_end(folder: Path) -> str:
    """The last lines that the job printed, and Slurm with it."""
    try:
        with (folder / LOG_NAME).open("rb") as file:
            return last_lines(file)
    except OSError:
        return ""


def check_folder(folder: Path) -> None:
    """submitit reads these in a path as placeholders."""
    if found := re.search("%[jtAa]", str(folder)):
        raise InputError(f"Slurm jobs cannot use {folder}, as its path has {found[0]} in it")


def _flag(name: str, value: Any) -> list[str]:
    if value is None:
        return []
    flag = f"-{name}" if len(name) == 1 else f"--{name}"
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    return [flag if value is True else flag + "=" * (len(name) > 1) + text]


class _Submitter(SlurmExecutor):  # type: ignore[misc]
    """Without submitit's own options, such as a limit of 5 minutes on one node."""

    def __init__(self, folder: Path, flags: list[str]) -> None:
        # -P: a file in the current folder must not shadow a standard module.
        super().__init__(folder, python=f"{shlex.quote(sys.executable)} -P")
        self._flags = flags

    def _make_submission_command(self, script: Path) -> list[str]:
        log = str(self.folder / LOG_NAME).replace("%", "%%")
        return ["sbatch", "--job-name=noisyopt", f"--output={log}", *self._flags, str(script)]

    def _make_submission_file_text(self, command: str, uid: str) -> str:
        (task,) = self.folder.glob("*.pkl")
        named = f'{shlex.quote(str(self.folder))}/"$SLURM_JOB_ID"_submitted.pkl'
        threads = [
            f'{name}="${{{name}:-${{SLURM_CPUS_PER_TASK:-1}}}}"' for name in THREAD_VARIABLES
        ]
        return (
            "#!/bin/sh\n"
            # submitit gives the task this name after sbatch has returned, unless it is killed.
            f"ln -s {task.name} {named} 2>/dev/null\n"
            f"export SUBMITIT_EXECUTOR=slurm {' '.join(threads)}\n"
            f"exec {command}\n"
        )


def _in_job(import_path: list[str], work: bytes, task: Any) -> Any:
    # submitit would go on after Slurm's SIGTERM, and report the killed simulator as crashed.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    sys.path += [entry for entry in import_path if entry not in sys.path]
    function = pickle.loads(work)
    try:
        return function(task)
    except (InputError, RunError) as error:
        return error
    except Exception as error:
        traceback.print_exc()
        error.add_note("In its Slurm job:\n" + "".join(traceback.format_tb(error.__traceback__)))
        return error
