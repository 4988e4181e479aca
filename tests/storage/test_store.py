"""A store that is killed, moved, read-only, or on a file system without locks."""

import errno
import fcntl
import os
import shutil
import sqlite3
import subprocess
import sys

import pytest

from noisyopt_cli.core.errors import InputError, RunError
from noisyopt_cli.storage import store as storage
from noisyopt_cli.storage.store import STORE_NAME, reading, writing


def kill_after(folder, script):
    """Run SQL on a store that holds one fact, in a process that then dies."""
    with writing(folder) as store:
        store.set_meta(first=1)
    code = "import os, sqlite3, sys; c = sqlite3.connect(sys.argv[1]); c.executescript(sys.argv[2])"
    subprocess.run([sys.executable, "-Sc", f"{code}; os._exit(9)", folder / STORE_NAME, script])


def facts(folder):
    with reading(folder) as store:
        return dict(store.connection.execute("SELECT key, value FROM meta"))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if "shm" not in path.name}


@pytest.fixture
def no_locks(monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(fcntl, "lockf", refuse)


def test_the_one_file_holds_every_commit_while_its_writer_lives(tmp_path):
    with writing(tmp_path / "out") as store:
        store.set_meta(first=1)
        store.set_meta(second=2)
        shutil.copy(tmp_path / "out" / STORE_NAME, tmp_path)
    assert facts(tmp_path) == {"first": "1", "second": "2"}


def test_a_kill_in_mid_commit_is_read_without_writing_to_the_folder(tmp_path):
    spilled = "INSERT INTO meta VALUES ('half', zeroblob(500000))"
    kill_after(tmp_path, f"PRAGMA cache_size = 1; BEGIN; {spilled};")
    before = contents(tmp_path)
    assert f"{STORE_NAME}-journal" in before
    assert facts(tmp_path) == {"first": "1"}
    assert contents(tmp_path) == before


@pytest.mark.parametrize("lockable", [True, False])
def test_a_released_store_killed_with_its_write_ahead_log(tmp_path, request, lockable, monkeypatch):
    folder = tmp_path / "out"
    kill_after(folder, "PRAGMA journal_mode = WAL; INSERT INTO meta VALUES ('second', '2');")
    if not lockable:
        request.getfixturevalue("no_locks")
    warnings = []
    monkeypatch.setattr(storage.logger, "warning", lambda text, *_: warnings.append(text))
    assert facts(folder) == {"first": "1", "second": "2"}
    assert not warnings
    shutil.copy(folder / STORE_NAME, tmp_path)
    assert facts(tmp_path) == {"first": "1"}
    assert "copied without" in warnings[0]
    with writing(folder) as store:
        assert store.meta("second") == 2
        assert not (folder / f"{STORE_NAME}-wal").exists()


def test_without_locks_a_second_writer_is_refused_and_a_dead_one_is_not(tmp_path, no_locks):
    with writing(tmp_path) as store:
        store.set_meta(first=1)
        claim = (tmp_path / ".writer").read_text()
        with pytest.raises(InputError, match="another noisyopt"), writing(tmp_path):
            pass
        assert facts(tmp_path) == {"first": "1"}
    host, pid, _ = claim.split()
    (tmp_path / ".writer").write_text(f"{host} {pid} 0")  # an earlier process of this number
    with writing(tmp_path) as store:
        assert store.meta("first") == 1
    (tmp_path / ".writer").write_text("node7 1 0")
    with pytest.raises(InputError, match=r"runs on node7.*delete"), writing(tmp_path):
        pass


def test_the_advice_fits_the_cause(tmp_path, monkeypatch):
    def commit_after(prepare):
        with pytest.raises(RunError) as caught, writing(tmp_path) as store:  # noqa: PT012
            prepare(store.connection)
            store.set_meta(large="x" * 100_000)
        return str(caught.value)

    monkeypatch.setattr(storage, "BUSY_SECONDS", 0)
    assert "make room" in commit_after(lambda ours: ours.execute("PRAGMA max_page_count = 1"))
    assert "writable" in commit_after(lambda ours: ours.execute("PRAGMA query_only = 1"))
    reader = sqlite3.connect(tmp_path / STORE_NAME)
    assert "close the program" in commit_after(
        lambda ours: reader.executescript("BEGIN; SELECT * FROM meta;")
    )
    reader.close()
