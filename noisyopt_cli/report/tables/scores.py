"""The tables of a folder of `run`."""

from collections import Counter
from typing import Any

import numpy as np

from noisyopt_cli.report.document import Document, Entry, Number, Table
from noisyopt_cli.report.tables.naming import name_rows, phrase
from noisyopt_cli.report.tables.significance import LEVEL, MOST_PAIRED
from noisyopt_cli.report.tables.summary import Row, Summary
from noisyopt_cli.report.text import (
    DIGITS,
    STDERR_DIGITS,
    counted,
    format_interval,
    format_number,
    telling_digits,
)
from noisyopt_cli.storage.store import to_json

ESTIMATE_DIGITS = 6  # where no standard error tells how many to show
NUMERIC_KEYS = ("dim", "variance", "budget")
CSV_HEADER = (
    *("problem", "dim", "variance", "budget", "settings", "algorithm", "measure", "better"),
    *("mean", "stderr", "low", "high", "median", "evaluations"),
    *("succeeded", "failed", "attempted", "leading", "p_value"),
)


def scores_document(summary: Summary) -> Document:
    """A table for each measure, and what is needed to read them."""
    groups: dict[tuple[str, str], list[Row]] = {}
    for row in sorted(summary.rows, key=lambda row: not row.measure):
        groups.setdefault((row.measure, row.better), []).append(row)
    tables = [_table(summary, rows) for rows in groups.values()]
    if constrained := [row for row in summary.rows if row.constrained]:
        tables.append(_feasible_table(summary, constrained))
    results = summary.results
    lead = (
        f"{counted(len(summary.labels), 'algorithm')} on "
        f"{counted(len(summary.rows), 'problem setting')}, "
        f"{counted(results.replications, 'replication')}, seed {results.seed}."
    )
    return Document(results.name, lead, tables, [*_test_notes(summary), *_run_notes(summary)])


def _table(summary: Summary, rows: list[Row]) -> Table:
    names = name_rows(rows)
    body = [
        [
            *(_key(key, values[index]) for key, values in names.columns.items()),
            *(_score(row, algorithm) for algorithm in range(len(row.cells))),
        ]
        for index, row in enumerate(rows)
    ]
    spread = " (standard error)" if any(max(row.succeeded) > 1 for row in rows) else ""
    title = {
        "error": f"Mean error{spread}; lower is better",
        "estimate": f"Mean estimate{spread}; {rows[0].better} is better",
        "": "No run has succeeded yet",
    }[rows[0].measure]
    caption = [f"All rows: {phrase(names.shared)}."] if names.shared else []
    if rows[0].measure == "estimate":
        caption.append("No optimum is known, so this is the objective at each run's answer.")
    header = [*names.columns, *summary.labels]
    return Table(title, header, body, len(names.columns), " ".join(caption))


def _feasible_table(summary: Summary, rows: list[Row]) -> Table:
    names = name_rows(rows)
    body = [
        [
            *(_key(key, values[index]) for key, values in names.columns.items()),
            *(Number(f"{np.nansum(each):.0f}/{np.isfinite(each).sum()}") for each in row.feasible),
        ]
        for index, row in enumerate(rows)
    ]
    caption = "An answer that breaks a limit can have a better estimate than any that keeps it."
    header = [*names.columns, *summary.labels]
    return Table("Feasible answers", header, body, len(names.columns), caption)


def _key(key: str, value: str) -> Entry:
    return Number(value) if key in NUMERIC_KEYS else value


def _score(row: Row, algorithm: int) -> Number:
    estimate, succeeded = row.estimates[algorithm], row.succeeded[algorithm]
    attempted = row.scores.shape[1]
    digits = DIGITS
    low, high = estimate.interval()
    if row.measure == "error":
        low = max(low, 0.0)
    else:
        digits = telling_digits(estimate.mean, estimate.stderr, ESTIMATE_DIGITS)
    return Number(
        format_number(estimate.mean, digits) or "-",
        format_number(estimate.stderr, STDERR_DIGITS),
        format_interval(low, high, digits),
        f"{succeeded}/{attempted}" if succeeded < attempted else "",
        algorithm in row.leading,
        bool(row.leading) and row.mean_losses[algorithm] == np.nanmin(row.mean_losses),
    )


def _test_notes(summary: Summary) -> list[str]:
    if summary.results.replications == 1:
        return ["One replication gives no standard error and no test of differences."]
    measures = {row.measure for row in summary.rows if row.p_values}
    if not measures:
        return []
    scales = {"error": "log errors", "estimate": "estimates"}
    tested = " or ".join(scales[measure] for measure in sorted(measures))
    return [
        f"Test: two-sided t-test on {tested}, paired by replication, at {LEVEL:.0%} after "
        "Holm's correction for all pairs of algorithms in the row."
    ]


def _run_notes(summary: Summary) -> list[str]:
    planned = sum(row.scores.size for row in summary.rows)
    stored = int(sum(row.stored.sum() for row in summary.rows))
    succeeded = sum(sum(row.succeeded) for row in summary.rows)
    if succeeded == planned:
        return []
    counts = {"succeeded": succeeded, "failed": stored - succeeded, "not run yet": planned - stored}
    listed = ", ".join(f"{count:,} {state}" for state, count in counts.items() if count)
    return [
        f"Counts in square brackets are succeeded/attempted. Of {counted(planned, 'run')}: "
        f"{listed}. Means and tests use the successful runs only."
    ]


def wins_table(summary: Summary) -> list[Table]:
    """How often each algorithm clearly beats each other one, if that could be tested."""
    labels = summary.labels
    tested = [row for row in summary.rows if row.p_values]
    if not tested or len(labels) > MOST_PAIRED:
        return []
    wins = Counter(pair for row in tested for pair in row.differences.clear)
    rows: list[list[Entry]] = [
        [label, *(Number("-" if a == b else str(wins[a, b])) for b in range(len(labels)))]
        for a, label in enumerate(labels)
    ]
    caption = (
        f"On how many of {counted(len(tested), 'problem setting')} the algorithm of the row is "
        "clearly better than that of the column."
    )
    return [Table("Wins by pair of algorithms", ["algorithm", *labels], rows, caption=caption)]


def scores_csv(summary: Summary) -> list[list[Any]]:
    """A header, and a line for each algorithm on each problem setting."""
    any_constrained = any(row.constrained for row in summary.rows)
    lines: list[list[Any]] = [[*CSV_HEADER, *["feasible"] * any_constrained]]
    for row in summary.rows:
        keys = [*(row.columns[key] for key in CSV_HEADER[:4]), to_json(row.columns["settings"])]
        better = row.measure and row.better
        for index, label in enumerate(summary.labels):
            lines.append([*keys, label, row.measure, better, *_statistics(row, index)])
            if any_constrained:
                lines[-1].append(int(np.nansum(row.feasible[index])) if row.constrained else None)
    return lines


def _statistics(row: Row, index: int) -> list[Any]:
    estimate, succeeded = row.estimates[index], row.succeeded[index]
    scored = np.isfinite(row.scores[index])
    return [
        *(estimate.mean, estimate.stderr, *estimate.interval()),
        float(np.median(row.scores[index, scored])) if succeeded else None,
        float(row.evaluations[index, scored].mean()) if succeeded else None,
        *(succeeded, int(row.stored[index].sum()) - succeeded, len(scored)),
        index in row.leading if row.leading else None,
        row.p_values.get(index),
    ]
