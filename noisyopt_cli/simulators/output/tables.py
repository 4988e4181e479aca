"""A table at the end of the output, read from its last row up to its header."""

import csv
import itertools
import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from noisyopt_cli.core.data.columns import folded, is_time
from noisyopt_cli.simulators.output.numbers import cell_reader

MOST_ROWS = 100_001  # one more than a call's series may hold, so that a longer one is refused
SAMPLED_ROWS = 20  # for the decimal mark
LONGEST_LINE = 100_000
VALUE_HEADERS = ("value", "values", "result", "")  # over a column of metrics, one a row
STARTS_WITH_DIGIT = re.compile(r"[-+]?\.?\d")
RULE = re.compile(r"[-=\s]{4,}")  # under a header


class _Table(NamedTuple):
    header: list[str]
    rows: list[list[str]]  # the last one first
    is_all: bool  # whether nothing stands above the rows


def read_table(upwards: Iterable[str], alone: bool, series: Collection[str]) -> dict[str, Any]:
    """The last row under a header, or rows of a name and a value. `alone`: no log is around it.

    The columns that `series` names are read whole, and with them one that holds the time.
    """
    lines = (line[:LONGEST_LINE] for line in upwards if line.strip(",;"))
    last = list(itertools.islice(lines, SAMPLED_ROWS))
    if not last:
        return {}
    delimiter = next((mark for mark in "\t;" if all(mark in line for line in last[:2])), ",")
    if delimiter == "," and "," not in last[0] and " " in last[0]:
        delimiter = " "
    number = cell_reader((cell for line in last for cell in _cells(line, delimiter)), delimiter)

    def is_text(row: list[str]) -> bool:
        return all(number(cell) is None for cell in row)

    bottom = _cells(last[0], delimiter)
    if is_text(bottom) or (delimiter == " " and None in map(number, bottom)):
        return {}
    header, rows, is_all = _climb(itertools.chain(last, lines), delimiter, is_text, alone, series)
    if all(len(row) == 2 and re.match(r"[^\W\d]", row[0]) for row in rows) and (
        number(bottom[0]) is None
        and (header[1].lower() in VALUE_HEADERS if header else alone or (is_all and len(rows) > 1))
    ):
        return {name: number(value) for name, value in reversed(rows)}
    names = [name.lstrip("# ") for name in header]
    if not names and len(bottom) == 1:
        names = [lone_series(series)]
    if len(names) != len(bottom) or len(set(names) - {""}) < len(names) - names.count(""):
        return {}
    whole = series_among(names, series)
    metrics: dict[str, Any] = {}
    for at, name in enumerate(names):
        if name in whole:
            cells = (number(row[at]) for row in reversed(rows))
            metrics[whole[name]] = np.array([math.nan if each is None else each for each in cells])
        elif name:
            metrics[name] = number(bottom[at])
    return metrics


def series_among(names: Collection[str], series: Collection[str]) -> dict[str, str]:
    """The columns that are read whole, each with its metric's name."""
    wanted = {folded(name): name for name in series if name not in names}
    whole = {
        name: name if name in series else wanted[folded(name)]
        for name in names
        if name in series or folded(name) in wanted
    }
    return {name: name for name in names if is_time(name)} | whole if whole else {}


def lone_series(series: Collection[str]) -> str:
    """The metric that numbers without a name can only be; empty if there is none."""
    names = [name for name in series if not is_time(name)]
    return names[0] if len(names) == 1 else ""


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.lstrip("#%").split()
    cells = next(csv.reader([line], delimiter=delimiter)) if '"' in line else line.split(delimiter)
    return [cell.strip() for cell in cells]


def _climb(
    lines: Iterator[str],
    delimiter: str,
    is_text: Callable[[list[str]], bool],
    alone: bool,
    series: Collection[str],
) -> _Table:
    rows = [_cells(next(lines), delimiter)]
    width, most = len(rows[0]), MOST_ROWS if series else SAMPLED_ROWS
    for line in lines:
        if len(rows) >= most and STARTS_WITH_DIGIT.match(line) and delimiter in line:
            continue  # the usual row of a long table, which need not be split
        if delimiter == " " and RULE.fullmatch(line):
            continue
        row = _cells(line, delimiter)
        is_log = width == 1 and not alone and is_text(row) and not series_among(row, series)
        if len(row) < width or is_log:
            return _Table([], rows, False)
        if is_text(row):
            above = _cells(next(lines, ""), delimiter)
            over_units = alone and 1 < len(above) == len(row) and all(above) and is_text(above)
            return _Table(above if over_units else row, rows, False)
        if len(rows) < MOST_ROWS:
            rows.append(row)
    return _Table([], rows, True)
