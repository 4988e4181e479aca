"""The result of an optimisation, finished or not."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import OptimizeResult

from noisyopt_cli.core.endings import small_budget
from noisyopt_cli.core.goals.estimates import FinalEstimate
from noisyopt_cli.core.goals.verdicts import LimitCheck, Verdict
from noisyopt_cli.core.history import HistoryView
from noisyopt_cli.core.log import Kind
from noisyopt_cli.core.planner import Answer, PlanningSolver
from noisyopt_cli.numerics.intervals import Estimate

if TYPE_CHECKING:
    from noisyopt_cli.study.optimization import Optimization

STATUS_CODES = {
    "converged": 0,
    "budget": 0,
    "stopped": 0,
    "small-budget": 1,
    "failed": 2,
    "gave-up": 3,
    "running": 4,
    "infeasible": 5,
}


def result_fields(optimization: "Optimization", is_waiting: bool) -> dict[str, Any]:
    """All but the table of calls; what rests on fresh calls is NaN until they are made."""
    log, space, x = optimization.log, optimization.setup.space, optimization.x
    goal, found = optimization.setup.goal, optimization.found
    estimate = goal.estimate(found)
    gain = estimate.gain()
    failures = int(np.isnan(log.values.rows[log.kinds.rows != Kind.DATA]).sum())
    status, remarks = _ending(optimization, estimate, failures, is_waiting)
    checks = estimate.limits()
    if broken := _texts(checks, "broken"):
        opening = "" if status == "running" else "no feasible point was found: "
        status = status if status in ("running", "failed") else "infeasible"
        remarks.insert(0, f"{opening}the answer breaks {broken}")
    elif status != "running" and (unclear := _texts(checks, "unclear")):
        remarks.append(f"the calls cannot tell whether the answer meets {unclear}")
    # A start that breaks a limit is no rival, however good its value.
    start_is_feasible = not any(check.excess.mean > 0 for check in estimate.limits(at_start=True))
    if gain.interval()[1] < 0 and start_is_feasible:
        remarks.append("the answer is clearly worse than the start")
    elif gain.interval()[1] < 0 and not broken:
        remarks.append("the gain is negative because the start breaks a limit")
    if status != "running" and estimate.is_constant():
        remarks.append("all calls gave one value: check that the variables reach the simulator")
    details, is_feasible = optimization.driver.details(), not broken and space.allows(x[None])[0]
    explanation = {} if status in ("running", "failed") else _explained(optimization, is_feasible)
    gap_bound = explanation.pop("gap_bound", details.pop("gap_bound", None))
    basins = details.pop("basins", [])
    conclusion = goal.conclude(found)
    details = {name: each for name, each in details.items() if not name.startswith("_")}
    return {
        "goal": goal.kind,
        "x": x,
        "variables": space.named(x),
        "fun": estimate.value.mean,
        "stderr": estimate.value.stderr,
        "interval": estimate.value.interval(),
        "replications": estimate.replications,
        "gain": gain.mean,
        "gain_interval": gain.interval(),
        "metrics": {name: _summary(metric) for name, metric in estimate.metrics().items()},
        "limits": [OptimizeResult(check.fields()) for check in checks],
        "feasible": bool(is_feasible),
        "gap_bound": math.nan if gap_bound is None else float(gap_bound),
        "basins": [OptimizeResult(basin, x=np.array(basin["x"])) for basin in basins],
        "nfev": log.paid,
        "failures": failures,
        "success": STATUS_CODES[status] == 0,
        "status": STATUS_CODES[status],
        "message": "; ".join([*remarks, *conclusion.remarks, *space.notes]),
        "details": details,
        "explanation": explanation or None,
        **conclusion.fields,
    }


def _explained(optimization: "Optimization", is_feasible: bool) -> dict[str, Any]:
    """Empty unless the solver explains its answers."""
    setup, log, x = optimization.setup, optimization.log, optimization.answer
    solver, space, task = setup.solver, setup.space, optimization.driver.task
    if x is None or setup.goal.needs or not task.dim or not isinstance(solver, PlanningSolver):
        return {}
    if optimization.explained is None:
        estimate = FinalEstimate(log, x)
        value = estimate.value.mapped(space.sign, 0.0)
        answer = Answer(space.to_solver(x), value, estimate.gain().mean, bool(is_feasible))
        history = HistoryView(log, setup.common_streams, setup.goal).history()
        optimization.explained = solver.explain(task, history, space, answer)
    return dict(optimization.explained or {})


def _texts(checks: list[LimitCheck], verdict: Verdict) -> str:
    return " and ".join(dict.fromkeys(each.text for each in checks if each.verdict == verdict))


def _summary(metric: Estimate) -> OptimizeResult:
    return OptimizeResult(mean=metric.mean, stderr=metric.stderr, interval=metric.interval())


def _ending(
    optimization: "Optimization", estimate: FinalEstimate, failures: int, is_waiting: bool
) -> tuple[str, list[str]]:
    driver, setup, log = optimization.driver, optimization.setup, optimization.log
    status: str = driver.status
    remarks = [driver.message or "the search has not finished"]
    if status == "small-budget":
        remarks = [small_budget(setup.smallest_budget())]
    if status == "running" and math.isfinite(optimization.value):
        remarks.append(
            f"the model puts the answer's value at {optimization.value:.4g}, "
            "which no fresh call has tested"
        )
    if is_waiting and optimization.answer is not None and status != "failed":
        status = "running"
        remarks.append("the final estimate has not finished")
    elif len(estimate.at_answer) and not estimate.replications:
        status = "failed"
        remarks.append("but every call at the answer failed")
    elif status == "budget" and not len(estimate.at_answer) and setup.final_replications != 0:
        remarks.append("no call is left to estimate the new answer's value: raise the budget")
    if failures and status != "failed":
        remarks.append(f"{failures} of {log.paid} calls failed")
    if failures and (reason := log.last_failure()) and reason not in driver.message:
        remarks[-1] += f" (the last {reason})"
    return status, remarks
