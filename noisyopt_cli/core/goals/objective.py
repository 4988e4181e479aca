"""Give calls their value, where a function or a table gives metrics."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from noisyopt_cli.core.data.reader import Data, read_data
from noisyopt_cli.core.options import blamed_on
from noisyopt_cli.core.replies import Reply, Term, combine
from noisyopt_cli.core.space import Space


@dataclass(frozen=True)
class Objective:
    """The terms that make up the value, in a space that gives the sense and the limits."""

    terms: Mapping[str, Term]
    space: Space

    def score(self, reply: Reply) -> Reply:
        """A reply with its value; `error` marks one whose metrics do not fit."""
        if reply.metrics is not None:
            reply = Reply(math.nan, reply.metrics)
        return combine(reply, self.terms, self.space.maximize, self.space.limit_metrics)

    def read(self, source: Any) -> Data:
        """The user's `data`, valued by its metrics where it has them all."""
        with blamed_on("data"):
            data = read_data(source, self.space, list(self.terms))
        notes = list(data.notes)
        if unused := len(data) - int(self.space.covers(data.points).sum()):
            notes.append(
                f"{unused} of {len(data)} rows are not used: they break an equality, have another "
                "value of a fixed variable, or are not positive on a log scale"
            )
        data = replace(data, notes=tuple(f"data: {note}" for note in notes))
        if not self.terms or self.terms.keys() - data.metrics.keys():
            return data
        values, failures = data.values.copy(), list(data.failures)
        columns = zip(*(data.metrics[name].tolist() for name in self.terms), strict=True)
        for row, numbers in enumerate(columns):
            if not failures[row] and (math.isnan(values[row]) or not math.isnan(sum(numbers))):
                reply = Reply(math.nan, dict(zip(self.terms, numbers, strict=True)))
                reply = combine(reply, self.terms, self.space.maximize)
                values[row], failures[row] = reply.value, reply.failure
        return replace(data, values=values, failures=failures)
