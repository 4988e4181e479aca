"""A built-in problem as a simulator."""

import math
from dataclasses import dataclass

import numpy as np

from noisyopt_cli.core.goals.base import Goal
from noisyopt_cli.core.log import Batch, Call
from noisyopt_cli.core.replies import Reply, read_output
from noisyopt_cli.core.space import Space
from noisyopt_cli.problems.base import Problem
from noisyopt_cli.simulators.base import BaseSimulator, Measured


@dataclass(frozen=True)
class BuiltIn(BaseSimulator):
    """Its calls come with their values, a batch in one step."""

    problem: Problem

    def goal_in(self, space: Space) -> Goal:
        return self.problem.goal_in(space)

    def reply(self, call: Call) -> Reply:
        values, columns = self.problem.measure(call.x[None], np.array([call.seed]))
        outputs = read_output({name: column[0] for name, column in columns.items()})
        reply = read_output(float(values[0]))
        return reply._replace(metrics=outputs.metrics or None, series=outputs.series)

    def rescored(self, reply: Reply) -> Reply:
        return reply

    def measure_batch(self, batch: Batch) -> Measured:
        values, outputs = self.problem.measure(batch.points, batch.seeds)
        if not math.isfinite(values.sum()):
            values = np.where(np.isfinite(values), values, math.nan)
        return values, outputs

    def as_problem(self) -> Problem:
        return self.problem

    def offers_common_streams(self) -> bool:
        return self.problem.offers_common_streams()
