"""The figures of a fit to observations."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from noisyopt_cli.report.charts.gallery import Chart, Gallery, drawable, left_out, one_panel
from noisyopt_cli.report.charts.style import COLOURS, figure_text
from noisyopt_cli.report.tables.fit import by_metric

MOST_SERIES, MOST_NUMBERS, MOST_VARIABLES, MOST_POINTS = 12, 30, 12, 5000
BLUE, BLACK = COLOURS[0], COLOURS[6]


def galleries(outcome: dict[str, Any], calls: Any) -> Iterator[Gallery]:
    """Nothing until there is a fit."""
    parts = by_metric(outcome["fit"]["table"])
    if all(each is None for each in outcome["fit"]["table"]["fitted"]):
        return
    series = [(name, part) for name, part in parts.items() if len(part["time"]) > 1]
    numbers = [(name, part) for name, part in parts.items() if len(part["time"]) == 1]
    charts = list(
        itertools.chain.from_iterable(
            _series(number, name, part, outcome["fit"]["time_names"][name])
            for number, (name, part) in enumerate(series[:MOST_SERIES], 1)
        )
    )
    if numbers:
        figure = _numbers(dict(numbers[:MOST_NUMBERS]))
        charts.append(Chart("fit-numbers", "The residuals of single numbers", figure))
    yield Gallery(
        "Observed against fitted",
        "Dots are the observations. The line is the simulator's mean at the answer, and 95% of its "
        "single runs fall within the band. Residuals that leave the band in long stretches show "
        "something that the model lacks.",
        charts,
        left_out(MOST_SERIES, len(series), "series")
        + left_out(MOST_NUMBERS, len(numbers), "single numbers"),
    )
    if len(links := outcome["fit"]["correlations"]) > 1:
        yield Gallery(
            "How the variables' errors go together",
            "Near 1 or -1, the observations fix a combination of two variables better than either.",
            [Chart("fit-correlations", "Correlations of the errors", _correlations(links))],
            left_out(MOST_VARIABLES, len(links), "variables"),
        )


def _series(number: int, name: str, part: dict[str, list[Any]], across: str) -> Iterator[Chart]:
    order = np.argsort(part["time"], kind="stable")[:: len(part["time"]) // MOST_POINTS + 1]
    keys = "time", "observed", "fitted", "low", "high"
    times, observed, fitted, low, high = (drawable(part[key])[order] for key in keys)
    for kind, title, base in (("series", name, 0), ("residuals", f"Residuals of {name}", fitted)):
        up = "value" if kind == "series" else "observed less fitted"
        figure, axes = one_panel(title, figure_text(across), up)
        axes.fill_between(times, low - base, high - base, color=BLUE, alpha=0.18, lw=0)
        axes.plot(times, fitted - base, color=BLUE)
        axes.plot(times, observed - base, ".", color=BLACK, ms=5 if len(times) < 200 else 1.5)
        yield Chart(f"fit-{kind}-{number}", title, figure)


def _numbers(parts: dict[str, dict[str, list[Any]]]) -> Figure:
    """Their units differ, so each is drawn as a share of its own size."""
    keys = "observed", "fitted", "low", "high"
    values = drawable([[part[key][0] for part in parts.values()] for key in keys])
    sizes = np.abs(values).max(axis=0)
    observed, _, low, high = 100 * (values - values[1]) / np.where(sizes > 0, sizes, 1)
    figure, axes = one_panel("Single numbers", "observed less fitted, in % of the size", "")
    figure.set_figheight(1.2 + 0.28 * len(parts))
    axes.barh(range(len(parts)), high - low, 0.6, low, color=BLUE, alpha=0.18)
    axes.axvline(0, color=BLUE)
    axes.plot(observed, range(len(parts)), ".", color=BLACK, ms=6)
    axes.set_yticks(range(len(parts)), [figure_text(name, 30) for name in parts])
    axes.invert_yaxis()
    return figure


def _correlations(links: dict[str, dict[str, float]]) -> Figure:
    names = list(links)[:MOST_VARIABLES]
    matrix = drawable([[links[first][second] for second in names] for first in names])
    figure, axes = one_panel("Correlations of the errors", "", "")
    figure.colorbar(axes.imshow(matrix, cmap="RdBu_r", vmin=-1, vmax=1), ax=axes)
    labels = [figure_text(name, 16) for name in names]
    axes.set_xticks(range(len(names)), labels, rotation=45, ha="right")
    axes.set_yticks(range(len(names)), labels)
    axes.grid(False)
    for (row, column), link in np.ndenumerate(matrix) if len(names) <= 6 else ():
        colour = "white" if abs(link) > 0.6 else BLACK
        axes.text(column, row, f"{link:.2f}", ha="center", va="center", color=colour)
    return figure
