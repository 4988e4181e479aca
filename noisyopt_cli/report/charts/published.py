"""Our values, with their intervals, beside the published ones."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from noisyopt_cli.numerics.arrays import IntArray
from noisyopt_cli.report.charts.gallery import Chart, Gallery, drawable, left_out
from noisyopt_cli.report.charts.style import COLOURS, WIDTH, add_legend, figure_text, new_figure
from noisyopt_cli.report.tables.agreement import CONTROL
from noisyopt_cli.report.tables.comparison import NUMBERS, published_tables, to_number

MOST_CHARTS = 16
MOST_CELLS = 60
LOG_SPAN = 50  # values that differ by more than this factor get a log axis
LABEL_WIDTH = 36
VERDICT_STYLES: dict[str, dict[str, Any]] = {
    "matches": {"color": COLOURS[0], "marker": "o"},
    "better": {"color": COLOURS[2], "marker": "D"},
    "worse": {"color": COLOURS[1], "marker": "s"},
}
OTHER_STYLE = {"color": "#777777", "marker": "o"}
PUBLISHED_STYLE: dict[str, Any] = {"color": "black", "marker": "|", "ms": 9, "mew": 1.5, "ls": ""}
TEXT = "Each published value is a black tick; ours is a mark with its interval."


def published_gallery(comparison: pd.DataFrame) -> Gallery:
    """A figure for each published table with numbers on both sides."""
    tables: list[tuple[str, pd.DataFrame]] = []
    is_control = comparison["column"].str.endswith(CONTROL)
    comparison = comparison[~is_control]
    for title, cells in published_tables(comparison):
        numbers = drawable(cells[list(NUMBERS)].map(to_number))
        both = np.isfinite(numbers[:, :2]).all(axis=1)
        if both.any():
            tables.append((title, cells.loc[pd.Series(both, cells.index)]))
    charts = [
        _chart(number, title, cells.head(MOST_CELLS))
        for number, (title, cells) in enumerate(tables[:MOST_CHARTS], 1)
    ]
    omissions = left_out(len(charts), len(tables), "tables")
    if any(len(cells) > MOST_CELLS for _, cells in tables):
        omissions.append(f"A figure shows the first {MOST_CELLS} values of its table.")
    if sum(len(cells) for _, cells in tables) < len(comparison):
        omissions.append("Values that lack a published or a measured number are not drawn.")
    if is_control.any():
        omissions.append("The control is in the tables only.")
    return Gallery("Figures", TEXT, charts, omissions)


def _lines(cells: pd.DataFrame) -> tuple[list[int], IntArray, list[str]]:
    """The lines of the headings, the line of each cell, and every line's label."""
    headings: list[int] = []
    names: list[str] = []
    places = pd.Series(0, cells.index)
    for column, own in cells.groupby("column", sort=False):
        if column:
            headings.append(len(names))
            names.append(str(column))
        places.loc[own.index] = len(names) + np.arange(len(own))
        names += own["row"].tolist()
    return (
        headings,
        np.array(places, dtype=np.int64),
        [figure_text(name, LABEL_WIDTH) for name in names],
    )


def _chart(number: int, title: str, cells: pd.DataFrame) -> Chart:
    published, measured, low, high = drawable(cells[list(NUMBERS)].map(to_number)).T
    headings, places, names = _lines(cells)
    depth = max(name.count("\n") + 1 for name in names)
    figure = new_figure(WIDTH, 0.8 + (0.04 + 0.11 * depth) * max(len(names), 3))
    figure.suptitle(figure_text(title), x=0.01, ha="left", fontsize=9)
    axes = figure.add_subplot()
    values = np.append(published, measured)
    if values.min() > 0 and values.max() > LOG_SPAN * values.min():
        axes.set_xscale("log")
        axes.set_xlim(values.min() / 3, values.max() * 3)
    handles: list[Line2D] = axes.plot(published, places, **PUBLISHED_STYLE, zorder=3)
    labels = ["published"]
    for verdict in cells["verdict"].unique():
        own = (cells["verdict"] == verdict).to_numpy()
        style = VERDICT_STYLES.get(verdict, OTHER_STYLE)
        axes.hlines(places[own], low[own], high[own], color=style["color"], lw=1.2)
        handles += axes.plot(measured[own], places[own], ls="", ms=4, **style)
        labels.append(f"ours: {verdict}" if verdict else "ours")
    axes.set_yticks(range(len(names)), names, fontsize=7)
    for line in headings:
        axes.get_yticklabels()[line].set_fontweight("bold")
        axes.get_ygridlines()[line].set_visible(False)
    axes.tick_params(axis="y", length=0)
    axes.set_ylim(len(names) - 0.4, -0.6)
    add_legend(figure, handles, labels)
    return Chart(f"published-{number}", f"Ours against published: {title}", figure)
