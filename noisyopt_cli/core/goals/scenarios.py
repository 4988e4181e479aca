"""Read `scenarios`: sets of parameters under each of which the answer must work."""

import json
import os
import reprlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from noisyopt_cli.core.data.columns import tidy
from noisyopt_cli.core.data.numbers import TRUTHS, read_columns, read_numbers
from noisyopt_cli.core.data.table import Table, from_file, from_frame
from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.options import blamed_on
from noisyopt_cli.core.space import Space, make_space
from noisyopt_cli.numerics.arrays import Array, IntArray

MOST_SCENARIOS = 200
NAME = "scenario"  # the key or column that names a scenario, and is no parameter
FORMS = "a list of sets of parameters, such as [{temp: -40}, {temp: 85}], or a CSV file of them"


class Scenarios(dict[str, dict[str, Any]]):
    """By label, the parameters of each. A label spells them out, as calls are stored under it."""

    def __init__(self) -> None:
        self.names: dict[str, str] = {}  # by label: the user's, or else the label itself

    def label_of(self, name: str) -> str:
        """From a name or a label. Any other text is left as it is."""
        return next((label for label, own in self.names.items() if own == name), name)


def with_scenarios(given: Any, folder: Path, **keys: Any) -> tuple[Space, Scenarios]:
    """The space that `keys` of `make_space` describe, and its scenarios if any are `given`."""
    with blamed_on("scenarios"):
        scenarios = _read(given, folder, keys.get("parameters") or {})
    space = make_space(**keys, scenarios=list(scenarios.values()))
    with blamed_on("scenarios"):
        for name in (name for each in scenarios.values() for name in each):
            if name in (*space.names, "seed", "rng"):
                role = "a variable" if name in space.names else "set anew for each call"
                raise InputError(f"{name!r} is {role}, so a scenario cannot set it")
    return space, scenarios


def dealt(shares: Array, count: int, offsets: Array) -> IntArray:
    """Scenarios in turn, so that each stretch of them has these proportions as nearly as can be.

    `offsets`, from 0 to 1, say how late each has its first turn.
    """
    turns = (np.arange(count)[:, None] + offsets) / shares
    scenarios: IntArray = turns.argsort(axis=None, kind="stable")[:count] % len(shares)
    return scenarios


def _read(given: Any, folder: Path, defaults: Mapping[str, Any]) -> Scenarios:
    scenarios = Scenarios()
    if given is None:
        return scenarios
    sets = _listed(given, folder)
    if not 0 < len(sets) <= MOST_SCENARIOS:
        raise InputError(f"has {len(sets):,} entries; give from 1 to {MOST_SCENARIOS}")
    named = dict.fromkeys(name for each in sets for name in each if name != NAME)
    for number, each in enumerate(sets, 1):
        own = {name: _plain(value) for name, value in each.items() if name != NAME}
        if odd := [name for name in own if not isinstance(name, str)]:
            raise InputError(f"the name of a parameter should be text, not {odd[0]!r}")
        if lacking := [name for name in named if own.get(name, defaults.get(name)) is None]:
            raise InputError(f"scenario {number} has no value for {lacking[0]!r}")
        own = {name: value for name, value in own.items() if value is not None}
        label = " ".join(f"{name}={_spelt(own[name])}" for name in sorted(own)) or "default"
        if label in scenarios:
            raise InputError(f"lists {label} twice")
        name = label if each.get(NAME) in (None, "") else tidy(str(each[NAME]))
        if name in scenarios.names.values():
            raise InputError(f"has two scenarios called {name!r}")
        scenarios[label], scenarios.names[label] = own, name
    return scenarios


def _listed(given: Any, folder: Path) -> list[Mapping[Any, Any]]:
    if isinstance(given, str | os.PathLike):
        try:
            return _rows(from_file(folder / Path(given).expanduser(), _likeness_to_header))
        except InputError as error:
            raise InputError(f"{os.fspath(given)}: {error}") from None
    if hasattr(given, "columns"):
        return _rows(from_frame(given))
    if isinstance(given, Mapping) and all(isinstance(each, Mapping) for each in given.values()):
        return [{NAME: name, **each} for name, each in given.items()]
    sets = list(given) if np.iterable(given) else [given]
    if not all(isinstance(each, Mapping) for each in sets):
        raise InputError(f"should be {FORMS}, not {reprlib.repr(given)}")
    return sets


def _likeness_to_header(cells: list[str]) -> int:
    """Rows of text may follow the header, so all rows of names alone score alike."""
    return int(all(tidy(cell).isidentifier() for cell in cells if cell.strip()))


def _rows(table: Table) -> list[Mapping[Any, Any]]:
    """A column is of numbers if it has any, of true and false, or else of text."""
    header = [NAME if tidy(name).lower() == NAME else tidy(name) for name in table.header]
    used = [at for at, name in enumerate(header) if name or any(map(tidy, table.cells(at)))]
    for at in used:
        if not header[at].isidentifier() or header.count(header[at]) > 1:
            raise InputError(f"each column needs the name of one parameter; found {header[at]!r}")
    columns: dict[int, list[Any]] = {
        at: [tidy(cell) or None for cell in table.cells(at)] for at in used
    }
    numeric = []
    for at, cells in columns.items():
        if {cell.lower() for cell in cells if cell} <= {"true", "false"}:
            cells[:] = [cell and bool(TRUTHS[cell.lower()]) for cell in cells]
        elif header[at] != NAME and any(map(_is_number, cells)):
            numeric += [] if {str(cell).lower() for cell in cells} & TRUTHS.keys() else [at]
    for at, values in read_columns(table, numeric).items():
        kind = float if (values % 1 > 0).any() else int
        columns[at] = [None if np.isnan(value) else kind(value) for value in values]
    return [{header[at]: columns[at][row] for at in used} for row in range(len(table.rows))]


def _is_number(cell: str | None) -> bool:
    return bool(np.isfinite(read_numbers([cell or ""]).values[0]))


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _spelt(value: Any) -> str:
    """The same text for 85 and 85.0, and another for any other value."""
    if isinstance(value, str) and value.isidentifier():
        return value
    if isinstance(value, float):
        return repr(value + 0.0).removesuffix(".0")
    try:
        return json.dumps(value, ensure_ascii=False, allow_nan=False, default=np.ndarray.tolist)
    except (TypeError, ValueError):
        raise InputError(
            f"a value should be a number, text or a list of them, not {reprlib.repr(value)}"
        ) from None
