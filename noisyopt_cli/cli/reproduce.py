"""The verb `reproduce`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from noisyopt_cli.cli import flags
from noisyopt_cli.cli.console import FAILED, progress_bar

if TYPE_CHECKING:
    from noisyopt_cli.executors.workers import Workers
    from noisyopt_cli.papers.reproduction import Reproduction


class PaperName(StrEnum):
    """What can be reproduced."""

    wsc2006 = "wsc2006"
    vnsp = "vnsp"
    dt1980 = "dt1980"
    all = "all"


Which = Annotated[PaperName, typer.Argument(metavar="PAPER", help="wsc2006, vnsp, dt1980 or all.")]
Tables = Annotated[
    list[str] | None,
    typer.Option(
        "--table",
        metavar="N",
        help="Only this table; repeatable. auto and random-starts run only when named.",
    ),
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Output folder.  [default: runs/PAPER]")
]
Replications = Annotated[
    int | None, typer.Option(metavar="R", min=2, help="Runs in each cell of a table of errors.")
]
Check = Annotated[
    bool,
    typer.Option("--check", help="Run afresh; exit 1 on a new difference or a clear drift."),
]


def reproduce(
    which: Which,
    tables: Tables = None,
    out: Out = None,
    seed: flags.Seed = None,
    jobs: flags.Jobs = None,
    replications: Replications = None,
    check: Check = False,
    fresh: flags.Fresh = False,
    backend: flags.Backend = flags.BackendName.local,
    scheduler: flags.Scheduler = None,
) -> None:
    """Recompute a paper's tables, beside the published numbers."""
    from noisyopt_cli.papers import catalog, conclusion, files, layout, output, reproduction
    from noisyopt_cli.report.pages.plain import as_terminal

    workers = flags.workers(jobs, backend, scheduler)
    is_all = which is PaperName.all
    papers = catalog.choose(catalog.PAPERS if is_all else [which.value], tables or [])
    folder = out or flags.default_folder(which.value)
    # Stored runs may come from earlier code, and a check is about the present one.
    settings = reproduction.Settings(
        workers,
        seed,
        replications,
        fresh or check,
        "check" if check else "report",
        lambda name: progress_bar(name, "runs"),
    )
    finished = []
    for paper in papers:
        own_folder = folder / paper.name if is_all else folder
        finished.append(reproduction.reproduce(paper, own_folder, settings))
        output.write_output(finished[-1], own_folder)
        for document in (conclusion.conclusion_document, layout.brief_document):
            print(as_terminal(document(finished[-1])), end="\n\n", flush=True)
    if is_all:
        files.write_comparison([entry for each in finished for entry in each.entries], folder)
    typer.echo(f"Results are in {folder}", err=True)
    _stop_on_failed_runs(finished)
    if check:
        _check(finished, workers)


def _stop_on_failed_runs(finished: "list[Reproduction]") -> None:
    from noisyopt_cli.cli.printing import report_failed_runs

    folders = [folder for each in finished for folder in each.failed_folders]
    for folder in folders:
        typer.echo(f"error: runs failed in {folder}", err=True)
        report_failed_runs(folder)
    if folders:
        raise typer.Exit(FAILED)


def _check(finished: "list[Reproduction]", workers: "Workers") -> None:
    from noisyopt_cli.papers.check import find_faults

    faults = [fault for each in finished for fault in find_faults(each, workers)]
    for fault in faults:
        typer.echo(f"error: {fault}", err=True)
    print("The check failed." if faults else "The check passed.")
    if faults:
        raise typer.Exit(FAILED)
