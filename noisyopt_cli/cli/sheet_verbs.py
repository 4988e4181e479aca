"""`ask` and `tell`: the verbs for calls that the user makes."""

import sys
from collections.abc import Sequence
from pathlib import Path

import typer

from noisyopt_cli.cli.flags import default_folder
from noisyopt_cli.cli.simulator_verbs import print_outcome
from noisyopt_cli.experiment.config.plan import Plan
from noisyopt_cli.experiment.running.by_hand import ask_plan, tell_plan
from noisyopt_cli.experiment.running.single_jobs import only_case
from noisyopt_cli.report.text import counted
from noisyopt_cli.storage.results import csv_bytes
from noisyopt_cli.study.result import STATUS_CODES


def print_sheet(plan: Plan, out: Path | None, count: int | None) -> None:
    """Only the sheet goes to standard output."""
    sheet, new, outcome = ask_plan(plan, out or default_folder(plan.name), count)
    sys.stdout.buffer.write(csv_bytes(sheet))
    sys.stdout.flush()
    shown = len(sheet) - 1
    if not shown:
        note = f"No call is left to make: {outcome['message']}. `noisyopt report` has the result."
    else:
        note = f"{counted(shown, 'call')} to make" + f", {shown - new} asked before" * (new < shown)
        note += f"; {outcome['nfev']} of {only_case(plan).budget} are told."
        if count and shown < count:
            note += " Any further ones depend on these."
    typer.echo(note, err=True)


def take_sheets(
    plan: Plan, out: Path | None, sheets: Sequence[Path], correct: bool, as_json: bool
) -> None:
    """An optimisation that has not finished is no failure here."""
    folder = out or default_folder(plan.name)
    outcome, waiting = tell_plan(plan, folder, sheets, correct)
    is_running = outcome["status"] == STATUS_CODES["running"]
    print_outcome(outcome, plan, folder, as_json, is_running)
    if is_running:
        told = f"{outcome['nfev']} of {counted(only_case(plan).budget, 'call')} told"
        typer.echo(f"{told}, {waiting} open. `noisyopt ask` gives the calls to make.", err=True)
