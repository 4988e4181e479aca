"""The result as Python users get it."""

import math
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from noisyopt_cli.core.data.log_table import calls_table
from noisyopt_cli.core.goals.base import Goal
from noisyopt_cli.core.log import CallLog
from noisyopt_cli.study.optimization import Optimization
from noisyopt_cli.study.study import Study


class Result(OptimizeResult):  # type: ignore[misc]
    """Prints a line a field; SciPy's own layout would print the whole table of calls."""

    def __repr__(self) -> str:
        width = max(map(len, self), default=0)
        return "\n".join(f"{name:>{width}}: {_shown(name, item)}" for name, item in self.items())


def _shown(name: str, item: Any) -> str:
    if hasattr(item, "columns"):
        return f"a DataFrame of {len(item)} rows"
    if name == "explanation" and item:
        shares = ", ".join(f"{each['name']} {each['share']:.0%}" for each in item["variables"])
        return f"withheld, as {item['withheld']}" if item["withheld"] else f"a dict; {shares}"
    if name in ("basins", "limits"):
        return str(list(map(dict, item)))
    return str({key: dict(each) for key, each in item.items()} if name == "metrics" else item)


def result_of(study: Study[Optimization]) -> Result:
    """The result so far."""
    fields = study.result()
    in_python = study.job.setup.goal.in_python(fields)
    names = study.job.setup.goal.scenarios.names
    return _for_python(Result(**fields | in_python, calls=calls_table(study.log, names)))


def stored_result(outcome: dict[str, Any], log: CallLog, goal: Goal) -> Result:
    """The result that a folder holds as JSON."""
    result = Result(_numbers(outcome), calls=calls_table(log, goal.scenarios.names))
    result.x = np.array(outcome["x"], dtype=float)
    result.variables, result.details = outcome["variables"], outcome["details"]
    result.explanation = outcome["explanation"]
    result.basins = [OptimizeResult(each, x=np.array(each["x"])) for each in outcome["basins"]]
    result.limits = list(result.get("limits", ()))
    result.update(goal.in_python(outcome))
    result.message += "; this is the stored answer, and no call was made"
    return _for_python(result)


def _for_python(result: Result) -> Result:
    """Without the fields that only restate the question, for the sake of reports."""
    for name in ("command", "algorithm", "maximize", "goal", "problem", "spellings"):
        result.pop(name, None)
    return result


def _numbers(value: Any) -> Any:
    if isinstance(value, dict):
        return OptimizeResult({name: _numbers(item) for name, item in value.items()})
    if isinstance(value, list):
        return tuple(map(_numbers, value))
    return math.nan if value is None else value
