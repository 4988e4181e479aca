"""The few lines that open a reproduction: how far each table bears the paper out."""

import math
from collections.abc import Iterator

from noisyopt_cli.papers.reproduction import Comparison, Reproduction
from noisyopt_cli.report.document import Document
from noisyopt_cli.report.tables.agreement import WHOLE, Agreement, Measure
from noisyopt_cli.report.text import format_number

CLOSE = 2.0  # the largest typical factor at which cells still agree


def conclusion_document(reproduction: Reproduction) -> Document:
    """The citation, and a verdict on each main table or on each of its dimensions."""
    lines = [line for each in reproduction.comparisons if each.table.main for line in _lines(each)]
    lead = reproduction.paper.citation + " Verdict on the method as printed:" * bool(lines)
    return Document(reproduction.paper.name, lead, [], lines)


def finding(agreement: Agreement) -> str:
    """What the measures of the printed method and of the control amount to."""
    printed = agreement.printed
    if math.isnan(printed.low):
        return "too few cells to judge" if printed.ratio > 0 else "not measured"
    if not _agrees(printed):
        return "not reproduced as a whole"
    return "agrees, but so does the control" if _agrees(agreement.control) else "agrees"


def _agrees(measure: Measure) -> bool:
    return measure.low <= 1 <= measure.high and measure.typical_factor <= CLOSE


def _lines(comparison: Comparison) -> Iterator[str]:
    parts = comparison.agreements
    for each in [each for each in parts if each.part.startswith("n=")] or parts[:1]:
        name = f"Table {each.table}" + ("" if each.part == WHOLE else f", {each.part}")
        printed, control = (
            format_number(measure.ratio) or "-" for measure in (each.printed, each.control)
        )
        yield (
            f"{name}: {finding(each)}. Errors are {printed} times the paper's, a typical cell is "
            f"off by a factor of {each.printed.factor_text()}, and {each.printed.matches} of "
            f"{each.cells} match (control: {control}, {each.control.factor_text()}, "
            f"{each.control.matches})."
        )
    if comparison.table.fitted:
        yield comparison.table.fitted
