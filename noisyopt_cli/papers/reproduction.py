"""Run the configs behind a paper's tables, and set the results beside the published numbers."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Literal

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.executors.workers import Workers
from noisyopt_cli.experiment.config.loading import load_plan
from noisyopt_cli.experiment.running.runner import Progress, run_plan
from noisyopt_cli.papers import error_tables, exact_paths, exact_tables, trace_tables
from noisyopt_cli.papers.catalog import Paper, Table
from noisyopt_cli.papers.entries import Entry, comparison_frame
from noisyopt_cli.papers.runs import Runs, load_runs
from noisyopt_cli.report.tables.agreement import Agreement, agreements

REFERENCE_RUNS = 20  # the most in a cell; a reference has twice the runs of its config

ENTRIES_BY_KIND: dict[str, Callable[[Table, Sequence[Runs]], Iterator[Entry]]] = {
    "errors": error_tables.error_entries,
    "stopping-trace": trace_tables.stopping_entries,
    "growth-trace": trace_tables.growth_entries,
    "points-sampled": trace_tables.point_count_entries,
    "sample-paths": trace_tables.sample_path_entries,
    "replication-rule": exact_tables.rule_entries,
    "exact-paths": exact_paths.exact_path_entries,
    "points": exact_tables.point_entries,
}


def _no_progress(config: str) -> AbstractContextManager[Progress]:
    return nullcontext(lambda done, total: None)


@dataclass(frozen=True)
class Settings:
    """How to run. `replications` changes only the tables that sum up many runs."""

    workers: Workers
    seed: int | None = None
    replications: int | None = None
    fresh: bool = False
    purpose: Literal["report", "check", "reference"] = "report"
    progress: Callable[[str], AbstractContextManager[Progress]] = _no_progress


@dataclass(frozen=True)
class Comparison:
    """One table, ours beside the paper's."""

    table: Table
    entries: list[Entry]
    runs: list[Runs]

    @cached_property
    def agreements(self) -> list[Agreement]:
        """The measure of the whole table and of its parts, if it has a control."""
        return list(agreements(comparison_frame(self.entries)))


@dataclass(frozen=True)
class Reproduction:
    """The tables of one paper."""

    paper: Paper
    comparisons: list[Comparison]

    @property
    def entries(self) -> list[Entry]:
        """The cells of all its tables."""
        return [entry for comparison in self.comparisons for entry in comparison.entries]

    @property
    def runs(self) -> list[Runs]:
        """The runs behind all its tables."""
        return [runs for comparison in self.comparisons for runs in comparison.runs]

    @property
    def failed_folders(self) -> list[Path]:
        """The output folders that hold a failed run."""
        failed = [runs for runs in self.runs if (runs.rows["status"] != "ok").any()]
        return list(dict.fromkeys(runs.results.folder for runs in failed))


def reproduce(paper: Paper, folder: Path, settings: Settings) -> Reproduction:
    """Run each config into a sub-folder of its name, resuming what is stored there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot use {folder} as the output folder: {error.strerror}") from None
    return Reproduction(paper, [_compare(table, folder, settings) for table in paper.tables])


def _compare(table: Table, folder: Path, settings: Settings) -> Comparison:
    runs: list[Runs] = []
    for config in table.configs:
        plan = load_plan(config, _overrides(table, config, settings))
        if table.kind == "errors":
            shown = {column.label() for column in table.columns}
            plan = replace(plan, algorithms=[one for one in plan.algorithms if one.label in shown])
        if not plan.algorithms:
            continue
        with settings.progress(plan.name) as progress:
            run_plan(plan, folder / plan.name, settings.workers, settings.fresh, progress)
        runs += load_runs(plan, folder / plan.name)
    return Comparison(table, list(ENTRIES_BY_KIND[table.kind](table, runs)), runs)


def _usual_runs(table: Table, config: Path, settings: Settings) -> int | None:
    if settings.purpose == "reference":
        return min(2 * load_plan(config).config.replications, REFERENCE_RUNS)
    return table.check_replications.get(config.stem) if settings.purpose == "check" else None


def _overrides(table: Table, config: Path, settings: Settings) -> list[str]:
    keys = {"seed": settings.seed}
    if table.kind == "errors":
        keys["replications"] = settings.replications or _usual_runs(table, config, settings)
    return [f"{key}={value}" for key, value in keys.items() if value is not None]
