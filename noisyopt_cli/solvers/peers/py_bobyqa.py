"""Py-BOBYQA: a trust-region method with restarts for noise (Cartis et al., 2019)."""

from dataclasses import dataclass

import numpy as np

from noisyopt_cli.core.solver import Task
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.peers.base import Objective, Peer

NO_BOUND = 1e20  # what Py-BOBYQA itself puts for an open side


@dataclass(frozen=True)
class PyBobyqa(Peer):
    """Py-BOBYQA, a quadratic trust-region method that restarts under noise (peers extra)."""

    module = "pybobyqa"
    title = "Py-BOBYQA"
    revision = 2

    noisy: bool = True

    def minimum_budget(self, dim: int) -> int:
        return 1 + ((dim + 1) * (dim + 2) // 2 if self.noisy else 2 * dim + 1)

    def optimise(self, task: Task, objective: Objective) -> str:
        import pybobyqa

        def note_incumbent(x: Array) -> float:
            # Its answer is always the point of the lowest value that it has seen.
            lowest, value = objective.lowest, objective(x)
            if objective.lowest < lowest:
                task.recommend(x)
            return value

        lower, upper = task.lower.clip(min=-NO_BOUND), task.upper.clip(max=NO_BOUND)
        while True:
            result = pybobyqa.solve(
                note_incumbent,
                task.steps[-1].x,
                bounds=(lower, upper),
                rhobeg=min(1.0, (upper - lower).min() / 2),  # the box may be a rounding short of 2
                maxfun=task.remaining,
                objfun_has_noise=self.noisy,
                seek_global_minimum=bool(np.isfinite(task.upper - task.lower).all()),
                do_logging=False,
            )
            # On a bound its own restart often meets a singular model. A user would start again.
            if result.flag != result.EXIT_LINALG_ERROR or task.remaining <= 0:
                return str(result.msg)
