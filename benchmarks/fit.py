"""Fits to observations: the excess misfit against two other methods, the intervals, and the time.

The peers' runs are read from results/benchmarks/fit-peers.csv, which --peers makes again.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from fit_problems import HELD_OUT, TUNING, Exact, Noise
from scipy.optimize import least_squares

from noisyopt_cli import minimize
from noisyopt_cli.numerics.arrays import Array

CALLS_PER_VARIABLE = 30
LEVELS = (1.0, 0.2)  # of the noise, in turn
COVARIANCE_RUNS = 1500
RUNS, PEER_RUNS = 12, 8  # of each problem; ratios are taken over the runs that the peers share
PARTS = {"tuning": TUNING, "held-out": HELD_OUT}
RECORDS = Path(__file__).resolve().parents[1] / "results" / "benchmarks"
# DFO-LS's documented settings for noise. Each problem is credited with the best of them.
DFO_LS: dict[str, dict[str, Any]] = {
    "plain": {},
    "noisy": {"objfun_has_noise": True},
    "noisy, wide": {"objfun_has_noise": True, "rhobeg": 0.3},
    "noisy, 3 samples": {"objfun_has_noise": True, "nsamples": lambda *_: 3},
    "noisy, wide, 3 samples": {"objfun_has_noise": True, "nsamples": lambda *_: 3, "rhobeg": 0.3},
    "noisy, wide, 2n + 1 points": {"objfun_has_noise": True, "rhobeg": 0.3, "npt": None},
}


class Case:
    """True values from the middle 70% of the box, and one run there as the observations."""

    def __init__(self, name: str, number: int) -> None:
        self._run, bounds = (TUNING | HELD_OUT)[name]
        self.bounds, self.number = np.array(bounds, float), number
        self._level, self._rng = LEVELS[number % 2], np.random.default_rng([number, *name.encode()])
        lower, upper = self.bounds.T
        self.truth = lower + (upper - lower) * self._rng.uniform(0.15, 0.85, len(bounds))
        self.observed = self.simulate(self.truth, self._rng)
        self.budget = CALLS_PER_VARIABLE * len(bounds)
        tight = {"xtol": 1e-13, "ftol": 1e-13, "gtol": 1e-13, "x_scale": upper - lower}
        self._best = least_squares(self._misses, self.truth, bounds=(lower, upper), **tight)

    def simulate(self, x: Array, rng: np.random.Generator) -> Array:
        return self._run(x, Noise(rng, self._level))

    def excess(self, x: Array) -> float:
        """Of the means' sum of squares over its least, as a share of that least."""
        return float((self._misses(x) ** 2).sum() / (2 * self._best.cost) - 1)

    def least_widths(self) -> Array:
        """Of 95% intervals, from the Fisher information of the means (Cramer and Rao)."""
        runs = np.array([self.simulate(self.truth, self._rng) for _ in range(COVARIANCE_RUNS)])
        steps = 1e-6 * np.diag(np.ptp(self.bounds, axis=1))
        slopes = [self._misses(self.truth + step) - self._misses(self.truth) for step in steps]
        jacobian = np.transpose(slopes) / steps.diagonal()
        # The inverse of a sample covariance is too large by this factor.
        precision = np.linalg.pinv(np.cov(runs.T)) * (1 - (runs.shape[1] + 1) / (len(runs) - 1))
        return np.asarray(3.92 * np.linalg.inv(jacobian.T @ precision @ jacobian).diagonal() ** 0.5)

    def _misses(self, x: Array) -> Array:
        return self._run(x, Exact()) - self.observed


def by_squares(case: Case) -> float:
    def squares(x: Array, rng: np.random.Generator) -> float:
        return float(((case.simulate(x, rng) - case.observed) ** 2).sum())

    return case.excess(minimize(squares, None, case.budget, bounds=case.bounds, seed=case.number).x)


def by_dfo_ls(case: Case, settings: dict[str, Any]) -> float:
    import dfols

    rng = np.random.default_rng(case.number)
    np.random.seed(case.number)
    found = dfols.solve(
        lambda x: case.simulate(x, rng) - case.observed,
        case.bounds.mean(axis=1),
        bounds=tuple(case.bounds.T),
        maxfun=case.budget,
        scaling_within_bounds=True,
        do_logging=False,
        **settings | ({"npt": 2 * len(case.bounds) + 1} if "npt" in settings else {}),
    )
    return case.excess(found.x)


def by_fit(case: Case) -> dict[str, float]:
    result = minimize(
        lambda x, rng: {"y": case.simulate(x, rng)},
        budget=case.budget,
        bounds=case.bounds,
        observed={"y": case.observed},
        seed=case.number,
    )
    low, high = np.array(list(result.fit.intervals.values())).T
    return {
        "fit": case.excess(result.x),
        "held": np.mean((low <= case.truth) & (case.truth <= high)),
        "width": np.exp(np.log((high - low) / case.least_widths()).mean()),
        "alarms": float(result.fit.misses_beyond_noise),
    }


def seconds_a_call(length: int = 1000, dim: int = 5) -> float:
    times = np.linspace(0, 1, length)[:, None]

    def curve(x: Array, rng: np.random.Generator) -> dict[str, Array]:
        return {"y": Noise(rng, 1).around(np.exp(np.cos(np.pi * times * np.arange(dim)) @ x))}

    observed, began = curve(np.full(dim, 0.3), np.random.default_rng(0)), time.process_time()
    result = minimize(
        curve, None, CALLS_PER_VARIABLE * dim, bounds=[(-1, 1)] * dim, observed=observed
    )
    return float((time.process_time() - began) / result.nfev)


def cases(runs: int) -> list[tuple[str, int]]:
    return [(name, number) for name in TUNING | HELD_OUT for number in range(runs)]


def run_peers() -> pd.DataFrame:
    """The last release runs this very file, in a process of its own."""
    from records import released_code

    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(released_code(Path(folder)))}
        printed = subprocess.check_output([sys.executable, __file__, "--squares"], env=environment)
    rows = [
        {"problem": name, "run": number, "squares": float(squares)}
        | {label: by_dfo_ls(Case(name, number), each) for label, each in DFO_LS.items()}
        for (name, number), squares in zip(cases(PEER_RUNS), printed.split(), strict=True)
    ]
    return pd.DataFrame(rows)


def summary(runs: pd.DataFrame, peers: pd.DataFrame) -> pd.DataFrame:
    """Geometric means of excesses, ratios and widths, and plain means of the shares."""
    runs, peers = (each.set_index(["problem", "run"]) for each in (runs, peers))
    logs = runs.assign(**{name: np.log(runs[name]) for name in ("fit", "width")})
    table = logs.groupby("problem", sort=False).mean()
    ratios = peers.apply(np.log).rsub(logs["fit"], axis=0).dropna().groupby("problem").mean()
    table["over squares"], table["over DFO-LS"] = (
        ratios["squares"],
        ratios[list(DFO_LS)].max(axis=1),
    )
    for part, problems in PARTS.items():
        table.loc[part] = table[table.index.isin(problems)].mean()
    logged = ["fit", "width", "over squares", "over DFO-LS"]
    return table.assign(**{name: np.exp(table[name]) for name in logged}).dropna(how="all")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", action="store_true", help="add the held-out part, and save")
    parser.add_argument("--runs", type=int, default=RUNS, help="of each problem")
    parser.add_argument("--peers", action="store_true", help="record the peers instead")
    parser.add_argument("--squares", action="store_true", help=argparse.SUPPRESS)
    flags = parser.parse_args()
    if flags.squares:
        print(*(by_squares(Case(*each)) for each in cases(PEER_RUNS)))
    elif flags.peers:
        run_peers().to_csv(RECORDS / "fit-peers.csv", index=False, float_format="%.4g")
    else:
        runs = pd.DataFrame(
            {"problem": name, "run": number} | by_fit(Case(name, number))
            for name, number in cases(flags.runs)
            if flags.record or name in TUNING
        )
        if flags.record:
            runs.to_csv(RECORDS / "fit.csv", index=False, float_format="%.4g")
        table = summary(runs, pd.read_csv(RECORDS / "fit-peers.csv"))
        print(table.to_string(float_format="{:.3g}".format))
        print(f"{seconds_a_call():.3f} CPU seconds a call, for a series of 1,000 at n = 5")


if __name__ == "__main__":
    main()
