"""Folders that each release wrote with `auto` open whole, and their calls are not paid again."""

import json
import runpy
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

FORMATS = Path(__file__).parents[1] / "storage/formats"
SOURCES = FORMATS / "sources"
MINIMIZE = ("minimize", "config.yaml", "--out", "out", "--json")
each_release = pytest.mark.parametrize("release", ["14d6077"])


def restore(desk, release, name):
    """The folder as the release left it; returns the calls that it listed."""
    for source in SOURCES.iterdir():
        shutil.copy(source, desk.folder / source.name.removesuffix(".txt"))
    (desk.folder / "out").mkdir()
    with closing(sqlite3.connect("out/store.sqlite")) as connection:
        connection.executescript((FORMATS / release / f"{name}.sql").read_text())
    return pd.read_csv(FORMATS / release / f"{name}.csv")


def assert_begins_with(written):
    calls = pd.read_csv("out/calls.csv")
    pd.testing.assert_frame_equal(calls[written.columns][: len(written)], written)


@each_release
def test_a_folder_of_a_config_is_reported_and_continued(desk, release):
    written = restore(desk, release, "config")
    for form in ("table", "markdown", "latex", "csv", "html"):
        assert desk.run("report", "out", "--format", form).out
    stored = json.loads(desk.run(*MINIMIZE).out)
    assert stored["variables"]["speed"] in written["speed"].map(pytest.approx).tolist()
    assert stored["replications"] >= 2
    assert not desk.calls()
    assert_begins_with(written)
    assert json.loads(desk.run(*MINIMIZE, "--set", "budget=34").out)["nfev"] == 34
    assert len(desk.calls()) == 10
    assert_begins_with(written)


@each_release
def test_a_folder_of_a_python_program_is_continued(desk, release, monkeypatch):
    written = restore(desk, release, "script")
    for budget in (24, 34):
        monkeypatch.setattr(sys, "argv", ["script.py", str(budget)])
        result = runpy.run_path("script.py")["result"]
        assert result.nfev == budget
        assert result.replications >= 2
        assert len(desk.calls()) == budget - 24
        assert_begins_with(written)
