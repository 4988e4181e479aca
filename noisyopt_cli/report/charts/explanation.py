"""The figures that explain an answer, drawn from the numbers stored with it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.report.charts.gallery import Chart, Gallery, drawable, left_out, one_panel
from noisyopt_cli.report.charts.style import COLOURS, figure_text

Plain = dict[str, Any]

BAND = 2
BLUE, RED, GREEN = COLOURS[:3]
LOSS = "loss against the answer"


def explanation_galleries(outcome: Plain) -> Iterator[Gallery]:
    """Only the test of the model, if it failed that test."""
    explanation, answer = outcome["explanation"], outcome["variables"]
    if slices := explanation["slices"]:
        pairs = zip(slices, explanation["variables"], strict=False)
        charts = [
            _slice(number, each, variable, answer[each["name"]])
            for number, (each, variable) in enumerate(pairs, 1)
        ]
        yield Gallery(
            "Slices through the answer",
            "Each variable moves alone from the answer, the red dot. The band is two standard "
            "errors of the model, and green marks the range of negligible loss. Grey crosses "
            "break a limit; where a known constraint is broken or calls fail, nothing is drawn.",
            charts,
            left_out(len(slices), len(explanation["variables"]), "variables"),
        )
    if contour := explanation["contour"]:
        text = (
            "The model's loss over the two variables that matter most, with the others at the "
            "answer. Hatching breaks a limit, and blank is as in the slices."
        )
        yield Gallery("The two that matter most", text, list(_contour(contour, answer)))
    if validation := explanation["validation"]:
        limit, explained = validation.get("limit"), validation["explained"]
        share = "over 99%" if explained > 0.99 else f"{explained:.0%}"
        text = f"This is the model of the limit {limit}. " if limit else ""
        text += (
            f"Each of {validation['points']:,} points is predicted from all the others; a good "
            f"model puts them near the line. It explains {share} of their "
            f"variation, and {validation['surprises']:.0%} lie over three standard deviations off."
        )
        omissions = left_out(len(validation["observed"]), validation["points"], "points")
        yield Gallery("Test of the model", text, [_validation(validation)], omissions)


def _slice(number: int, each: Plain, variable: Plain, own: Any) -> Chart:
    figure, axes = one_panel("", figure_text(each["name"]), LOSS)
    across = _lay_out(axes, axes.xaxis, each)
    loss, band = drawable(each["loss"]), BAND * drawable(each["stderr"])
    if each["kind"] == "real":
        axes.fill_between(across, loss - band, loss + band, color=BLUE, alpha=0.2, lw=0)
        axes.plot(across, loss, color=BLUE)
    else:
        axes.errorbar(across, loss, band, fmt="o", color=BLUE, ms=3.5)
    if "range" in variable:
        axes.axvspan(*variable["range"], color=GREEN, alpha=0.18, lw=2, zorder=0)
    for choice in variable.get("choices", ()):
        place = _place(each, choice)
        axes.axvspan(place - 0.3, place + 0.3, color=GREEN, alpha=0.18, lw=0, zorder=0)
    is_broken = ~np.array(each["meets_limits"])
    axes.plot(across[is_broken], loss[is_broken], "x", color="#666666", ms=6, zorder=3)
    axes.plot(_place(each, own), 0, "o", color=RED, ms=5, zorder=4)
    return Chart(f"slice-{number}", f"The loss as {each['name']} moves from the answer", figure)


def _contour(contour: Plain, answer: Plain) -> Iterator[Chart]:
    first, second, loss = contour["across"], contour["up"], drawable(contour["loss"])
    if min(loss.shape) < 2 or np.isfinite(loss).sum() < 2:
        return
    labels = figure_text(first["name"]), figure_text(second["name"], 36)
    figure, axes = one_panel(LOSS.capitalize(), *labels)
    across, up = _lay_out(axes, axes.xaxis, first), _lay_out(axes, axes.yaxis, second)
    excess = drawable(contour["excess"] or np.zeros_like(loss))
    axes.grid(visible=False)
    colours: Any
    if first["kind"] == second["kind"] == "real":
        colours = axes.contourf(across, up, loss, 10, cmap="Blues")
        if (excess > 0).any():
            levels = [0, 2 * np.nanmax(excess)]
            axes.contourf(across, up, excess, levels, colors="none", hatches=["///"])
    else:
        edges = _edges(across, first), _edges(up, second)
        colours = axes.pcolormesh(*edges, loss, cmap="Blues")
        broken = np.where(excess > 0, excess, np.nan)
        axes.pcolor(*edges, broken, hatch="///", facecolor="none", edgecolor="#333333", lw=0)
    figure.colorbar(colours, ax=axes)
    own = [_place(side, answer[side["name"]]) for side in (first, second)]
    axes.plot(*own, "o", color=RED, ms=6, mec="white", clip_on=False, zorder=4)
    yield Chart("contour", f"The loss over {first['name']} and {second['name']}", figure)


def _validation(validation: Plain) -> Chart:
    observed, predicted = drawable(validation["observed"]), drawable(validation["predicted"])
    # A few far points would squeeze all the others into a corner.
    lower, upper = np.nanquantile(observed, [0.25, 0.75])
    reach = 5 * (upper - lower) or np.inf
    pairs = np.array([observed, predicted])
    is_near = ((pairs >= lower - reach) & (pairs <= upper + reach)).all(axis=0)
    title = "Predicted against observed"
    quantity = "excess over the limit" if validation.get("limit") else "mean"
    far = f" ({(~is_near).sum()} far off the scale)" * (not is_near.all())
    figure, axes = one_panel(title + far, f"observed {quantity}", "predicted without it")
    ends = [observed[is_near].min(initial=upper), observed[is_near].max(initial=lower)]
    axes.plot(ends, ends, color="#666666", lw=0.8)
    axes.plot(observed[is_near], predicted[is_near], ".", color=BLUE, alpha=0.7)
    return Chart("validation", title, figure)


def _lay_out(axes: Axes, axis: Axis, side: Plain) -> Array:
    """Give an axis a variable's scale and ticks; returns where its values lie."""
    values, is_across = side["values"], axis is axes.xaxis
    if side["kind"] == "choice":
        labels = [figure_text(str(value), max(50 // len(values), 12)) for value in values]
        is_crowded = is_across and len(values) > 4
        axis.set_ticks(range(len(values)), labels, rotation=90 * is_crowded)
        return np.arange(len(values), dtype=float)
    if _is_log(side):
        (axes.set_xscale if is_across else axes.set_yscale)("log")
        axis.set_minor_formatter(NullFormatter())
        if values[-1] < 100 * values[0]:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    else:
        is_whole = all(isinstance(value, int) for value in values)
        axis.set_major_locator(MaxNLocator(5, integer=is_whole))
    return drawable(values)


def _is_log(side: Plain) -> bool:
    """Over a short span a log axis looks linear, and has no ticks."""
    return bool(side["scale"] == "log" and side["values"][-1] > 4 * side["values"][0] > 0)


def _place(side: Plain, value: Any) -> float:
    return float(side["values"].index(value) if side["kind"] == "choice" else value)


def _edges(places: Array, side: Plain) -> Array:
    """Of the cells around these places."""
    is_log = side["kind"] != "choice" and _is_log(side)
    even = np.pad(np.log(places) if is_log else places, 1, "reflect", reflect_type="odd")
    edges: Array = (even[1:] + even[:-1]) / 2
    return np.exp(edges) if is_log else edges
