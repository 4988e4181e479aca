"""The tables of a trade-off, and the command that settles on one of its points."""

import json
import re
import shlex
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from noisyopt_cli.report.document import Entry, Number, Table
from noisyopt_cli.report.tables.estimates import estimate_cells
from noisyopt_cli.report.tables.goals import Part, Sections
from noisyopt_cli.report.tables.outcome import show_value
from noisyopt_cli.report.text import counted

Outcome = dict[str, Any]

LIMIT_DIGITS = 4
BRIEF_STEPS, REPORT_STEPS = 5, 12  # between the rows shown, besides the answer and the ends


def sections(outcome: Outcome) -> Sections:
    """The front, and the fresh calls' checks of it."""
    front, facts = outcome["front"], outcome["trade_off"]
    without: tuple[Part, ...] = ("value", "gain", "progress")
    if not front:
        return Sections(without=without)
    rows = [
        [f"front point {at + 1}", name, value, row.get(f"{name} low"), row.get(f"{name} high")]
        for at, row in enumerate(front)
        for name, value in row.items()
        if name in outcome["variables"] or name in facts["objectives"]
    ]
    tables = [_front(outcome, REPORT_STEPS), *([_checks(outcome)] if facts["checks"] else [])]
    return Sections(tables, without, brief=[_front(outcome, BRIEF_STEPS)], csv_rows=rows)


def settling_flags(outcome: Outcome) -> str:
    """What turns the config into one objective, with the others held at the balanced point."""
    facts = outcome["trade_off"]
    point, senses = outcome["front"][facts["balanced"]], facts["objectives"]
    first = facts["value"]
    limits = []
    for name in (name for name in senses if name != first and len(outcome["front"]) > 1):
        relation, end = ("<=", "high") if senses[name] == "minimize" else (">=", "low")
        bound = point[name] if point[f"{name} {end}"] is None else point[f"{name} {end}"]
        # Rounded outwards, so that the point itself stays within the limit.
        outwards = Context(LIMIT_DIGITS, ROUND_CEILING if end == "high" else ROUND_FLOOR)
        bound = float(outwards.create_decimal(repr(bound)))
        limits.append(f"{facts['formulas'][name]} {relation} {bound:g}")
    keys = {"objectives": "null", "objective": _quoted(first)}
    keys |= {"sense": "maximize"} if senses[first] == "maximize" else {}
    keys["constraints"] = f"[{', '.join(map(_quoted, [*facts['constraints'], *limits]))}]"
    keys["budget"] = str(outcome["nfev"] + max(outcome["nfev"] // 2, 30))
    return " ".join(f"--set {shlex.quote(f'{key}={value}')}" for key, value in keys.items())


def _quoted(text: str) -> str:
    """As YAML."""
    is_plain = re.fullmatch(r"[A-Za-z_][\w <>=.+*/()-]*", text)
    return text if is_plain else json.dumps(text, ensure_ascii=False)


def _front(outcome: Outcome, steps: int) -> Table:
    front, facts = outcome["front"], outcome["trade_off"]
    rows = {facts["balanced"], *((len(front) - 1) * at // steps for at in range(steps + 1))}
    for name, sense in facts["objectives"].items():
        values = [row[name] for row in front]
        rows.add(values.index(min(values) if sense == "minimize" else max(values)))
    names = [name for name in outcome["variables"] if name not in facts["objectives"]]
    lines: list[list[Entry]] = []
    for at in sorted(rows):
        row = front[at]
        line: list[Entry] = [f"{at + 1}{' (answer)' * (at == facts['balanced'])}"]
        line += [_claim(row, name) for name in facts["objectives"]]
        line += [
            row[n] if isinstance(row[n], str) else Number(show_value(row[n], 4)) for n in names
        ]
        lines.append(line)
    points = len({check["point"] for check in facts["checks"]})
    verdict = "contradict" if facts["contradicted"] else "do not contradict"
    caption = f"{len(rows)} of {len(front)} points; front.csv has all. " * (len(rows) < len(front))
    if front[0][f"{facts['value']} low"] is None:
        caption += "The values are those of the best trials, so they tend to promise too much."
    else:
        caption += "The answer is the balanced point. Values are the model's, with 95% intervals."
    caption += f" Fresh calls at {counted(points, 'point')} {verdict} them." * bool(points)
    return Table("Trade-off", ["point", *facts["objectives"], *names], lines, caption=caption)


def _claim(row: dict[str, Any], name: str) -> Number:
    value, low, high = row[name], row[f"{name} low"], row[f"{name} high"]
    if low is None or high is None or high - low <= 1e-3 * abs(value):
        return Number(show_value(value, 4))
    estimate, interval = (cell.text for cell in estimate_cells(value, (low, high)))  # type: ignore[union-attr]
    return Number(estimate, interval)


def _checks(outcome: Outcome) -> Table:
    rows: list[list[Entry]] = [
        [
            *(str(check["point"] + 1), check["objective"]),
            _claim(outcome["front"][check["point"]], check["objective"]),
            *estimate_cells(check["estimate"], check["interval"]),
            *(Number(str(check["calls"])), "yes" if check["agrees"] else "no"),
        ]
        for check in outcome["trade_off"]["checks"]
    ]
    header = ["point", "objective", "claimed", "fresh calls", "95% interval", "calls", "agrees"]
    return Table("Checks of the front", header, rows, keys=2)
