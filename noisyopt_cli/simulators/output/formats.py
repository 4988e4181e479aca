"""Output that needs no pattern: a number, JSON, lines of `name=number`, or a table."""

import csv
import json
import math
import re
from typing import Any

from noisyopt_cli.core.replies import Reply, read_output
from noisyopt_cli.simulators.output.numbers import NUMBER, read_number, ungrouped

METRIC = re.compile(rf"([^\W\d][\w.-]*)\s*[=:]\s*({NUMBER})(?:[\s,;]+|$)", re.IGNORECASE)
METRICS = re.compile(rf"(?:{METRIC.pattern})++", re.IGNORECASE)
COLOURS = re.compile(r"\x1b\[[\d;]*m")
JSON_STARTS = 100  # lines that are tried as the start of an object
VALUE_HEADERS = ("value", "values", "result", "")  # over a column of metrics, one a row


def parse_output(text: str, table: bool = False) -> Reply:
    """Read the end of the output; with `table`, a header over one column names a metric."""
    # Not `splitlines`, which also splits at characters that JSON allows in a string.
    lines = [line.strip() for line in re.split(r"[\r\n]", COLOURS.sub("", text)) if line.strip()]
    last = lines[-1] if lines else ""
    number = read_number(last)
    if table and (metrics := _table(lines, alone=True)):
        return read_output(metrics)
    if number is not None:
        return read_output(number)
    if metrics := _json(lines):
        return read_output(metrics)
    if reply := _pairs(lines):
        return reply
    if metrics := _table(lines, alone=False):
        return read_output(metrics)
    failure = f"printed no number on its last line: {last[-200:]!r}"
    if table:
        failure = f"left no header over a last row of numbers; the table ends {last[-200:]!r}"
    return Reply(math.nan, failure=failure, odd=bool(last))


def _json(lines: list[str]) -> dict[str, Any]:
    """The object that ends the text, or the last of a list of them."""
    if not lines or not lines[-1].endswith(("}", "]")):
        return {}
    starts = [at for at, line in enumerate(lines) if line.startswith(("{", "["))]
    for start in [*starts[::-1][:JSON_STARTS], *starts[:1]]:
        try:
            value = json.loads("".join(lines[start:]), parse_int=float)
            value = value[-1] if value and isinstance(value, list) else value
            return _flat(value) if isinstance(value, dict) else {}
        except (ValueError, RecursionError):
            continue
    return {}


def _flat(values: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in values.items():
        if isinstance(value, list) and len(value) == 1:  # as R's jsonlite writes a number
            value = value[0]
        if isinstance(value, str):
            value = read_number(value)
        inner = value and isinstance(value, dict)
        flat |= _flat(value, f"{prefix}{name}.") if inner else {prefix + name: value}
    return flat


def _pairs(lines: list[str]) -> Reply | None:
    lines = lines.copy()
    metrics: dict[str, float | None] = {}
    while lines and METRICS.fullmatch(lines[-1]):
        metrics = {name: read_number(text) for name, text in METRIC.findall(lines.pop())} | metrics
    if not metrics:
        return None
    number = read_number(lines[-1]) if lines else None
    return read_output(metrics)._replace(value=math.nan if number is None else number)


def _table(lines: list[str], alone: bool) -> dict[str, float | None]:
    """The last row under a header, or rows of a name and a value. `alone`: no log is around it."""
    lines = [line for line in lines if line.strip(",;")]
    delimiter = next((mark for mark in "\t;" if all(mark in line for line in lines[-2:])), ",")

    def number(cell: str) -> float | None:
        return read_number(ungrouped(cell) if delimiter == "," else cell.replace(",", "."))

    def is_text(row: list[str]) -> bool:
        return all(number(cell) is None for cell in row)

    upwards = (
        [cell.strip() for cell in next(csv.reader([line[:100_000]], delimiter=delimiter))]
        for line in reversed(lines)
    )
    header: list[str] = []
    rows: list[list[str]] = []
    for row in upwards:
        if rows and len(row) < len(rows[0]):
            break
        if rows and is_text(row):
            above = next(upwards, [])
            over_units = alone and 1 < len(above) == len(row) and all(above) and is_text(above)
            header = above if over_units else row
            break
        rows.append(row)
    if not rows or is_text(rows[0]):
        return {}
    if all(len(row) == 2 and re.match(r"[^\W\d]", row[0]) for row in rows) and (
        header[1].lower() in VALUE_HEADERS if header else alone or len(rows) == len(lines) > 1
    ):
        return {name: number(value) for name, value in reversed(rows)}
    names = [name.lstrip("# ") for name in header]
    if len(names) != len(rows[0]) or len(set(names) - {""}) < len(names) - names.count(""):
        return {}
    return {name: number(cell) for name, cell in zip(names, rows[0], strict=True) if name}
