"""A reproduction in the paper's own layout, each cell as published, as printed, and improved."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from noisyopt_cli.papers.catalog import Key
from noisyopt_cli.papers.entries import Entry
from noisyopt_cli.papers.notes import agreement_notes, deviation_notes, table_notes
from noisyopt_cli.papers.reproduction import Comparison, Reproduction
from noisyopt_cli.papers.verdicts import Verdict
from noisyopt_cli.report import document
from noisyopt_cli.report.document import Document, Number
from noisyopt_cli.report.tables.agreement import MEANING, agreement_table
from noisyopt_cli.report.text import counted, format_interval, format_number

SIGNS = {
    Verdict.MATCHES: "=",
    Verdict.BETTER: ">",
    Verdict.WORSE: "<",
    Verdict.INCONCLUSIVE: "?",
    Verdict.IMPOSSIBLE: "!",
    Verdict.DERIVED: "^",
    Verdict.STAND_IN: "~",
    Verdict.ILLUSTRATIVE: ":",
}
ERROR_DIGITS, EXACT_DIGITS = 2, 4
ABSENT = "-"

Variants = Sequence[Sequence[Entry]]  # of one published column: as printed, if it is, then ours


def brief_document(reproduction: Reproduction) -> Document:
    """For a terminal: a sign between the two figures gives the verdict."""
    found = {entry.verdict for entry in reproduction.entries} | {Verdict.ILLUSTRATIVE}
    signs = ", ".join(f"{sign} {verdict}" for verdict, sign in SIGNS.items() if verdict in found)
    legend = (
        "A cell is the paper's figure, then ours; of two, the first is from the method as printed "
        f"and the second from our improved one. The sign before each is its verdict: {signs}."
    )
    closing = "report.md adds each cell's range, the control's cells, and why cells differ."
    return replace(_document(reproduction, legend, is_brief=True), notes=[closing])


def full_document(reproduction: Reproduction) -> Document:
    """For report.md: with our ranges, and the verdicts in words."""
    legend = (
        "A cell is the paper's figure / ours, or takes three columns: published, the method as "
        "printed, and our improved one. In brackets is the range that holds 95% of 10-run results "
        "like ours. Cells without a verdict are illustrative. A method as printed reproduces only "
        "the cells that it matches."
    )
    return _document(reproduction, legend, is_brief=False)


def _document(reproduction: Reproduction, legend: str, is_brief: bool) -> Document:
    """The main tables come first, and the measure of a table before its cells."""
    tables: list[document.Table] = []
    for comparison in sorted(reproduction.comparisons, key=lambda each: not each.table.main):
        if comparison.agreements:
            title = f"Table {comparison.table.name}: {comparison.table.title}"
            whole = agreement_table(title, comparison.agreements, "" if tables else MEANING)
            tables.append(replace(whole, notes=[*whole.notes, *agreement_notes(comparison)]))
        tables.append(_table(comparison, is_brief))
    return Document("Tables", legend, [*tables, _verdict_counts(reproduction)])


def _table(comparison: Comparison, is_brief: bool) -> document.Table:
    table = comparison.table
    entries = [line for entry in comparison.entries for line in _lines(entry)]
    keys: list[Key] = list(dict.fromkeys(entry.key for entry in entries))
    groups: dict[str, list[list[Entry]]] = {}
    style = _signed if is_brief else _worded
    for column in table.columns:
        if is_brief and column.is_control:
            continue
        own = [entry for entry in entries if entry.column is column]
        groups.setdefault(column.beside if column.is_printed else column.name, []).append(own)
    headings, columns = zip(
        *(each for group in groups.values() for each in style(group)), strict=True
    )
    rows: list[list[document.Entry]] = [
        [*key, *map(Number, texts)] for key, *texts in zip(keys, *columns, strict=True)
    ]
    key_names = [*table.keys, ""][: len(keys[0])]
    return document.Table(
        f"Table {table.name}" + (", cell by cell" if comparison.agreements else f": {table.title}"),
        [*key_names, *headings],
        rows,
        len(key_names),
        caption="" if is_brief and table.main else _caption(comparison),
        notes=[*table_notes(comparison), *([] if is_brief else deviation_notes(comparison))],
    )


def _lines(entry: Entry) -> Iterator[Entry]:
    """A cell with a point takes a line for each coordinate, and one for the value."""
    for axis, printed in enumerate(entry.published_x):
        ours = entry.x[axis] if entry.x else float("nan")
        key, verdict = (*entry.key, f"x{axis + 1}"), Verdict.ILLUSTRATIVE
        yield replace(entry, key=key, published=printed, measured=ours, verdict=verdict)
    yield replace(entry, key=(*entry.key, "value")) if entry.published_x else entry


def _ours(entry: Entry) -> str:
    if entry.column.field in ("evaluations", "replications") and entry.measured >= 0:
        return f"{entry.measured:.0f}"
    is_error = entry.table.kind in ("errors", "exact-paths")
    return format_number(entry.measured, ERROR_DIGITS if is_error else EXACT_DIGITS) or ABSENT


def _published(column: Sequence[Entry]) -> list[str]:
    return [entry.published or ABSENT for entry in column]


def _signed(variants: Variants) -> list[tuple[str, list[str]]]:
    is_published = any(entry.published for entry in variants[0])
    parts = [_published(variants[0])] if is_published else []
    for column in variants:
        if parts:
            parts.append([SIGNS[entry.verdict] for entry in column])
        width = max(len(_ours(entry)) for entry in column)
        parts.append([_ours(entry).rjust(width) for entry in column])
    return [(variants[-1][0].column.name, [" ".join(line) for line in zip(*parts, strict=True)])]


def _worded(variants: Variants) -> list[tuple[str, list[str]]]:
    name, published = variants[-1][0].column.name, _published(variants[0])
    ours = [[_with_verdict(entry) for entry in column] for column in variants]
    if len(variants) == 1:
        return [(name, [" / ".join(pair) for pair in zip(published, *ours, strict=True)])]
    columns = [(variants[0][0].column.name, ours[0]), (f"{name} improved", ours[1])]
    return columns if set(published) == {ABSENT} else [(f"{name} published", published), *columns]


def _with_verdict(entry: Entry) -> str:
    words = [_ours(entry)]
    if entry.sample or entry.low < entry.high:
        words.append(f"({format_interval(entry.low, entry.high, ERROR_DIGITS) or ABSENT})")
    if entry.verdict is not Verdict.ILLUSTRATIVE:
        words.append(f"**{entry.verdict}**" if entry.differs else entry.verdict)
    return " ".join(words)


def _caption(comparison: Comparison) -> str:
    results = {runs.results.name: runs.results for runs in comparison.runs}
    return "; ".join(
        f"{name}.yaml: {counted(each.replications, 'run')} a cell, seed {each.seed}"
        for name, each in results.items()
    )


def _verdict_counts(reproduction: Reproduction) -> document.Table:
    """A line for each table, or for each column of one whose columns are different methods."""
    counts: dict[tuple[str, str], Counter[Verdict]] = {}
    for entry in reproduction.entries:
        if entry.column.is_control:
            continue
        line = entry.table.name, entry.column.name if entry.column.algorithm else "all"
        counts.setdefault(line, Counter())[entry.verdict] += 1
    verdicts = [each for each in Verdict if any(count[each] for count in counts.values())]
    rows: list[list[document.Entry]] = [
        [*line, *(Number(str(count[verdict])) for verdict in verdicts)]
        for line, count in counts.items()
    ]
    return document.Table("Verdicts", ["table", "column", *verdicts], rows, 2)
