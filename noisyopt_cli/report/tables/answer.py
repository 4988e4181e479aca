"""The tables of a folder of `minimize` or `select`."""

import math
from typing import Any

from noisyopt_cli.report.document import Document, Entry, Number, Table
from noisyopt_cli.report.tables.estimates import DIGITS, estimate_cells
from noisyopt_cli.report.tables.goals import is_unfinished, sections_of
from noisyopt_cli.report.tables.limits import limit_names, limits_table
from noisyopt_cli.report.tables.outcome import describe_outcome, show_point, show_value
from noisyopt_cli.report.text import (
    STDERR_DIGITS,
    counted,
    format_number,
    one_line,
    telling_digits,
    typed_variables,
)

Outcome = dict[str, Any]


def outcome_text(outcome: Outcome) -> str:
    """What the command itself printed."""
    return describe_outcome(_printable(outcome))


def _printable(value: Any) -> Any:
    if isinstance(value, dict):
        return {one_line(key): _printable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_printable(item) for item in value]
    return one_line(value) if isinstance(value, str) else value


def outcome_document(outcome: Outcome) -> Document:
    """The answer and how good it is."""
    failed = f", of which {outcome['failures']:,} failed" if outcome["failures"] else ""
    is_running = is_unfinished(outcome)
    state = "So far" if is_running else "Stopped"
    ending = f"{counted(outcome['nfev'], 'call')}{failed}. {state}: {outcome['message']}."
    if outcome["command"] == "select":
        return Document(outcome["problem"], ending, [_candidates(outcome)])
    own, tables = sections_of(outcome), []
    if "answer" not in own.without:
        title = "Answer so far" if is_running else "Answer"
        tables.append(Table(title, ["variable", "value"], variable_rows(typed_variables(outcome))))
    rows = [
        *[_estimate(own.value_name, outcome["fun"], outcome["interval"])]
        * ("value" not in own.without),
        *[_estimate("gain over start", outcome["gain"], outcome["gain_interval"])]
        * ("gain" not in own.without),
    ]
    if rows:
        title = f"Objective at the answer; {'higher' if outcome['maximize'] else 'lower'} is better"
        caption = f"From {counted(outcome['replications'], 'fresh call')} at the answer."
        tables.append(Table(title, ["quantity", "estimate", "95% interval"], rows, caption=caption))
    tables += own.tables
    if outcome.get("limits") and "limits" not in own.without:
        tables.append(limits_table(outcome["limits"]))
    if (metrics := outcome.get("metrics")) and "metrics" not in own.without:
        rows = [_estimate(name, each["mean"], each["interval"]) for name, each in metrics.items()]
        tables.append(Table("Metrics at the answer", ["metric", "mean", "95% interval"], rows))
    if basins := outcome.get("basins"):
        rows = [
            [show_point(each["variables"]), Number(show_value(each["value"], 4))] for each in basins
        ]
        caption = "The answer's is first. Values are the model's, not from fresh calls."
        tables.append(Table("Basins found", ["best point", "value"], rows, caption=caption))
    return Document(outcome["problem"], f"By {outcome['algorithm']}, in {ending}", tables)


def variable_rows(variables: dict[str, Any]) -> list[list[Entry]]:
    """A name and a value each."""
    return [
        [name, value if isinstance(value, str) else Number(show_value(value))]
        for name, value in variables.items()
    ]


def _known(value: float | None) -> float:
    return math.nan if value is None else value


def _estimate(name: str, mean: float | None, interval: list[float | None]) -> list[Entry]:
    return [name, *estimate_cells(mean, interval)]


def _candidate_lines(outcome: Outcome) -> list[tuple[Any, ...]]:
    columns = (outcome[name] for name in ("candidates", "means", "stderrs", "counts"))
    return list(zip(*columns, strict=True))


def _candidates(outcome: Outcome) -> Table:
    rows: list[list[Entry]] = []
    for name, mean, stderr, count in _candidate_lines(outcome):
        text = format_number(mean, telling_digits(_known(mean), _known(stderr), DIGITS))
        rows.append(
            [name, Number(text or "-", format_number(stderr, STDERR_DIGITS)), Number(str(count))]
        )
    choice = "None could be chosen."
    if outcome["success"]:
        choice = f"Chosen: {outcome['name']}. The chance that it is best is {outcome['pcs']:.3f}."
    return Table(
        "Candidates", ["candidate", "mean (standard error)", "calls"], rows, caption=choice
    )


def outcome_csv(outcome: Outcome) -> list[list[Any]]:
    """A header, and a line for each candidate, or for each number of an optimisation."""
    if outcome["command"] == "select":
        chosen = outcome["name"] if outcome["success"] else None
        return [
            ["candidate", "mean", "stderr", "calls", "chosen"],
            *([*line, line[0] == chosen] for line in _candidate_lines(outcome)),
        ]
    limits = outcome.get("limits", [])
    return [
        ["kind", "name", "value", "low", "high"],
        *(
            ["variable", name, value, None, None]
            for name, value in typed_variables(outcome).items()
        ),
        ["estimate", "value", outcome["fun"], *outcome["interval"]],
        ["estimate", "gain", outcome["gain"], *outcome["gain_interval"]],
        *(
            ["metric", name, metric["mean"], *metric["interval"]]
            for name, metric in outcome.get("metrics", {}).items()
        ),
        *(
            [f"limit {limit['verdict']}", name, limit["estimate"], *limit["interval"]]
            for name, limit in zip(limit_names(limits), limits, strict=True)
        ),
        *map(list, sections_of(outcome).csv_rows),
        ["count", "calls", outcome["nfev"], None, None],
        ["count", "failures", outcome["failures"], None, None],
    ]
