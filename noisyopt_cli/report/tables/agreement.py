"""How a published table agrees with ours as a whole, beside an unrelated method as a control."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.report.document import Entry, Number, Table
from noisyopt_cli.report.text import format_interval, format_number

# What follows a published column's name in the names of ours.
AS_PRINTED, CONTROL, CORRECTED = " as printed", " control", " corrected"
JUDGED = ("matches", "better", "worse", "inconclusive")
WHOLE = "all"
MEANING = (
    "The ratio is measured over published, as a geometric mean of the cells with its 95% interval. "
    "A typical cell is off by the factor. The control is an unrelated method, set against the same "
    "published figures."
)


class Measure(NamedTuple):
    """Our figures over the published ones, summed up over many cells."""

    ratio: float
    low: float
    high: float
    typical_factor: float
    matches: int

    def ratio_text(self) -> str:
        """As in `1.02 (0.79 to 1.3)`."""
        interval = format_interval(self.low, self.high, 2)
        return (format_number(self.ratio) or "-") + (interval and f" ({interval})")

    def factor_text(self) -> str:
        """As in `1.5`."""
        return format_number(self.typical_factor, 2) or "-"


class Agreement(NamedTuple):
    """A table, or the part of it with one dimension or one column."""

    paper: str
    table: str
    part: str
    cells: int
    printed: Measure
    control: Measure
    improved: Measure


def measure(ratios: Array, matches: int) -> Measure:
    """The mean of the log ratios with Student's interval, and their root mean square.

    One cell without a positive ratio leaves it unknown, as the others alone might flatter.
    """
    count = len(ratios)
    if not (count and np.isfinite(ratios).all() and (ratios > 0).all()):
        return Measure(math.nan, math.nan, math.nan, math.nan, matches)
    logs, margin = np.log(ratios), math.nan
    if count > 1:
        margin = stdtrit(count - 1, 0.975) * logs.std(ddof=1) / math.sqrt(count)
    mean, spread = logs.mean(), np.sqrt(np.mean(logs**2))
    with np.errstate(over="ignore"):
        ratio, low, high, factor = np.exp([mean, mean - margin, mean + margin, spread]).tolist()
    return Measure(ratio, low, high, factor, matches)


def agreements(comparison: pd.DataFrame) -> Iterator[Agreement]:
    """Each table of a comparison.csv that has a control, and then its parts."""
    for (paper, table), cells in comparison.groupby(["paper", "table"], sort=False):
        controls = cells[cells["column"].str.endswith(CONTROL) & cells["verdict"].isin(JUDGED)]
        places = list(zip(controls["row"], controls["column"].str[: -len(CONTROL)], strict=True))
        has_variants = cells["column"].str.endswith(AS_PRINTED).any()
        endings = (AS_PRINTED, CONTROL, "") if has_variants else ("", CONTROL, CORRECTED)
        by_place = cells.drop_duplicates(["row", "column"]).set_index(["row", "column"])
        for part, own in _parts(places):
            measures = (
                _measure_cells(by_place.reindex([(row, column + ending) for row, column in own]))
                for ending in endings
            )
            yield Agreement(str(paper), str(table), part, len(own), *measures)


def agreement_table(title: str, parts: Sequence[Agreement], caption: str = "") -> Table:
    """A line for each part: the method as printed, then the control."""
    rows: list[list[Entry]] = [
        [f"{each.part} ({each.cells})", *_numbers(each.printed), *_numbers(each.control)]
        for each in parts
    ]
    header = ["cells", "ratio as printed", "factor", "ratio of control", "factor"]
    counts = "; ".join(
        f"{each.part}: {each.printed.matches} and {each.control.matches}" for each in parts
    )
    notes = [f"Matches, as printed and for the control ({counts})."]
    return Table(title, header, rows, caption=caption, notes=notes)


def _parts(places: list[tuple[str, str]]) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    by_size: dict[str, list[tuple[str, str]]] = {}
    by_column: dict[str, list[tuple[str, str]]] = {}
    for row, column in places:
        by_column.setdefault(column, []).append((row, column))
        if row.startswith("n="):
            by_size.setdefault(row.split()[0], []).append((row, column))
    if places:
        yield WHOLE, places
    for groups in (by_size, by_column):
        yield from ((name, own) for name, own in groups.items() if 1 < len(own) < len(places))


def _measure_cells(cells: pd.DataFrame) -> Measure:
    numbers = cells[["measured", "published"]].apply(pd.to_numeric, errors="coerce")
    ratios = (numbers["measured"] / numbers["published"]).to_numpy(dtype=float)
    return measure(ratios, int((cells["verdict"] == "matches").sum()))


def _numbers(each: Measure) -> list[Entry]:
    return [Number(each.ratio_text()), Number(each.factor_text())]
