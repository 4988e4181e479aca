"""The distribution of the fresh calls at the answer, against its specification."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist

from noisyopt_cli.report.charts.gallery import Chart, Gallery, drawable, left_out, one_panel
from noisyopt_cli.report.charts.style import COLOURS, add_legend, figure_text

MOST_CHARTS, MOST_SCENARIOS, MOST_BOUNDS = 12, 5, 4
FEWEST_BINS, MOST_BINS = 8, 30
INK = COLOURS[6]


def galleries(outcome: dict[str, Any], calls: pd.DataFrame | None) -> Iterator[Gallery]:
    """From the stored outcome alone."""
    drawn = [each for each in outcome["distributions"] if any(each["values"].values())]
    if not drawn:
        return
    omissions = left_out(min(len(drawn), MOST_CHARTS), len(drawn), "quantities")
    if len(outcome["scenarios"]) > MOST_SCENARIOS:
        omissions.append(f"Drawn for the {MOST_SCENARIOS} scenarios that had the most calls.")
    yield Gallery(
        "Distribution at the answer",
        "Each histogram is of the fresh calls at the answer. A solid line is a bound of the "
        "specification, with grey on the side that fails. A dashed line is the objective.",
        [_histogram(each, number) for number, each in enumerate(drawn[:MOST_CHARTS], 1)],
        omissions,
    )


def _histogram(distribution: dict[str, Any], number: int) -> Chart:
    name, lines = distribution["name"], distribution["lines"][:MOST_BOUNDS]
    samples = {key: drawable(values) for key, values in distribution["values"].items() if values}
    most = sorted(samples, key=lambda key: -len(samples[key]))[:MOST_SCENARIOS]
    samples = {key: each[~np.isnan(each)] for key, each in samples.items() if key in most}
    figure, axes = one_panel("", figure_text(name), "share of calls")
    count = np.clip(2 * np.sqrt(max(map(len, samples.values()))), FEWEST_BINS, MOST_BINS)
    edges = np.histogram_bin_edges(np.concatenate([*samples.values()]), int(count))
    legend: list[tuple[Artist, str]] = []
    for colour, (key, values) in zip(COLOURS, samples.items(), strict=False):
        shares = np.histogram(values, edges)[0] / max(len(values), 1)
        axes.stairs(shares, edges, color=colour, alpha=0.25, fill=True)
        label = f"{key}, " * bool(key) + f"{len(values)} calls"
        legend.append((axes.stairs(shares, edges, color=colour, lw=1.2), label))
    for line in lines:
        style = "-" if line["fails"] else "--"
        legend.append((axes.axvline(line["at"], color=INK, ls=style, lw=1.1), line["text"]))
    ends = [edges[0], edges[-1], *(line["at"] for line in lines)]
    left, right = min(ends) - np.ptp(ends) / 12, max(ends) + np.ptp(ends) / 12
    for line in (line for line in lines if line["fails"]):
        end = right if line["fails"] == "above" else left
        axes.axvspan(line["at"], end, color=INK, alpha=0.08, lw=0)
    axes.set_xlim(left, right)
    add_legend(figure, *zip(*legend, strict=True))
    return Chart(f"distribution-{number}", f"The distribution of {name} at the answer", figure)
