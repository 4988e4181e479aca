"""The text of `--dry-run`, `list` and failed runs."""

import dataclasses
import sys
import textwrap
from collections import Counter
from pathlib import Path

from tabulate import tabulate

from noisyopt_cli.core.lowest_mean import UNNAMED
from noisyopt_cli.core.options import default_of
from noisyopt_cli.experiment.config.plan import Plan
from noisyopt_cli.experiment.config.schema import summary
from noisyopt_cli.problems import catalog as problems
from noisyopt_cli.report.text import counted, one_line
from noisyopt_cli.solvers import catalog as solvers
from noisyopt_cli.storage.results import stored_rows
from noisyopt_cli.storage.store import reading, to_json

WIDTH = 80
NAME_WIDTH = 26
SETTINGS_WIDTH = 40
SHOWN_CASES = 50
SHOWN_FAILURES = 3


def describe_plan(plan: Plan, folder: Path) -> str:
    """What `run` would do."""
    rows = [
        [
            *(one_line(case.label), case.dim, getattr(case.problem, "variance", None), case.budget),
            one_line(" ".join(f"{k}={v}" for k, v in case.settings.items()))[:SETTINGS_WIDTH],
        ]
        for case in plan.cases[:SHOWN_CASES]
    ]
    header = ["problem", "dim", "variance", "budget", "settings"]
    lines = [tabulate(rows, header, disable_numparse=True)]
    if len(plan.cases) > SHOWN_CASES:
        lines.append(f"... and {len(plan.cases) - SHOWN_CASES} more")
    replications = plan.config.replications
    calls = sum(case.budget for case in plan.cases) * len(plan.algorithms) * replications
    return "\n".join(
        [
            *lines,
            "",
            f"algorithms    {', '.join(one_line(each.label) for each in plan.algorithms)}",
            f"replications  {replications}, from seed {plan.config.seed}",
            f"in all        {plan.run_count} runs, at most {calls} calls before scoring",
            f"output        {folder}",
        ]
    )


def describe_built_ins() -> str:
    """Every algorithm and problem, with its options and their defaults."""
    sections: dict[str, dict[str, type]] = {
        "Algorithms": {name: solvers.solver_class(name) for name in solvers.BUILT_IN},
        "Algorithms from the peers extra": {
            name: solvers.solver_class(name) for name in solvers.PEERS
        },
        "Problems": {name: problems.problem_class(name) for name in problems.BUILT_IN},
    }
    return "\n\n".join(
        "\n".join([title, *(_entry(name, kind) for name, kind in kinds.items())])
        for title, kinds in sections.items()
    )


def _entry(name: str, kind: type) -> str:
    options = " ".join(
        field.name
        if (default := default_of(field)) is dataclasses.MISSING
        else f"{field.name}={to_json(default).strip(chr(34))}"
        for field in dataclasses.fields(kind)
    )
    indent = " " * NAME_WIDTH
    paragraphs = [(f"  {name}".ljust(NAME_WIDTH), summary(kind)), (indent, options)]
    return "\n".join(
        textwrap.fill(
            text, WIDTH, initial_indent=first, subsequent_indent=indent, break_on_hyphens=False
        )
        for first, text in paragraphs
        if text
    )


def report_unnamed_answers(folder: Path) -> None:
    """Say on stderr which algorithms were scored at a point that they did not choose."""
    with reading(folder) as store:
        counts = Counter(
            row["algorithm"] for row in stored_rows(store) if UNNAMED in row["message"]
        )
    for algorithm, count in counts.items():
        print(
            f"note: {algorithm} named no answer in {counted(count, 'run')}, so it is scored at "
            "the point of its lowest mean",
            file=sys.stderr,
        )


def report_failed_runs(folder: Path) -> None:
    """Say on stderr why runs failed: the first failure of each of the first few cells."""
    counts: Counter[str] = Counter()
    with reading(folder) as store:
        for row in stored_rows(store):
            if row["status"] != "ok":
                counts[row["cell"]] += 1
                if counts[row["cell"]] == 1 and len(counts) <= SHOWN_FAILURES:
                    run = (
                        f"{row['algorithm']} on {row['problem']}, replication {row['replication']}"
                    )
                    print(f"error: {run}: {row['message']}", file=sys.stderr)
    print(
        f"Failed runs: {counts.total()}. runs.csv has each message; the same command retries them.",
        file=sys.stderr,
    )
