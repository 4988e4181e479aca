"""A log as the table that users get, and their own tables as a log."""

from typing import TYPE_CHECKING, Any

import numpy as np

from noisyopt_cli.core.data.columns import call_header
from noisyopt_cli.core.data.reader import Data
from noisyopt_cli.core.log import CallLog, Kind
from noisyopt_cli.core.space import Space
from noisyopt_cli.core.streams import NO_SEED
from noisyopt_cli.numerics.arrays import Array, IntArray

if TYPE_CHECKING:
    import pandas as pd


def log_of(space: Space, data: Data | None, own: CallLog | None = None) -> CallLog:
    """Data, then our own earlier calls. A call that is given twice counts once."""
    log = CallLog(space)
    if data is not None:
        rows = _distinct(data, own)
        metrics = {name: column[rows] for name, column in data.metrics.items()}
        failures = [data.failures[row] for row in rows]
        log.extend(
            data.points[rows], data.seeds[rows], data.values[rows], metrics, failures, Kind.DATA
        )
    if own is not None:
        log.unlisted = {len(log) + row: values for row, values in own.unlisted.items()}
        metrics = {name: column.rows for name, column in own.metrics.items()}
        log.extend(
            own.points.rows, own.seeds.rows, own.values.rows, metrics, own.failures, Kind.SEARCH
        )
    return log


def _distinct(data: Data, own: CallLog | None) -> IntArray:
    """Without a seed, equal rows may well be replications."""
    table = np.column_stack([data.seeds, data.points, data.values])
    seen = set()
    if own is not None:
        ours = np.column_stack([own.seeds.rows, own.points.rows, own.values.rows])
        seen = {row.tobytes() for row in ours}
    kept = np.ones(len(table), dtype=bool)
    for row in np.flatnonzero(data.seeds != NO_SEED):
        key = table[row].tobytes()
        kept[row] = key not in seen
        seen.add(key)
    return np.flatnonzero(kept)


def calls_table(log: CallLog, with_data: bool = True) -> "pd.DataFrame":
    """A row a call, with distinct headers. Rows of data have no number in `call`."""
    import pandas as pd

    def whole(numbers: IntArray, missing: Any) -> Any:
        return pd.arrays.IntegerArray(numbers, missing) if missing.any() else numbers

    is_data = log.kinds.rows == Kind.DATA
    metrics = {
        name: column.rows
        for name, column in log.metrics.items()
        if with_data or not is_data.any() or np.isfinite(column.rows[~is_data]).any()
    }
    rows = np.flatnonzero(~is_data | with_data)
    seeds = log.seeds.rows[rows]
    columns = [
        whole(np.cumsum(~is_data)[rows], is_data[rows]),
        whole(seeds, seeds == NO_SEED),
        *(column[rows] for column in _variable_columns(log)),
        log.values.rows[rows],
        np.array(log.failures, dtype=object)[rows],
        *(column[rows] for column in metrics.values()),
    ]
    header = call_header(log.space.labels, list(metrics))
    return pd.DataFrame(dict(zip(header, columns, strict=True)))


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
