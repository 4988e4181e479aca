"""Optuna's samplers: TPE (Bergstra et al., 2011), its GP, and NSGA-II (Deb et al., 2002)."""

import math
import warnings
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from noisyopt_cli.core.goals.front.goal import Front
from noisyopt_cli.core.goals.front.pareto import Claims, balanced, undominated
from noisyopt_cli.core.options import SampleSize
from noisyopt_cli.core.requests import Samples
from noisyopt_cli.core.solver import Search, Task
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.peers.base import closed_box
from noisyopt_cli.solvers.peers.extra import require
from noisyopt_cli.solvers.peers.lattice import Lattice
from noisyopt_cli.solvers.peers.means import Incumbent, OnMeans, means


@dataclass(frozen=True)
class OptunaPeer(OnMeans):
    """A study whose first trial is the start, and whose answer is its best trial or trials."""

    handles = OnMeans.handles | {"front"}

    def __post_init__(self) -> None:
        require("optuna", "Optuna")

    @abstractmethod
    def sampler(self, seed: int) -> Any:
        """What chooses the trials."""

    def search(self, task: Task) -> Search:
        from optuna.trial import TrialState

        lattice, incumbent = Lattice(task, *closed_box(task)), Incumbent(task)
        distributions = _distributions(lattice, task)
        best = _BestTrials(task, task.goal) if isinstance(task.goal, Front) else None
        count = len(best.goal.objectives) if best else 1
        study = _new_study(self.sampler(int(task.rng.integers(2**32))), count)
        study.enqueue_trial(dict(zip(distributions, lattice.start.tolist(), strict=True)))
        while True:
            with warnings.catch_warnings(action="ignore"):
                trial = study.ask(distributions)
            x = np.array([trial.params[name] for name in distributions], dtype=float)
            point = lattice.to_solver(x)[None]
            if not task.domain.allows(point)[0]:
                # It has no constraints that are never broken, so it is told of the repaired point.
                point = task.domain.repair(point, task.start)
                study.tell(trial, state=TrialState.FAIL)
                x = lattice.from_solver(point[0]).clip(lattice.lower, lattice.upper)
                study.enqueue_trial(dict(zip(distributions, x.tolist(), strict=True)))
                trial = study.ask(distributions)
            samples = yield self.request(task, point[0])
            value, excess = means(samples)
            values = [value] * count
            if not best:
                incumbent.offer(point[0], value, excess)
            elif not math.isnan(value):
                values = best.offer(point, samples, excess)
            for index, amount in enumerate(np.nan_to_num(excess, nan=math.inf).tolist()):
                trial.set_constraint(str(index), amount)
            # It learns nothing from a failed trial, and would come back to the same place.
            study.tell(trial, [math.inf if math.isnan(each) else each for each in values])


class _BestTrials:
    """The undominated trials within the limits, or else of the least excess over them."""

    def __init__(self, task: Task, goal: Front) -> None:
        self._task, self.goal = task, goal
        self._trials: list[tuple[Array, Array, float]] = []

    def offer(self, point: Array, samples: Samples, excess: Array) -> list[float]:
        """Take note of a trial, and return its objectives."""
        x = self.goal.space.to_user(point.repeat(len(samples.values), axis=0))
        own = self.goal.per_call(x, samples.outputs)[~np.isnan(samples.values)].mean(axis=0)
        if np.isfinite(own).all():
            self._trials.append((point[0], own, float(np.linalg.norm(excess.clip(min=0)))))
            points, values, breach = map(np.array, zip(*self._trials, strict=True))
            rows = np.flatnonzero(breach == breach.min())
            rows = rows[undominated(values[rows])]
            unknown = np.full_like(values[rows], np.nan)
            front = Claims(self.goal.space.to_user(points[rows]), values[rows], *[unknown] * 3)
            front.publish(self._task.details)
            self._task.recommend(points[rows[balanced(front.values)]])
            self._trials = [self._trials[row] for row in rows]
        return list(map(float, own))


@dataclass(frozen=True)
class Tpe(OptunaPeer):
    """Optuna's multivariate TPE, which samples where good calls were dense (peers extra)."""

    def sampler(self, seed: int) -> Any:
        from optuna.samplers import TPESampler

        return TPESampler(seed=seed, multivariate=True)


@dataclass(frozen=True)
class OptunaGp(OptunaPeer):
    """Optuna's Gaussian process with log expected improvement (peers extra, and torch)."""

    handles_noise = True

    def __post_init__(self) -> None:
        super().__post_init__()
        require("torch", "PyTorch, which Optuna's GP sampler needs,", extra=None)

    def sampler(self, seed: int) -> Any:
        from optuna.samplers import GPSampler

        return GPSampler(seed=seed)


@dataclass(frozen=True)
class Nsga2(OptunaPeer):
    """Optuna's NSGA-II, a genetic algorithm for several objectives (peers extra)."""

    population: SampleSize = 50

    def sampler(self, seed: int) -> Any:
        from optuna.samplers import NSGAIISampler

        return NSGAIISampler(seed=seed, population_size=self.population)


def _distributions(lattice: Lattice, task: Task) -> dict[str, Any]:
    from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

    distributions: dict[str, Any] = {}
    for axis, (low, high) in enumerate(zip(lattice.lower, lattice.upper, strict=True)):
        if task.domain.unordered[axis]:
            distributions[str(axis)] = CategoricalDistribution(range(int(low), int(high) + 1))
        elif lattice.discrete[axis]:
            distributions[str(axis)] = IntDistribution(int(low), int(high))
        else:
            distributions[str(axis)] = FloatDistribution(low, high)
    return distributions


def _new_study(sampler: Any, objectives: int) -> Any:
    import optuna

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        return optuna.create_study(sampler=sampler, directions=["minimize"] * objectives)
    finally:
        optuna.logging.set_verbosity(verbosity)
