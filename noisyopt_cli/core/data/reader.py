"""Read a user's `data`: CSV files, DataFrames such as `result.calls`, or several of them."""

import os
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from noisyopt_cli.core.data.calls import Data, read_calls
from noisyopt_cli.core.data.columns import Header, folded
from noisyopt_cli.core.data.series import stacked
from noisyopt_cli.core.data.table import from_file, from_frame
from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.space import Space

__all__ = ["Data", "read_data"]


def read_data(
    source: Any, space: Space, objective: Sequence[str] = (), folder: Path | None = None
) -> Data:
    """The calls of all sources, in order. `objective` names the metrics that make up the value."""
    objective = [objective] if isinstance(objective, str) else list(objective)
    many = isinstance(source, list | tuple) and not (source and _are_records(source, space))
    sources = source if many else [] if source is None else [source]
    parts, slips = [], []
    for number, each in enumerate(sources, 1):
        is_path = isinstance(each, str | os.PathLike)
        name = os.fspath(each) if is_path else f"table {number}" if many else "the table"
        try:
            if is_path:
                path = Path(folder or "", os.path.expanduser(each))
                table = from_file(path, lambda cells: header_score(cells, space, objective))
            else:
                table = from_frame(_as_frame(each, space))
            part = read_calls(table, space, objective)
        except InputError as error:
            slips.append(f"{name}: {error}")
        else:
            parts.append(replace(part, notes=tuple(f"{name}: {note}" for note in part.notes)))
    if slips:
        raise InputError("; ".join(slips))
    return _joined(parts, len(space.labels))


def _are_records(entries: Any, space: Space) -> bool:
    """Whether each entry is one call, with a single value for each variable."""

    def is_record(entry: Any) -> bool:
        if not isinstance(entry, Mapping) or hasattr(entry.get("calls"), "columns"):
            return False
        lists = [str(name) for name, cell in entry.items() if np.ndim(cell)]
        return not lists or (
            len(lists) < len(entry) and not Header(lists).claim_variables(space.labels)
        )

    return isinstance(entries, list | tuple) and all(map(is_record, entries))


def _as_frame(source: Any, space: Space) -> Any:
    import pandas as pd

    if isinstance(source, Mapping) and isinstance(source.get("calls"), pd.DataFrame):
        return source["calls"]  # a result in place of its calls
    if isinstance(source, pd.DataFrame):
        return source
    if isinstance(source, Mapping) or _are_records(source, space):
        try:
            return pd.DataFrame(source)
        except ValueError as error:
            raise InputError(f"is no table: {error}") from None
    raise InputError(f"should be a CSV file or a DataFrame, not {reprlib.repr(source)}")


def header_score(cells: list[str], space: Space, objective: Sequence[str]) -> int:
    """How many of the wanted columns a row names."""
    wanted = {folded(name) for name in (*objective, *space.limit_metrics, "value", "seed")}
    names = list(dict.fromkeys(map(folded, cells)))
    variables = Header(names).claim_variables(space.labels)
    return len(variables) + len(wanted.intersection(names))


def _joined(parts: list[Data], dim: int) -> Data:
    names = dict.fromkeys(name for part in parts for name in part.metrics)
    return Data(
        np.vstack([np.empty((0, dim)), *(part.points for part in parts)]),
        np.concatenate([np.empty(0), *(part.values for part in parts)]),
        {
            name: stacked([p.metrics.get(name, np.full(len(p), np.nan)) for p in parts])
            for name in names
        },
        np.concatenate([np.empty(0, np.int64), *(part.seeds for part in parts)]),
        [failure for part in parts for failure in part.failures],
        tuple(note for part in parts for note in part.notes),
        [scenario for part in parts for scenario in part.scenarios],
    )
