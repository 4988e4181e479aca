"""The result of one optimisation or selection, for a person to read."""

import textwrap
from typing import Any

from tabulate import tabulate

from noisyopt_cli.core.data.columns import distinct
from noisyopt_cli.report.tables.estimates import DIGITS, estimate_text
from noisyopt_cli.report.tables.explanation import explanation_text
from noisyopt_cli.report.tables.goals import is_unfinished, sections_of
from noisyopt_cli.report.tables.grid import table_text
from noisyopt_cli.report.tables.limits import FRESH, limit_names
from noisyopt_cli.report.text import one_line, typed_variables


def describe_outcome(outcome: dict[str, Any]) -> str:
    """What `minimize` or `select` found."""
    calls, is_running = str(outcome["nfev"]), is_unfinished(outcome)
    if outcome["failures"]:
        calls += f", of which {outcome['failures']} failed"
    ending = [("calls", calls), ("so far" if is_running else "stopped", outcome["message"])]
    if outcome["command"] == "select":
        return f"{_candidates(outcome)}\n\n{_facts([*_choice(outcome), *ending])}"
    variables = [(name, show_value(value)) for name, value in typed_variables(outcome).items()]
    details = [
        (name.replace("_", " "), _detail(value)) for name, value in outcome["details"].items()
    ]
    own = sections_of(outcome)
    value = estimate_text(outcome["fun"], outcome["interval"])
    if outcome["fun"] is not None:
        value += f", {outcome['replications']} fresh calls"
    gain = estimate_text(outcome["gain"], outcome["gain_interval"])
    estimates = [
        *[(one_line(own.value_name), value)] * ("value" not in own.without),
        *[("gain over start", gain)] * ("gain" not in own.without),
    ]
    account = [
        *([] if outcome.get("feasible", True) else [("feasible", "no")]),
        ("algorithm", outcome["algorithm"]),
        *details,
        *ending,
    ]
    taken = {label for label, _ in estimates + account}
    means = [
        (distinct(name, "metric", taken), estimate_text(metric["mean"], metric["interval"]))
        for name, metric in outcome.get("metrics", {}).items()
        if "metrics" not in own.without
    ]
    blocks = ["Answer so far:\n" * is_running + _facts(variables)] * ("answer" not in own.without)
    blocks.append(_facts([*estimates, *means, *account]))
    blocks += map(table_text, own.tables if own.brief is None else own.brief)
    if outcome.get("limits") and "limits" not in own.without:
        blocks.append(_limits(outcome["limits"]))
    if basins := outcome.get("basins"):
        rows = [(show_value(basin["value"], 4), show_point(basin["variables"])) for basin in basins]
        blocks.append(f"Basins found, by the model's value, the answer's first:\n{_facts(rows)}")
    if outcome.get("explanation"):
        blocks.append(explanation_text(outcome))
    return "\n\n".join(blocks)


def show_point(variables: dict[str, Any]) -> str:
    """A point on one line."""
    return ", ".join(f"{name} = {show_value(value, 4)}" for name, value in variables.items())


def show_value(value: Any, digits: int = DIGITS) -> str:
    """A variable's value; whole numbers and choices of text are shown in full."""
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def _limits(limits: list[dict[str, Any]]) -> str:
    rows = []
    for name, each in zip(limit_names(limits), limits, strict=True):
        source = "" if each["source"] in ("", FRESH) else f", from {each['source']}"
        estimate = estimate_text(each["estimate"], each["interval"])
        rows.append((each["verdict"], f"{name}: {estimate}{source}"))
    return f"Limits:\n{textwrap.indent(_facts(rows), '  ')}"


def _facts(rows: list[tuple[str, str]]) -> str:
    return tabulate(rows, tablefmt="plain", disable_numparse=True, maxcolwidths=[None, 62])


def _detail(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} {_detail(item)}" for name, item in value.items())
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _choice(outcome: dict[str, Any]) -> list[tuple[str, str]]:
    if not outcome["success"]:
        return []
    return [("best", outcome["name"]), ("chance it is best", f"{outcome['pcs']:.3f}")]


def _candidates(outcome: dict[str, Any]) -> str:
    columns = [outcome[name] for name in ("candidates", "means", "stderrs", "counts")]
    header = ["candidate", "mean", "stderr", "calls"]
    rows = list(zip(*columns, strict=True))
    return tabulate(rows, header, floatfmt=("", ".6g", ".2g", ""), disable_numparse=[0])
