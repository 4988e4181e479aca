"""Each limited quantity against its limit: the calls, and the estimate at the answer."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from noisyopt_cli.core.data.columns import call_header
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.report.charts.gallery import Chart, Gallery, drawable, left_out, one_panel, zoom
from noisyopt_cli.report.charts.style import COLOURS, figure_text
from noisyopt_cli.report.tables.limits import limit_names
from noisyopt_cli.report.text import counted

Plain = dict[str, Any]

MOST_LIMITS = 12
MOST_CALLS = 5000


def limits_gallery(outcome: Plain, calls: pd.DataFrame | None) -> Gallery:
    """Single calls are drawn only for a limit on the mean of one metric."""
    limits, charts = outcome["limits"], []
    omissions = left_out(min(len(limits), MOST_LIMITS), len(limits), "limits")
    for number, (name, limit) in enumerate(zip(limit_names(limits), limits, strict=True), 1):
        heights = _heights(limit.get("metric", ""), list(outcome["variables"]), calls)
        if number > MOST_LIMITS or not (len(heights) or limit["estimate"] is not None):
            continue
        label = figure_text(limit.get("metric") or "limited quantity", 36)
        figure, axes = one_panel(f"{limit['verdict']}: {name}", "call" * bool(len(heights)), label)
        if hidden := _draw(axes, limit, heights):
            omissions.append(f"Off the scale for {name}: {counted(hidden, 'call')}.")
        charts.append(Chart(f"limit-{number}", f"The calls and the answer against {name}", figure))
    text = (
        "The shaded side of the dashed line breaks the limit. The red mark is the estimate at the "
        "answer, with its 95% interval."
    )
    if any(limit.get("metric") for limit in limits):
        text += " Dots are single calls, which may lie beyond the line while their mean does not."
    return Gallery("Limits", text, charts, omissions)


def _heights(metric: str, variables: list[str], calls: pd.DataFrame | None) -> Array:
    if not metric or calls is None:
        return np.empty(0)
    column = call_header(variables, [metric], "scenario" in calls)[-1]
    return drawable(pd.to_numeric(calls[column], "coerce") if column in calls else [])


def _draw(axes: Axes, limit: Plain, heights: Array) -> int:
    """Returns the number of calls that are off the scale."""
    shown = np.arange(0, len(heights), len(heights) // MOST_CALLS + 1)
    axes.plot(shown + 1, heights[shown], ".", color=COLOURS[0], ms=3, alpha=0.5)
    marks = drawable([limit["bound"], limit["estimate"], *limit["interval"]])
    bound, mean, *ends = marks.tolist()
    place = 1.05 * len(heights) + 1
    axes.plot([place, place], ends, "-_", color=COLOURS[1])
    axes.plot(place, mean, "o", color=COLOURS[1], ms=4)
    if not len(heights):
        axes.set_xticks([place], ["answer"])
    if np.isnan(bound):
        return zoom(axes, heights, marks.tolist())
    axes.plot(place, bound, alpha=0)  # keeps the bound in view
    axes.margins(y=0.1)
    hidden, view = zoom(axes, heights, marks.tolist()), axes.get_ylim()
    axes.axhline(bound, color=COLOURS[6], lw=1, ls="--")
    axes.axhspan(bound, view[limit["relation"] == "<="], color="#666666", alpha=0.12, lw=0)
    axes.set_ylim(view)
    return hidden
