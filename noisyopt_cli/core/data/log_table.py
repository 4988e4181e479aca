"""A log as the table that users get, and their own tables as a log."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from noisyopt_cli.core.data.columns import call_header
from noisyopt_cli.core.data.reader import Data
from noisyopt_cli.core.log import Batch, CallLog, Kind
from noisyopt_cli.core.space import Space
from noisyopt_cli.core.streams import NO_SEED
from noisyopt_cli.numerics.arrays import Array, IntArray

if TYPE_CHECKING:
    import pandas as pd

SAME = 1e-6  # relative; a number survives single precision, or a file with seven digits


def log_of(space: Space, data: Data | None, own: CallLog | None = None) -> CallLog:
    """Data, then our own earlier calls. A call that is given twice counts once."""
    log = CallLog(space)
    if data is not None:
        scenarios = data.scenarios or [""] * len(data)
        rows = _distinct(data, scenarios, log if own is None else own)
        batch = Batch(data.points[rows], data.seeds[rows], Kind.DATA, [scenarios[i] for i in rows])
        outputs = {name: column[rows] for name, column in data.metrics.items()}
        log.extend(batch, data.values[rows], outputs, [data.failures[row] for row in rows])
    if own is not None:
        log.asked = {len(log) + row: x for row, x in own.asked.items()}
        log.unlisted = {len(log) + row: values for row, values in own.unlisted.items()}
        batch = Batch(own.points.rows, own.seeds.rows, Kind.SEARCH, own.scenarios)
        log.extend(batch, own.values.rows, own.outputs(), own.failures, own.numbers.rows)
    return log


def _distinct(data: Data, scenarios: Sequence[str], own: CallLog) -> IntArray:
    """Rows with one seed and scenario are one call if they differ by a file's rounding alone.

    Without a seed, equal rows may well be replications.
    """
    seeds = np.concatenate([own.seeds.rows, data.seeds])
    names = np.unique([*own.scenarios, *scenarios], return_inverse=True)[1]
    points = np.vstack([own.points.rows, data.points])
    table = np.column_stack([points, np.append(own.values.rows, data.values)])
    # In single precision, so that twins sort next to each other and the earlier comes first.
    with np.errstate(over="ignore"):
        order = np.lexsort([*table.astype(np.float32).T[::-1], names, seeds])
    later, earlier = order[1:], order[:-1]
    is_twin = (seeds[later] == seeds[earlier]) & (seeds[later] != NO_SEED)
    is_twin &= names[later] == names[earlier]
    is_twin &= np.isclose(table[later], table[earlier], SAME, 0, equal_nan=True).all(axis=1)
    groups = np.cumsum(np.append(True, ~is_twin))[: len(order)]
    firsts = np.full(len(order) + 1, len(order))
    np.minimum.at(firsts, groups, order)
    kept: IntArray = np.sort(firsts[(firsts >= len(own)) & (firsts < len(order))]) - len(own)
    return kept


def calls_table(log: CallLog, names: Mapping[str, str], with_data: bool = True) -> "pd.DataFrame":
    """A row a call, with distinct headers. `names` are the scenarios', by label.

    Rows of data have no number in `call`.
    """
    import pandas as pd

    def whole(numbers: IntArray, missing: Any) -> Any:
        return pd.arrays.IntegerArray(numbers, missing) if missing.any() else numbers

    is_data = log.kinds.rows == Kind.DATA
    metrics = {
        name: _cells(column) if column.ndim > 1 else column
        for name, column in log.outputs().items()
        if with_data or not is_data.any() or np.isfinite(column[~is_data]).any()
    }
    rows = np.flatnonzero(~is_data | with_data)
    seeds = log.seeds.rows[rows]
    columns = [
        whole(np.cumsum(~is_data)[rows], is_data[rows]),
        whole(seeds, seeds == NO_SEED),
        *[np.array([names.get(each, each) for each in log.scenarios], dtype=object)[rows]]
        * any(log.scenarios),
        *(column[rows] for column in _variable_columns(log)),
        log.values.rows[rows],
        np.array(log.failures, dtype=object)[rows],
        *(column[rows] for column in metrics.values()),
    ]
    header = call_header(log.space.labels, list(metrics), any(log.scenarios))
    return pd.DataFrame(dict(zip(header, columns, strict=True)))


def _cells(series: Array) -> Any:
    """An array a call, without its padding; None for a call that gave none."""
    cells = np.full(len(series), None, dtype=object)
    for row, numbers in enumerate(series):
        if len(known := np.flatnonzero(~np.isnan(numbers))):
            cells[row] = numbers[: known[-1] + 1].copy()
    return cells


def _variable_columns(log: CallLog) -> list[Any]:
    space, columns = log.space, []
    for index, (label, example) in enumerate(space.named(space.start).items()):
        numbers: Array = log.points.rows[:, index]
        column: Any = numbers
        if label in space.text_choices:
            choices = np.array(space.text_choices[label], dtype=object)
            column = choices[np.nan_to_num(numbers).astype(int)]
        elif (
            isinstance(example, int) and (np.abs(numbers) < 2**53).all() and not (numbers % 1).any()
        ):
            column = numbers.astype(np.int64)
        if unlisted := [row for row in log.unlisted if np.isnan(numbers[row])]:
            column = column.astype(object)
            column[unlisted] = [log.unlisted[row][index] for row in unlisted]
        columns.append(column)
    return columns
