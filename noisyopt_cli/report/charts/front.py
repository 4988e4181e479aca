"""A trade-off: each pair of objectives, and how the variables change along the front."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.report.charts.gallery import Chart, Gallery, drawable, left_out, one_panel
from noisyopt_cli.report.charts.style import COLOURS, figure_text

MOST_VARIABLES = 12
MARGIN = 0.25  # of the front's range, within which calls are drawn
GAP = 0.15  # of that range: the curve is not drawn across a wider step


def galleries(outcome: dict[str, Any], calls: pd.DataFrame | None) -> Iterator[Gallery]:
    """From the stored outcome alone."""
    if not outcome["front"]:
        return
    front, facts = pd.DataFrame(outcome["front"]), outcome["trade_off"]
    pairs = list(combinations(facts["objectives"], 2))
    yield Gallery(
        "The trade-off",
        "Blue points are the front with its 95% intervals, and the star is the answer. Grey dots "
        "are single calls near it; noise carries some beyond the front. Crosses are fresh calls' "
        "estimates at the points that were checked.",
        [_pair(front, facts, *pair, number) for number, pair in enumerate(pairs, 1)],
    )
    names = [name for name in outcome["variables"] if name not in facts["objectives"]]
    charts = [_variable(front, facts, name, at) for at, name in enumerate(names[:MOST_VARIABLES])]
    if len(front) > 1 and charts:
        text = "The setting of each variable at the points of the front."
        yield Gallery(
            "Along the front", text, charts, left_out(len(charts), len(names), "variables")
        )


def _pair(front: pd.DataFrame, facts: dict[str, Any], across: str, up: str, number: int) -> Chart:
    figure, axes = one_panel("", _label(facts, across), _label(facts, up))
    (x, left, right), (y, low, high) = _column(front, across), _column(front, up)
    if across in facts["calls"] and up in facts["calls"]:
        single = drawable(facts["calls"][across]), drawable(facts["calls"][up])
        axes.plot(*single, ".", color="#aaaaaa", markersize=3)
    if len(facts["objectives"]) == 2:
        steps = np.hypot(*(np.diff(each) / (np.ptp(each) or 1.0) for each in (x, y)))
        for part in np.split(np.arange(len(x)), np.flatnonzero(steps > GAP) + 1):
            axes.fill_between(x[part], low[part], high[part], color=COLOURS[0], alpha=0.15, lw=0)
            axes.plot(x[part], y[part], color=COLOURS[0])
    bars = {"xerr": np.abs([x - left, right - x]), "yerr": np.abs([y - low, high - y])}
    axes.errorbar(x, y, fmt="o", color=COLOURS[0], markersize=2.5, elinewidth=0.4, **bars)  # type: ignore[arg-type]
    fresh = {(each["point"], each["objective"]): each["estimate"] for each in facts["checks"]}
    for at in dict.fromkeys(point for point, _ in fresh):
        point = drawable([fresh.get((at, across), x[at]), fresh.get((at, up), y[at])])
        axes.plot(*point, "x", color=COLOURS[6], zorder=3)
    axes.plot(x[facts["balanced"]], y[facts["balanced"]], "*", color=COLOURS[1], ms=11, zorder=4)
    for limit, ends in ((axes.set_xlim, [left, right]), (axes.set_ylim, [low, high])):
        if len(x) > 1 and (extent := np.ptp(ends)):
            limit(np.min(ends) - MARGIN / 3 * extent, np.max(ends) + MARGIN * extent)
    return Chart(f"front-{number}", f"{up} against {across} on the front", figure)


def _variable(front: pd.DataFrame, facts: dict[str, Any], name: str, number: int) -> Chart:
    across = next(iter(facts["objectives"]))
    figure, axes = one_panel("", _label(facts, across), figure_text(name))
    x, values = drawable(front[across]), front[name].tolist()
    if not pd.api.types.is_numeric_dtype(front[name]):
        values = [figure_text(str(value), 20) for value in values]
    axes.plot(x, values, "o", color=COLOURS[0], markersize=3)
    axes.plot([x[facts["balanced"]]], [values[facts["balanced"]]], "*", color=COLOURS[1], ms=11)
    return Chart(f"front-variable-{number + 1}", f"{name} along the front", figure)


def _column(front: pd.DataFrame, name: str) -> list[Array]:
    """The values and the ends of their intervals, which a peer lacks."""
    values = drawable(front[name])
    ends = (drawable(front[f"{name} {end}"]) for end in ("low", "high"))
    return [values, *(np.where(np.isnan(end), values, end) for end in ends)]


def _label(facts: dict[str, Any], name: str) -> str:
    better = "lower" if facts["objectives"][name] == "minimize" else "higher"
    return figure_text(f"{name} ({better} is better)")
