"""Optuna's samplers: the Parzen estimator (Bergstra et al., 2011) and the Gaussian process."""

import math
import warnings
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from noisyopt_cli.core.solver import Search, Task
from noisyopt_cli.solvers.peers.base import closed_box
from noisyopt_cli.solvers.peers.extra import require
from noisyopt_cli.solvers.peers.lattice import Lattice
from noisyopt_cli.solvers.peers.means import Incumbent, OnMeans, means


@dataclass(frozen=True)
class OptunaPeer(OnMeans):
    """A study whose first trial is the start, and whose answer is its best trial."""

    def __post_init__(self) -> None:
        require("optuna", "Optuna")

    @abstractmethod
    def sampler(self, seed: int) -> Any:
        """What chooses the trials."""

    def search(self, task: Task) -> Search:
        from optuna.trial import TrialState

        lattice, incumbent = Lattice(task, *closed_box(task)), Incumbent(task)
        distributions = _distributions(lattice, task)
        study = _new_study(self.sampler(int(task.rng.integers(2**32))))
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
            value, excess = means((yield self.request(task, point[0])))
            incumbent.offer(point[0], value, excess)
            for index, amount in enumerate(np.nan_to_num(excess, nan=math.inf).tolist()):
                trial.set_constraint(str(index), amount)
            # It learns nothing from a failed trial, and would come back to the same place.
            study.tell(trial, math.inf if math.isnan(value) else value)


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


def _new_study(sampler: Any) -> Any:
    import optuna

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        return optuna.create_study(sampler=sampler)
    finally:
        optuna.logging.set_verbosity(verbosity)
