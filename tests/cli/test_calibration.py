"""Fits from the command line."""

import csv
import io
import json
import shutil

import numpy as np
import pytest

from .test_docs import ROOT, blocks, commands_of, without_digits

LINE = """
    problems:
      - variables: {a: {bounds: [0, 10]}, b: {bounds: [-2, 2]}}
        observed: {height: seen.csv}
        budget: 32
"""
SEEN = "Time (s);height\n0;3,1\n2;3,9\n3;\n4;5,0\n"
BEST = dict(zip("ba", np.polyfit([0, 2, 4], [3.1, 3.9, 5], 1), strict=True))


def test_the_page_goes_from_a_register_to_intervals(desk):
    pytest.importorskip("mesa")
    page, example = ROOT / "docs/calibration.md", ROOT / "configs/examples/outbreak"
    shutil.copytree(example, desk.folder / "configs/examples/outbreak")
    assert blocks(page, "yaml")[0] in (example / "outbreak.yaml").read_text()
    assert blocks(page, "csv")[0] in (example / "register.csv").read_text()
    commands = [words[1:] for words in commands_of(page) if words[0] == "noisyopt"]
    printed = "".join(desk.run(*words).out for words in commands).splitlines()
    shown = "".join(blocks(page, "text")).splitlines()
    assert set(map(without_digits, shown)) <= set(map(without_digits, printed))
    fit = json.loads((desk.folder / "runs/outbreak/result.json").read_text())["fit"]
    assert (fit["undetermined"], fit["misses_beyond_noise"]) == ([], False)
    assert 2.5 < fit["intervals"]["illness"][0] < fit["intervals"]["illness"][1] < 5
    assert len(desk.rows("runs/outbreak", "fit.csv")) == 25
    report = (desk.folder / "runs/outbreak/report.html").read_text()
    assert all(title in report for title in ("Residuals of ill", "Correlations of the errors"))


def test_a_command_prints_a_table_that_is_matched_by_time(desk):
    desk.write("line.awk", 'BEGIN { print "t,height"; for (t=0; t<=n; t++) print t "," a + b*t }')
    command = '    command: [awk, -v, "a={a}", -v, "b={b}", -v, n=N, -f, line.awk]\n'
    desk.write("seen.csv", SEEN)
    desk.write("short.yaml", LINE + "    " + command.replace("N", "3"))
    assert "at the observed Time (s) 4" in desk.run("validate", "short.yaml", code=1).err
    desk.write("line.yaml", LINE + "    " + command.replace("N", "6"))
    result = json.loads(desk.run("minimize", "line.yaml", "--json", "--workers", 2).out)
    assert result["variables"] == pytest.approx(BEST, rel=0.01)
    assert result["fit"]["table"]["time"] == [0, 2, 4]


def test_a_person_types_each_series_into_a_cell(desk):
    desk.write("seen.csv", SEEN)
    desk.write("lab.yaml", LINE)
    for _ in range(4):
        rows = list(csv.DictReader(io.StringIO(desk.run("ask", "lab.yaml", "--count", 8).out)))
        with open("told.csv", "w", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            for row in rows:
                heights = [float(row["a"]) + float(row["b"]) * time for time in (0, 2, 3, 4)]
                writer.writerow(row | {"height": heights})
        result = json.loads(desk.run("tell", "lab.yaml", "told.csv", "--json").out)
    assert result["variables"] == pytest.approx(BEST, rel=0.01)
