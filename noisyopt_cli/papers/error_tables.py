"""Tables whose cells sum up the errors of many runs."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from noisyopt_cli.experiment.config.plan import Case
from noisyopt_cli.papers.catalog import Column, Key, Table
from noisyopt_cli.papers.entries import Entry, Sample
from noisyopt_cli.papers.runs import Runs, find_runs
from noisyopt_cli.papers.verdicts import (
    Verdict,
    is_possible_variance,
    judge,
    summarise,
    ten_run_range,
)


def error_entries(table: Table, runs: Sequence[Runs]) -> Iterator[Entry]:
    """Every cell, with the range of a 10-run result."""
    for key in table.rows:
        for column in table.columns:
            own = [each for each in runs if _row_of(each.cell.case, table) == key]
            yield _entry(table, key, column, find_runs(own, column.label()))


def _row_of(case: Case, table: Table) -> Key:
    values = {
        "problem": case.label,
        "n": case.dim,
        "M": case.dim,
        "variance": f"{getattr(case.problem, 'variance', 0):g}",
        "budget": case.budget,
    }
    return tuple(str(values[name]) for name in table.keys)


def _is_impossible(table: Table, key: Key, column: Column) -> bool:
    return column.statistic == "variance" and not all(
        is_possible_variance(table.published(key, column), table.published(key, other))
        for other in table.columns
        if other.algorithm == column.algorithm and other.statistic == "mean"
    )


def _entry(table: Table, key: Key, column: Column, runs: Runs) -> Entry:
    succeeded = runs.rows["status"] == "ok"
    by_replication = runs.rows["error"].where(succeeded).to_numpy(dtype=float)
    errors = by_replication[~np.isnan(by_replication)]
    measured = low = high = math.nan
    if len(errors) > 1:
        measured = float(summarise(errors, column.statistic))
        low, high = ten_run_range(errors, column.statistic)
    published = table.published(key, column)
    if column.stand_in:
        verdict = Verdict.STAND_IN
    elif _is_impossible(table, key, column):
        verdict = Verdict.IMPOSSIBLE
    elif table.is_derived(key, column):
        verdict = Verdict.DERIVED
    else:
        verdict = judge(published, low, high) if published else Verdict.ILLUSTRATIVE
    return Entry(
        *(table, key, column, published, measured, verdict, low, high),
        distance=float(runs.rows["distance"][succeeded].mean()),
        sample=Sample(runs.results.name, runs.cell, by_replication),
    )
