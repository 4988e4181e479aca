"""An output folder and its SQLite store. Only the process that holds the lock writes to it."""

import errno
import itertools
import json
import logging
import shutil
import sqlite3
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Literal, NamedTuple

from noisyopt_cli.core.errors import InputError, RunError
from noisyopt_cli.storage import migrations
from noisyopt_cli.storage.locks import has_locks, sole_writer

FORMAT_VERSION = 2
STORE_NAME = "store.sqlite"
RUNS_NAME = "runs.csv"
CALLS_NAME = "calls.csv"
RESULT_NAME = "result.json"
BUSY_SECONDS = 300  # a commit waits for readers, such as a report on a large store
WAL_MARK = b"\2\2"  # bytes 18 and 19 of a database in write-ahead mode

logger = logging.getLogger(__name__)

_SCHEMA = f"""
BEGIN;
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE cells (position INTEGER PRIMARY KEY, cell TEXT NOT NULL, columns TEXT NOT NULL);
CREATE TABLE runs (
    cell TEXT NOT NULL, replication INTEGER NOT NULL,
    status TEXT NOT NULL, stop TEXT NOT NULL, message TEXT NOT NULL,
    evaluations INTEGER, failures INTEGER,
    error REAL, start_error REAL, distance REAL, estimate REAL, stderr REAL, solver_seconds REAL,
    x TEXT, details TEXT, trace TEXT,
    PRIMARY KEY (cell, replication)
);
{migrations.CALLS_TABLE}
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


def to_json(value: Any, indent: int | None = None) -> str:
    """JSON text for plain and NumPy values; NaN is written as Python's `json` reads it."""
    return json.dumps(value, ensure_ascii=False, default=_plain, indent=indent)


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


class LastJob(NamedTuple):
    """The optimisation or selection that last worked in a folder."""

    simulator: str | None  # the key of its calls
    job: str | None
    outcome: dict[str, Any] | None
    unfinished: bool  # whether the same job goes on after that outcome


class Store:
    """An open store. Each write is one transaction, so a kill leaves it whole."""

    def __init__(self, folder: Path, connection: sqlite3.Connection) -> None:
        self.folder = folder
        self.connection = connection
        # By the key of a simulator or a cell: what must hold before its results are stored.
        self.checks: dict[str, Callable[[], None]] = {}

    def last_job(self) -> LastJob:
        """All None in a folder that has had none."""
        outcome = migrations.upgraded_outcome(self.meta("outcome"))
        return LastJob(
            self.meta("simulator"), self.meta("job"), outcome, bool(self.meta("unfinished"))
        )

    def set_last_job(self, last: LastJob) -> None:
        """Record which job the folder's files are of."""
        self.set_meta(**last._asdict())

    def search(self, simulator: str) -> dict[str, Any]:
        """What the last study of this simulator saved; empty if none did."""
        return self.meta(f"search of {simulator}") or {}

    def set_search(self, simulator: str, saved: dict[str, Any]) -> None:
        """Replace what `search` gives."""
        self.set_meta(**{f"search of {simulator}": saved})

    def identities(self, kind: Literal["versions", "identity"]) -> dict[str, Any]:
        """By key, what is known of the simulators: of a config's files, or of a function."""
        rows = self.connection.execute("SELECT * FROM meta WHERE key LIKE ?", [f"{kind} of %"])
        return {key.removeprefix(f"{kind} of "): json.loads(value) for key, value in rows}

    def identity(self, kind: Literal["versions", "identity"], key: str) -> Any:
        """An entry of `identities`, or None."""
        return self.meta(f"{kind} of {key}")

    def set_identity(self, kind: Literal["versions", "identity"], key: str, record: Any) -> None:
        """Replace an entry of `identities`."""
        self.set_meta(**{f"{kind} of {key}": record})

    def progress(self) -> dict[str, Any] | None:
        """How far the last job had come, if it said."""
        progress: dict[str, Any] | None = self.meta("progress")
        return progress if progress and progress["job"] == self.meta("job") else None

    def set_progress(self, progress: dict[str, Any]) -> None:
        """Replace what `progress` gives."""
        self.set_meta(progress=progress | {"job": self.meta("job")})

    def set_versions(self, versions: dict[str, str]) -> None:
        """Record the versions of the packages that results depend on."""
        self.set_meta(versions=versions)
        self.write_text("versions.json", json.dumps(versions, indent=2) + "\n")

    def meta(self, key: str) -> Any:
        """A fact about the folder, or None; for this package's use."""
        row = self.connection.execute("SELECT value FROM meta WHERE key = ?", [key]).fetchone()
        return json.loads(row[0]) if row else None

    def set_meta(self, **facts: Any) -> None:
        """Record facts about the folder, touching the file only if one is new."""
        with self.connection:
            self.connection.executemany(
                "INSERT INTO meta VALUES (?, ?) ON CONFLICT (key) "
                "DO UPDATE SET value = excluded.value WHERE value != excluded.value",
                [(key, to_json(value)) for key, value in facts.items()],
            )

    def insert(self, table: str, rows: Sequence[dict[str, Any]]) -> None:
        """Commit runs or calls, replacing those with the same key; containers become JSON."""
        for key in self.checks.keys() & {row.get("simulator") or row["cell"] for row in rows}:
            self.checks[key]()
        with self.connection:
            for row in rows:
                self.connection.execute(
                    f"REPLACE INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})",
                    [
                        to_json(item) if isinstance(item, list | dict) else item
                        for item in row.values()
                    ],
                )

    def write_text(self, name: str, text: str) -> None:
        """Write a file in the folder, whole or not at all."""
        with self.replacing(name) as draft:
            draft.write_text(text, encoding="utf-8")

    def set_aside(self, name: str) -> Path:
        """Rename a file that is about to be outdated to the next free `NAME-earlier-N`."""
        path = self.folder / name
        numbered = (
            path.with_stem(f"{path.stem}-earlier-{number}") for number in itertools.count(1)
        )
        free = next(candidate for candidate in numbered if not candidate.exists())
        return path.rename(free) if path.exists() else free

    @contextmanager
    def replacing(self, name: str) -> Iterator[Path]:
        """A draft that takes the file's place once it is complete."""
        draft = self.folder / f".{name}.draft"
        try:
            yield draft
            draft.replace(self.folder / name)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def writing(folder: Path) -> Iterator[Store]:
    """Lock an output folder and open its store, making both if need be."""
    folder = folder.absolute()
    path = folder / STORE_NAME
    try:
        with (
            sole_writer(folder) as lockable,
            closing(_connect(path, locks=lockable)) as connection,
        ):
            store = Store(folder, connection)
            if (version := _version(connection, folder)) == 0:
                for name in (RUNS_NAME, CALLS_NAME, RESULT_NAME):  # someone else's, if they exist
                    store.set_aside(name)
                connection.executescript(_SCHEMA)
            # Not a write-ahead log: it keeps commits in a second file, and needs shared memory,
            # which network file systems lack. Without spilling, the file is written to only in the
            # instant of a commit, so after a kill it is whole without its journal.
            connection.executescript(
                "PRAGMA journal_mode = DELETE; PRAGMA locking_mode = NORMAL; "
                "PRAGMA synchronous = NORMAL; PRAGMA cache_spill = OFF;"
            )
            if version == 1:
                migrations.from_format_1(connection)
            yield store
    except (sqlite3.Error, OSError) as error:
        raise RunError(
            f"cannot write to {folder}: {error}. What was stored is safe; {_remedy(error)}."
        ) from None


@contextmanager
def reading(folder: Path) -> Iterator[Store]:
    """Open the store of an output folder, which may be in use, interrupted or read-only.

    It is not migrated, so readers use only what every format has.
    """
    path = folder.absolute() / STORE_NAME
    if not path.is_file():
        raise InputError(f"{folder} holds no results: it has no {STORE_NAME}")
    try:
        with ExitStack() as stack:
            connection = _connect(path, "mode=ro") if has_locks(path) else None
            if connection is None or not _is_readable(stack.enter_context(closing(connection))):
                # Recovering from a kill takes writing, which a reader must do elsewhere.
                scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
                for part in folder.glob(f"{STORE_NAME}*"):
                    with suppress(FileNotFoundError):
                        shutil.copyfile(part, scratch / part.name)
                connection = stack.enter_context(
                    closing(_connect(scratch / STORE_NAME, locks=False))
                )
            if _version(connection, folder) == 0:
                raise InputError(f"{folder} holds no results yet")
            connection.execute("BEGIN")  # one view of a store that is being written to
            yield Store(folder, connection)
    except sqlite3.Error as error:
        raise InputError(f"cannot read {path}: {error}") from None


def _connect(path: Path, query: str = "", locks: bool = True) -> sqlite3.Connection:
    with suppress(FileNotFoundError), path.open("rb") as file:
        if file.read(20)[18:] == WAL_MARK and not Path(f"{path}-wal").exists():
            logger.warning(
                "%s was left in mid-run by noisyopt 0.1.0; if it was copied without %s-wal, its "
                "latest results are in that file",
                path,
                path.name,
            )
    if locks or sys.platform == "win32":
        return sqlite3.connect(f"{path.as_uri()}?{query}", uri=True, timeout=BUSY_SECONDS)
    connection = sqlite3.connect(f"{path.as_uri()}?vfs=unix-none", uri=True)
    # Without locks, a write-ahead log that 0.1.0 left opens in this mode only.
    connection.execute("PRAGMA locking_mode = EXCLUSIVE")
    return connection


def _is_readable(connection: sqlite3.Connection) -> bool:
    try:
        connection.execute("PRAGMA user_version")
    except sqlite3.DatabaseError:
        return False
    return True


def _remedy(error: sqlite3.Error | OSError) -> str:
    code = getattr(error, "sqlite_errorname", "") or errno.errorcode.get(
        getattr(error, "errno", None) or 0, ""
    )
    if code in ("SQLITE_FULL", "ENOSPC", "EDQUOT", "EFBIG"):
        return "make room and run the same command again"
    if code.startswith("SQLITE_BUSY"):
        return f"close the program that is reading {STORE_NAME} and run the same command again"
    if code.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN", "EACCES", "EPERM", "EROFS")):
        return "make the folder and its files writable, or copy it and name the copy with --out"
    return "check the disk, its quota and its connection, and run the same command again"


def _version(connection: sqlite3.Connection, folder: Path) -> int:
    try:
        version: int = connection.execute("PRAGMA user_version").fetchone()[0]
    except sqlite3.OperationalError:
        raise
    except sqlite3.DatabaseError as error:
        raise InputError(f"{folder / STORE_NAME} is damaged ({error}); it is left as is") from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{folder} has format version {version}, and this noisyopt reads up to "
            f"{FORMAT_VERSION}; upgrade it"
        )
    return version
