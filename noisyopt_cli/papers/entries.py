"""One cell of a table: the paper's figure, ours and the verdict."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from noisyopt_cli.experiment.config.plan import Cell
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.papers.catalog import Column, Key, Table
from noisyopt_cli.papers.verdicts import Verdict
from noisyopt_cli.report.tables.comparison import COLUMNS

COMPARISON_COLUMNS = (*COLUMNS, "runs", "median", "distance", "published_x", "x", "note")
DIGITS = 6


class Sample(NamedTuple):
    """The runs behind an entry."""

    config: str
    cell: Cell
    errors: Array  # by replication; NaN where a run failed


@dataclass(frozen=True)
class Entry:
    """A row of comparison.csv. NaN and empty text stand for what is unknown."""

    table: Table
    key: Key
    column: Column
    published: str
    measured: float
    verdict: Verdict
    low: float = math.nan
    high: float = math.nan
    distance: float = math.nan
    published_x: tuple[str, ...] = ()
    x: tuple[float, ...] = ()
    sample: Sample | None = None

    @property
    def row(self) -> str:
        """The row in words."""
        return self.table.row_name(self.key)

    @property
    def address(self) -> tuple[str, str, str]:
        """What finds the same cell in another reproduction of the paper."""
        return self.table.name, self.row, self.column.name

    @property
    def differs(self) -> bool:
        """Whether it needs explaining."""
        return is_difference(self.verdict, self.column)

    @property
    def cause(self) -> str:
        """Why it differs from the paper, if it does and that is known."""
        is_open = self.verdict in (Verdict.BETTER, Verdict.WORSE, Verdict.INCONCLUSIVE)
        return self.table.cause(self.key, self.column) if is_open else ""

    @property
    def note(self) -> str:
        """What a reader of this cell alone should know."""
        if self.verdict is Verdict.DERIVED:
            return self.table.fitted
        if self.column.is_control:
            return f"{self.column.algorithm}, an unrelated method, as a control"
        if self.column.stand_in:
            return f"{self.column.algorithm} stands in for {self.column.name}"
        return self.cause

    def __str__(self) -> str:
        return f"{self.table.paper} table {self.table.name}, {self.column.name}, {self.row}"


def is_difference(verdict: Verdict, column: Column) -> bool:
    """Our methods may be better than a paper; one as printed may not. A control claims nothing."""
    if column.is_control:
        return False
    return verdict is Verdict.WORSE or (verdict is Verdict.BETTER and column.is_printed)


def comparison_frame(entries: Iterable[Entry]) -> pd.DataFrame:
    """The text of comparison.csv."""
    rows = [_comparison_row(entry) for entry in entries]
    return pd.DataFrame(rows, columns=list(COMPARISON_COLUMNS), dtype=str)


def _comparison_row(entry: Entry) -> list[str]:
    errors = list(filter(math.isfinite, entry.sample.errors)) if entry.sample else []
    return [
        *(entry.table.paper, *entry.address, entry.published),
        *map(_figure, (entry.measured, entry.low, entry.high)),
        entry.verdict.value,
        str(len(errors)) if entry.sample else "",
        _figure(float(np.median(errors))) if errors else "",
        _figure(entry.distance),
        json.dumps([float(value) for value in entry.published_x]) if entry.published_x else "",
        json.dumps([float(_figure(value)) for value in entry.x]) if entry.x else "",
        entry.note,
    ]


def _figure(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.{DIGITS}g}"
