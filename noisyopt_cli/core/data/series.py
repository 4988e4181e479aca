"""Columns whose cells are series: arrays in a DataFrame, and lists as text in a file."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from noisyopt_cli.core.data.columns import tidy
from noisyopt_cli.numerics.arrays import Array

GAP = re.compile(r"null|None")


def as_series(cells: Sequence[Any]) -> Array | None:
    """A row for each cell, padded with NaN; None unless the cells are lists of numbers or blank."""
    if not any(isinstance(cell, np.ndarray | list | tuple) for cell in cells):
        return None
    try:
        rows = [np.atleast_1d(np.array(cell, dtype=float)) for cell in cells]
    except (TypeError, ValueError):
        return None
    if any(row.ndim > 1 for row in rows):
        return None
    padded = stacked([row[None] for row in rows])
    return np.where(np.isfinite(padded), padded, np.nan)


def read_series(column: Sequence[str] | Array) -> Array | None:
    """Likewise for text: JSON lists, or arrays as NumPy prints them."""
    if isinstance(column, np.ndarray):
        return column if column.ndim > 1 else None
    if not any("[" in cell for cell in column):
        return None
    # A word in place of a list marks a failed call.
    cells = [GAP.sub("nan", tidy(cell)) * any(map(str.isdigit, cell)) for cell in column]
    return as_series([cell.strip("[]").replace(",", " ").split() for cell in cells])


def stacked(parts: Sequence[Array]) -> Array:
    """One metric's calls from several tables. Where any has a series, all are padded to it."""
    if all(part.ndim == 1 for part in parts):
        return np.concatenate(parts)
    blocks = [part if part.ndim > 1 else part[:, None] for part in parts]
    whole = np.full((sum(map(len, blocks)), max(block.shape[1] for block in blocks)), np.nan)
    row = 0
    for block in blocks:
        whole[row : row + len(block), : block.shape[1]] = block
        row += len(block)
    return whole
