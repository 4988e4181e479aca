"""PyBADS: Bayesian adaptive direct search (Acerbi and Ma, 2017)."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from noisyopt_cli.core.solver import Task
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.peers.base import OPEN_RADII, Objective, Peer

RESTART_CALLS = 20  # a variable; with fewer left, a new run would not get past its first design


@dataclass(frozen=True)
class PyBads(Peer):
    """PyBADS, a mesh search guided by a Gaussian process (peers extra)."""

    module = "pybads"
    title = "PyBADS"
    revision = 3

    noisy: bool = True

    def optimise(self, task: Task, objective: Objective) -> None:
        """Its manual advises a plausible box that holds the minimum, and several starts."""
        # At the default radius this is the whole box.
        plausible = task.clip(task.start - OPEN_RADII), task.clip(task.start + OPEN_RADII)
        start, record = task.start, math.inf
        while True:
            result = self._run_once(task, objective, start, plausible, math.isinf(record))
            if result["fval"] < record:
                record = result["fval"]
                task.recommend(np.ravel(result["x"]))
            if task.remaining < RESTART_CALLS * task.dim:
                return
            start = task.rng.uniform(*plausible)

    def _run_once(
        self, task: Task, objective: Objective, start: Array, box: tuple[Array, Array], first: bool
    ) -> Any:
        from pybads import BADS

        def note_incumbent(x: Array, *_: Any) -> bool:
            if first:
                task.recommend(x.ravel())
            return False

        options = {
            "uncertainty_handling": self.noisy,
            "max_fun_evals": task.remaining,
            # These only estimate the answer's value, so the search may have them instead.
            "noise_final_samples": 0,
            "random_seed": task.rng,
            "output_fcn": note_incumbent,
            "display": "off",
            "show_tips": False,
        }
        calls = itertools.count(1)

        def fun(x: Array) -> float:
            value = objective(x)
            if objective.failed:  # if by chance, the stand-in value would spoil its model
                value = objective(x)
            bads.options["max_fun_evals"] = next(calls) + task.remaining  # failures use some up
            return value

        bads = BADS(fun, start, task.lower, task.upper, *box, options=options)
        return bads.optimize()
