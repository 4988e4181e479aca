"""Read `observed`: numbers, lists, tables and CSV files, each perhaps with options."""

import os
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from noisyopt_cli.core.constraints.formula import is_list
from noisyopt_cli.core.data.columns import Header, folded, is_time, tidy
from noisyopt_cli.core.data.numbers import read_columns, read_numbers
from noisyopt_cli.core.data.table import Table, from_file, from_frame
from noisyopt_cli.core.errors import InputError, suggestion
from noisyopt_cli.core.goals.catalog import Question
from noisyopt_cli.core.goals.fit.goal import Fit
from noisyopt_cli.core.goals.fit.observations import Observed
from noisyopt_cli.core.options import OptionError, blamed_on, build
from noisyopt_cli.core.replies import BARE, LONGEST_SERIES, as_series
from noisyopt_cli.core.space import make_space
from noisyopt_cli.numerics.arrays import Array


@dataclass(frozen=True)
class _Options:
    """`time`, `weight` and `stderr` are numbers, or name a column of the table."""

    values: Any
    column: str | None = None
    time: Any = None
    weight: Any = None
    stderr: Any = None
    scale: Literal["linear", "log"] = "linear"
    interpolate: bool = False


def read_fit(question: Question, keys: dict[str, Any]) -> Fit:
    """The goal of `observed`."""
    if keys.get("maximize"):
        raise OptionError({"observed": "makes a misfit least, so it cannot be maximised"})
    if question.scenarios is not None:
        raise OptionError({"scenarios": "cannot go with `observed`; return a metric for each"})
    with blamed_on("observed"):
        given = _by_metric(question.observed, question.folder)
    observed = []
    for name, entry in given.items():
        with blamed_on("observed", name):
            options = build(_Options, entry if isinstance(entry, Mapping) else {"values": entry})
            observed.append(_read(name, options, question.folder, given.keys() - {name}))
    patterns = list(keys.get("metrics", ()))
    keys["metrics"] = [*patterns, *given]
    space = make_space(**keys)
    for limit in (limit for limit in space.limits if not limit.on_means):
        raise OptionError({"constraints": f"{limit.text!r}: a fit takes limits on means only"})
    return Fit(space, tuple(observed), tuple(filter(is_time, patterns)))


def _by_metric(observed: Any, folder: Path) -> dict[str, Any]:
    """A table on its own observes the metrics that its columns name."""
    if isinstance(observed, Mapping):
        if not observed:
            raise InputError("names no metric")
        return _with_times({str(name): entry for name, entry in observed.items()})
    table = _table(observed, folder, [])
    names = [tidy(table.header[at]) for at in _candidates(table, [])] if table else []
    return dict.fromkeys(names or [BARE], observed)


def _with_times(given: dict[str, Any]) -> dict[str, Any]:
    """A list under a name such as `day` holds the times of the other lists, as in a table."""
    lists = [name for name, entry in given.items() if is_list(entry) or hasattr(entry, "to_frame")]
    series = [name for name in lists if not is_time(name)]
    clocks = [name for name in lists if is_time(name) and _rises(given[name])]
    if not clocks or not series:
        return given
    for name in series:
        given[name] = {"values": np.asarray(given[name]), "time": {clocks[0]: given[clocks[0]]}}
    return {name: entry for name, entry in given.items() if name not in clocks}


def _rises(times: Any) -> bool:
    numbers = as_series(times)
    return numbers is not None and bool((np.diff(numbers) >= 0).all())


def _read(name: str, options: _Options, folder: Path, rivals: set[str]) -> Observed:
    extras = {key: getattr(options, key) for key in ("time", "weight", "stderr")}
    time_name = "time"
    if isinstance(options.time, Mapping) and len(options.time) == 1:
        [(time_name, extras["time"])] = options.time.items()
    headers = {key: each for key, each in extras.items() if isinstance(each, str)}
    table = _table(options.values, folder, [options.column or name, *headers.values()])
    if table is None:
        if headers or options.column:
            raise InputError(
                f"{next(iter(headers), 'column')} names a column, but there is no table"
            )
        arrays = {"values": _numbers(options.values, "values")}
    else:
        with blamed_on(_title(options.values)):
            arrays, time_name = _columns(table, name, options.column, headers, rivals)
    values = arrays["values"]
    for key, each in extras.items():
        if each is not None and key not in headers:
            numbers = _numbers(each, key)
            if len(numbers) != len(values) and (len(numbers) != 1 or key == "time"):
                raise InputError(f"has {len(values)} values, but {len(numbers)} for {key}")
            arrays[key] = np.broadcast_to(numbers, len(values))
    rows = np.flatnonzero(np.isfinite(values) & (arrays.get("weight", 1) != 0))
    if not 0 < len(rows) <= LONGEST_SERIES:
        raise InputError(f"should have from 1 to {LONGEST_SERIES:,} numbers, not {len(rows):,}")
    for key in extras.keys() & arrays.keys():
        is_sound = np.isfinite(arrays[key]) if key == "time" else arrays[key] > 0
        if len(bad := rows[~is_sound[rows]]):
            wanted = "a time" if key == "time" else f"a positive {key}"
            raise InputError(f"value {bad[0] + 1} ({values[bad[0]]:g}) needs {wanted}")
    if options.scale == "log" and (values[rows].min() < 0 or not values[rows].any()):
        raise InputError("a log scale needs a positive value, and none that is negative")
    times, weights, stderrs = (arrays[key][rows] if key in arrays else None for key in extras)
    is_log = options.scale == "log"
    given = (times, str(time_name), weights, stderrs, is_log, options.interpolate, not rivals)
    return Observed(name, values[rows], rows, len(values), *given)


def _numbers(given: Any, key: str) -> Array:
    try:
        gaps = given.mask if isinstance(given, np.ma.MaskedArray) else False
        numbers = np.where(gaps, np.nan, np.array(given, float)).squeeze()
    except (TypeError, ValueError):
        numbers = None
    if numbers is None or numbers.ndim > 1 or isinstance(given, bool) or np.isinf(numbers).any():
        advice = "; make each column a metric" * (numbers is not None and numbers.ndim > 1)
        shown = reprlib.repr(given)
        raise InputError(f"{key} should be a number or a list of them, not {shown}{advice}")
    return np.atleast_1d(numbers)


def _title(source: Any) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "the table"


def _table(source: Any, folder: Path, names: list[str]) -> Table | None:
    if hasattr(source, "to_frame") or hasattr(source, "columns"):
        return from_frame(source.to_frame() if source.ndim == 1 else source)
    if not isinstance(source, str | os.PathLike):
        return None
    wanted = set(map(folded, names))

    def score(cells: list[str]) -> int:
        """A header names what is wanted; failing that, it is the first row with the most cells."""
        named = sum(folded(cell) in wanted or is_time(cell) for cell in cells)
        return -1 if cells[0].startswith("#") and not named else named

    with blamed_on(_title(source)):
        table = from_file(folder / os.path.expanduser(source), score)
    if not np.isfinite(read_numbers(table.header).values).all():
        return table
    if not table.rows:  # one row of numbers
        return Table([BARE], [table.header], range(1, len(table.header) + 1), (), table.delimiter)
    if len(table.header) > 2:
        raise InputError(f"{_title(source)} needs a header that names its columns")
    columns = [[top, *rest] for top, rest in zip(table.header, table.columns, strict=True)]
    header, rows = ["time", BARE][-len(columns) :], [1, *table.rows]
    return Table(header, list(columns), rows, (), table.delimiter)


def _candidates(table: Table, taken: list[int]) -> list[int]:
    """The columns that may hold observations; one with no header is a table's index."""
    places = [at for at, cell in enumerate(table.header) if tidy(cell) and not is_time(cell)]
    places = [at for at in places if at not in taken]
    return places if len(places) == 1 else sorted(read_columns(table, [], places))


def _each_number(table: Table, at: int) -> Array:
    """NaN for a cell that holds none."""
    whole = read_numbers(table.columns[at])
    if whole.unreadable is None:
        return whole.values
    return np.array([read_numbers([cell]).values[0] for cell in table.cells(at)])


def _columns(
    table: Table, name: str, column: str | None, headers: dict[str, str], rivals: set[str]
) -> tuple[dict[str, Array], str]:
    """The values and the columns that go with them, and the header of their times."""
    found = Header(table.header).claim([column or name, *headers.values()])
    places = {key: found.get(each, -1) for key, each in headers.items()}
    others = [] if column or name in found else _candidates(table, list(places.values()))
    if len(others) == 1 and folded(table.header[others[0]]) in map(folded, rivals):
        others = []
    places["values"] = found.get(column or name, others[0] if len(others) == 1 else -1)
    for key in (key for key, at in places.items() if at < 0):
        wanted = headers.get(key, column or name)
        advice = " (name it with `column`)" * (key == "values" and not column)
        raise InputError(f"has no column {wanted!r}{advice}; {suggestion(wanted, table.header)}")
    clocks = [
        at for at, cell in enumerate(table.header) if is_time(cell) and at != places["values"]
    ]
    # A column of dates or labels is no clock, but one of numbers may have a slip.
    for at in (at for at in clocks if "time" not in places):
        if len(table.rows) < 2 * np.isfinite(_each_number(table, at)).sum():
            places["time"] = at
    if "time" in places:  # a row of units or a footnote has neither a time nor a value
        own = [_each_number(table, places[key]) for key in ("time", "values")]
        table = table.only(np.flatnonzero(np.isfinite(own).any(axis=0)).tolist())
    numbers = read_columns(table, list(places.values()))
    arrays = {key: numbers[at] for key, at in places.items()}
    if len(table.header) == 1 and table.delimiter and len(table.rows) > 1:
        # In a file of one column a gap is a blank line, unless every other line is blank.
        steps = np.diff(table.rows)
        rows = np.append(0, (steps // steps.min()).cumsum())
        arrays["values"] = np.full(rows[-1] + 1, np.nan)
        arrays["values"][rows] = numbers[0]
    return arrays, tidy(table.header[places["time"]]) if "time" in places else "time"
