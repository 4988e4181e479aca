"""CUTEst's problems, as S2MPJ (Gratton and Toint, 2025) has them in the package `optiprofiler`."""

import functools
import math
import warnings
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, minimize

from noisyopt_cli.core.errors import suggestion
from noisyopt_cli.core.options import OptionError
from noisyopt_cli.core.space import MAX_DIM, Space, make_space
from noisyopt_cli.core.streams import SEED_LIMIT
from noisyopt_cli.numerics.arrays import Array, IntArray
from noisyopt_cli.problems.base import Optimum
from noisyopt_cli.problems.suites.base import SuiteProblem
from noisyopt_cli.problems.synthetic.noise import unit_draws
from noisyopt_cli.solvers.peers.extra import require

REFERENCE_STARTS = 4  # the problem's own, and random ones near it
REFERENCE_ITERATIONS = 1000
REFERENCE_BREACH = 1e-7  # what a reference solution may break a constraint by


@dataclass(frozen=True)
class Cutest(SuiteProblem):
    """A CUTEst problem with its own start, bounds and constraints, and noise (suites extra)."""

    problem: str = "ROSENBR"
    # Whether a solver has the nonlinear inequalities as functions, or only as noisy outputs.
    constraints: Literal["known", "measured"] = "known"

    def __post_init__(self) -> None:
        require("optiprofiler", "OptiProfiler", "suites")
        loaded = _load(self.problem)
        if loaded.m_nonlinear_eq:
            raise OptionError({"problem": f"{self.problem} has nonlinear equalities"})
        if loaded.n > MAX_DIM:
            cause = f"{self.problem} has {loaded.n:,} variables; the limit is {MAX_DIM:,}"
            raise OptionError({"problem": cause})

    @property
    def _metrics(self) -> list[str]:
        count = _load(self.problem).m_nonlinear_ub if self.constraints == "measured" else 0
        return [f"g{index}" for index in range(count)]

    def space(self, rng: np.random.Generator) -> Space:
        loaded = _load(self.problem)
        limits = [f"{name} <= 0" for name in self._metrics]
        return make_space(
            loaded.x0.clip(loaded.xl, loaded.xu),
            np.column_stack([loaded.xl, loaded.xu]),
            constraints=[*_linear(loaded), *(limits or _nonlinear(loaded))],
        )

    def mean(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.array([_load(self.problem).fun(x) for x in points], dtype=float)

    def mean_metrics(self, points: Array) -> dict[str, Array]:
        if not self._metrics:
            return {}
        with np.errstate(all="ignore"):
            rows = np.array([_load(self.problem).cub(x) for x in points], dtype=float)
        return dict(zip(self._metrics, rows.T, strict=True))

    def measure(self, points: Array, seeds: IntArray) -> tuple[Array, dict[str, Array]]:
        metrics = self.mean_metrics(points)
        if metrics:
            rngs = map(np.random.default_rng, seeds.tolist())
            own_seeds = np.array([rng.integers(1, SEED_LIMIT, len(metrics)) for rng in rngs])
            noise = np.sqrt(self.variance) * unit_draws(self.noise, own_seeds)
            for column, name in enumerate(metrics):
                size = np.abs(metrics[name]) if self.noise == "relative" else 1.0
                metrics[name] = metrics[name] + size * noise[:, column]
        return self.simulate(points, seeds), metrics

    def optimum(self) -> Optimum | None:
        return _reference(self.problem)


@functools.lru_cache(maxsize=64)
def _load(name: str) -> Any:
    """OptiProfiler's own object. It cannot be pickled, so each process keeps its own."""
    from optiprofiler.problem_libs.s2mpj import s2mpj_tools

    try:
        return s2mpj_tools.s2mpj_load(name)
    except ModuleNotFoundError:
        names = [row["problem_name"] for row in s2mpj_tools.s2mpj_collect_info()]
        spelt = {each.lower(): each for each in names}.get(name.lower())
        advice = f"did you mean {spelt!r}?" if spelt else suggestion(name.upper(), names)
        advice = "S2MPJ lists their names" if "choose from" in advice else advice
        raise OptionError({"problem": f"unknown CUTEst problem {name!r}; {advice}"}) from None
    except (ValueError, RuntimeError) as error:
        raise OptionError({"problem": str(error)}) from None


def _linear(loaded: Any) -> list[LinearConstraint]:
    sides = [(loaded.aub, -np.inf, loaded.bub), (loaded.aeq, loaded.beq, loaded.beq)]
    return [LinearConstraint(*each) for each in sides if len(each[0])]


def _nonlinear(loaded: Any) -> list[NonlinearConstraint]:
    if not loaded.m_nonlinear_ub:
        return []
    return [NonlinearConstraint(loaded.cub, -np.inf, 0, jac=loaded.jcub)]


@functools.cache
def _reference(name: str) -> Optimum | None:
    """The least value at which SLSQP converges with exact gradients, if it ever does.

    The solutions that the problems' files state are comments, often for another size or wrong.
    """
    loaded, rng = _load(name), np.random.default_rng(0)
    moves = rng.uniform(-1, 1, (REFERENCE_STARTS - 1, loaded.n)) * np.maximum(1, abs(loaded.x0) / 4)
    starts = np.vstack([loaded.x0, loaded.x0 + moves]).clip(loaded.xl, loaded.xu)
    least = math.inf
    for x in starts:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            # SLSQP's first step is the gradient itself, so a first pass tames a steep start.
            for scale in (max(1.0, float(np.linalg.norm(loaded.grad(x)))), 1.0):
                result = _descend(loaded, x, scale)
                x = result.x
                if result.success and loaded.maxcv(x) <= REFERENCE_BREACH:
                    least = min(least, loaded.fun(x))
    return Optimum(float(least)) if math.isfinite(least) else None


def _descend(loaded: Any, x: Array, scale: float) -> Any:
    return minimize(
        lambda x: loaded.fun(x) / scale,
        x,
        jac=lambda x: loaded.grad(x) / scale,
        method="SLSQP",
        bounds=Bounds(loaded.xl, loaded.xu),
        constraints=[*_linear(loaded), *_nonlinear(loaded)],
        options={"maxiter": REFERENCE_ITERATIONS, "ftol": 1e-12},
    )
