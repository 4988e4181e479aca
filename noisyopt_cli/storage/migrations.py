"""All that is known of the folders of earlier releases.

Format 1 was written by two releases that both call themselves 0.1.0. The first (commit b4fda05)
logged calls under the key of their search, saved no state, and had fewer fields in an outcome.
"""

import json
import sqlite3
from typing import Any

CALLS_TABLE = """
CREATE TABLE calls (
    simulator TEXT NOT NULL, x TEXT NOT NULL, seed INTEGER NOT NULL,
    value REAL, metrics TEXT, failure TEXT NOT NULL, failure_rules TEXT NOT NULL,
    scenario TEXT NOT NULL DEFAULT '', number INTEGER NOT NULL DEFAULT -1,
    actual TEXT,  -- the point at which it was made, if that is not x
    PRIMARY KEY (simulator, x, seed, scenario)
);
"""
_ADDED_FIELDS: dict[str, Any] = {
    "metrics": {},
    "feasible": True,
    "gap_bound": None,
    "basins": [],
    "explanation": None,
    "limits": [],
}


def upgraded_outcome(outcome: dict[str, Any] | None) -> dict[str, Any] | None:
    """An outcome with every field of today's."""
    if outcome is None or outcome["command"] != "minimize":
        return outcome
    return outcome | {name: item for name, item in _ADDED_FIELDS.items() if name not in outcome}


def from_format_1(connection: sqlite3.Connection) -> None:
    """Give calls a scenario and a number. Of a saved search, keep its answer and fresh calls."""
    facts = {key: json.loads(value) for key, value in connection.execute("SELECT * FROM meta")}
    changes: dict[str, Any] = {
        key: {
            "outcome": record["outcome"],
            "limits": record["limits"],
            "fresh": record["state"]["fresh"],
        }
        for key, record in facts.items()
        if key.startswith("search of ") and record
    }
    outcome, last = facts.get("outcome"), facts.get("simulator")
    if outcome and outcome["command"] == "minimize" and f"search of {last}" not in changes:
        fresh = _last_seeds(connection, last, outcome)
        changes[f"search of {last}"] = {"outcome": outcome, "limits": [], "fresh": fresh}
    # Python's `out` knew a function by its bytecode, so nothing can be compared with it now.
    if any(key.startswith("containers of ") for key in facts):
        logged = connection.execute("SELECT simulator FROM calls GROUP BY 1 ORDER BY max(rowid)")
        changes |= {f"identity of {key}": None for (key,) in logged}
    with connection:
        connection.execute("BEGIN")
        connection.execute("ALTER TABLE calls RENAME TO old_calls")
        connection.execute(CALLS_TABLE)
        connection.execute("INSERT INTO calls SELECT *, '', -1, NULL FROM old_calls ORDER BY rowid")
        connection.execute("DROP TABLE old_calls")
        connection.execute(
            "DELETE FROM meta WHERE key LIKE 'alias %' OR key LIKE 'containers of %'"
        )
        rows = [(key, json.dumps(value)) for key, value in changes.items()]
        connection.executemany("REPLACE INTO meta VALUES (?, ?)", rows)
        connection.execute("PRAGMA user_version = 2")


def _last_seeds(connection: sqlite3.Connection, key: Any, outcome: dict[str, Any]) -> list[int]:
    """The first release did not list its fresh calls, but it made them last."""
    query = "SELECT x, seed, value FROM calls WHERE simulator = ? ORDER BY rowid DESC"
    answer, wanted = list(outcome["variables"].values()), outcome["replications"]
    seeds: list[int] = []
    for x, seed, value in connection.execute(query, [key]):
        if not wanted:
            return seeds
        seeds.append(seed)
        wanted -= json.loads(x) == answer and value is not None
    return [] if wanted else seeds


def has_unadopted_calls(connection: sqlite3.Connection) -> bool:
    """Whether the first release may have logged calls here under the key of a search."""
    query = "SELECT 1 FROM calls WHERE number < 0 AND 'versions of ' || simulator NOT IN"
    return bool(connection.execute(f"{query} (SELECT key FROM meta)").fetchone())


def adopt_calls(connection: sqlite3.Connection, search: str, simulator: str, files: Any) -> bool:
    """Move what the first release logged under a `search` key to the `simulator`'s own key.

    `files` becomes the record of its files. Returns whether there was anything to move.
    """
    if not connection.execute("SELECT 1 FROM calls WHERE simulator = ?", [search]).fetchone():
        return False
    with connection:
        update = "UPDATE OR IGNORE calls SET simulator = ? WHERE simulator = ?"
        moved = connection.execute(update, [simulator, search]).rowcount
        connection.execute(
            "UPDATE meta SET value = ? WHERE key = 'simulator' AND value = ?",
            [json.dumps(simulator), json.dumps(search)],
        )
        connection.execute(
            "UPDATE OR IGNORE meta SET key = ? WHERE key = ?",
            [f"search of {simulator}", f"search of {search}"],
        )
        record = {"written": [], "versions": [files], "unobserved": True}
        connection.execute(
            "INSERT OR IGNORE INTO meta VALUES (?, ?)",
            [f"versions of {simulator}", json.dumps(record)],
        )
    return bool(moved)
