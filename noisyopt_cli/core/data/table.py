"""A CSV file as spreadsheets save it, or a DataFrame, as columns under a header."""

import codecs
import csv
import io
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from noisyopt_cli.core.data.columns import tidy
from noisyopt_cli.core.data.series import as_series
from noisyopt_cli.core.errors import InputError
from noisyopt_cli.numerics.arrays import Array

MAX_ROWS = 1_000_000
MAX_MEGABYTES = 300
LONGEST_CELL = 4_000_000  # characters, enough for the longest series
HEADER_WITHIN = 100  # rows; a title and remarks may come first
DELIMITERS = ",;\t| "
LAST_LINE = "end of file"  # lost in the last cell if a quote is left open
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}

Column = Sequence[str] | Array  # an array has a row of numbers for each cell that is a series


@dataclass(frozen=True)
class Table:
    """Cells of text, or numbers where the source has them."""

    header: list[str]
    columns: list[Column]
    rows: Sequence[Any]  # what the user sees each row as: its number, or its label
    lengths: Sequence[int] = ()  # the cells that each row of a file had
    delimiter: str = ""

    def only(self, rows: Sequence[int]) -> "Table":
        """The table with the rows at these places alone."""

        def picked(cells: Any) -> Any:
            return cells[list(rows)] if isinstance(cells, np.ndarray) else [cells[i] for i in rows]

        lengths = picked(self.lengths) if self.lengths else ()
        columns = list(map(picked, self.columns))
        return Table(self.header, columns, picked(self.rows), lengths, self.delimiter)

    def cells(self, column: int) -> Sequence[str]:
        """A column as text."""
        cells = self.columns[column]
        if isinstance(cells, np.ndarray):
            return [repr(value).removesuffix(".0").replace("nan", "") for value in cells.tolist()]
        return cells

    def fail(self, row: int, column: int, cause: str) -> NoReturn:
        """Refuse a cell."""
        raise InputError(f"row {self.rows[row]}, column {tidy(self.header[column])!r}: {cause}")


def from_frame(frame: Any) -> Table:
    """The columns of a DataFrame, and its index if that is named."""
    _check_size(len(frame))
    rows = frame.index.tolist()
    if named := [name for name in frame.index.names if name and name not in frame.columns]:
        frame = frame.reset_index(named)
    columns: list[Column] = []
    for _, series in frame.items():
        if series.dtype.kind in "biuf":
            columns.append(series.to_numpy(dtype=float, na_value=np.nan))
        elif (padded := as_series(series.tolist())) is not None:
            columns.append(padded)
        else:
            cells = zip(series.tolist(), series.isna().tolist(), strict=True)
            columns.append(["" if missing else str(cell) for cell, missing in cells])
    names = (filter(None, each) if isinstance(each, tuple) else [each] for each in frame.columns)
    return Table(["_".join(map(str, levels)) for levels in names], columns, rows)


def from_file(path: Path, score: Callable[[list[str]], int]) -> Table:
    """The table under the row that scores most as a header, with whichever delimiter."""
    limit = csv.field_size_limit(LONGEST_CELL)  # it holds for the whole process
    try:
        return _from_text(_read_text(path), score)
    finally:
        csv.field_size_limit(limit)


def _from_text(text: str, score: Callable[[list[str]], int]) -> Table:
    top = "".join(itertools.islice(io.StringIO(text[:1_000_000], newline=""), HEADER_WITHIN))
    guesses = [
        (score(cells), -number, len(cells) * (delimiter != " "), -rank)
        for rank, delimiter in enumerate(DELIMITERS)
        for number, cells in _leading_records(top, delimiter)
    ]
    if not guesses:
        raise InputError("is empty")
    _, number, _, rank = max(guesses)
    delimiter = DELIMITERS[-rank]
    records = _records(f"{text}\n{LAST_LINE}", delimiter)
    header = next(cells for place, cells in records if place == -number)
    has_words = any(map(str.isalpha, "".join(header)))  # else it may be a first row of numbers
    numbers, rows, last = [], [], (-number, header)
    for record in records:  # one row behind, so as to leave out LAST_LINE
        place, cells = last
        if place > -number and (cells != header or not has_words) and not _is_remark(cells):
            numbers.append(place)
            rows.append(tuple(cells))  # unlike lists, no work for the garbage collector
            _check_size(len(rows))
        last = record
    if delimiter.join(last[1]) != LAST_LINE:
        raise InputError(f'row {last[0]}: a quote (") is never closed')
    _check_widths(header, numbers, rows, delimiter)
    columns: list[Column] = [*itertools.zip_longest(*rows, fillvalue="")]
    del columns[len(header) :]
    columns += [[""] * len(rows)] * (len(header) - len(columns))
    return Table(header, columns, numbers, [len(cells) for cells in rows], delimiter)


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_MEGABYTES * 10**6 + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {(error.strerror or str(error)).lower()}") from None
    if len(data) > MAX_MEGABYTES * 10**6:
        raise InputError(f"is larger than the limit of {MAX_MEGABYTES} MB")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError("is a workbook or an archive; save the table as CSV")
    encodings = [name for mark, name in BYTE_ORDER_MARKS.items() if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:8]:
        encodings = ["utf-16-be" if data[0:8:2].count(0) > data[1:8:2].count(0) else "utf-16-le"]
    text = data.decode(encodings[0] if encodings else "utf-8", errors="replace")
    if not encodings and "\ufffd" in text and text.replace("\ufffd", "").isascii():
        # A wrong code page does no harm unseen: names and choices then fail to match.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("is not text, or is damaged; save the table as CSV in UTF-8")
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank, numbered as a spreadsheet shows them."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if any(map(str.strip, cells)):
                yield number, cells
    except csv.Error:
        raise InputError(f"row {number + 1}: a cell is too long; is a quote left open?") from None


def _leading_records(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    try:
        return list(_records(text, delimiter))
    except InputError:
        return []


def _is_remark(cells: list[str]) -> bool:
    return cells[0].startswith("#") and not any(map(tidy, cells[1:]))


def _check_widths(
    header: list[str], numbers: list[int], rows: list[tuple[str, ...]], mark: str
) -> None:
    """A delimiter may end every row, but a row longer than the others has shifted cells."""
    allowed = max(len(header), min(map(len, rows), default=0))
    for number, cells in zip(numbers, rows, strict=True):
        if len(cells) > len(header) and (
            len(cells) > allowed or any(map(tidy, cells[len(header) :]))
        ):
            advice = "; a number with a comma needs quotes, or semicolons between the columns"
            raise InputError(
                f"row {number}: has {len(cells)} cells under {len(header)} headers"
                + advice * (mark == ",")
            )


def _check_size(rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"has more rows than the limit of {MAX_ROWS:,}")
