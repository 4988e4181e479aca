"""Output that needs no pattern: a number, JSON, lines of `name=number`, or a table."""

import itertools
import json
import math
import re
from collections.abc import Collection, Iterable, Iterator
from typing import Any

import numpy as np

from noisyopt_cli.core.replies import Reply, read_output
from noisyopt_cli.simulators.output.numbers import read_printed
from noisyopt_cli.simulators.output.tables import lone_series, read_table, series_among

METRIC = re.compile(r"([^\W\d][\w.-]*+)\s*[=:]\s*([^\s,;]++)(?:[\s,;]+|$)")
METRICS = re.compile(rf"(?:{METRIC.pattern})++")
COLOURS = re.compile(r"\x1b\[[\d;]*m")
JSON_STARTS = 100  # lines that are tried as the start of an object


def parse_output(
    text: str, table: bool = False, series: Collection[str] = (), above: Iterable[str] = ()
) -> Reply:
    """Read the end of the output; with `table`, a header over one column names a metric.

    `series` are the metrics of which every row is wanted. A table may go on in `above`, the texts
    before this one from last to first.
    """
    lines = _lines(text)
    last = lines[-1] if lines else ""
    number, pairs = read_printed(last), _take_pairs(lines)
    upwards = itertools.chain(reversed(lines), _lines_upwards(above))
    if not pairs and (metrics := _json(lines, series)):
        return read_output(metrics)
    is_tabular = table or series or (number is None and not pairs)
    metrics = read_table(upwards, table, series) if is_tabular else {}
    if metrics and (table or (number is None and not pairs) or metrics.keys() & {*series}):
        return read_output(metrics | pairs)
    if number is not None:
        return read_output(number)
    if pairs:
        number = read_printed(lines[-1]) if lines else None
        return read_output(pairs)._replace(value=math.nan if number is None else number)
    failure = f"printed no number on its last line: {last[-200:]!r}"
    if table:
        failure = f"left no header over a last row of numbers; the table ends {last[-200:]!r}"
    return Reply(math.nan, failure=failure, odd=bool(last))


def _lines(text: str) -> list[str]:
    # Not `splitlines`, which also splits at characters that JSON allows in a string.
    lines = COLOURS.sub("", text).replace("\r", "\n").split("\n")
    return list(filter(None, map(str.strip, lines)))


def _lines_upwards(texts: Iterable[str]) -> Iterator[str]:
    for text in texts:
        yield from reversed(_lines(text))


def _json(lines: list[str], series: Collection[str]) -> dict[str, Any]:
    """The object that ends the text, or the last of a list of them."""
    if not lines or not lines[-1].endswith(("}", "]")):
        return {}
    starts = [at for at, line in enumerate(lines) if line.startswith(("{", "["))]
    for start in [*starts[::-1][:JSON_STARTS], *starts[:1]]:
        try:
            value = json.loads("".join(lines[start:]), parse_int=float)
            if not value or not isinstance(value, list):
                return _flat(value, series) if isinstance(value, dict) else {}
            if isinstance(value[-1], dict):
                return _of_records([each for each in value if isinstance(each, dict)], series)
            return _flat({name: value}, series) if (name := lone_series(series)) else {}
        except (ValueError, RecursionError):
            continue
    return {}


def _of_records(records: list[dict[str, Any]], series: Collection[str]) -> dict[str, Any]:
    """A list of objects is a table, with a row in each."""
    metrics = _flat(records[-1], series)
    whole = series_among([name for name, each in metrics.items() if not np.ndim(each)], series)
    rows = [_flat(record, ()) for record in records] if whole else []
    columns = {metric: [row.get(name) for row in rows] for name, metric in whole.items()}
    return {k: v for k, v in metrics.items() if k not in whole} | _flat(columns, columns)


def _flat(values: dict[str, Any], series: Collection[str], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in values.items():
        name = prefix + key
        if isinstance(value, list) and len(value) == 1 and name not in series:
            value = value[0]  # as R's jsonlite writes a number
        if value and isinstance(value, dict):
            flat |= _flat(value, series, f"{name}.")
        else:
            flat[name] = _as_series(value) if isinstance(value, list) else _unquoted(value)
    return flat


def _unquoted(value: Any) -> Any:
    """Text that is no number stays, to be shown if that metric is needed. R writes NaN as "NA"."""
    if not isinstance(value, str):
        return value
    number = read_printed(value)
    return number if number is not None else None if value in ("", "NA") else value


def _as_series(values: list[Any]) -> Any:
    numbers = list(map(_unquoted, values))
    if numbers and all(isinstance(each, float | bool | None) for each in numbers):
        return np.array(numbers, dtype=float)
    return str(values)[:100]


def _take_pairs(lines: list[str]) -> dict[str, float | None]:
    """The metrics of the last lines that hold nothing else, which are removed."""
    metrics: dict[str, float | None] = {}
    while lines and METRICS.fullmatch(lines[-1]):
        found = {name: read_printed(text) for name, text in METRIC.findall(lines[-1])}
        if None in found.values():
            break
        lines.pop()
        metrics = found | metrics
    return metrics
