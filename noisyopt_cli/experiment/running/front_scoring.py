"""Score a run by the true quality of its front, against a reference front of the problem's own."""

import math
from collections.abc import Callable
from typing import Any

import moocore
import numpy as np

from noisyopt_cli.core.constraints.expression import degree
from noisyopt_cli.core.errors import RunError
from noisyopt_cli.core.goals.front.goal import Front
from noisyopt_cli.core.goals.front.pareto import (
    Claims,
    chebyshev,
    scaled,
    simplex,
)
from noisyopt_cli.core.goals.tails.estimate import Estimator
from noisyopt_cli.core.solver import Task
from noisyopt_cli.core.streams import Streams, digest
from noisyopt_cli.experiment.config.plan import Cell
from noisyopt_cli.experiment.running.scoring import replicated
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.box.points import Box
from noisyopt_cli.solvers.auto.front.evolution import BROOD, evolve

BEYOND_NADIR = 1.1  # the corner from which hypervolume is measured, in ranges of the reference
WEIGHTS = 200
GENERATIONS = 160  # of the search for the reference front, on the true means
MOST_STEPS = 20  # fronts in a trace

Truth = Callable[[Array], Array]  # a row a point: the objectives, then the excess over each limit

_references: dict[str, tuple[Array, Array]] = {}


def score_front(
    cell: Cell, goal: Front, named: list[tuple[int, dict[str, Any]]], streams: Streams
) -> dict[str, Any]:
    """`named` holds a solver's details as the run went on, each with the calls spent by then."""
    fronts = [(spent, claims) for spent, each in named if (claims := Claims.read(each))]
    if not fronts:
        raise RunError("the method named no front")
    problem, count = cell.case.truth or cell.case.problem, len(goal.objectives)
    statistics = [each for measure in goal.measures for each in measure.statistics]
    is_exact = (
        not goal.scenarios
        and all(s.kind == "mean" and degree(s.inner.node, s.inner.metrics) < 2 for s in statistics)
        and problem.mean_metrics(goal.space.start[None]) is not None
    )

    def exact(x: Array) -> Array:
        means = problem.mean_metrics(x) or {}
        return np.column_stack([goal.per_call(x, means), goal.space.excess(x, means)])

    truth = exact if is_exact else _simulated(cell, goal, streams)
    key = digest(cell.case.search_key, cell.case.truth and cell.case.truth.fingerprint)
    key = digest(key, cell.seed, cell.scoring.replications)
    if key not in _references:
        common = Streams(cell.seed, cell.case.identity)
        known = exact if is_exact else _simulated(cell, goal, common)
        _references[key] = _reference(cell, known, count, GENERATIONS if is_exact else 0)
    reference, units = _references[key]

    kept = np.linspace(len(fronts) - 1, 0, MOST_STEPS if is_exact else 1).round().astype(int)
    steps = [(0, goal.space.start[None])] if is_exact else []
    steps += [(fronts[at][0], fronts[at][1].x) for at in np.unique(kept)]
    truths = [truth(x) for _, x in steps]
    gaps = [_gap(each[:, :count], _breach(each[:, count:], units), reference) for each in truths]
    trace = {"evaluations": [spent for spent, _ in steps], "objective": gaps}
    details = _qualities(fronts[-1][1], truths[-1], reference, units, goal.signs)
    scores = {"estimate": gaps[-1], "stderr": 0.0 if is_exact else math.nan, "details": details}
    if is_exact:
        errors = trace["error"] = np.maximum(gaps, 0).tolist()
        scores |= {"error": errors[-1], "start_error": errors[0]}
    return scores | {"trace": trace}


def _simulated(cell: Cell, goal: Front, streams: Streams) -> Truth:
    """Every point gets the same seeds, which no solver saw."""
    seeds = streams.seeds("scoring").take(cell.scoring.replications)

    def at(x: Array) -> list[float]:
        log = replicated(cell, goal, x, seeds)
        estimator, known = Estimator(log, x, goal.scenarios), goal.per_call(x[None], {})[0]
        values = [
            sign * estimator.overall(measure, estimator.at_answer).mean
            if measure.statistics
            else own
            for (_, measure, sign), own in zip(goal.objectives, known, strict=True)
        ]
        return [*values, *(check.excess.mean for check in estimator.limits())]

    return lambda points: np.array([at(x) for x in points])


def _breach(excess: Array, units: Array) -> Array:
    breach: Array = np.nan_to_num(excess / units, nan=1.0).max(axis=1, initial=0.0)
    return breach


def _gap(values: Array, breach: Array, reference: Array) -> float:
    """The share of the reference's hypervolume that the feasible points lack.

    Beyond 1, it adds how far the nearest point is from having any, as COCO does.
    """
    shares = np.nan_to_num(scaled(values, reference), nan=1e9)
    corner = np.full(shares.shape[1], BEYOND_NADIR)
    distances = np.linalg.norm((shares - corner).clip(min=0), axis=1) + breach
    if distances.min() > 0:
        return 1 + float(distances.min())
    found = moocore.hypervolume(shares[distances == 0], ref=corner)
    return float(1 - found / moocore.hypervolume(scaled(reference), ref=corner))


def _qualities(
    claims: Claims, truth: Array, reference: Array, units: Array, signs: Array
) -> dict[str, Any]:
    """What a user meets who takes, for each of many weights, the point that claims to be best."""
    true, breach = truth[:, : len(signs)], _breach(truth[:, len(signs) :], units)
    weights = simplex(WEIGHTS, len(signs))
    claimed, real, best = (scaled(each, reference) for each in (claims.values, true, reference))
    details: dict[str, Any] = {}
    for name, weigh in (("linear_regret", np.inner), ("regret", chebyshev)):
        picks = weigh(claimed, weights).argmin(axis=0)
        lost = weigh(real, weights)[picks, np.arange(WEIGHTS)] - weigh(best, weights).min(axis=0)
        details[name] = float((lost.clip(min=0) + breach[picks]).mean())
    details["optimism"] = float((real - claimed)[picks].mean())
    if np.isfinite(claims.low).all():
        details["coverage"] = float(((claims.low <= true) & (true <= claims.high)).mean())
    if len(units):
        details["broken"] = float((breach[picks] > 0).mean())
    front = {"x": claims.x, "claimed": claims.values * signs, "true": true * signs}
    return details | {"front": {name: each.tolist() for name, each in front.items()}}


def _reference(cell: Cell, truth: Truth, count: int, generations: int) -> tuple[Array, Array]:
    """The front of a search on the truth, and the spread of each excess over the box."""
    rng = np.random.default_rng(0)
    space = cell.case.problem.space(rng)
    task = Task(
        space.to_solver(space.start), space.domain.lower, space.domain.upper, space.scale, 0, rng
    )
    task.domain = space.domain
    points = Box.of(task).sample(BROOD, rng)
    points = np.vstack([points, *map(space.to_solver, cell.case.problem.front_ends())])
    units = np.nanstd(truth(space.to_user(points))[:, count:], axis=0).clip(min=1e-300)

    def assess(points: Array) -> Array:
        values = truth(space.to_user(points))
        failed = ~np.isfinite(values).all(axis=1)
        breach = np.where(failed, np.inf, _breach(values[:, count:], units))
        return np.column_stack([values[:, :count], breach])

    # In two parts, as the box of a variable without bounds follows the front.
    for part in (generations // 4, generations - generations // 4)[: 1 + bool(generations)]:
        points, values = evolve(Box.of(task, points), points, assess, part, rng)
    return values[:, :count], units
