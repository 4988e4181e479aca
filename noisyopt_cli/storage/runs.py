"""Write the experiment and the runs of `noisyopt run`."""

from collections.abc import Iterable, Sequence
from typing import Any

from noisyopt_cli.storage.store import Store, to_json


def experiment_of(store: Store) -> dict[str, Any] | None:
    """The name, seed, replications, cases and algorithms that were last run into the folder."""
    experiment: dict[str, Any] | None = store.meta("experiment")
    return experiment


def set_experiment(
    store: Store, experiment: dict[str, Any], cells: Sequence[tuple[str, Any]], fresh: bool
) -> None:
    """Replace the experiment and its cells, a key and columns each; `fresh` drops their runs."""
    with store.connection as connection:
        if fresh:
            connection.executemany("DELETE FROM runs WHERE cell = ?", [[key] for key, _ in cells])
        connection.execute("DELETE FROM cells")
        rows = [(at, key, to_json(columns)) for at, (key, columns) in enumerate(cells)]
        connection.executemany("INSERT INTO cells VALUES (?, ?, ?)", rows)
        store.set_meta(experiment=experiment)


def statuses(store: Store, cell: str) -> dict[int, str]:
    """Those of a cell's stored runs, by replication."""
    query = "SELECT replication, status FROM runs WHERE cell = ?"
    return dict(store.connection.execute(query, [cell]).fetchall())


def add_runs(store: Store, runs: Iterable[dict[str, Any]]) -> None:
    """Commit runs, whose keys are the table's columns."""
    store.insert("runs", list(runs))
