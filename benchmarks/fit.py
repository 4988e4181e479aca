"""Fits to observations: the excess misfit against two other methods, the intervals, and the time.

python benchmarks/fit.py [--held-out] [--runs N] [--only NAME ...] [--peers FILE] [--time]
"""

import argparse
import json
import time
from collections.abc import Callable
from functools import partial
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
# DFO-LS's documented settings for noise. Each problem is credited with the best of them.
DFO_LS: dict[str, dict[str, Any]] = {
    "plain": {},
    "noisy": {"objfun_has_noise": True},
    "noisy, wide": {"objfun_has_noise": True, "rhobeg": 0.3},
    "noisy, 3 samples": {"objfun_has_noise": True, "nsamples": lambda *_: 3},
    "noisy, wide, 3 samples": {"objfun_has_noise": True, "nsamples": lambda *_: 3, "rhobeg": 0.3},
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
        **settings,
    )
    return case.excess(found.x)


def by_fit(case: Case, least_widths: Array) -> dict[str, float]:
    began = time.process_time()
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
        "width": np.exp(np.log((high - low) / least_widths).mean()),
        "alarms": result.fit.misses_beyond_noise,
        "seconds": time.process_time() - began,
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


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    """Geometric means of excesses and widths, and plain means of the rest."""
    logged = [name for name in runs if name not in ("problem", "held", "alarms", "seconds")]
    runs = runs.assign(**{name: np.log(runs[name].clip(lower=1e-12)) for name in logged})
    table = runs.groupby("problem", sort=False).mean()
    if "squares" in table:
        table["over squares"] = table["fit"] - table.pop("squares")
        table["over DFO-LS"] = table["fit"] - table[list(DFO_LS)].min(axis=1)
        table = table.drop(columns=list(DFO_LS))
    table.loc["all"] = table.mean()
    logged = [name for name in table if name not in ("held", "alarms", "seconds")]
    return table.assign(**{name: np.exp(table[name]) for name in logged})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--held-out", action="store_true", help="the problems set aside")
    parser.add_argument("--runs", type=int, default=6, help="of each problem")
    parser.add_argument("--only", nargs="+", help="these problems")
    parser.add_argument("--no-peers", action="store_true", help="measure the intervals alone")
    parser.add_argument("--cache", type=Path, help="a JSON file that keeps the peers' figures")
    parser.add_argument("--time", action="store_true", help="time a series of 1,000 instead")
    flags = parser.parse_args()
    if flags.time:
        print(f"{seconds_a_call():.4f} CPU seconds a call")
        return
    known = json.loads(flags.cache.read_text()) if flags.cache and flags.cache.exists() else {}
    peers: dict[str, Callable[[Case], float]] = {"squares": by_squares}
    peers |= {name: partial(by_dfo_ls, settings=each) for name, each in DFO_LS.items()}
    rows = []
    for name in flags.only or (HELD_OUT if flags.held_out else TUNING):
        for number in range(flags.runs):
            case, kept = Case(name, number), known.setdefault(f"{name} {number}", {})
            kept["widths"] = kept.get("widths") or case.least_widths().tolist()
            row = {"problem": name, **by_fit(case, np.array(kept["widths"]))}
            for peer, solve in () if flags.no_peers else peers.items():
                row[peer] = kept[peer] = kept[peer] if peer in kept else solve(case)
            rows.append(row)
        if flags.cache:
            flags.cache.write_text(json.dumps(known))
    print(summary(pd.DataFrame(rows)).to_string(float_format="{:.3g}".format))


if __name__ == "__main__":
    main()
