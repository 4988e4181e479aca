"""Fit a table to a width without dropping anything: wrap its text, then split its columns."""

import itertools
import math
import textwrap
from dataclasses import replace

from wcwidth import wcswidth

from noisyopt_cli.report.document import Entry, Number, Table
from noisyopt_cli.report.text import one_line

GAP = 2  # between columns
WRAP_WIDTHS = (40, 30, 24, 18, 14)  # the widest that gives the fewest panels is used


def fit(table: Table, width: int) -> list[Table]:
    """The fewest panels of at most `width` characters; wrapped text holds newlines."""

    def cost(panels: list[Table]) -> tuple[int, int]:
        used = [sum(column_widths(panel)) + GAP * (len(panel.header) - 1) for panel in panels]
        return max(width, *used), len(panels)

    return min((_split(_wrapped(table, limit), width) for limit in _limits(table)), key=cost)


def number_parts(number: Number) -> tuple[str, str, str, str]:
    """The pieces of a number in plain text, which line up down a column."""
    stderr, runs = number.asides
    return number.text, "*" * number.leading, stderr and f" {stderr}", runs and f" {runs}"


def part_widths(column: list[Entry]) -> list[int]:
    """The width of each piece of a column's numbers."""
    parts = [number_parts(entry) for entry in column if isinstance(entry, Number)]
    return [max(map(len, pieces)) for pieces in zip(*parts, strict=True)]


def column_widths(table: Table) -> list[int]:
    """The cells that each column takes in plain text; a Japanese character takes two."""
    widths = []
    for index, name in enumerate(table.header):
        column = table.column(index)
        texts = [name, *(entry for entry in column if isinstance(entry, str))]
        widths.append(max(sum(part_widths(column)), *map(_longest_line, texts)))
    return widths


def _limits(table: Table) -> list[int]:
    entries = itertools.chain(table.header, *table.rows)
    longest = max(len(one_line(text)) for text in {e for e in entries if isinstance(e, str)})
    return [longest, *(limit for limit in WRAP_WIDTHS if limit < longest)]


def _wrapped(table: Table, limit: int) -> Table:
    def wrap(text: str) -> str:
        text = one_line(text)
        return text if len(text) <= limit else textwrap.fill(text, limit)

    rows = [[wrap(cell) if isinstance(cell, str) else cell for cell in row] for row in table.rows]
    return replace(table, header=[wrap(name) for name in table.header], rows=rows)


def _longest_line(text: str) -> int:
    return max(map(wcswidth, text.split("\n")))


def _split(table: Table, width: int) -> list[Table]:
    widths = [each + GAP for each in column_widths(table)]
    room = width + GAP - sum(widths[: table.keys])
    groups = _groups(widths, table.keys, room, len(widths))
    even = _groups(widths, table.keys, room, math.ceil((len(widths) - table.keys) / len(groups)))
    panels = []
    for group in even if len(even) == len(groups) else groups:
        kept = [*range(table.keys), *group]
        rows = [[row[index] for index in kept] for row in table.rows]
        panels.append(replace(table, header=[table.header[index] for index in kept], rows=rows))
    return panels


def _groups(widths: list[int], first: int, room: int, most: int) -> list[list[int]]:
    groups: list[list[int]] = [[]]
    for index in range(first, len(widths)):
        used = sum(widths[each] for each in groups[-1])
        if groups[-1] and (used + widths[index] > room or len(groups[-1]) == most):
            groups.append([])
        groups[-1].append(index)
    return groups
