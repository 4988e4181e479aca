"""The verbs. Each imports what it needs when it runs, so that `--help` is quick."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from noisyopt_cli import __version__
from noisyopt_cli.cli import flags
from noisyopt_cli.cli.console import clear_errors, progress_bar
from noisyopt_cli.cli.reproduce import reproduce

app = typer.Typer(
    help="Optimise noisy, costly simulations on a fixed budget of runs.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class Format(StrEnum):
    """The forms of a report."""

    table = "table"
    markdown = "markdown"
    csv = "csv"
    latex = "latex"
    html = "html"


def _print_version(asked: bool) -> None:
    if asked:
        print(f"noisyopt {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    pass


@app.command()
def run(
    config: flags.Config,
    out: flags.Out = None,
    jobs: flags.Jobs = None,
    seed: flags.Seed = None,
    replications: flags.Replications = None,
    assignments: flags.Set = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show the plan; run nothing.")] = False,
    fresh: flags.Fresh = False,
    backend: flags.Backend = flags.BackendName.local,
    scheduler: flags.Scheduler = None,
) -> None:
    """Compare algorithms on problems; running again resumes."""
    from noisyopt_cli.cli.printing import describe_plan, report_failed_runs, report_unnamed_answers
    from noisyopt_cli.experiment.running.runner import run_plan
    from noisyopt_cli.report.formats import render_report

    workers = flags.workers(jobs, backend, scheduler)
    plan = flags.plan(config, assignments, seed=seed, replications=replications)
    folder = out or flags.default_folder(plan.name)
    if dry_run:
        print(describe_plan(plan, folder))
        return
    with progress_bar(plan.name, "runs") as progress:
        failed = run_plan(plan, folder, workers, fresh, progress)
    print(render_report(folder, "table"))
    report_unnamed_answers(folder)
    typer.echo(f"Results are in {folder}", err=True)
    if failed:
        report_failed_runs(folder)
        raise typer.Exit(1)


@app.command()
def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="An output folder.")],
    form: Annotated[Format, typer.Option("--format", help="html writes a page.")] = Format.table,
) -> None:
    """Print or write a report on stored results."""
    from noisyopt_cli.report.formats import render_report

    print(render_report(folder, form.value))


app.command()(reproduce)


@app.command()
def minimize(
    config: flags.Config,
    out: flags.Out = None,
    jobs: flags.CallJobs = None,
    count: flags.CallWorkers = None,
    seed: flags.Seed = None,
    assignments: flags.Set = None,
    as_json: flags.Json = False,
    fresh: flags.Fresh = False,
    backend: flags.Backend = flags.BackendName.local,
    scheduler: flags.Scheduler = None,
) -> None:
    """Optimise one simulator; running again resumes or goes on."""
    from noisyopt_cli.cli.simulator_verbs import run_single
    from noisyopt_cli.experiment.running.single_jobs import minimize_plan

    plan = flags.plan(config, assignments, seed=seed)
    workers = flags.call_workers(plan, jobs, count, backend, scheduler)
    run_single(minimize_plan, plan, out, workers, fresh, as_json)


@app.command()
def ask(
    config: flags.Config,
    count: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Calls to have open.  [default: the method's batch]"),
    ] = None,
    out: flags.Out = None,
    assignments: flags.Set = None,
) -> None:
    """Print calls to make by hand, as a sheet to fill in."""
    from noisyopt_cli.cli.sheet_verbs import print_sheet

    print_sheet(flags.plan(config, assignments), out, count)


@app.command()
def tell(
    config: flags.Config,
    sheets: Annotated[list[Path], typer.Argument(metavar="SHEET...", help="Filled CSV files.")],
    out: flags.Out = None,
    assignments: flags.Set = None,
    as_json: flags.Json = False,
    correct: Annotated[
        bool, typer.Option("--correct", help="Let rows replace calls that were told before.")
    ] = False,
) -> None:
    """Log the results in a sheet, and print the answer so far."""
    from noisyopt_cli.cli.sheet_verbs import take_sheets

    take_sheets(flags.plan(config, assignments), out, sheets, correct, as_json)


@app.command()
def select(
    config: flags.Config,
    out: flags.Out = None,
    jobs: flags.CallJobs = None,
    count: flags.CallWorkers = None,
    seed: flags.Seed = None,
    assignments: flags.Set = None,
    as_json: flags.Json = False,
    fresh: flags.Fresh = False,
    backend: flags.Backend = flags.BackendName.local,
    scheduler: flags.Scheduler = None,
) -> None:
    """Pick the best of a few candidate systems."""
    from noisyopt_cli.cli.simulator_verbs import run_single
    from noisyopt_cli.experiment.running.single_jobs import select_plan

    plan = flags.plan(config, assignments, seed=seed)
    workers = flags.call_workers(plan, jobs, count, backend, scheduler)
    run_single(select_plan, plan, out, workers, fresh, as_json)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write.")] = Path(),
) -> None:
    """Write a config and a simulator to start from."""
    from noisyopt_cli.cli.starter import write_starter

    print(write_starter(folder))


@app.command()
def validate(config: flags.Config, assignments: flags.Set = None) -> None:
    """Check a config and make one trial call of each problem."""
    from noisyopt_cli.cli.validate import try_each_problem

    try_each_problem(flags.plan(config, assignments))


@app.command("list")
def list_built_ins() -> None:
    """List the algorithms and problems, with their options."""
    from noisyopt_cli.cli.printing import describe_built_ins

    print(describe_built_ins())


@app.command()
def schema() -> None:
    """Print the JSON Schema of a config, for editors."""
    import json

    from noisyopt_cli.experiment.config.schema import config_schema

    print(json.dumps(config_schema(), indent=2))


def main() -> None:
    """The `noisyopt` command."""
    with clear_errors():
        app(prog_name="noisyopt")
