"""The sentences under a table: what stands in, and what differs."""

from collections import Counter
from collections.abc import Iterator

from noisyopt_cli.papers.catalog import PRINTED_LABEL
from noisyopt_cli.papers.reproduction import Comparison
from noisyopt_cli.papers.runs import find_runs
from noisyopt_cli.report.text import counted


def table_notes(comparison: Comparison) -> Iterator[str]:
    """One paragraph each."""
    table, entries = comparison.table, comparison.entries
    yield table.remark
    for label, published in table.stops.items():
        printed, ours = (
            find_runs(comparison.runs, each).trace()["iteration"][-1]
            for each in (PRINTED_LABEL + label, label)
        )
        yield (
            f"The paper marks its {label} after iteration {published}. As printed it comes at "
            f"{printed:.0f}, and improved at {ours:.0f}."
        )
    for column in table.columns:
        if column.stand_in:
            yield f"Our {column.algorithm} stands in for {column.name}, and is not judged."
    if table.on_request and all(entry.published for entry in entries):
        below = sum(entry.measured < float(entry.published) for entry in entries)
        yield f"Our mean is below the paper's in {below} of {counted(len(entries), 'row')}."
    for entry in entries:
        if entry.differs and not entry.cause:
            verdict = entry.verdict.capitalize()
            yield f"{verdict}, and no known deviation: {entry.column.name}, {entry.row}."


def deviation_notes(comparison: Comparison) -> Iterator[str]:
    """The known cause of each group of cells that differ."""
    for cause, count in Counter(entry.cause for entry in comparison.entries if entry.cause).items():
        yield f"Known deviation ({counted(count, 'cell')}): {cause}"


def agreement_notes(comparison: Comparison) -> Iterator[str]:
    """What goes with the measure of a whole table."""
    control = next(column.algorithm for column in comparison.table.columns if column.is_control)
    improved = comparison.agreements[0].improved.ratio_text()
    yield f"The control is {control}. Our improved method has a ratio of {improved}."
