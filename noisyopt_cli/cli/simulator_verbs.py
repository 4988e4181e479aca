"""`minimize` and `select`: the verbs that work call by call."""

import shlex
from collections.abc import Callable
from pathlib import Path

import typer

from noisyopt_cli.cli.console import FAILED, progress_bar
from noisyopt_cli.cli.flags import default_folder
from noisyopt_cli.executors.workers import Workers
from noisyopt_cli.experiment.config.plan import Plan
from noisyopt_cli.experiment.running.single_jobs import Outcome, Session, only_case
from noisyopt_cli.report.tables.answer import outcome_text
from noisyopt_cli.report.tables.front import settling_flags
from noisyopt_cli.report.tables.running import progress_line
from noisyopt_cli.simulators.by_hand import ByHand
from noisyopt_cli.storage.store import to_json


def run_single(
    job: Callable[[Plan, Session], Outcome],
    plan: Plan,
    out: Path | None,
    workers: Workers,
    fresh: bool,
    as_json: bool,
) -> None:
    """Run an optimisation or a selection with live progress, and print how it ended."""
    folder, budget = out or default_folder(plan.name), only_case(plan).budget
    with progress_bar(plan.name, "calls", timed=False) as progress:
        session = Session(
            folder, workers, fresh, lambda now: progress(now["calls"], budget, progress_line(now))
        )
        outcome = job(plan, session)
    print_outcome(outcome, plan, folder, as_json)


def print_outcome(
    outcome: Outcome, plan: Plan, folder: Path, as_json: bool, goes_on: bool = False
) -> None:
    """Exit with an error unless it succeeded, or `goes_on`."""
    print(to_json(outcome, indent=2) if as_json else outcome_text(outcome))
    typer.echo(f"Every call is logged in {folder}", err=True)
    if outcome.get("front") and not goes_on:
        verb = "ask" if isinstance(only_case(plan).simulator, ByHand) else "minimize"
        words = [verb, str(plan.path), "--out", str(folder)]
        words += [word for each in plan.overrides for word in ("--set", each)]
        command = f"noisyopt {shlex.join(words)} {settling_flags(outcome)}"
        typer.echo(f"To settle on a point, put in your own limits and run:\n  {command}", err=True)
    if outcome.get("explanation") or outcome.get("front"):
        typer.echo(
            f"For charts: noisyopt report {shlex.quote(str(folder))} --format html", err=True
        )
    if not outcome["success"] and not goes_on:
        typer.echo(f"error: {outcome['message']}", err=True)
        raise typer.Exit(FAILED)
