"""Data profiles (Moré and Wild, 2009) and performance profiles (Dolan and Moré, 2002)."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter, StrMethodFormatter

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.report.charts.gallery import (
    Chart,
    Gallery,
    Selection,
    Trace,
    left_out,
    one_panel,
    spread,
)
from noisyopt_cli.report.tables.summary import Row
from noisyopt_cli.report.text import counted

TOLERANCES = (0.1, 0.001)
MOST_TRACES = 6000
FEWEST_REPLICATIONS = 3  # problem settings are dropped before replications go below this
TEXT = (
    "A run has solved its problem once its error is at most a tolerance times the error at the "
    "start, and stays so to its end; a failed run never has. A data profile shows the share "
    "solved within a budget. A performance profile shows the share solved within a factor of the "
    "fewest evaluations that any algorithm drawn needed in the same replication. Higher is better."
)
NO_OPTIMUM = (
    "Where no optimum is known, the error is the gap to the best feasible answer that any "
    "algorithm gave in the same replication."
)
NO_CHECKPOINTS = (
    "Some runs were scored only at their end, so the worst answer stands in for the start; "
    "set scoring.checkpoints in the config to score the start and the way from it."
)


def profile_gallery(selection: Selection) -> Gallery:
    """Both profiles at each tolerance."""
    summary, algorithms = selection.summary, selection.algorithms
    rows = [row for row in summary.rows if row.measure]
    chosen = spread(rows, MOST_TRACES // (FEWEST_REPLICATIONS * len(algorithms)))
    affordable = MOST_TRACES // (max(len(chosen), 1) * len(algorithms))
    replications = min(summary.results.replications, affordable)
    found = [(row, cost) for row in chosen for cost in _costs(selection, row, replications)]
    if not found:
        return Gallery("Profiles", TEXT, [])
    costs = np.stack([cost for _, cost in found], axis=-1)  # tolerance, algorithm, instance
    sizes = np.array([row.columns["dim"] + 1 for row, _ in found])
    reach = float((np.array([row.columns["budget"] for row, _ in found]) / sizes).max())
    charts = []
    for tolerance, cost in zip(TOLERANCES, costs, strict=True):
        charts.append(_chart(selection, "data", tolerance, cost / sizes, reach))
        if len(algorithms) > 1:
            charts.append(_chart(selection, "performance", tolerance, cost_ratios(cost), 2.0))
    omissions = [
        *left_out(len(chosen), len(summary.rows), "problem settings"),
        *left_out(replications, summary.results.replications, "replications"),
    ]
    if len(rows) < len(summary.rows):
        omissions.append("Profiles need a successful run.")
    if len(found) < len(chosen) * replications:
        omissions.append("Replications that some algorithm has not run yet are left out.")
    unknown = [row for row in chosen if row.measure == "estimate"]
    if not all(_start_is_scored(selection, row) for row in chosen):
        omissions.append(NO_CHECKPOINTS)
    shares = f"Shares are of {counted(len(found), 'run')} of each algorithm."
    text = " ".join([TEXT, *([NO_OPTIMUM] if unknown else []), shares])
    return Gallery("Profiles", text, charts, omissions)


def cost_to_solve(trace: Trace, tolerance: float) -> float:
    """The evaluations after which the error stays within the tolerance; a lucky pass is none."""
    errors = np.array(trace["error"], dtype=float)
    unsolved = np.flatnonzero(~(errors <= tolerance * errors[0]))
    first = unsolved[-1] + 1 if len(unsolved) else 0
    return max(trace["evaluations"][first], 1) if first < len(errors) else math.inf


def cost_ratios(costs: Array) -> Array:
    """Each cost over the least in its column; infinite where unsolved."""
    least = costs.min(axis=0)
    ratios: Array = costs / np.where(np.isfinite(least), least, 1.0)
    return ratios


def _costs(selection: Selection, row: Row, replications: int) -> Iterator[Array]:
    """For each replication that all have run, the costs by tolerance and algorithm."""
    traces = selection.traces(row, replications)
    for replication in np.flatnonzero(row.stored[selection.algorithms, :replications].all(axis=0)):
        runs = [
            (trace := traces.get(each, {}).get(int(replication)))
            and _with_errors(trace, row, each, int(replication))
            for each in selection.algorithms
        ]
        yield np.array(
            [
                [cost_to_solve(run, tolerance) if run else math.inf for run in runs]
                for tolerance in TOLERANCES
            ]
        )


def _with_errors(trace: Trace, row: Row, algorithm: int, replication: int) -> Trace | None:
    """A run's scored steps, with errors; None for an estimated answer that is infeasible."""
    scores = row.scores[:, replication]
    if row.measure == "error":
        errors, worst = np.array(trace["error"], dtype=float), np.nanmax(scores)
    else:
        feasible = row.feasible[:, replication] != 0
        if not feasible[algorithm]:
            return None
        sign = -1 if row.better == "higher" else 1
        best = np.nanmin(sign * scores[feasible])
        errors = np.maximum(sign * np.array(trace["objective"], dtype=float) - best, 0)
        worst = np.nanmax(sign * scores[feasible]) - best
    # Under limits a start may score better than any answer, by breaking them.
    if np.isnan(errors[0]) or (row.measure == "estimate" and row.constrained and not errors[0]):
        errors[0] = worst
    scored = ~np.isnan(np.array(trace["objective"], dtype=float))
    scored[0] = True
    evaluations = np.array(trace["evaluations"])[scored]
    return {"evaluations": evaluations.tolist(), "error": errors[scored].tolist()}


def _start_is_scored(selection: Selection, row: Row) -> bool:
    return not any(math.isnan(run["objective"][0]) for run in selection.first_runs(row).values())


def _chart(selection: Selection, kind: str, tolerance: float, costs: Array, reach: float) -> Chart:
    title = f"{kind.capitalize()} profile, tolerance {tolerance:g}"
    across = "evaluations / (variables + 1)" if kind == "data" else "evaluations / fewest needed"
    figure, axes = one_panel(title, across, "runs solved")
    solved = costs[np.isfinite(costs)]
    left, right = solved.min(initial=min(1.0, reach / 2)), 1.1 * solved.max(initial=reach)
    for algorithm, own in zip(selection.algorithms, costs, strict=True):
        steps = np.sort(own[np.isfinite(own)])
        shares = np.append(np.arange(len(steps) + 1), len(steps)) / len(own)
        axes.step([left, *steps, right], shares, where="post", **selection.style(algorithm))
    if not len(solved):
        axes.text(0.5, 0.5, "no run reached this tolerance", ha="center", transform=axes.transAxes)
    axes.set(xscale="log", xlim=(left, right), ylim=(-0.02, 1.02))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if right < 1000 * left else (1,)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    selection.legend(figure, selection.algorithms)
    return Chart(f"{kind}-profile-{TOLERANCES.index(tolerance) + 1}", title, figure)
