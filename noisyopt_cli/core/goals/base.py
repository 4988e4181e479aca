"""The log holds what the simulator said; a goal turns that into scores and a conclusion."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple

from noisyopt_cli.core.data.reader import Data, read_data
from noisyopt_cli.core.goals import fresh
from noisyopt_cli.core.goals.estimates import FinalEstimate
from noisyopt_cli.core.goals.fresh import FreshCalls, Reserve
from noisyopt_cli.core.goals.scenarios import Scenarios
from noisyopt_cli.core.log import CallLog
from noisyopt_cli.core.options import blamed_on
from noisyopt_cli.core.replies import Reply
from noisyopt_cli.core.space import Space
from noisyopt_cli.numerics.arrays import Array


class Found(NamedTuple):
    """What a search has come to."""

    log: CallLog
    x: Array | None  # its answer; None while it is still searching
    details: dict[str, Any]  # `task.details`; the result leaves out names that begin with _


class Conclusion(NamedTuple):
    """What a goal adds to a result."""

    fields: dict[str, Any]  # JSON values; they replace the usual ones of the same name
    remarks: Sequence[str] = ()  # for the message


@dataclass(frozen=True, eq=False)
class Goal(ABC):
    """One question put to a simulator. The defaults are those for the least mean."""

    kind: ClassVar[str]
    keeps_answer: ClassVar[bool] = False  # whether an earlier result can be rebuilt from its point
    space: Space
    scenarios: Scenarios = field(default_factory=Scenarios, kw_only=True)

    @property
    def needs(self) -> Mapping[str, str]:
        """What a solver must list in `handles`, each with the words that name it in a refusal."""
        return {}

    @property
    @abstractmethod
    def metrics(self) -> Sequence[str]:
        """The outputs that it names, apart from those of limits."""

    @property
    def series(self) -> Sequence[str]:
        """Those of `metrics` that it wants as series."""
        return ()

    def parameters(self, x: Array, scenario: str) -> dict[str, Any]:
        """What a call gets beside its variables: its scenario's parameters and derived values."""
        own, derived = dict(self.scenarios.get(scenario, {})), self.space.derived
        return own | derived.values(x, own or None) if derived else own

    def content(self) -> Any:
        """JSON values that change with any file that the goal was read from; None if none was."""
        return None

    @abstractmethod
    def score(self, reply: Reply) -> Reply:
        """A call with its value, or NaN and why it is of no use; `error` marks a misfit of names.

        It keeps the outputs, and a bare number stays the value. A scored reply may be scored again.
        """

    def describe(self, reply: Reply) -> list[str]:
        """For `validate`: how a trial call's outputs were matched."""
        return []

    def reserve(self, budget: int, earlier: int, asked: int | None, noisy: bool) -> Reserve:
        """The calls to hold back from the search, of which `earlier` are spent already."""
        return fresh.reserve(budget, earlier, asked, noisy)

    def fresh_calls(self, found: Found, allowed: int, rounds: int) -> FreshCalls:
        """At most `allowed` calls that test the answer, after this many `rounds` of them.

        The first round has the reserve, and each later one all that is left. None ends the run.
        """
        assert found.x is not None
        if not rounds:
            return FreshCalls(found.x[None].repeat(allowed, axis=0))
        spare = allowed if rounds == 1 else 0
        return fresh.top_up(self.estimate(found), found.x, self.space.start, spare)

    def estimate(self, found: Found) -> FinalEstimate:
        """What the fresh calls say of the answer's value, gain, metrics and limits."""
        return FinalEstimate(found.log, found.x)

    def conclude(self, found: Found) -> Conclusion:
        """The result's further fields, finished or not."""
        return Conclusion({})

    def in_python(self, fields: Mapping[str, Any]) -> dict[str, Any]:
        """Those of a result's JSON fields that Python users get in another form."""
        return {}

    def tables(self, outcome: Mapping[str, Any]) -> dict[str, list[list[Any]]]:
        """By file name, the further CSV files of a finished result, each with its header."""
        return {}

    def read(self, source: Any) -> Data:
        """The user's `data`, valued by its outputs where it has them all."""
        with blamed_on("data"):
            data = read_data(source, self.space, list(self.metrics))
        notes = list(data.notes)
        if unused := len(data) - int(self.space.covers(data.points).sum()):
            notes.append(
                f"{unused} of {len(data)} rows are not used: they break an equality, have another "
                "value of a fixed variable, or are not positive on a log scale"
            )
        data = replace(data, notes=tuple(f"data: {note}" for note in notes))
        if not self.metrics or set(self.metrics) - data.metrics.keys():
            return data
        values, failures = data.values.copy(), list(data.failures)
        # A row may lack a limited metric, and still tell of the objective.
        unlimited = dict.fromkeys(self.space.limit_metrics, 0.0)
        for row in (row for row, failure in enumerate(failures) if not failure):
            # A series needs its times, which the goal does not name.
            outputs = {
                name: column[row]
                for name, column in data.metrics.items()
                if name in self.metrics or (self.series and column.ndim > 1)
            }
            reply = self.score(Reply.of(unlimited | outputs))
            if math.isnan(values[row]) or not reply.failure:
                values[row], failures[row] = reply.value, reply.failure
        return replace(data, values=values, failures=failures)
