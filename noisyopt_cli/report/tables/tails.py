"""The answer in each scenario, and the limits that its fresh calls leave open."""

from typing import Any

from noisyopt_cli.report.document import Entry, Number, Table
from noisyopt_cli.report.tables.estimates import estimate_cells
from noisyopt_cli.report.tables.goals import Part, Sections
from noisyopt_cli.report.tables.limits import limit_names

Outcome = dict[str, Any]

BRIEF_ROWS = 12  # of scenarios, in a terminal


def sections(outcome: Outcome) -> Sections:
    """The value goes by the objective's text, unless a metric has that name."""
    text, scenarios = outcome["objective"], outcome["scenarios"]
    name = "value" if text in outcome["metrics"] else text
    without: list[Part] = ["limit charts"] if outcome["distributions"] else []
    if "probability(" in text or text.startswith("sd("):  # not on the scale of the calls' values
        without.append("progress")
    if not scenarios:
        return Sections(without=without, value_name=name)
    first = sorted(scenarios, key=lambda each: not each["binds"])[:BRIEF_ROWS]
    tables = [_metrics(outcome, scenarios), *([_limits(scenarios)] if outcome["limits"] else [])]
    brief = _metrics(outcome, [each for each in scenarios if each in first], is_brief=True)
    rows = [
        [f"{kind} in {scenario['name']}", key, mean, *each["interval"]]
        for scenario in scenarios
        for kind, key, mean, each in _estimates(scenario)
    ]
    return Sections(tables, without, name, [brief], rows)


def _estimates(scenario: dict[str, Any]) -> list[tuple[str, str, float | None, dict[str, Any]]]:
    limits = zip(limit_names(scenario["limits"]), scenario["limits"], strict=True)
    return [
        ("estimate", "value", scenario["value"]["mean"], scenario["value"]),
        *(("metric", name, each["mean"], each) for name, each in scenario["metrics"].items()),
        *((f"limit {each['verdict']}", name, each["estimate"], each) for name, each in limits),
    ]


def _metrics(outcome: Outcome, shown: list[dict[str, Any]], is_brief: bool = False) -> Table:
    """The objective has a column of its own unless it is a metric's mean."""
    names, total = list(outcome["metrics"]), len(outcome["scenarios"])
    has_value = not any(
        all(each["metrics"].get(name) == each["value"] for each in shown) for name in names
    )
    rows: list[list[Entry]] = []
    for each in shown:
        estimates = [each["value"]] * has_value + [each["metrics"][name] for name in names]
        cells = [_cell(estimate, is_brief) for estimate in estimates]
        rows.append([each["name"], *cells, Number(str(each["calls"])), "yes" * bool(each["binds"])])
    caption = f"{len(shown)} of {total} are shown; the report has all. " * (len(shown) < total)
    caption += "Means of fresh calls at the answer" + "." * is_brief
    caption += ", with 95% intervals." * (not is_brief)
    notes = [f"{each['name']} binds {'; '.join(each['binds'])}." for each in shown if each["binds"]]
    header = ["scenario", *["objective"] * has_value, *names, "calls", "binds"]
    return Table("Scenarios", header, rows, caption=caption, notes=notes)


def _cell(estimate: dict[str, Any], is_brief: bool) -> Number:
    mean, interval = estimate_cells(estimate["mean"], estimate["interval"])
    assert isinstance(mean, Number)
    assert isinstance(interval, Number)
    return mean if is_brief or " to " not in interval.text else Number(mean.text, interval.text)


def _limits(scenarios: list[dict[str, Any]]) -> Table:
    rows: list[list[Entry]] = []
    for at, name in enumerate(limit_names(scenarios[0]["limits"])):
        for scenario in scenarios:
            each = scenario["limits"][at]
            cells = estimate_cells(each["estimate"], each["interval"])
            rows.append([name, scenario["name"], each["verdict"], *cells])
    header = ["limit", "scenario", "verdict", "estimate", "95% interval"]
    caption = "A scenario that does not bind gets few calls, so its verdict is often unclear."
    return Table("Limits in each scenario", header, rows, keys=2, caption=caption)
