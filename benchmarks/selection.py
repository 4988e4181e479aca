"""How often discrete selection is right, beside the PCS that it reports.

python benchmarks/selection.py [--runs N] [--seed S]
"""

import argparse
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from tabulate import tabulate

from noisyopt_cli.core.log import CallLog
from noisyopt_cli.core.space import make_space
from noisyopt_cli.core.streams import Streams
from noisyopt_cli.numerics.arrays import Array, IntArray
from noisyopt_cli.problems.base import normal_draws, uniform_draws
from noisyopt_cli.study.selection import Selection
from noisyopt_cli.study.study import Study

BUDGET = 500


def normal(means: Array, seeds: IntArray) -> Array:
    return means + normal_draws(seeds)


def zero_or_one(means: Array, seeds: IntArray) -> Array:
    return (uniform_draws(seeds) < means).astype(float)


def exponential(means: Array, seeds: IntArray) -> Array:
    return np.asarray(-means * np.log(uniform_draws(seeds)))


def rare_loss(means: Array, seeds: IntArray) -> Array:
    """The worse system usually looks the better: 2% of its calls add 50, which is 1 on average."""
    rng = np.random.default_rng(seeds)
    surprise = 50 * (rng.random(len(seeds)) < 0.02) - 1
    return np.asarray(means + rng.standard_normal(len(seeds)) + np.where(means > 0, surprise, 0))


class Case(NamedTuple):
    name: str
    means: list[float] | int  # a number stands for so many, drawn anew for each run
    simulate: Callable[[Array, IntArray], Array] = normal
    alpha: float = 0.05
    initial: int | None = None


CASES = [
    Case("2 random means", 2),
    Case("5 random means", 5),
    Case("20 random means", 20),
    Case("5 means, 0.3 apart", [0, 0.3, 0.6, 0.9, 1.2]),
    Case("4 rivals, all 0.3 behind", [0, 0.3, 0.3, 0.3, 0.3]),
    Case("0/1 output, rates 0.1, 0.2, 0.3", [0.1, 0.2, 0.3], zero_or_one),
    Case("Exponential, means 1, 1.3, 1.6", [1, 1.3, 1.6], exponential),
    Case("2 means, 0.2 apart", [0, 0.2]),
    Case("The same, `initial=2`", [0, 0.2], initial=2),
    Case("The same, `initial=5`", [0, 0.2], initial=5),
    Case("The same, `initial=30`", [0, 0.2], initial=30),
    Case("The same, `alpha=0`", [0, 0.2], alpha=0),
    Case("2 means, 0.02 apart", [0, 0.02]),
    Case("The same, `alpha=0`", [0, 0.02], alpha=0),
    Case("Rare large loss", [0, 0.5], rare_loss),
    Case("The same, `initial=100`", [0, 0.5], rare_loss, initial=100),
]


def one_run(case: Case, streams: Streams) -> tuple[float, bool, bool, int]:
    if isinstance(case.means, int):
        means = streams.generator("means").normal(0, 0.5, case.means)
    else:
        means = np.array(case.means, dtype=float)
    settings = {"budget": BUDGET, "alpha": case.alpha, "maximize": False, "initial": case.initial}
    log, names = CallLog(make_space([0.0])), range(len(means))
    selection = Selection(log, means[:, None], names, streams, **settings)
    Study(selection).run_batches(lambda batch: (case.simulate(batch.points[:, 0], batch.seeds), {}))
    result = selection.result()
    return result.pcs, result.best == means.argmin(), result.pcs >= 0.95, result.nfev


def measure(case: Case, runs: int, seed: int) -> list[object]:
    outcomes = [one_run(case, Streams(seed, case.means, run)) for run in range(runs)]
    pcs, right, sure, calls = np.array(outcomes).T
    right_when_sure = right[sure > 0].mean() if sure.any() else None
    return [case.name, pcs.mean(), right.mean(), sure.mean(), right_when_sure, round(calls.mean())]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rows = [measure(case, arguments.runs, arguments.seed) for case in CASES]
    headers = ["Case", "Mean PCS", "Right", "PCS ≥ 0.95", "Right among those", "Mean calls"]
    print(tabulate(rows, headers, tablefmt="github", floatfmt=".2f"))


if __name__ == "__main__":
    main()
