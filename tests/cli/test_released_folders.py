"""Folders that each release wrote with `auto` open whole, and their calls are not paid again."""

import io
import json
import runpy
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from noisyopt_cli import __version__

FORMATS = Path(__file__).parents[1] / "storage/formats"
SOURCES = FORMATS / "sources"
MINIMIZE = ("minimize", "config.yaml", "--out", "out", "--json")
each_release = pytest.mark.parametrize("release", ["14d6077", "0.3.0"])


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


@pytest.mark.parametrize("release", ["0.3.0"])
def test_a_folder_of_sheets_keeps_its_calls_and_the_open_ones(desk, release):
    written = restore(desk, release, "lab")
    sheet = pd.read_csv(io.StringIO(desk.run("ask", "lab.yaml", "--out", "out").out))
    pd.testing.assert_frame_equal(sheet, pd.read_csv(FORMATS / release / "lab-open.csv"))
    assert_begins_with(written)


@pytest.mark.parametrize("release", ["0.3.0"])
def test_a_folder_of_runs_is_reported_and_not_run_again(desk, release):
    written = restore(desk, release, "runs")
    assert "compass" in desk.run("report", "out").out
    assert "2 of 2 runs are already stored" in desk.run("run", "runs.yaml", "--out", "out").err
    pd.testing.assert_frame_equal(pd.read_csv("out/runs.csv")[written.columns], written)


def test_this_version_has_its_folders_here():
    assert (FORMATS / __version__).is_dir(), "run tests/storage/formats/record.py"
