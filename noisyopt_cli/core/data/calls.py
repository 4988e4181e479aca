"""Interpret one table as calls: points, values, metrics, seeds and failures."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from noisyopt_cli.core.data.columns import FORMS, OWN_COLUMNS, Header, folded, tidy
from noisyopt_cli.core.data.exports import finished_trials
from noisyopt_cli.core.data.numbers import read_columns
from noisyopt_cli.core.data.old_value import metric_for_value
from noisyopt_cli.core.data.table import Table
from noisyopt_cli.core.errors import InputError, suggestion
from noisyopt_cli.core.space import Space
from noisyopt_cli.core.streams import NO_SEED
from noisyopt_cli.numerics.arrays import Array, BoolArray, IntArray

MAX_SEED_DIGITS = 18  # so that it fits 64 bits
NO_FAILURE = re.compile(r"|-|0([.,]0*)?|false|no|none|null|nan|n/?a|ok")
SEED = re.compile(r"(\d{1,3}(?:[.,'\s]\d{3})+|\d+)(?:[.,]0*)?")


@dataclass(frozen=True)
class Data:
    """Calls made elsewhere, in the user's units and sign."""

    points: Array
    values: Array  # NaN if the call failed, or if only the metrics can give its value
    metrics: dict[str, Array]  # a series has a row a call, padded with NaN
    seeds: IntArray  # NO_SEED where none is known
    failures: list[str]  # empty for a call that succeeded
    notes: tuple[str, ...] = ()
    scenarios: list[str] = field(default_factory=list)  # each call's name for it, or empty text
    rows: Sequence[Any] = ()  # those of one table that the calls were read from

    def __len__(self) -> int:
        return len(self.points)


def read_calls(table: Table, space: Space, objective: Sequence[str], strict: bool = False) -> Data:
    """The calls of a table, given the objective's metrics. If `strict`, other choices are slips."""
    header = Header(table.header)
    variables = header.claim_variables(space.labels)
    metrics = header.claim(list(dict.fromkeys([*objective, *space.limit_metrics])), "metric")
    own = header.claim([*OWN_COLUMNS, "scenario"])
    from_metrics = bool(objective) and all(name in metrics for name in objective)
    needed = [label for label, unit in zip(space.labels, space.unit, strict=True) if unit]
    missing = [label for label in needed if label not in variables]
    missing += [name for name in space.limit_metrics if name not in metrics]
    if not from_metrics and "value" not in own:
        missing += [name for name in objective if name not in metrics] or ["value"]
    if missing:
        raise InputError(_describe_missing(missing, header, table.header))
    sources = [metrics[name] for name in objective] if from_metrics else [own["value"]]
    notes: list[str] = []
    table, failed = finished_trials(table, header, list(variables.values()), notes)
    _check_lengths(table, max([*variables.values(), *sources]))

    choices = {variables[k]: each for k, each in space.text_choices.items() if k in variables}
    numeric = {*variables.values(), *metrics.values(), *sources} - choices.keys()
    others = _other_metrics(header, taken=set(metrics))
    optional = [*others.values(), own.get("value", sources[0])]
    may_be_series = {*others.values(), *(metrics[name] for name in objective if name in metrics)}
    may_be_series -= {metrics[name] for name in space.limit_metrics}
    numbers = read_columns(table, sorted(numeric), optional, may_be_series)
    metrics |= {name: column for name, column in others.items() if column in numbers}
    if not from_metrics:
        columns = {name: numbers[at] for name, at in metrics.items() if numbers[at].ndim == 1}
        is_ours = own.keys() >= {*OWN_COLUMNS}
        values = numbers[own["value"]]
        if name := metric_for_value(values, columns, objective, space.limit_metrics, is_ours):
            sources = [metrics[name]]
            notes.append(f"its `value` is that of another objective, so {name!r} is used")
    points = np.tile(space.start, (len(table.rows), 1))
    for index, label in enumerate(space.labels):
        if (column := variables.get(label)) in choices:
            points[:, index] = _read_choices(
                table, column, choices[column], None if strict else notes
            )
        elif column is not None:
            points[:, index] = numbers[column]
    kept = _complete_rows(table, points, [c for c in variables.values() if c in numeric], numbers)
    if len(kept) and not kept.any():
        raise InputError(notes[0] if notes else "no row has a value for every variable")

    reasons = read_failures(table, own.get("failure"))
    failures = [reason or state for reason, state in zip(reasons, failed, strict=True)]
    for column in sources:
        blank = np.isnan(numbers[column])
        for row in np.flatnonzero(blank if blank.ndim == 1 else blank.all(axis=1)):
            failures[row] = failures[row] or f"has no number for {tidy(table.header[column])!r}"
    is_lone = len(sources) == 1 and numbers[sources[0]].ndim == 1
    column = sources[0] if is_lone else own.get("value", -1)
    values = numbers.get(column, np.full(len(points), np.nan))
    scenarios = table.cells(own["scenario"]) if "scenario" in own else [""] * len(points)
    return Data(
        points[kept],
        np.where([bool(failure) for failure in failures], np.nan, values)[kept],
        {name: numbers[each][kept] for name, each in metrics.items()},
        read_whole_numbers(table, own.get("seed"))[kept],
        list(itertools.compress(failures, kept)),
        tuple(notes),
        list(map(tidy, itertools.compress(scenarios, kept))),
        list(itertools.compress(table.rows, kept)),
    )


def _describe_missing(missing: list[str], header: Header, cells: list[str]) -> str:
    spare = {folded(cell): tidy(cell) for cell in header.unclaimed.values()}
    parts = []
    for name in dict.fromkeys(missing):
        longer = [cell for key, cell in spare.items() if key.startswith(folded(name) + " ")]
        close = re.fullmatch(r"did you mean '(.*)'\?", suggestion(name, spare))
        guess = longer[0] if longer else spare.get(close[1]) if close else None
        parts.append(repr(name) + (f" (if that is {guess!r}, rename it)" if guess else ""))
    shown = ", ".join(repr(tidy(cell)[:40]) for cell in cells[:20])
    advice = " (name the one to optimise under `objective`)" * ("value" in missing and bool(spare))
    return f"has no column {' or '.join(parts)}; the headers found are {shown or 'none'}{advice}"


def _other_metrics(header: Header, taken: set[str]) -> dict[str, int]:
    names = {tidy(cell).removesuffix(" (metric)"): i for i, cell in header.unclaimed.items()}
    return {k: i for k, i in names.items() if k and k not in taken and not k.startswith("Unnamed:")}


def _check_lengths(table: Table, last_needed: int) -> None:
    for row, length in enumerate(table.lengths):
        if length <= last_needed:
            raise InputError(
                f"row {table.rows[row]}: has {length} of {len(table.header)} cells, starting "
                f"{table.columns[0][row][:40]!r}; complete it or delete it"
            )


def _read_choices(table: Table, column: int, choices: list[Any], notes: list[str] | None) -> Array:
    """The index of each cell's choice; NaN, with a note, for one that the problem lacks."""
    cells, texts = table.cells(column), ["" if c is None else str(c) for c in choices]
    indices = {}
    for cell in dict.fromkeys(cells):
        for form in (*FORMS, _as_number):
            if matches := [i for i, text in enumerate(texts) if form(text) == form(cell)]:
                break
        if len(matches) > 1:
            either = " or ".join(repr(choices[index]) for index in matches)
            table.fail(cells.index(cell), column, f"{cell!r} could be {either}")
        indices[cell] = matches[0] if matches else np.nan
    found = np.array([indices[cell] for cell in cells], dtype=float)
    if len(unknown := np.flatnonzero(np.isnan(found))):
        cell, name = tidy(cells[unknown[0]]), tidy(table.header[column])
        if notes is None:
            table.fail(unknown[0], column, f"{cell!r} is no choice; {suggestion(cell, texts)}")
        notes.append(
            f"left out {len(unknown)} of {len(cells)} rows, whose {name!r} is not among the "
            f"choices, such as {cell!r} in row {table.rows[unknown[0]]}; {suggestion(cell, texts)}"
        )
    return found


def _as_number(cell: str) -> float:
    """A spreadsheet drops the zeros of a choice such as 007; NaN for other text."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return float("nan")


def _complete_rows(
    table: Table, points: Array, columns: list[int], numbers: Mapping[int, Array]
) -> BoolArray:
    """Rows with a value for every variable. One with none, as a line of totals, is no call."""
    blank = np.isnan([numbers[column] for column in columns]).reshape(len(columns), len(points))
    given = np.isfinite(points).sum(axis=1) > points.shape[1] - len(columns)
    for row in np.flatnonzero(blank.any(axis=0) & (given | (len(columns) == 1))):
        table.fail(int(row), columns[blank[:, row].argmax()], "a variable needs a finite value")
    return np.asarray(np.isfinite(points).all(axis=1))


def read_failures(table: Table, column: int | None) -> list[str]:
    if column is None:
        return [""] * len(table.rows)
    cells, reasons = table.cells(column), {}
    for cell in dict.fromkeys(cells):
        reasons[cell] = "" if NO_FAILURE.fullmatch(tidy(cell).lower()) else tidy(cell)
        if reasons[cell] and abs(_as_number(cell) - 1) > 0:
            cause = f"{cell!r} is no reason for a failure; if it is a metric, rename the column"
            table.fail(cells.index(cell), column, cause)
    return [reasons[cell] for cell in cells]


def read_whole_numbers(table: Table, column: int | None) -> IntArray:
    """NO_SEED for a seed that a spreadsheet has cut to 1.2E+09, as for any other text."""
    if column is None:
        return np.full(len(table.rows), NO_SEED, dtype=np.int64)
    return np.array([_as_seed(cell) for cell in table.cells(column)], dtype=np.int64)


def _as_seed(cell: str) -> int:
    if not cell.isdecimal():
        match = SEED.fullmatch(tidy(cell))
        cell = re.sub(r"\D", "", match[1]) if match else ""
    return int(cell) if 0 < len(cell) <= MAX_SEED_DIGITS else NO_SEED
