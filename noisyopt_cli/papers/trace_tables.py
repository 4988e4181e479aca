"""Tables that follow a single run. Being one random draw, their cells are only illustrative."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from noisyopt_cli.papers.catalog import Column, Key, Table
from noisyopt_cli.papers.entries import Entry
from noisyopt_cli.papers.exact_tables import exact_entry
from noisyopt_cli.papers.runs import Runs, Trace, find_runs
from noisyopt_cli.papers.verdicts import Verdict

LAST = -1
LIMIT_ROW = ("inf",)


def stopping_entries(table: Table, runs: Sequence[Runs]) -> Iterator[Entry]:
    """WSC 2006, Table 1: the longest run at the paper's iterations, then where each rule stops."""
    traces = {label: _traces(table, runs, label) for label in table.stops}
    longest = {
        column: max((each[column] for each in traces.values()), key=_last_iteration)
        for column in table.columns
    }
    for key in table.rows:
        yield from _row(table, key, key, longest, int(key[0]))
    for label, own in traces.items():
        yield from _row(table, (label,), (table.stops[label],), own)


def growth_entries(table: Table, runs: Sequence[Runs]) -> Iterator[Entry]:
    """VNSP, Table 1: the paper's iterations, those at which our N changes, and our last."""
    traces, iterations = _traces(table, runs, "vnsp"), {int(key[0]) for key in table.rows}
    for trace in traces.values():
        changes = trace["iteration"][1:][np.diff(trace["replications"]) > 0]
        iterations |= {*map(int, changes), _last_iteration(trace)}
    for iteration in sorted(iterations):
        key = (str(iteration),)
        yield from _row(table, key, key, traces, iteration)


def point_count_entries(table: Table, runs: Sequence[Runs]) -> Iterator[Entry]:
    """VNSP's text: what UOBYQA takes without noise."""
    (key,) = table.rows
    yield from _row(table, key, key, _traces(table, runs, "uobyqa"))


def sample_path_entries(table: Table, runs: Sequence[Runs]) -> Iterator[Entry]:
    """VNSP, Table 2: where each N ends on one sample path, then the exact optimum."""
    for key in table.rows:
        if key != LIMIT_ROW:
            yield from _row(table, key, key, _traces(table, runs, f"SP replications={key[0]}"))
    optimum = runs[0].cell.case.problem.optimum()
    assert optimum is not None
    assert optimum.x is not None
    for column, exact in zip(table.columns, [*optimum.x.tolist(), optimum.value], strict=True):
        yield exact_entry(table, LIMIT_ROW, column, exact)


def _traces(table: Table, runs: Sequence[Runs], algorithm: str) -> dict[Column, Trace]:
    """For each column, the run of its variant of the algorithm."""
    return {column: find_runs(runs, column.label(algorithm)).trace() for column in table.columns}


def _last_iteration(trace: Trace) -> int:
    return int(trace["iteration"][LAST])


def value_at(trace: Trace, field: str, iteration: int | None) -> float:
    """At the last step up to an iteration, or at the end; NaN if the run had ended before."""
    if iteration is None:
        return float(trace[field][LAST])
    if iteration > _last_iteration(trace):
        return math.nan
    return float(trace[field][trace["iteration"] <= iteration][LAST])


def _row(
    table: Table, key: Key, printed: Key, traces: dict[Column, Trace], iteration: int | None = None
) -> Iterator[Entry]:
    for column, trace in traces.items():
        measured, published = (
            value_at(trace, column.field, iteration),
            table.published(printed, column),
        )
        yield Entry(table, key, column, published, measured, Verdict.ILLUSTRATIVE)
