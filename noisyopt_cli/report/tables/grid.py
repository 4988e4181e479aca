"""A table in plain text."""

import shutil
import textwrap

from tabulate import tabulate

from noisyopt_cli.report.document import Entry, Number, Table
from noisyopt_cli.report.tables.width import column_widths, fit, number_parts, part_widths
from noisyopt_cli.report.text import one_line

NARROWEST = 60
PROSE_WIDTH = 80
# tabulate strips spaces, so numbers are padded with a character that `one_line` never lets through.
PADDING = "\ue000"


def table_text(table: Table) -> str:
    """As wide as the terminal, or 80 columns in a pipe."""
    grids = map(_grid, fit(table, _width()))
    blocks = [prose(table.title, table.caption), *grids, prose(*table.notes)]
    return "\n\n".join(filter(None, blocks))


def prose(*paragraphs: str) -> str:
    """Wrapped, each from a new line."""
    width = min(_width(), PROSE_WIDTH)
    return "\n".join(
        textwrap.fill(one_line(text), width, break_on_hyphens=False) for text in paragraphs if text
    )


def _width() -> int:
    return max(shutil.get_terminal_size().columns, NARROWEST)


def _grid(table: Table) -> str:
    columns = [_padded(table.column(index)) for index in range(len(table.header))]
    numeric = table.numeric
    align = ["right" if index in numeric else "left" for index in range(len(columns))]
    # The header goes in as a row, since tabulate would widen its columns by two.
    depth = max(name.count("\n") for name in table.header)
    header = [f"{PADDING}\n" * (depth - name.count("\n")) + name for name in table.header]
    rules = ["-" * width for width in column_widths(table)]
    rows = [header, rules, *zip(*columns, strict=True)]
    grid = tabulate(rows, tablefmt="plain", disable_numparse=True, colalign=align)
    return "\n".join(line.rstrip() for line in grid.replace(PADDING, " ").split("\n"))


def _padded(column: list[Entry]) -> list[str]:
    widths = part_widths(column)

    def pad(number: Number) -> str:
        first, *others = zip(number_parts(number), widths, strict=True)
        return first[0] + "".join(part.ljust(width, PADDING) for part, width in others)

    return [entry if isinstance(entry, str) else pad(entry) for entry in column]
