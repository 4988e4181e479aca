"""Each limit on a metric, with its estimate and its verdict."""

from typing import Any

from noisyopt_cli.report.document import Entry, Table
from noisyopt_cli.report.tables.estimates import estimate_cells

FRESH = "fresh calls"
MEANING = "A limit is met, or broken, when its whole interval lies on that side of the bound."


def limits_table(limits: list[dict[str, Any]]) -> Table:
    """A row a limit."""
    rows: list[list[Entry]] = [
        [name, each["verdict"], *estimate_cells(each["estimate"], each["interval"])]
        for name, each in zip(limit_names(limits), limits, strict=True)
    ]
    notes = [
        f"For {each['text']}, the estimate is from {each['source']}."
        for each in limits
        if each["source"] not in ("", FRESH)
    ]
    header = ["limit", "verdict", "estimate", "95% interval"]
    return Table("Limits", header, rows, caption=MEANING, notes=list(dict.fromkeys(notes)))


def limit_names(limits: list[dict[str, Any]]) -> list[str]:
    """A band is two limits with one text."""
    texts = [each["text"] for each in limits]
    ends = {"<=": " (upper end)", ">=": " (lower end)"}
    return [
        each["text"] + ends[each["relation"]] * (texts.count(each["text"]) > 1) for each in limits
    ]
