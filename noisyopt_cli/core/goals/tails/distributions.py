"""For the report: the fresh calls of each quantity that is judged, and the lines to draw on it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from noisyopt_cli.core.constraints.expression import Chain, Name
from noisyopt_cli.core.constraints.measure import Measure, slot
from noisyopt_cli.core.constraints.statistic import Statistic, coefficients, linear_in
from noisyopt_cli.core.goals.tails.estimate import SCORE, Estimator
from noisyopt_cli.core.goals.verdicts import LimitCheck
from noisyopt_cli.numerics.arrays import Array

MOST_VALUES = 500  # in each scenario


def distributions(
    measures: Sequence[Measure],
    estimator: Estimator,
    x: Array,
    names: Sequence[str],
    checks: Sequence[Sequence[LimitCheck]],
) -> list[dict[str, Any]]:
    """`measures` are the objective and the limits, and `names` those of the scenarios.

    A quantity is a metric where a formula is linear in one. Those that never vary are left out.
    """
    found: dict[str, dict[str, Any]] = {}
    for measure, own in zip(measures, [None, *checks], strict=True):
        for statistic in measure.statistics:
            for number, formula in enumerate(statistic.margins or [statistic.inner], 1):
                base = linear_in(formula)
                name = _name(statistic, number) if base is formula else base.metrics[0]
                name = "value" if name == SCORE else name
                entry = found.setdefault(name, {"name": name, "lines": {}, "values": {}})
                for at, (label, scenario) in enumerate(estimator.scenarios.items()):
                    values = estimator.column(base, label)[estimator.at_answer]
                    entry["values"][names[at]] = values[~np.isnan(values)][:MOST_VALUES].tolist()
                    place, side = _line(measure, statistic, own[at] if own else None, estimator)
                    slope, intercept = coefficients(formula, x, scenario)
                    if slope and math.isfinite(place := float((place - intercept) / slope)):
                        fails = "above" if side * slope > 0 else "below" if side else ""
                        text = "the objective" if not side else f"bound, {place:.4g}"
                        entry["lines"][place] = {"at": place, "fails": fails, "text": text}
    return [
        entry | {"lines": list(entry["lines"].values())}
        for entry in found.values()
        if len({value for values in entry["values"].values() for value in values}) > 1
    ]


def _name(statistic: Statistic, number: int) -> str:
    if statistic.margins:
        return f"the excess in comparison {number} of {statistic.text}"
    return f"the values in {statistic.text}"


def _line(
    measure: Measure, statistic: Statistic, check: LimitCheck | None, estimator: Estimator
) -> tuple[float, int]:
    """A value of the statistic's formula or margin; 1 if calls fail above it, -1 if below."""
    if statistic.margins:
        return 0.0, -statistic.direction or 1
    outer, alone = measure.in_each.outer.node, Name(slot(0))
    if len(measure.statistics) > 1 or statistic.kind == "sd":
        return math.nan, 0
    if check is None:
        return estimator.value.mean if outer == alone else math.nan, 0
    is_side = isinstance(outer, Chain) and alone in outer.operands
    return check.bound if is_side else math.nan, 1 if check.is_ceiling else -1
