"""An objective that may be a formula of the metrics, and the value that it gives a call."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from noisyopt_cli.core.goals.mean import Mean
from noisyopt_cli.core.replies import BARE, Reply, Term, combine


@dataclass(frozen=True, eq=False)
class MeanOfFormula(Mean):
    """`space.objective` takes the place of `terms`. Formulas know a bare number as `value`."""

    @property
    def metrics(self) -> Sequence[str]:
        return self.space.objective.metrics if self.space.objective else list(self.terms)

    @property
    def scores_calls(self) -> bool:
        """Whether the objective is the mean of the calls' values. If not, those are a metric's."""
        measure = self.space.objective
        if measure is None:
            return True
        varied = {name for each in self.scenarios.values() for name in each}
        stems = {name.partition(".")[0].partition("[")[0] for name in measure.outer.constants}
        return measure.on_means and not measure.outer.columns and not varied & stems

    def score(self, reply: Reply) -> Reply:
        space, measure = self.space, self.space.objective
        needed = [*self.metrics, *space.limit_metrics]
        if reply.metrics is None and not reply.failure and set(needed) == {BARE}:
            reply = reply._replace(metrics={BARE: reply.value})
        if measure is None:
            return super().score(reply)
        if measure.text in (reply.metrics or ()):  # a metric's name that reads as a formula
            return combine(reply, {measure.text: Term()}, space.maximize, space.limit_metrics)
        reply = combine(reply, {needed[0]: Term()}, space.maximize, needed)
        if reply.failure or not self.scores_calls:
            return reply
        value = float(measure.per_call.value(np.empty(0), reply.outputs))
        if math.isfinite(value):
            return reply._replace(value=value)
        return reply._replace(value=math.nan, failure=f"left {measure.text} undefined")
