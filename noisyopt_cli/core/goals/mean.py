"""The least or the greatest mean of a number, or of weighted metrics."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from noisyopt_cli.core.goals.base import Goal
from noisyopt_cli.core.replies import Reply, Term, combine


@dataclass(frozen=True, eq=False)
class Mean(Goal):
    """The terms that make up the value, in a space that gives the sense and the limits."""

    kind: ClassVar[str] = "mean"
    terms: Mapping[str, Term] = field(default_factory=dict)

    @property
    def metrics(self) -> Sequence[str]:
        return list(self.terms)

    def score(self, reply: Reply) -> Reply:
        return combine(reply, self.terms, self.space.maximize, self.space.limit_metrics)
