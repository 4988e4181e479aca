"""The CSV files of a reproduction. Those that we committed are the reference of `--check`."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.papers.drift import coarse
from noisyopt_cli.papers.entries import DIGITS, Entry, comparison_frame
from noisyopt_cli.report.tables.agreement import Agreement, Measure, agreements
from noisyopt_cli.report.tables.comparison import COMPARISON_NAME

ERRORS_NAME = "errors.csv"
AGREEMENT_NAME = "agreement.csv"

Address = tuple[str, str, str]


class Reference(NamedTuple):
    """An earlier reproduction, by table, row and column."""

    measured: dict[Address, float]
    errors: dict[Address, Array]


def write_comparison(entries: Iterable[Entry], folder: Path) -> None:
    """Write a row for every cell, and in another file the measures of each table."""
    cells = comparison_frame(entries)
    _write(folder / COMPARISON_NAME, list(cells.columns), cells.to_numpy().tolist())
    agreement_frame(agreements(cells)).to_csv(
        folder / AGREEMENT_NAME, index=False, float_format=f"%.{DIGITS}g", lineterminator="\n"
    )


def agreement_frame(parts: Iterable[Agreement]) -> pd.DataFrame:
    """The rows of agreement.csv; the columns without a prefix are the printed method's."""
    names = [start + name for start in ("", "control_", "improved_") for name in Measure._fields]
    rows = [[*each[:4], *each.printed, *each.control, *each.improved] for each in parts]
    return pd.DataFrame(rows, columns=[*Agreement._fields[:4], *names])


def write_errors(entries: Iterable[Entry], folder: Path) -> None:
    """Write the error of every run behind each cell that has many."""
    rows = (
        [*entry.address, " ".join(f"{error:g}" for error in coarse(entry.sample.errors))]
        for entry in entries
        if entry.sample and not entry.table.on_request
    )
    _write(folder / ERRORS_NAME, ("table", "row", "column", "errors"), rows)


def read_reference(folder: Path) -> Reference:
    """Read both files back."""
    measured = _read(folder / COMPARISON_NAME, "measured")
    errors = _read(folder / ERRORS_NAME, "errors")
    return Reference(
        {address: float(text) for address, text in measured.items() if text},
        {address: np.array(text.split(), dtype=float) for address, text in errors.items()},
    )


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def _read(path: Path, column: str) -> dict[Address, str]:
    with path.open(encoding="utf-8", newline="") as file:
        return {
            (row["table"], row["row"], row["column"]): row[column] for row in csv.DictReader(file)
        }
