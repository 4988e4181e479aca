"""Groups of figures, and the choice of what to draw when there is too much."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.report.charts.style import (
    COLOURS,
    add_legend,
    figure_text,
    line_style,
    new_figure,
)
from noisyopt_cli.report.tables.naming import name_rows, phrase
from noisyopt_cli.report.tables.summary import Row, Summary

Item = TypeVar("Item")
Trace = dict[str, list[Any]]

LARGEST_DRAWN = 1e100  # matplotlib's log axes overflow near the largest floats


class Chart(NamedTuple):
    """A figure and its description. `name` is its file's, and never comes from a user."""

    name: str
    description: str
    figure: Figure


@dataclass(frozen=True)
class Gallery:
    """A section of the page: how to read its figures, and what they leave out."""

    title: str
    text: str
    charts: list[Chart]
    omissions: list[str] = field(default_factory=list)


class Selection:
    """The algorithms to draw, each in the same style on every figure."""

    def __init__(self, summary: Summary) -> None:
        self.summary = summary
        losses = pd.DataFrame([row.mean_losses for row in summary.rows])
        ranks = losses.rank(axis=1, na_option="bottom").mean()
        self.algorithms = sorted(ranks.nsmallest(len(COLOURS)).index.tolist())
        self._names = name_rows(summary.rows)

    def title(self, row: Row) -> str:
        """The problem's name, and what tells this setting from the others."""
        own = {key: values[row.number] for key, values in self._names.columns.items()}
        return phrase({"problem": row.columns["problem"]} | own)

    def style(self, algorithm: int) -> dict[str, Any]:
        """The colour and dashes of an algorithm."""
        return line_style(self.algorithms.index(algorithm))

    def traces(self, row: Row, limit: int) -> dict[int, dict[int, Trace]]:
        """The first successful runs of each algorithm that has any, by replication."""
        return {
            algorithm: self.summary.results.traces(row.cells[algorithm], limit)
            for algorithm in self.algorithms
            if row.succeeded[algorithm]
        }

    def first_runs(self, row: Row) -> dict[int, Trace]:
        """Each algorithm's first successful run."""
        return {key: run for key, runs in self.traces(row, 1).items() for run in runs.values()}

    def legend(self, figure: Figure, algorithms: Sequence[int]) -> None:
        """Name the algorithms that a figure shows."""
        handles = [Line2D([], [], **self.style(algorithm)) for algorithm in algorithms]
        add_legend(figure, handles, [self.summary.labels[algorithm] for algorithm in algorithms])


def one_panel(title: str, across: str, up: str) -> tuple[Figure, Axes]:
    """A figure with one labelled pair of axes."""
    figure = new_figure()
    axes = figure.add_subplot(title=figure_text(title), xlabel=across, ylabel=up)
    return figure, axes


def drawable(values: Any) -> Array:
    """Floats, with NaN for what is unknown or too large to draw."""
    array = np.array(values, dtype=float)
    return np.where(np.abs(array) < LARGEST_DRAWN, array, np.nan)


def log_y(axes: Axes) -> None:
    """A log scale with plain numbers at its ticks if it spans few decades."""
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    if high < 100 * low:
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())


def zoom(axes: Axes, heights: Array, kept: Sequence[float] = ()) -> int:
    """Leave out the few wild heights that would flatten all the others; returns their number."""
    known = heights[np.isfinite(heights)]
    if not len(known):
        return 0
    lower, upper = np.quantile(known, [0.1, 0.9])
    near = known[np.abs(known - np.median(known)) <= 4 * (upper - lower)]
    low, high = np.nanmin([*near, *kept]), np.nanmax([*near, *kept])
    if low == high or not (hidden := int(((known < low) | (known > high)).sum())):
        return 0
    axes.set_ylim(low - (high - low) / 20, high + (high - low) / 20)
    return hidden


def spread(items: Sequence[Item], most: int) -> list[Item]:
    """At most `most` items, evenly spaced, with the first and the last."""
    if len(items) <= most:
        return list(items)
    return [items[index] for index in np.linspace(0, len(items) - 1, most).round().astype(int)]


def longest_runs(rows: list[Row]) -> list[Row]:
    """Of settings that differ in their budget alone, the one with the largest."""
    longest = {
        repr(row.columns | {"budget": None, "case": None}): row
        for row in sorted(rows, key=lambda row: row.columns["budget"])
    }
    return sorted(longest.values(), key=lambda row: row.number)


def left_out(drawn: int, of: int, noun: str) -> list[str]:
    """Say so if only some are drawn."""
    return [f"Drawn for {drawn:,} of {of:,} {noun}."] if drawn < of else []
