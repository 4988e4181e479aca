"""Numbers as spreadsheets write them, with either decimal mark and perhaps in groups of three."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from noisyopt_cli.core.data.columns import tidy
from noisyopt_cli.core.data.series import read_series
from noisyopt_cli.core.data.table import Column, Table
from noisyopt_cli.core.numerals import (
    BRACKETS_ADVICE,
    EITHER_WAY,
    OTHER_MARK,
    Notation,
    is_bracketed,
    read_numeral,
)
from noisyopt_cli.numerics.arrays import Array

IN_SHEETS = ~(Notation.SCALE | Notation.BARE_EXPONENT | Notation.UNDERSCORES)
GROUPS = Notation.COMMA_GROUPS | Notation.OTHER_GROUPS
NO_VALUE = re.compile(
    r"[$€£¥\s]*[-\u2013\u2014\u2212]*[$€£¥\s]*|\?|<?n/?a>?|null|none|fail(ed)?|error"
    r"|#\D.*|(err|fehler) ?: ?\d{3}"  # the errors of Excel and of LibreOffice
)
TRUTHS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}


@dataclass
class Numbers:
    """A column's values, NaN where there is none, and what it shows of the file's decimal mark."""

    values: Array
    marks: set[str] = field(default_factory=set)  # those that are surely decimal marks here
    grouped: bool = False  # whether a point or a comma surely separates thousands
    doubtful: dict[int, str] = field(default_factory=dict)  # by row, a mark that may be either
    unreadable: int | None = None  # the first row that holds no number


def read_columns(
    table: Table, needed: Sequence[int], optional: Sequence[int] = (), series: Collection[int] = ()
) -> dict[int, Array]:
    """The needed columns as numbers, and those of the optional ones that clearly hold numbers.

    The cells of those in `series` may be lists.
    """
    lists = {column: read_series(table.columns[column]) for column in series}
    numbers = {column: each for column, each in lists.items() if each is not None}
    read = {at: read_numbers(table.columns[at]) for at in {*needed, *optional} - numbers.keys()}
    among = [read[column] for column in needed if column in read]
    for column, each in sorted(read.items()):
        doubt = settle(each, among, table.delimiter)
        if column in needed and (row := each.unreadable) is not None:
            cell = tidy(table.cells(column)[row])
            cause = f"is ambiguous: {BRACKETS_ADVICE}" if is_bracketed(cell) else "is not a number"
            table.fail(row, column, f"{cell[:40]!r} {cause}")
        if column in needed and doubt is not None:
            cell = tidy(table.cells(column)[doubt])
            digits = re.sub("[.,]", "", cell)
            table.fail(doubt, column, f"{cell!r} is ambiguous; write {cell}0 or {digits}")
        sound = each.unreadable is None and doubt is None and not np.isnan(each.values).all()
        if column in needed or sound:
            numbers[column] = each.values
    return numbers


def read_numbers(column: Column) -> Numbers:
    """Read a column; a doubtful mark is taken for a decimal one until `settle` says otherwise."""
    if isinstance(column, np.ndarray) and column.ndim > 1:
        return Numbers(np.full(len(column), math.nan), unreadable=0)
    if isinstance(column, np.ndarray):
        return Numbers(np.where(np.isfinite(column), column, np.nan))
    numbers = _read_plain(column) or _read_each(column)
    numbers.values[np.isinf(numbers.values)] = np.nan
    return numbers


def settle(numbers: Numbers, among: list[Numbers], delimiter: str) -> int | None:
    """Decide doubtful marks from the column, else the file; give the first row still in doubt."""
    marks = numbers.marks or set().union(*(each.marks for each in among))
    for row, mark in numbers.doubtful.items():
        if marks == {mark} or (not marks and mark == ("," if delimiter == ";" else ".")):
            continue
        if marks != {OTHER_MARK[mark]} or (numbers.marks and not numbers.grouped):
            return row
        numbers.values[row] = round(1000 * numbers.values[row])
    return None


def _read_plain(column: Column) -> Numbers | None:
    """The usual case, quickly: bare numbers with one mark, which some cell shows to be decimal."""
    text = "".join(column)
    marks = {mark for mark in OTHER_MARK if mark in text}
    if len(marks) > 1 or "_" in text:
        return None
    for mark in marks:
        if all(mark not in cell or EITHER_WAY.fullmatch(cell) for cell in column):
            return None
    try:
        return Numbers(np.array([float(cell.replace(",", ".") or "nan") for cell in column]), marks)
    except ValueError:
        return None


def _read_each(column: Column) -> Numbers:
    numbers = Numbers(np.full(len(column), math.nan))
    for row, cell in enumerate(column):
        text = tidy(cell)
        numeral = read_numeral(text)
        if numeral is None or numeral.notation not in IN_SHEETS:
            if text.lower() not in TRUTHS and not NO_VALUE.fullmatch(text.lower()):
                numbers.unreadable = row
                break
            numbers.values[row] = TRUTHS.get(text.lower(), math.nan)
            continue
        numbers.values[row] = numeral.value
        if numeral.doubtful:
            numbers.doubtful[row] = numeral.mark
        elif numeral.mark:
            numbers.marks.add(numeral.mark)
            numbers.grouped |= bool(numeral.notation & GROUPS) and OTHER_MARK[numeral.mark] in text
    return numbers
