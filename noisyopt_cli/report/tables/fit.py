"""The tables of a fit to observations."""

import math
from typing import Any

from noisyopt_cli.report.document import Entry, Number, Table
from noisyopt_cli.report.tables.estimates import estimate_cells
from noisyopt_cli.report.tables.goals import Sections
from noisyopt_cli.report.text import format_number

MOST_CORRELATED = 12  # variables in the table


def sections(outcome: dict[str, Any]) -> Sections:
    """The variables with their intervals take the place of the bare answer."""
    fit, variables = outcome["fit"], outcome["variables"]
    rows: list[list[Entry]] = []
    for name, value in variables.items():
        ends = fit["intervals"].get(name)
        cells: list[Entry] = estimate_cells(value, ends) if ends else [str(value), ""]
        rows.append([name, *cells])
    brief = [
        Table("Fitted variables", ["variable", "estimate", "95% interval"], rows),
        _agreement(fit["table"]),
    ]
    links = dict(list(fit["correlations"].items())[:MOST_CORRELATED])
    matrix = Table(
        "Correlations of the variables' errors",
        ["variable", *links],
        [[name, *(Number(f"{row[other]:.2f}") for other in links)] for name, row in links.items()],
        caption="Near 1 or -1, a change in one variable makes up for a change in the other.",
    )
    return Sections(
        [*brief, *[matrix] * (len(links) > 1)],
        without={"answer", "gain"},
        value_name="misfit",
        brief=brief,
        csv_rows=[["fit", name, variables[name], *ends] for name, ends in fit["intervals"].items()],
    )


def by_metric(table: dict[str, list[Any]]) -> dict[str, dict[str, list[Any]]]:
    """The result's table of observed against fitted, split by metric."""
    parts: dict[str, dict[str, list[Any]]] = {}
    for row, name in enumerate(table["metric"]):
        for key, column in table.items():
            parts.setdefault(name, {}).setdefault(key, []).append(column[row])
    return parts


def _agreement(table: dict[str, list[Any]]) -> Table:
    rows: list[list[Entry]] = []
    for name, part in by_metric(table).items():
        count, cells = len(part["observed"]), ["-", "-"]
        if None not in (*part["residual"], *part["low"], *part["high"]):
            bands = zip(part["low"], part["observed"], part["high"], strict=True)
            within = sum(low <= seen <= high for low, seen, high in bands)
            cells = [format_number(math.hypot(*part["residual"]) / count**0.5), f"{within:,}"]
        rows.append([name, *map(Number, [f"{count:,}", *cells])])
    header = ["metric", "observations", "rms residual", "within the band"]
    caption = "The band is where 95% of single runs fall, at the answer."
    return Table("Observed against fitted", header, rows, caption=caption)
