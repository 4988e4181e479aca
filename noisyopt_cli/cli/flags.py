"""The arguments that several verbs share, and what they turn into."""

import re
import unicodedata
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from noisyopt_cli.executors.workers import Workers
    from noisyopt_cli.experiment.config.plan import Plan


class BackendName(StrEnum):
    """Where jobs run."""

    local = "local"
    dask = "dask"
    slurm = "slurm"


Config = Annotated[Path, Argument(metavar="CONFIG", help="A YAML config. It can run code.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Output folder.  [default: runs/NAME]")]
Jobs = Annotated[int | None, Option(metavar="N", help="Runs at once.  [default: all cores]")]
CallJobs = Annotated[
    int | None, Option(metavar="N", help="Calls at once.  [default: 1]", show_default=False)
]
CallWorkers = Annotated[
    int | None,
    Option(
        "--workers",
        metavar="N",
        help="Calls at once, each begun as a worker comes free; the run need not repeat exactly.",
    ),
]
Seed = Annotated[int | None, Option(metavar="S", min=0, help="Replaces the config's seed.")]
Replications = Annotated[
    int | None, Option(metavar="R", min=1, help="Replaces the config's replications.")
]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a key, as in budget=500; repeatable."),
]
Fresh = Annotated[bool, Option("--fresh", help="Discard what is stored for this config.")]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Backend = Annotated[BackendName, Option(help="Where the work runs.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="The Dask scheduler.")]


def plan(config: Path, assignments: list[str] | None, **keys: int | None) -> "Plan":
    """The config with `--set` applied, then the flags that stand for top-level keys."""
    from noisyopt_cli.experiment.config.loading import load_plan

    given = [f"{key}={value}" for key, value in keys.items() if value is not None]
    return load_plan(config, [*(assignments or []), *given])


def workers(jobs: int | None, backend: BackendName, scheduler: str | None) -> "Workers":
    """The workers of an experiment."""
    from noisyopt_cli.core.errors import InputError
    from noisyopt_cli.executors.workers import Workers

    if backend is BackendName.slurm:
        raise InputError(
            "--backend slurm makes a job of each call of `minimize` or `select`. To spread an "
            "experiment over Slurm, start Dask workers there and use --backend dask"
        )
    return Workers(jobs, "dask" if backend is BackendName.dask else "local", scheduler)


def call_workers(
    plan: "Plan",
    jobs: int | None,
    count: int | None,
    backend: BackendName = BackendName.local,
    scheduler: str | None = None,
) -> "Workers":
    """For a single job: `--jobs` or `--workers`, and without either the config's `workers`."""
    from noisyopt_cli.core.errors import InputError
    from noisyopt_cli.executors.workers import Workers

    if jobs is not None and count is not None:
        raise InputError("give --jobs (repeats exactly) or --workers (keeps all busy), not both")
    if jobs is None and count is None:
        count = plan.config.workers
    if count is not None:
        return Workers(count, backend.value, scheduler, count != 1, plan.config.slurm)
    if jobs is None and backend is BackendName.local:
        jobs = 1
    return Workers(jobs, backend.value, scheduler, slurm=plan.config.slurm)


def default_folder(name: str) -> Path:
    """`runs/NAME`, with a name that cannot lead out of `runs`."""
    name = unicodedata.normalize("NFC", name)
    return Path("runs") / (re.sub(r"[^\w.-]+", "-", name).strip(".-")[:100] or "unnamed")
