"""The sheet that `ask` writes, and what `tell` reads from it once it has been filled in."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from noisyopt_cli.core.data.calls import Data, read_calls, read_failures, read_whole_numbers
from noisyopt_cli.core.data.columns import Header, distinct, folded, tidy
from noisyopt_cli.core.data.numbers import TRUTHS
from noisyopt_cli.core.data.reader import header_score
from noisyopt_cli.core.data.table import Table, from_file
from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.goals.base import Goal
from noisyopt_cli.core.log import Call
from noisyopt_cli.core.replies import BARE, Reply
from noisyopt_cli.core.streams import NO_SEED
from noisyopt_cli.numerics.arrays import Array


class Row(NamedTuple):
    """A filled row. Its number and its seed are NO_SEED where they cannot be read."""

    place: str  # the file and the row, for a message
    number: int
    seed: int
    x: Array | None  # None if the sheet has no column for any variable
    scenario: str | None
    reply: Reply


class Sheet(NamedTuple):
    """The filled rows, and the places of those that still lack a result."""

    rows: list[Row]
    blank: list[str]


def result_names(goal: Goal) -> list[str]:
    """The columns to fill in."""
    is_bare = not goal.metrics and goal.space.objective is None
    return list(dict.fromkeys([*[BARE] * is_bare, *goal.metrics, *goal.space.limit_metrics]))


def sheet_of(goal: Goal, calls: Sequence[Call]) -> list[list[Any]]:
    """A header and a row for each call."""
    space, results, inputs = goal.space, result_names(goal), _input_names(goal)
    first = ["call", "seed", *["scenario"] * bool(goal.scenarios)]
    taken = {*first, "failure", *results}
    header = [*first, *(distinct(name, "variable", taken) for name in (*space.labels, *inputs))]
    header += [f"{name} (metric)" if name in first else name for name in results]
    rows: list[list[Any]] = [header]
    for call in calls:
        given = goal.parameters(call.x, call.scenario)
        own = [call.number, call.seed, goal.scenarios.names.get(call.scenario)][: len(first)]
        rows.append([*own, *space.typed(call.x), *map(given.get, inputs), *[None] * len(results)])
    return rows


def read_sheet(path: Path, goal: Goal) -> Sheet:
    """A row is filled once it has every result, or says that its call failed."""
    try:
        return _read(path, goal)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _input_names(goal: Goal) -> list[str]:
    parameters = (name for own in goal.scenarios.values() for name in own)
    return list(dict.fromkeys([*parameters, *goal.space.derived.texts]))


def _read(path: Path, goal: Goal) -> Sheet:
    space, names = goal.space, result_names(goal)
    table = from_file(path, lambda cells: header_score(cells, space, [*names, "call"]))
    header = Header(table.header)
    variables, results = header.claim_variables(space.labels), header.claim(names, "metric")
    own = header.claim(["call", "failure", "scenario"])
    inputs = header.claim(_input_names(goal), "variable")
    filled = _are_filled(table, list(results.values()), own.get("failure"))
    blank = [f"{path}, row {table.rows[row]}" for row, done in enumerate(filled) if not done]
    table = replace(table, lengths=()).only([row for row, done in enumerate(filled) if done])
    numbers = dict(zip(table.rows, read_whole_numbers(table, own.get("call")), strict=True))
    is_unplaced = "call" in own and not variables
    table = _with_start(table, goal) if is_unplaced else table
    data = read_calls(table, space, list(goal.metrics) or names[:1], strict=True)
    for row in (row for row, number in numbers.items() if number != NO_SEED):
        if row not in data.rows:
            raise InputError(f"row {row}: a variable needs a finite value")
    # Further columns are kept too, unless they would put in doubt which one is the objective.
    unread = {folded(table.header[column]) for column in inputs.values()}
    others = [name for name in data.metrics if goal.metrics and folded(name) not in unread]
    rows = [
        Row(
            f"{path}, row {row}",
            int(numbers[row]),
            int(data.seeds[at]),
            None if is_unplaced else data.points[at],
            goal.scenarios.label_of(data.scenarios[at])
            if "scenario" in own and goal.scenarios
            else None,
            _reply(data, at, names, others),
        )
        for at, row in enumerate(data.rows)
    ]
    return Sheet(rows, blank)


def _are_filled(table: Table, results: list[int], failure: int | None) -> list[bool]:
    """For each row: no result is blank, or one is the word for a failure."""
    columns = [[tidy(cell) for cell in table.cells(column)] for column in results]
    reasons = read_failures(table, failure)
    return [
        bool(reason) or all(cells) or any(cell and not _is_value(cell) for cell in cells)
        for reason, *cells in zip(reasons, *columns, strict=True)
    ]


def _is_value(cell: str) -> bool:
    return any(map(str.isdigit, cell)) or cell.lower() in TRUTHS


def _with_start(table: Table, goal: Goal) -> Table:
    """The reader of calls needs a point in each row."""
    start = goal.space.named(goal.space.start)
    columns = [[str(value)] * len(table.rows) for value in start.values()]
    header = [f"{label} (variable)" for label in start]
    return replace(table, header=[*table.header, *header], columns=[*table.columns, *columns])


def _reply(data: Data, row: int, needed: list[str], others: list[str]) -> Reply:
    if data.failures[row]:
        return Reply(math.nan, failure=f"was told as failed ({data.failures[row]})")
    if needed == [BARE] and not others:
        return Reply(float(data.values[row]))
    given = [name for name in others if not np.isnan(data.metrics[name][row]).all()]
    return Reply.of({name: _unpadded(data.metrics[name][row]) for name in (*needed, *given)})


def _unpadded(cell: Array) -> Array:
    return cell[: np.flatnonzero(~np.isnan(cell))[-1] + 1] if np.ndim(cell) else cell
