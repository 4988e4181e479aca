"""The goal of a trade-off: a solver names a front, and fresh calls check a few of its points."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from noisyopt_cli.core.constraints.measure import Measure
from noisyopt_cli.core.goals import fresh
from noisyopt_cli.core.goals.base import Conclusion, Found
from noisyopt_cli.core.goals.fresh import FreshCalls, Reserve
from noisyopt_cli.core.goals.front.checking import checked
from noisyopt_cli.core.goals.front.pareto import MOST_POINTS, Claims, landmarks, spread
from noisyopt_cli.core.goals.tails.goal import Tails
from noisyopt_cli.core.log import CallLog
from noisyopt_cli.core.replies import Reply
from noisyopt_cli.numerics.arrays import Array

MOST_CHECKED = 5  # points, the balanced one among them
MOST_DRAWN = 200  # calls that the result keeps for the report's chart


class Objective(NamedTuple):
    """`sign` is 1 to minimise the measure, and -1 to maximise it."""

    name: str
    measure: Measure
    sign: int


@dataclass(frozen=True, eq=False)
class Front(Tails):
    """Its `terms` name the objectives' metrics, and give a call the first as its value."""

    kind: ClassVar[str] = "front"
    keeps_answer: ClassVar[bool] = False
    objectives: tuple[Objective, ...] = ()
    constraints: tuple[str, ...] = ()  # as typed, for the command that settles on a point

    @property
    def needs(self) -> Mapping[str, str]:
        needs = {"front": "several objectives"}
        if self.scenarios or not all(each.on_means for each in self.measures):
            needs["tails"] = "scenarios or statistics other than means"
        return needs

    @cached_property
    def objective(self) -> Measure:
        """The first that needs calls; the result's `fun` is its value at the balanced point."""
        return next(each.measure for each in self.objectives if each.measure.statistics)

    @cached_property
    def measures(self) -> list[Measure]:
        """Those of the objectives, then the excess over each limit."""
        return [each.measure for each in self.objectives] + [
            each.measure for each in self.space.limits
        ]

    @cached_property
    def signs(self) -> Array:
        """The factors that make lower better."""
        return np.array([each.sign for each in self.objectives], dtype=float)

    def per_call(self, x: Array, metrics: Mapping[str, Array]) -> Array:
        """A row a call and a column an objective, lower being better, as if calls had no noise."""
        given = {name: metrics.get(name, math.nan) for name in self.metrics}
        columns = [each.measure.per_call.value(x, given) for each in self.objectives]
        values: Array = np.column_stack(np.broadcast_arrays(*columns, x[:, 0])[:-1]) * self.signs
        return values

    def score(self, reply: Reply) -> Reply:
        scored = super().score(reply)
        return scored._replace(failure=scored.failure.replace("`objective`", "`objectives`"))

    def reserve(self, budget: int, earlier: int, asked: int | None, noisy: bool) -> Reserve:
        count, cases = fresh.reserve(budget, earlier, asked, True).at_answer, len(self.scenarios)
        if cases and asked is None:  # whole sets of scenarios, two if they can be afforded
            count = min(max(count // cases, 2), max(budget - earlier, 0) // 3 // cases) * cases
        return Reserve(count, 0)

    def fresh_calls(self, found: Found, allowed: int, rounds: int) -> FreshCalls:
        """Half go to the balanced point, and the rest to the ends and between, two or more each."""
        assert found.x is not None
        claims, cases = self._claims(found), max(len(self.scenarios), 1)
        count = 0 if rounds else allowed // cases or allowed
        others = claims.x[1:MOST_CHECKED][: count // 4]
        each = count // 2 // max(len(others), 1)
        counts = np.array([count - each * len(others)] + [each] * len(others))
        return FreshCalls(np.vstack([found.x, others]).repeat(counts * cases, axis=0)[:allowed])

    def conclude(self, found: Found) -> Conclusion:
        claims, checks = checked(self, self._claims(found), found.log)
        order = np.lexsort(claims.values.T[::-1]).tolist()
        rows = [self._row(claims.take(at)) for at in order]
        checks = [check | {"point": order.index(check["point"])} for check in checks]
        contradicted = [check["objective"] for check in checks if not check["agrees"]]
        remarks = list(found.details.get("_remarks", ()))
        if contradicted:
            remarks.append(
                f"fresh calls contradict the front on {' and '.join(dict.fromkeys(contradicted))}"
                ", so trust it less, or raise the budget"
            )
        trade_off = {
            "objectives": {n: "minimize" if s > 0 else "maximize" for n, _, s in self.objectives},
            "value": self.objective.text,
            "formulas": {each.name: _formula(each) for each in self.objectives},
            "constraints": list(self.constraints),
            "balanced": order.index(0) if rows else None,
            "checks": checks,
            "contradicted": bool(contradicted),
            "calls": self._drawn(found.log),
        }
        return Conclusion({"front": rows, "trade_off": trade_off}, remarks)

    def in_python(self, fields: Mapping[str, Any]) -> dict[str, Any]:
        import pandas as pd

        table = pd.DataFrame(list(fields["front"]), columns=self._header)
        numbers = [name for name in self._header if name not in self.space.labels]
        return {"front": table.astype(dict.fromkeys(numbers, float))}

    def tables(self, outcome: Mapping[str, Any]) -> dict[str, list[list[Any]]]:
        return {"front.csv": [self._header, *(list(row.values()) for row in outcome["front"])]}

    @cached_property
    def _header(self) -> list[str]:
        names = (each.name + end for each in self.objectives for end in ("", " low", " high"))
        return list(dict.fromkeys([*self.space.labels, *names]))

    def _claims(self, found: Found) -> Claims:
        """First the balanced point, which is the answer to the last bit, then the ends."""
        if (claims := Claims.read(found.details)) is None:
            none = np.empty((0, len(self.objectives)))
            return Claims(np.empty((0, len(self.space.start))), none, none, none, none)
        claims = claims.take(spread(claims.values, MOST_POINTS, landmarks(claims.values)))
        if found.x is not None and np.allclose(found.x, claims.x[0], rtol=1e-12, atol=0):
            claims.x[0] = found.x
        return claims

    def _row(self, point: Claims) -> dict[str, Any]:
        row = self.space.named(point.x)
        for (name, _, sign), *numbers in zip(self.objectives, *point[1:4], strict=True):
            value, *ends = (sign * float(each) for each in numbers)
            low, high = ends[::sign]
            row |= {name: row.get(name, value), f"{name} low": low, f"{name} high": high}
        return row

    def _drawn(self, log: CallLog) -> dict[str, list[float]]:
        """What some calls gave, for the objectives of which a single call tells."""
        rows = np.flatnonzero(~np.isnan(log.values.rows))
        rows = rows[:: max(math.ceil(len(rows) / MOST_DRAWN), 1)]
        values = self.per_call(log.points.rows[rows], log.outputs(rows)) * self.signs
        return {
            name: column.tolist()
            for (name, measure, _), column in zip(self.objectives, values.T, strict=True)
            if not any(each.kind in ("sd", "probability") for each in measure.statistics)
        }


def _formula(objective: Objective) -> str:
    """As a constraint would spell it."""
    name = objective.name
    return f"`{name}`" if name in objective.measure.metrics and not name.isidentifier() else name
