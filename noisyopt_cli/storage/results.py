"""Read what `run` stored."""

import csv
import io
import itertools
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.storage.store import RUNS_NAME, Store, reading, to_json

if TYPE_CHECKING:
    import pandas as pd

CSV_COLUMNS = (
    *("problem", "dim", "variance", "budget", "algorithm", "replication", "status"),
    *("evaluations", "error", "distance", "estimate", "stderr", "x"),
    *("settings", "failures", "stop", "message", "solver_seconds"),
)
_RUN_COLUMNS = (
    *("replication", "status", "stop", "message", "evaluations", "failures", "error"),
    *("start_error", "distance", "estimate", "stderr", "solver_seconds", "x", "details"),
)
_FLOAT_COLUMNS = ("variance", "error", "start_error", "distance", "estimate", "stderr")
# `details` may hold NaN, which SQLite's JSON functions refuse.
_SCORES = """
SELECT position, replication, status = 'ok' AS ok, error, estimate, evaluations,
    CASE WHEN instr(details, '"feasible": true') THEN 1
         WHEN instr(details, '"feasible": false') THEN 0 END AS feasible
FROM cells JOIN runs USING (cell) WHERE replication < ?
"""
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Results:
    """The runs of the config that was last run into a folder.

    `runs` has a row a stored run, in the config's order: the columns of runs.csv, and `case`
    (the number of its problem setting), `cell`, `start_error` and `details`.
    `x`, `settings` and `details` are JSON text. `cases[number]` holds the `name` and `options` of
    a built-in problem (None for a user's), and `maximize`.
    """

    folder: Path
    name: str
    seed: int
    replications: int
    cases: list[dict[str, Any]]
    algorithms: list[dict[str, Any]]  # label, name and every option
    versions: dict[str, str]
    runs: "pd.DataFrame"

    def traces(self, cell: str, limit: int | None = None) -> dict[int, dict[str, list[Any]]]:
        """The traces of a cell's successful runs by replication, each a mapping of columns.

        `evaluations` and `objective` (NaN at steps that were not scored) are always there;
        `error`, `x` and the solver's notes where they are known.
        """
        with reading(self.folder) as store:
            rows = store.connection.execute(
                "SELECT replication, trace FROM runs WHERE cell = ? AND status = 'ok' "
                "AND replication < ? ORDER BY replication LIMIT ?",
                [cell, self.replications, limit or -1],
            )
            return {replication: json.loads(trace) for replication, trace in rows}


def load_results(folder: Path) -> Results:
    """Read an output folder of `run`."""
    import pandas as pd

    with reading(folder) as store:
        experiment = store.meta("experiment")
        if experiment is None:
            raise InputError(f"{folder} holds no runs of `noisyopt run`")
        columns = list(dict.fromkeys([*CSV_COLUMNS, *_RUN_COLUMNS, "case", "cell"]))
        rows = [[row[name] for name in columns] for row in stored_rows(store)]
        runs = pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(_FLOAT_COLUMNS, float))
        return Results(folder, **experiment, versions=store.meta("versions"), runs=runs)


def load_scores(store: Store) -> tuple[Results, list[tuple[str, dict[str, Any]]]]:
    """Results whose `runs` hold only the numbers that tables need; each cell's key and columns."""
    import pandas as pd

    experiment, versions = store.meta("experiment"), store.meta("versions") or {}
    replications = experiment["replications"]
    runs = pd.read_sql_query(_SCORES, store.connection, params=[replications], dtype=float)
    return Results(store.folder, **experiment, versions=versions, runs=runs), _cells(store)


def _cells(store: Store) -> list[tuple[str, dict[str, Any]]]:
    rows = store.connection.execute("SELECT cell, columns FROM cells ORDER BY position")
    return [(cell, json.loads(columns)) for cell, columns in rows]


def stored_rows(store: Store) -> Iterator[dict[str, Any]]:
    """The runs of the stored plan, in its order."""
    replications = store.meta("experiment")["replications"]
    for cell, columns in _cells(store):
        columns |= {"cell": cell, "settings": to_json(columns["settings"])}
        rows = store.connection.execute(
            f"SELECT {', '.join(_RUN_COLUMNS)} FROM runs WHERE cell = ? AND replication < ? "
            "ORDER BY replication",
            [cell, replications],
        )
        for row in rows:
            yield columns | dict(zip(_RUN_COLUMNS, row, strict=True))


def write_runs_csv(store: Store) -> None:
    """Write one row a run."""
    rows = ([row[column] for column in CSV_COLUMNS] for row in stored_rows(store))
    write_csv(store, RUNS_NAME, CSV_COLUMNS, rows)


def write_csv(
    store: Store, name: str, header: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """Write a table into the output folder."""
    with store.replacing(name) as draft:
        draft.write_bytes(csv_bytes(itertools.chain([header], rows)))


def csv_bytes(rows: Iterable[Sequence[Any]]) -> bytes:
    """A table as a file. Excel takes it for UTF-8 only with a byte order mark."""
    text = "".join(csv_line(row) + "\n" for row in rows)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def csv_line(values: Iterable[Any]) -> str:
    """One row, with text that stays text and an empty cell for NaN."""
    text = io.StringIO()
    # Its default line ending makes the writer quote a lone carriage return too.
    csv.writer(text).writerow(
        None if isinstance(value, float) and math.isnan(value) else spreadsheet_safe(value)
        for value in values
    )
    return text.getvalue().removesuffix("\r\n")


def spreadsheet_safe(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value
