"""The least or the greatest mean of a number, or of weighted metrics."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from noisyopt_cli.core.goals.base import Conclusion, Found, Goal
from noisyopt_cli.core.log import Kind
from noisyopt_cli.core.replies import Reply, Term, combine

LARGE_SHARE = 0.25  # of the objective


@dataclass(frozen=True, eq=False)
class Mean(Goal):
    """The terms that make up the value, in a space that gives the sense and the limits."""

    kind: ClassVar[str] = "mean"
    keeps_answer: ClassVar[bool] = True
    terms: Mapping[str, Term] = field(default_factory=dict)

    @property
    def metrics(self) -> Sequence[str]:
        return list(self.terms)

    def score(self, reply: Reply) -> Reply:
        return combine(reply, self.terms, self.space.maximize, self.space.limit_metrics)

    def conclude(self, found: Found) -> Conclusion:
        """A mean squared miss is the squared miss of the mean plus the variance."""
        log, aimed = found.log, [k for k, term in self.terms.items() if term.target is not None]
        if not aimed or found.x is None:
            return Conclusion({})
        rows = log.rows_at(found.x, Kind.FRESH)
        rows = rows[~np.isnan(log.values.rows[rows])]
        variance = whole = 0.0
        for name, term in self.terms.items() if len(rows) > 1 else ():
            values, weight = log.metrics[name].rows[rows], abs(term.weight)
            if term.target is None:
                whole += weight * abs(values.mean())
            else:
                variance += weight * (values - values[0]).var()
                whole += weight * ((values - term.target) ** 2).mean()
        if not variance > LARGE_SHARE * whole:
            return Conclusion({})
        remark = (
            f"{variance / whole:.0%} of the objective is the variance of {', '.join(aimed)}, as "
            "`target` squares each call's miss and so favours quiet settings; to fit the mean, "
            "use `observed`"
        )
        return Conclusion({}, [remark])
