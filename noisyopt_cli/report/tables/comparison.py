"""The tables of a folder of `reproduce`: ours against published."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.report.document import Document, Entry, Number, Table
from noisyopt_cli.report.tables.agreement import CONTROL, MEANING, agreement_table, agreements
from noisyopt_cli.report.text import counted, format_interval, format_number, telling_digits
from noisyopt_cli.storage.results import FORMULA_STARTS

COMPARISON_NAME = "comparison.csv"
NUMBERS = ("published", "measured", "low", "high")
COLUMNS = ("paper", "table", "row", "column", *NUMBERS, "verdict")
INTERVALS = "Each paper's report.md says how the intervals were found."
VERDICTS = {
    "matches": "ours agrees with the published value",
    "better": "ours is better, beyond our interval and the paper's rounding",
    "worse": "ours is worse, beyond our interval and the paper's rounding",
    "inconclusive": "our interval holds the published value, but is too wide to tell anything",
    "impossible": "the published value contradicts another; shown, not judged",
    "derived": "a setting of ours was worked out from it; shown, not judged",
    "stand-in": "another program takes the original's place; shown, not judged",
    "illustrative": "a single run, or nothing published to judge by",
}


def read_comparison(folder: Path) -> pd.DataFrame:
    """Every cell as the text that was meant, without a spreadsheet's guarding apostrophe."""
    path = folder / COMPARISON_NAME
    try:
        frame = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    except ValueError as error:
        raise InputError(f"cannot read {path}: {error}") from None
    if missing := [name for name in COLUMNS if name not in frame]:
        raise InputError(f"{path} lacks the columns {', '.join(missing)}")
    guarded = tuple(f"'{start}" for start in FORMULA_STARTS)
    return frame.fillna("").map(lambda text: text[1:] if text.startswith(guarded) else text)


def to_number(text: str) -> float:
    """NaN for an empty cell, or one in words."""
    try:
        return float(text)
    except ValueError:
        return math.nan


def published_tables(frame: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """The title and the cells of each published table."""
    for (paper, table), cells in frame.groupby(["paper", "table"], sort=False):
        name = f"Table {table}" if str(table)[:1].isdigit() else table
        yield ", ".join(str(part) for part in (paper, name) if part), cells


def comparison_document(frame: pd.DataFrame, wide: bool = False) -> Document:
    """The measure of each whole table, the count of each verdict, then every cell.

    Unless `wide`, each published column is a table, and the file's further columns are left out.
    """
    groups = list(published_tables(frame))
    tables = [
        agreement_table(f"{title}, as a whole", parts, MEANING)
        for title, cells in groups
        if (parts := list(agreements(cells)))
    ]
    if groups:
        tables.append(_verdicts(frame, groups))
    for title, cells in groups:
        if wide:
            extras = [name for name in cells.columns if name not in (*COLUMNS, "note")]
            tables.append(_table(title, cells, ["row", "column"], extras))
        else:
            for column, own in cells.groupby("column", sort=False):
                tables.append(_table(f"{title}: {column!s}" if column else title, own, ["row"], []))
    lead = f"{counted(len(frame), 'value')} from {counted(len(groups), 'published table')}."
    return Document("Ours against published", lead, tables)


def _verdicts(frame: pd.DataFrame, groups: list[tuple[str, pd.DataFrame]]) -> Table:
    found = list(frame["verdict"].unique())
    verdicts = [name for name in dict.fromkeys([*VERDICTS, *found]) if name and name in found]
    ours = frame["verdict"].mask(frame["column"].str.endswith(CONTROL))
    counts: list[list[Entry]] = [
        [title, *(Number(str((ours[cells.index] == verdict).sum())) for verdict in verdicts)]
        for title, cells in groups
    ]
    meanings = [f"{name}: {VERDICTS[name]}." for name in verdicts if name in VERDICTS]
    return Table("Verdicts", ["table", *verdicts], counts, notes=[*meanings, INTERVALS])


def _table(title: str, cells: pd.DataFrame, keys: list[str], extras: list[str]) -> Table:
    notes = [note for note in dict.fromkeys(cells.get("note", [])) if note]
    marks = {note: f" ({number})" for number, note in enumerate(notes, 1)}
    rows: list[list[Entry]] = [
        [
            *(cell[name] for name in keys),
            _as_written(cell["published"]),
            *_measured(*(cell[name] for name in NUMBERS[1:])),
            cell["verdict"] + marks.get(cell.get("note"), ""),
            *(_as_written(cell[name]) for name in extras),
        ]
        for cell in cells.to_dict("records")
    ]
    header = [*keys, "published", "ours", "interval", "verdict", *extras]
    used = [index for index in range(len(header)) if index == 0 or any(row[index] for row in rows)]
    return Table(
        title,
        [header[index] for index in used],
        [[row[index] for index in used] for row in rows],
        sum(index < len(keys) for index in used),
        notes=[f"({number}) {note}" for number, note in enumerate(notes, 1)],
    )


def _measured(text: str, *ends: str) -> tuple[Entry, Entry]:
    """Our value and its interval; an exact value has none, and keeps six digits."""
    value, low, high = map(to_number, (text, *ends))
    if not low < high:
        return text if math.isnan(value) else Number(f"{value:.6g}"), ""
    digits = telling_digits(value, (high - low) / 4)
    return Number(format_number(value, digits) or "-"), Number(format_interval(low, high, digits))


def _as_written(text: str) -> Entry:
    """A published 0.10 keeps its last zero, which tells its precision."""
    return Number(text) if re.fullmatch(r"-?[0-9]+\.?[0-9]*(e[-+]?[0-9]+)?", text) else text


def comparison_csv(frame: pd.DataFrame) -> list[list[Any]]:
    """The comparison itself; negative numbers go as numbers, so that they get no apostrophe."""

    def value(text: str) -> str | float:
        return to_number(text) if math.isfinite(to_number(text)) and text[0] == "-" else text

    return [list(frame.columns), *([*map(value, line)] for line in frame.to_numpy().tolist())]
