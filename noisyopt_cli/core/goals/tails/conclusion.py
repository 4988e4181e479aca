"""What a result adds for statistics and scenarios."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtri

from noisyopt_cli.core.constraints.measure import Measure
from noisyopt_cli.core.goals.base import Conclusion, Found
from noisyopt_cli.core.goals.tails.distributions import distributions
from noisyopt_cli.core.goals.tails.estimate import SCORE, Estimator, Z
from noisyopt_cli.core.goals.tails.sample import fewest_calls
from noisyopt_cli.core.goals.verdicts import LimitCheck
from noisyopt_cli.numerics.intervals import Estimate

if TYPE_CHECKING:
    from noisyopt_cli.core.goals.tails.goal import Tails

POWER = float(ndtri(0.8))  # "would settle it" means four times in five
HOLDING = 0.3  # the model's chance that a scenario binds, from which it is said to
MOST_NAMED = 3  # scenarios or limits, in the message


def conclude(goal: "Tails", found: Found, estimator: Estimator) -> Conclusion:
    """The objective's text, each scenario, the open verdicts, and the calls to draw."""
    text = goal.objective.text
    fields: dict[str, Any] = {"objective": "value" if text == SCORE else text}
    fields |= {"scenarios": [], "unsettled": [], "distributions": []}
    if found.x is None or not estimator.replications:
        return Conclusion(fields)
    names = list(goal.scenarios.names.values()) or [""]
    checks = estimator.checks()
    remarks: list[str] = []
    for measure, whole, each in zip(goal.measures[1:], estimator.limits(), checks, strict=True):
        if whole.verdict == "unclear" and (belief := estimator.belief(measure)):
            fields["unsettled"].append(_unsettled(estimator, measure, whole, each, belief))
    remarks += map(_remark, fields["unsettled"][:MOST_NAMED])
    if calls := max((each["calls"] or 0 for each in fields["unsettled"]), default=0):
        remarks.append(
            f"to make them, set budget={found.log.paid + calls} and final_replications={calls}"
        )
    if goal.scenarios:
        # A known cost, say, holds the answer whatever the scenario.
        alike = {
            each[0].text
            for each in checks
            if len(each) > 1 and all(one.excess[:2] == (each[0].excess.mean, 0) for one in each)
        }
        fields["scenarios"] = [
            _scenario(goal, estimator, at, name, [each[at] for each in checks], alike)
            for at, name in enumerate(names)
        ]
        called = {found.log.scenarios[row] for row in estimator.at_answer}
        pairs = zip(goal.scenarios, fields["scenarios"], strict=True)
        if lost := [each["name"] for label, each in pairs if label in called and not each["calls"]]:
            remarks.append(f"every call at the answer failed in {' and '.join(lost[:MOST_NAMED])}")
        holding = [each["name"] for each in fields["scenarios"] if each["binds"]]
        others = [f"{len(holding) - MOST_NAMED} more"] * (len(holding) > MOST_NAMED)
        if holding and len(names) > 1:
            remarks.append(f"the answer is held by {' and '.join(holding[:MOST_NAMED] + others)}")
    if _is_extrapolated(goal.objective, estimator):
        remarks.append("too few calls reach the tail, so the value's interval assumes its shape")
    if failed := len(estimator.at_answer) - estimator.replications:
        remarks.append(f"the estimates leave out {failed} calls at the answer that failed")
    fields["distributions"] = distributions(goal.measures, estimator, found.x, names, checks)
    return Conclusion(fields, remarks)


def _unsettled(
    estimator: Estimator, measure: Measure, whole: LimitCheck, checks: list[LimitCheck], belief: Any
) -> dict[str, Any]:
    """The fresh calls that would settle each scenario if the model is right, less those made."""
    more = 0.0
    for label, check, excess in zip(estimator.scenarios, checks, belief["each"], strict=True):
        made = len(estimator.sound(measure, estimator.at_answer, label))
        if measure.level is not None and 0 < measure.level < 1:
            level, sign = measure.level, measure.statistics[0].direction
            share = min(max(level + sign * excess, 0), 1)
            reach = Z * math.sqrt(level * (1 - level)) + POWER * math.sqrt(share * (1 - share))
        else:
            stderr = estimator.within(measure, estimator.at_answer, [label]).stderr
            reach = (Z + POWER) * stderr * math.sqrt(made)
        levels = [measure.level, *(each.level for each in measure.statistics)]
        needs = [fewest_calls(each) for each in levels if each and each < 1 and excess < 0]
        with np.errstate(all="ignore"):
            needed = np.nanmax([np.square(np.divide(reach, excess)), 1.5 * made, 2, *needs])
        more += needed - made if check.verdict == "unclear" else 0
    believed = whole._replace(excess=Estimate(belief["range"][1])).fields()["estimate"]
    calls = int(float(f"{more:.2g}")) + (more < 1) if more < 1e9 else None
    return {"text": whole.text, "believed": believed, "calls": calls}


def _remark(unsettled: dict[str, Any]) -> str:
    calls = unsettled["calls"]
    return (
        f"for {unsettled['text']}, the model believes {unsettled['believed']:.4g}, and "
        + (f"about {calls:,} more calls at the answer" if calls else "no number of calls")
        + " would settle it"
    )


def _scenario(
    goal: "Tails",
    estimator: Estimator,
    at: int,
    name: str,
    checks: list[LimitCheck],
    alike: set[str],
) -> dict[str, Any]:
    label, rows = list(goal.scenarios)[at], estimator.at_answer
    value = estimator.within(goal.objective.in_each, rows, [label])
    binding = [
        measure.text
        for measure in goal.measures[0 if goal.objective.has_worst else 1 :]
        if (belief := estimator.belief(measure))
        and belief["holds"][at] >= HOLDING
        and measure.text not in alike
    ]
    binding += [check.text for check in checks if check.verdict == "broken"]
    return {
        "name": name,
        "parameters": dict(goal.scenarios[label]),
        "calls": len(estimator.sound(goal.objective, rows, label)),
        "binds": list(dict.fromkeys(binding)),
        "value": _summary(value),
        "metrics": {key: _summary(each) for key, each in estimator.metrics([label]).items()},
        "limits": [check.fields() for check in checks],
    }


def _summary(estimate: Estimate) -> dict[str, Any]:
    return {"mean": estimate.mean, "stderr": estimate.stderr, "interval": estimate.interval()}


def _is_extrapolated(objective: Measure, estimator: Estimator) -> bool:
    most = max(len(estimator.sound(objective, estimator.at_answer, k)) for k in estimator.scenarios)
    is_short = any(each.level and most < fewest_calls(each.level) for each in objective.statistics)
    return is_short and estimator.value.stderr > 0
