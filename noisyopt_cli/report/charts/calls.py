"""The figure of one optimisation or selection."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from noisyopt_cli.report.charts.gallery import Chart, Gallery, drawable, left_out, one_panel, zoom
from noisyopt_cli.report.charts.limits import limits_gallery
from noisyopt_cli.report.charts.style import COLOURS, figure_text
from noisyopt_cli.report.tables.answer import Outcome
from noisyopt_cli.report.tables.goals import goal_function, sections_of
from noisyopt_cli.report.text import counted
from noisyopt_cli.storage.store import CALLS_NAME

TITLE = "Progress by call"
MOST_CALLS = 5000
MOST_CANDIDATES = 30


def outcome_galleries(
    outcome: Outcome, folder: Path, progress: dict[str, Any] | None
) -> Iterator[Gallery]:
    """The candidates of a selection, or the goal's own charts and the calls of an optimisation."""
    if outcome["command"] == "select":
        yield _candidates(outcome)
        return
    calls = _read_calls(folder / CALLS_NAME)
    if galleries := goal_function(outcome, "charts", "galleries"):
        yield from galleries(outcome, calls)
    if outcome.get("limits") and "limit charts" not in sections_of(outcome).without:
        yield limits_gallery(outcome, calls)
    if calls is None:
        yield Gallery(TITLE, "", [], [f"The folder has no {CALLS_NAME} to draw."])
    elif "progress" not in sections_of(outcome).without:
        # By position, as a variable of an earlier release may be called `value` too.
        values = calls.iloc[:, len(outcome["variables"]) + 2 + _has_scenarios(calls, outcome)]
        yield calls_gallery(values, progress["trace"] if progress else [], outcome["fun"])


def _read_calls(path: Path) -> pd.DataFrame | None:
    return pd.read_csv(path, keep_default_na=False, na_values=[""]) if path.is_file() else None


def _has_scenarios(calls: pd.DataFrame, outcome: Outcome) -> bool:
    return (
        calls.columns[2] == "scenario" and calls.columns[2 + len(outcome["variables"])] != "value"
    )


def _candidates(outcome: Outcome) -> Gallery:
    names = outcome["candidates"][:MOST_CANDIDATES]
    means, stderrs = (drawable(outcome[key][:MOST_CANDIDATES]) for key in ("means", "stderrs"))
    figure, axes = one_panel("Candidates", "mean", "")
    figure.set_figheight(1.2 + 0.28 * len(names))
    axes.errorbar(means, range(len(names)), xerr=2 * stderrs, fmt="o", color=COLOURS[0], ms=4)
    axes.set_yticks(range(len(names)), [figure_text(name, 30) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    return Gallery(
        "Means",
        "Each candidate's mean, with two standard errors on either side.",
        [Chart("candidates", "The mean of each candidate", figure)],
        left_out(len(names), len(outcome["candidates"]), "candidates"),
    )


def calls_gallery(
    values: Iterable[float | None], trace: list[list[float]], estimate: float | None = None
) -> Gallery:
    """`trace` holds pairs of a call's number and the solver's value for its answer by then."""
    heights = drawable(list(values))
    if not len(heights):
        return Gallery(TITLE, "", [])
    shown = np.arange(0, len(heights), len(heights) // MOST_CALLS + 1)
    figure, axes = one_panel("Simulator calls", "call", "value")
    axes.plot(shown + 1, heights[shown], ".", color=COLOURS[0], ms=3, alpha=0.5)
    text, omissions = "Dots are the values of calls.", left_out(len(shown), len(heights), "calls")
    if trace:
        calls, levels = drawable([*trace, [len(heights), trace[-1][1]]]).T
        axes.step(calls, levels, where="post", color=COLOURS[6], lw=1.2)
        text += " The black line is the model's value for the answer so far."
    if estimate is not None:
        axes.axhline(estimate, color=COLOURS[1], lw=1)
        text += " The red line is the estimate at the answer, from fresh calls."
    if len(failed := shown[np.isnan(heights[shown])]):
        axes.plot(
            failed + 1,
            0 * failed + 0.98,
            "|",
            color="#666666",
            transform=axes.get_xaxis_transform(),
        )
        text += " Ticks at the top are failed calls."
    if hidden := zoom(axes, heights):
        omissions.append(f"Off the scale: {counted(hidden, 'call')}.")
    return Gallery(
        TITLE, text, [Chart("calls", "The value of each simulator call", figure)], omissions
    )
