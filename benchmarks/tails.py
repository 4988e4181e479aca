"""Yields, tails and corners: how near the answer comes, and whether what is said of it is true.

python benchmarks/tails.py [tuning | held-out | NAME ...] [--way WAY] [--budget N] [--runs N]

The error is the distance from the optimum, as a share of the possible gain over the start. The way
`flag` turns each limit into a 0/1 metric with a limit on its mean, and `every` runs all the
scenarios at every point.
"""

import argparse
import re
import time
from typing import Any

import numpy as np
import pandas as pd
from tails_problems import HELD_OUT, TUNING, Problem

from noisyopt_cli import minimize
from noisyopt_cli.core.space import make_space
from noisyopt_cli.numerics.arrays import Array

LEAST_ERROR = 1e-3  # so that one lucky run cannot carry a geometric mean


def as_stated(problem: Problem, budget: int) -> dict[str, Any]:
    def simulate(x: Array, seed: int, heat: float = 0, load: float = 0) -> dict[str, float]:
        return problem.simulate(
            x, seed, **({"heat": heat, "load": load} if problem.scenarios else {})
        )

    scenarios = problem.scenarios or None
    return {
        "fun": simulate,
        "constraints": list(problem.limits),
        "scenarios": scenarios,
        "budget": budget,
    }


def with_flags(problem: Problem, budget: int) -> dict[str, Any]:
    texts = [
        re.sub(r"quantile\((\w+), (.*)\) <= (.*)", r"probability(\1 <= \3) >= \2", text)
        for text in problem.limits
    ]
    measures = [each.measure for each in make_space([0.0], constraints=texts).limits]

    def simulate(x: Array, seed: int) -> dict[str, float]:
        metrics = problem.simulate(x, seed)
        flags = {
            f"ok{k}": each.statistics[0].inner.value(x, metrics) for k, each in enumerate(measures)
        }
        return {"cost": metrics["cost"], **flags}

    limits = [f"ok{k} >= {each.level}" for k, each in enumerate(measures)]
    return {"fun": simulate, "constraints": limits, "budget": budget}


def in_every_scenario(problem: Problem, budget: int) -> dict[str, Any]:
    _, name = problem.metrics

    def simulate(x: Array, seed: int) -> dict[str, float]:
        calls = [problem.simulate(x, seed, **each) for each in problem.scenarios]
        return {"cost": calls[0]["cost"], **{f"m{k}": each[name] for k, each in enumerate(calls)}}

    count = len(problem.scenarios)
    limits = [text.replace(name, f"m{k}") for text in problem.limits for k in range(count)]
    return {"fun": simulate, "constraints": limits, "budget": budget // count}


WAYS = {"stated": as_stated, "flag": with_flags, "every": in_every_scenario}


def run(problem: Problem, way: str, budget: int, seed: int) -> dict[str, Any]:
    began, start = time.process_time(), np.array(problem.start)
    result = minimize(
        **WAYS[way](problem, budget),
        x0=start,
        bounds=[(0, 1)] * len(start),
        objective=problem.objective,
        seed=seed,
    )
    seconds, x = time.process_time() - began, result.x
    value, slack = problem.value(problem.metrics, x), problem.slack(x)
    error = abs(value - problem.least) / (problem.value(problem.metrics, start) - problem.least)
    truths = [(value, result.interval)] * bool(result.stderr)
    if way == "stated":
        for (statistic, _), each, limit in zip(
            problem.limits.values(), slack, result.limits, strict=True
        ):
            scenario = (problem.scenarios or [{}])[each.argmin()]
            truths.append((statistic(problem.metrics, x, **scenario), limit["interval"]))
    return {
        "problem": problem.name,
        "error": max(error, LEAST_ERROR),
        "meets": (slack >= 0).all() if problem.limits else np.nan,
        "intervals": len(truths),
        "covering": sum(low <= truth <= high for truth, (low, high) in truths),
        "seconds": seconds,
    }


def summary(runs: pd.DataFrame) -> dict[str, float]:
    return {
        "runs": len(runs),
        "error": np.exp(np.log(runs["error"]).mean()),
        "worst": runs["error"].max(),
        **runs[["meets"]].astype(float).mean(),
        "coverage": runs["covering"].sum() / (runs["intervals"].sum() or np.nan),
        "seconds": runs["seconds"].mean(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=["held-out"])
    parser.add_argument("--way", choices=list(WAYS), default="stated")
    parser.add_argument("--budget", type=int, default=400)
    parser.add_argument("--runs", type=int, default=20)
    options = parser.parse_args()
    parts = {"tuning": TUNING, "held-out": HELD_OUT} | {p.name: [p] for p in TUNING + HELD_OUT}
    problems = [
        problem
        for name in options.names
        for problem in parts[name]
        if options.way == "stated"
        or (problem.limits and bool(problem.scenarios) == (options.way == "every"))
    ]
    runs = pd.DataFrame(
        run(problem, options.way, options.budget, seed + 1000 * (TUNING + HELD_OUT).index(problem))
        for problem in problems
        for seed in range(options.runs)
    )
    rows = {name: summary(own) for name, own in runs.groupby("problem", sort=False)}
    print(pd.DataFrame(rows | {"all": summary(runs)}).T.round(3).to_string())


if __name__ == "__main__":
    main()
