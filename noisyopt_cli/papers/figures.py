"""The figures of a reproduction."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from noisyopt_cli.papers.catalog import PRINTED_LABEL
from noisyopt_cli.papers.reproduction import Comparison, Reproduction
from noisyopt_cli.report.charts.style import (
    COLOURS,
    FIGURES_NAME,
    add_legend,
    figure_style,
    line_style,
    new_figure,
    save_figure,
)

MARKERS = "osD^v"


def draw_figures(reproduction: Reproduction, folder: Path) -> Iterator[tuple[str, Path]]:
    """Save a figure for each table that has one; yield its title and its path within `folder`."""
    for comparison in reproduction.comparisons:
        table = comparison.table
        if table.kind == "growth-trace":
            name, title, draw = "figure-5", "Figure 5: the growth of N", _growth
        elif table.kind == "stopping-trace":
            name, title, draw = "table-1", "Table 1: one run, and where it stops", _descent
        elif table.kind == "errors" and any(entry.published for entry in comparison.entries):
            name, title = f"table-{table.name}", f"Table {table.name}: ours against published"
            draw = _against_published
        else:
            continue
        with figure_style():
            figure = new_figure()
            axes = figure.add_subplot(title=title, yscale="log")
            draw(axes, comparison)
            add_legend(figure, *axes.get_legend_handles_labels())
            path = save_figure(figure, folder / FIGURES_NAME, name)
        yield title, path.relative_to(folder)


def _printed(comparison: Comparison, column: str) -> list[float]:
    return [float(cells[column]) for cells in comparison.table.rows.values()]


def _growth(axes: Axes, comparison: Comparison) -> None:
    for index, runs in enumerate(comparison.runs):
        trace = runs.trace()
        label = f"{runs.cell.algorithm.label}, variance {runs.cell.columns()['variance']:g}"
        steps = trace["iteration"], trace["replications"]
        axes.step(*steps, where="post", label=label, **line_style(index))
    iterations = [int(key[0]) for key in comparison.table.rows]
    label = "the paper's Table 1, variance 0.01"
    axes.plot(iterations, _printed(comparison, "N"), ".", color="black", label=label)
    axes.set(xlabel="iteration", ylabel="N")


def _descent(axes: Axes, comparison: Comparison) -> None:
    for index, runs in enumerate(comparison.runs):
        trace = runs.trace()
        # The runs share their path as far as the earlier stop.
        label = runs.cell.algorithm.label
        colour = COLOURS[label.startswith(PRINTED_LABEL)]
        axes.step(trace["evaluations"][1:], trace["objective"][1:], where="post", color=colour)
        end = trace["evaluations"][-1], trace["objective"][-1]
        axes.plot(*end, MARKERS[index], color=colour, label=label)
    printed = _printed(comparison, "FN"), _printed(comparison, "F")
    axes.plot(*printed, ".", color="black", label="the paper's run")
    axes.set(xlabel="evaluations", ylabel="F at the best point", xscale="log")


def _against_published(axes: Axes, comparison: Comparison) -> None:
    columns = [
        each
        for each in comparison.table.columns
        if each.statistic == "mean" and not each.is_control
    ]
    names = list(dict.fromkeys(column.beside or column.name for column in columns))
    doubled = {column.beside for column in columns if column.is_printed}
    for column in columns:
        index = names.index(column.beside or column.name)
        entries = [entry for entry in comparison.entries if entry.column is column]
        published, measured, low, high = np.array(
            [[float(entry.published), entry.measured, entry.low, entry.high] for entry in entries]
        ).T
        label = f"{column.algorithm} for {column.name}" if column.stand_in else column.name
        # Ours is hollow where the method as printed is there too.
        colour = COLOURS[index]
        face = "none" if column.name in doubled else colour
        axes.vlines(published, low, high, color=colour, linewidth=0.7)
        axes.plot(published, measured, MARKERS[index], color=colour, mfc=face, ms=4, label=label)
    axes.set(xlabel="published mean error", ylabel="ours, with its 10-run range", xscale="log")
    span = axes.get_xlim()
    axes.plot(span, span, color="grey", linewidth=0.8, label="equal")
