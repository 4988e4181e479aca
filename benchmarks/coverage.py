"""Every statement of `minimize` that carries a probability, against the truth, by kind of problem.

python benchmarks/coverage.py [--runs N] [--kinds KIND ...] [--part tuning] [--out FILE]
"""

import argparse
import logging
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from drawn import KINDS, LABELS, Drawn
from scipy.optimize import OptimizeResult

from noisyopt_cli import minimize
from noisyopt_cli.core.goals.base import Found, Goal
from noisyopt_cli.core.goals.catalog import Question, make_goal
from noisyopt_cli.core.log import Batch, CallLog, Kind
from noisyopt_cli.numerics.arrays import Array

RUNS = 30
REDRAWS = 20  # sets of fresh calls at each answer; they cost far less than a search
MANY = 10  # fresh calls, from which on an interval should not be too wide either
TIGHT = 10  # times the gap
TOLERANCE_EVERY = 4
TOLERANCE_SHARE = 0.02  # of the start's gap
ROUNDING = 1e-7  # of the true optimum

Statement = tuple[str, float]  # a measure, and one case of it


def stated(problem: Drawn) -> dict[str, Any]:
    variables = {f"v{index}": each for index, each in enumerate(problem.variables)}
    limits = [f"load <= {problem.bound}"] if problem.load else []
    return {"variables": variables, "constraints": [*problem.texts, *limits]}


def point(values: Any) -> Array:
    return np.array([LABELS.index(each) if each in LABELS else each for each in values], float)


def solve(problem: Drawn, **options: float) -> OptimizeResult:
    with tempfile.TemporaryDirectory() as folder:
        stored: dict[str, Any] = {"out": folder, "version": 1} if len(problem.budgets) > 1 else {}
        for budget in problem.budgets:
            result = minimize(
                lambda x, seed: problem.simulate(point(x), seed),
                budget=budget,
                objective="cost",
                method=problem.method,
                options=options,
                seed=problem.seed,
                common_random_numbers=problem.shares_seeds,
                **stated(problem),
                **stored,
            )
    return result


def holds(interval: tuple[float, float], truth: float) -> bool:
    margin = 1e-9 * (1 + abs(truth))
    return bool(interval[0] - margin <= truth <= interval[1] + margin)


def redrawn(problem: Drawn, goal: Goal, result: OptimizeResult, count: int = 0) -> Iterator[Found]:
    """The run's log, each time with other fresh calls at the answer."""
    calls, x = result.calls, result.x
    points = np.array([point(row) for row in calls[list(result.variables)].to_numpy(object)])
    at_answer = np.flatnonzero((points == x).all(axis=1) & calls["value"].notna())
    kept = np.setdiff1d(np.arange(len(calls)), at_answer[len(at_answer) - result.replications :])
    names = ["cost", "load"][: 1 + bool(problem.load)]
    log, count = CallLog(goal.space), count or result.replications
    batch = Batch(points[kept], calls["seed"].to_numpy()[kept])
    log.extend(
        batch, calls["value"].to_numpy()[kept], {n: calls[n].to_numpy()[kept] for n in names}
    )
    for _ in range(REDRAWS):
        seeds = problem.rng.integers(2**31, size=count)
        table = pd.DataFrame([problem.simulate(x, seed) or {} for seed in seeds], columns=names)
        outputs = {name: table[name].to_numpy(float) for name in names}
        log.truncate(len(kept))
        log.extend(Batch(np.tile(x, (count, 1)), seeds, Kind.FRESH), outputs["cost"], outputs)
        yield Found(log, x, {})


def on_estimates(problem: Drawn, goal: Goal, result: OptimizeResult) -> Iterator[Statement]:
    cost, x = problem.cost, result.x
    if math.isfinite(result.gain_interval[0]) and (x != goal.space.start).any():
        yield "gain", holds(result.gain_interval, cost(goal.space.start) - cost(x))
    for found in redrawn(problem, goal, result) if result.replications else ():
        estimate = goal.estimate(found)
        intervals = [(estimate.value.interval(), cost(x))]
        for limit in (check.fields() for check in estimate.limits()):
            assert problem.load
            is_met = problem.load(x) <= problem.bound
            intervals.append((limit["interval"], problem.load(x)))
            yield "met", limit["verdict"] == "met"
            if limit["verdict"] == "met":
                yield "met wrongly", not is_met
            if is_met:
                yield "broken wrongly", limit["verdict"] == "broken"
        for interval, truth in intervals:
            if interval[0] < interval[1]:  # an exact value says nothing of chance
                yield "interval", holds(interval, truth)
                if estimate.replications >= MANY:
                    yield "interval, many calls", holds(interval, truth)


def on_explanation(problem: Drawn, result: OptimizeResult, least: float) -> Iterator[Statement]:
    gap = problem.cost(result.x) - least
    yield "bound given", math.isfinite(result.gap_bound)
    if math.isfinite(result.gap_bound):
        yield "bound holds", gap <= result.gap_bound + ROUNDING
        if gap > ROUNDING:
            yield "bound is tight", result.gap_bound <= TIGHT * gap
    for variable in result.explanation["variables"]:
        at = list(result.variables).index(variable["name"])
        for end in set(variable.get("range", ())) - {result.x[at]}:
            moved = np.where(np.arange(problem.dim) == at, end, result.x)
            loss = problem.cost(moved) - problem.cost(result.x)
            yield "range", loss <= result.explanation["negligible"]


def statements(problem: Drawn, tries_tolerance: bool) -> Iterator[Statement]:
    goal, result = make_goal(Question("cost"), **stated(problem)), solve(problem)
    yield from on_estimates(problem, goal, result)
    if not result.explanation:
        return
    least = problem.least_cost()
    yield from on_explanation(problem, result, least)
    if tries_tolerance:
        tolerance = TOLERANCE_SHARE * abs(problem.cost(goal.space.start) - least) + ROUNDING
        if "under the tolerance" in (result := solve(problem, tolerance=tolerance)).message:
            yield "tolerance", problem.cost(result.x) - least <= tolerance


def cases_of(kind: str, runs: int, part: str) -> pd.DataFrame:
    rows = [
        (kind, name, float(case))
        for number in range(runs)
        for name, case in statements(Drawn(kind, number, part), number % TOLERANCE_EVERY == 0)
    ]
    return pd.DataFrame(rows, columns=["kind", "measure", "case"])


def summary(cases: pd.DataFrame) -> pd.DataFrame:
    groups = pd.concat([cases, cases.assign(kind="all")]).groupby(["kind", "measure"], sort=False)
    return groups["case"].agg(cases="size", share="mean").reset_index()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=RUNS, help="for each kind")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--part", choices=["tuning", "held-out"], default="held-out")
    parser.add_argument("--out", type=Path, default=Path("results/benchmarks/coverage.csv"))
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    arguments.out.parent.mkdir(parents=True, exist_ok=True)
    done = []
    for kind in arguments.kinds:
        done.append(cases_of(kind, arguments.runs, arguments.part))
        table = summary(pd.concat(done))
        table.to_csv(arguments.out, index=False, float_format="%.3f")
    shares = table.pivot_table("share", "kind", "measure", sort=False)
    print(shares.to_markdown(floatfmt=".3f"))


if __name__ == "__main__":
    main()
