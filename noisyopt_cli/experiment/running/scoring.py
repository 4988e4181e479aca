"""Score a run: by the true mean where the problem knows it, otherwise by fresh replications."""

import math
from typing import Any

import numpy as np

from noisyopt_cli.core.goals.base import Found, Goal
from noisyopt_cli.core.goals.tails.goal import Tails
from noisyopt_cli.core.log import Batch, CallLog, Kind
from noisyopt_cli.core.solver import Step
from noisyopt_cli.core.streams import Streams
from noisyopt_cli.experiment.config.plan import Cell
from noisyopt_cli.numerics.arrays import Array, IntArray
from noisyopt_cli.numerics.intervals import Estimate, estimate_mean
from noisyopt_cli.problems.base import Problem

MAX_TRACE_STEPS = 250
MAX_PATH_DIM = 2  # longer points are not drawn, and would fill the store


def score(
    cell: Cell, goal: Goal, steps: list[Step], streams: Streams
) -> tuple[dict[str, Any], int]:
    """The score of the last step with the trace as columns, and how many of its calls failed."""
    problem, space = cell.case.truth or cell.case.problem, goal.space
    steps = _thinned(steps)
    points = np.array([step.x for step in steps])
    with np.errstate(over="ignore", invalid="ignore"):
        means = None if isinstance(goal, Tails) else problem.mean(points)
    if means is None:
        means, final, failed, shown_excess = _estimates(cell, goal, steps, streams)
    else:
        final, failed, shown_excess = Estimate(float(means[-1]), 0.0), 0, None
    breaches = _breaches(problem, goal, points, shown_excess)
    trace: dict[str, list[Any]] = {
        "evaluations": [step.evaluations for step in steps],
        "objective": means.tolist(),
    }
    for name in sorted({name for step in steps for name in step.notes} - {*trace, "error", "x"}):
        trace[name] = [float(step.notes.get(name, math.nan)) for step in steps]
    if points.shape[1] <= MAX_PATH_DIM:
        trace["x"] = points.tolist()
    scores: dict[str, Any] = {"estimate": final.mean, "stderr": final.stderr, "trace": trace}
    if space.known or space.limits:
        scores["details"] = {"feasible": bool(breaches[-1] == 0), "breach": float(breaches[-1])}
    if not isinstance(goal, Tails) and (optimum := problem.optimum()):
        # Breaches are never negative, which also covers a mean rounded a hair beyond the optimum.
        trace["error"] = np.maximum(space.sign * (means - optimum.value), breaches).tolist()
        scores |= {"error": trace["error"][-1], "start_error": trace["error"][0]}
        if optimum.x is not None:
            scores["distance"] = float(np.linalg.norm(points[-1] - optimum.x))
    return scores, failed


def replicated(cell: Cell, goal: Goal, x: Array, seeds: IntArray) -> CallLog:
    """Fresh calls at one point, with each seed in every scenario."""
    labels, log = list(goal.scenarios) or [""], CallLog(goal.space)
    points = np.tile(x, (len(seeds) * len(labels), 1))
    batch = Batch(points, seeds.repeat(len(labels)), Kind.FRESH, labels * len(seeds))
    log.extend(batch, *cell.case.simulator.measure_batch(batch))
    return log


def _breaches(problem: Problem, goal: Goal, points: Array, shown_excess: Array | None) -> Array:
    """The most by which each point breaks a known constraint or a limit; 0 if it is feasible."""
    with np.errstate(over="ignore", invalid="ignore"):
        excess = None if isinstance(goal, Tails) else problem.mean_excess(goal.space, points)
    if excess is None:
        excess = np.full((len(points), 1), math.nan) if shown_excess is None else shown_excess
    breaches: Array = np.maximum(goal.space.breach(points), excess.max(axis=1, initial=0.0))
    return breaches


def _thinned(steps: list[Step]) -> list[Step]:
    if len(steps) <= MAX_TRACE_STEPS:
        return steps
    kept = np.linspace(0, len(steps) - 1, MAX_TRACE_STEPS).round().astype(int)
    return [steps[index] for index in kept]


def _estimates(
    cell: Cell, goal: Goal, steps: list[Step], streams: Streams
) -> tuple[Array, Estimate, int, Array]:
    """Replicate the answer and the checkpoints, all on the same seeds, which no solver saw.

    The excess over a limit is as much as the calls show: the low end of its interval.
    """
    seeds = streams.seeds("scoring").take(cell.scoring.replications)
    spent = [step.evaluations for step in steps]
    checkpoints = np.linspace(0, cell.case.budget, cell.scoring.checkpoints, endpoint=False)
    chosen = {len(steps) - 1, *(np.searchsorted(spent, checkpoints, side="right") - 1).tolist()}
    means = np.full(len(steps), math.nan)
    shown_excess = np.full((len(steps), len(goal.space.limits)), math.nan)
    for index in sorted(chosen):
        x = steps[index].x
        if isinstance(goal, Tails):
            log = replicated(cell, goal, x, seeds)
            found, values = goal.estimate(Found(log, x, {})), log.values.rows
            estimate, limits = found.value, [check.excess for check in found.limits()]
        else:
            points = np.tile(x, (len(seeds), 1))
            values, excess = cell.case.problem.simulate_with_excess(goal.space, points, seeds)
            estimate, limits = estimate_mean(values), list(map(estimate_mean, excess.T))
        shown_excess[index] = [each.interval()[0] for each in limits]
        means[index] = estimate.mean
    return means, estimate, int((~np.isfinite(values)).sum()), shown_excess
