"""A store of each released format, dumped as SQL beside its runs.csv, opens whole."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from noisyopt_cli.report.formats import render_report
from noisyopt_cli.storage.results import load_results
from noisyopt_cli.storage.store import STORE_NAME

FORMATS = Path(__file__).with_name("formats")


@pytest.mark.parametrize("version", [1])
def test_a_released_store_opens(version, tmp_path):
    with closing(sqlite3.connect(tmp_path / STORE_NAME)) as connection:
        connection.executescript((FORMATS / f"{version}.sql").read_text())
    written = pd.read_csv(FORMATS / f"{version}.csv")
    results = load_results(tmp_path)
    pd.testing.assert_frame_equal(results.runs[written.columns], written, check_dtype=False)
    traces = results.traces(results.runs["cell"][0])
    assert [trace["error"][-1] for trace in traces.values()] == pytest.approx(written["error"])
    assert "gain over start" in render_report(tmp_path, "table")
