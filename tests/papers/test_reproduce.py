"""`noisyopt reproduce` on small parts of the papers, against the committed reference."""

import csv
import json
from dataclasses import replace
from statistics import geometric_mean

import numpy as np
import pytest
from typer.testing import CliRunner

from noisyopt_cli.cli.main import app
from noisyopt_cli.papers import catalog
from noisyopt_cli.papers.catalog import Deviation
from noisyopt_cli.problems.pricing import Pricing
from noisyopt_cli.solvers.bayes_rsm.solver import BayesRsm
from noisyopt_cli.solvers.uobyqa.deterministic import Uobyqa
from noisyopt_cli.solvers.uobyqa.noisy import NoisyUobyqa

ROW = ("2", "1.1", "200")
ONE_CELL = """
problems: [{{name: pricing, dim: 2, budget: 200, variance: 1.1}}]
algorithms: [{algorithm}]
"""
PRINTED = "{name: noisy-uobyqa, label: printed noisy-uobyqa, options: {variant: printed}}"


@pytest.fixture
def reproduce(tmp_path):
    def run(*arguments):
        given = ["reproduce", *arguments, "--jobs", "1", "--out", str(tmp_path / "out")]
        return CliRunner().invoke(app, given, catch_exceptions=False)

    return run


@pytest.fixture
def cells(tmp_path):
    def read():
        with (tmp_path / "out" / "comparison.csv").open() as file:
            return {(row["table"], row["row"], row["column"]): row for row in csv.DictReader(file)}

    return read


@pytest.fixture
def cut_to_one_cell(monkeypatch, tmp_path):
    """Leave of WSC 2006 only the noisiest two-good cell of Table 4, and draw no figure."""
    paper = catalog.load_paper("wsc2006")

    def cut(printed="0.45", deviations=(), as_printed=False):
        table = next(table for table in paper.tables if table.name == "4")
        (tmp_path / "one.yaml").write_text(
            ONE_CELL.format(algorithm=PRINTED if as_printed else "noisy-uobyqa")
        )
        table = replace(
            table,
            columns=[table.columns[0 if as_printed else 1]],
            rows={ROW: {"Noisy UOBYQA": printed}},
            configs=[tmp_path / "one.yaml"],
            deviations=list(deviations),
        )
        monkeypatch.setattr(catalog, "load_paper", lambda name: replace(paper, tables=[table]))
        monkeypatch.setattr("noisyopt_cli.papers.output.draw_figures", lambda *_: [])

    return cut


def stop_replicating(monkeypatch):
    monkeypatch.setattr(NoisyUobyqa, "search", lambda self, task: Uobyqa(1e-2).search(task))


def test_the_check_passes_then_fails_once_the_solver_stops_replicating(
    reproduce, cut_to_one_cell, monkeypatch
):
    cut_to_one_cell()
    sound = reproduce("wsc2006", "--check", "--seed", "1")
    assert (sound.exit_code, sound.stdout.splitlines()[-1]) == (0, "The check passed.")
    stop_replicating(monkeypatch)
    # The folder holds the sound runs: a plain reproduction resumes them, and a check must not.
    assert "Worse" not in reproduce("wsc2006", "--seed", "1").stdout
    degraded = reproduce("wsc2006", "--check", "--seed", "1")
    assert degraded.exit_code == 1
    assert "drifted" in degraded.stderr or "worse than the published" in degraded.stderr


def test_a_known_deviation_may_be_worse_but_may_not_drift(
    reproduce, cut_to_one_cell, cells, monkeypatch
):
    cut_to_one_cell("0.0001")
    unlisted = reproduce("wsc2006", "--check")
    assert unlisted.exit_code == 1
    assert "over 40 runs is worse than the published 0.0001" in unlisted.stderr
    cut_to_one_cell("0.0001", [Deviation(["Noisy UOBYQA"], ["M=2 *"], "A cause.")])
    assert reproduce("wsc2006", "--check").exit_code == 0
    (cell,) = cells().values()
    assert (cell["verdict"], cell["note"]) == ("worse", "A cause.")
    stop_replicating(monkeypatch)
    degraded = reproduce("wsc2006", "--check")
    assert degraded.exit_code == 1
    assert "drifted" in degraded.stderr


def test_a_printed_method_that_beats_its_paper_needs_a_cause_and_may_not_drift(
    reproduce, cut_to_one_cell, cells, monkeypatch
):
    cut_to_one_cell("9.0", as_printed=True)
    unlisted = reproduce("wsc2006", "--check")
    assert unlisted.exit_code == 1
    assert "is better than the published 9.0, and is no known deviation" in unlisted.stderr
    cut_to_one_cell("9.0", [Deviation(["Noisy UOBYQA as printed"], ["*"], "A cause.")], True)
    assert reproduce("wsc2006", "--check").exit_code == 0
    assert cells()["4", "M=2 variance=1.1 budget=200", "Noisy UOBYQA as printed"]["note"]
    stop_replicating(monkeypatch)
    assert "drifted" in reproduce("wsc2006", "--check").stderr


def test_failed_runs_fail_the_command(reproduce, cut_to_one_cell, cells, monkeypatch):
    cut_to_one_cell()
    monkeypatch.setattr(Pricing, "simulate", lambda self, points, seeds: seeds * np.nan)
    outcome = reproduce("wsc2006", "--replications", "2")
    assert outcome.exit_code == 1
    assert "Failed runs: 2" in outcome.stderr
    (cell,) = cells().values()
    assert (cell["measured"], cell["runs"], cell["verdict"]) == ("", "0", "worse")


def test_a_cell_is_the_mean_of_its_stored_runs(reproduce, cut_to_one_cell, cells, tmp_path):
    cut_to_one_cell()
    reproduce("wsc2006", "--replications", "3")
    with (tmp_path / "out" / "one" / "runs.csv").open() as file:
        points = np.array([json.loads(run["x"]) for run in csv.DictReader(file)])
    (cell,) = cells().values()
    assert len(points) == 3
    assert float(cell["measured"]) == pytest.approx(
        23.234584 - Pricing().mean(points).mean(), abs=1e-5
    )
    assert ",".join(cell).startswith("paper,table,row,column,published,measured,low,high,verdict,")


def test_the_1980_table(reproduce, cells, tmp_path):
    outcome = reproduce("dt1980", "--check", "--seed", "5")
    assert outcome.exit_code == 0
    assert max(map(len, outcome.stdout.splitlines())) <= 80
    assert len([key for key in cells() if "control" not in key[2]]) == 30
    cell = cells()["1", "bowl sigma=3", "fitted optimum"]
    assert cell["verdict"] == "matches"
    assert json.loads(cell["x"]) == pytest.approx([0.469, 0.711], abs=5e-4)
    assert "0.174 / 0.1714 matches" in (tmp_path / "out" / "report.md").read_text()


def test_a_table_leads_with_its_measure_beside_the_controls(reproduce, cells, tmp_path):
    shown = reproduce("dt1980").stdout
    with (tmp_path / "out" / "agreement.csv").open() as file:
        whole = next(csv.DictReader(file))
    report = (tmp_path / "out" / "report.md").read_text()
    names = ("minimum risk", "fitted optimum", "quasiconvex")
    for ending, prefix in (("", ""), (" control", "control_")):
        own = [cell for cell in cells().values() if cell["column"] in [n + ending for n in names]]
        ratio = geometric_mean(float(cell["measured"]) / float(cell["published"]) for cell in own)
        assert len(own) == int(whole["cells"]) == 15
        assert float(whole[prefix + "ratio"]) == pytest.approx(ratio, rel=1e-5)
        for text in (shown, report):
            assert text.index(f"{ratio:#.3g} (") < text.index("quartic")


def test_the_main_tables_come_first_after_the_verdict(reproduce, monkeypatch):
    monkeypatch.setattr("noisyopt_cli.papers.output.draw_figures", lambda *_: [])
    shown = reproduce("wsc2006", "--table", "2", "--table", "4", "--replications", "2").stdout
    marks = ["Table 4: not reproduced", "ratio of control", "Table 4, cell by cell", "Table 2:"]
    assert sorted(marks, key=shown.index) == marks


def test_a_deterministic_cell_that_moves_fails_the_check(reproduce, monkeypatch):
    monkeypatch.setattr(BayesRsm, "_next_point", lambda self, surface, optimum: 0.9 * optimum)
    outcome = reproduce("dt1980", "--check")
    assert outcome.exit_code == 1
    assert "has drifted from the recorded 0.171" in outcome.stderr


def test_all_joins_the_papers_that_have_the_table(reproduce, cells, tmp_path):
    assert reproduce("all", "--table", "2", "--check").exit_code == 0
    judged = [cell for cell in cells().values() if cell["verdict"] != "illustrative"]
    assert [cell["paper"] for cell in judged] == ["wsc2006"] * 8 + ["vnsp"] * 3
    assert {cell["verdict"] for cell in judged} == {"matches"}
    assert float(cells()["2", "N=1183", "x1"]["measured"]) == pytest.approx(0.4162, abs=0.02)
    assert (tmp_path / "out" / "vnsp" / "vnsp-table2" / "runs.csv").is_file()


def test_the_traces_show_both_stops_and_a_growing_sample(reproduce, cells, tmp_path):
    assert reproduce("wsc2006", "--table", "1").exit_code == 0
    for column in ("FN as printed", "FN"):
        early, late = (
            int(cells()["1", row, column]["measured"])
            for row in ("separability stop", "radius stop")
        )
        assert early <= late
    assert early < late  # as printed, a run may reach its final radius first
    report = " ".join((tmp_path / "out" / "report.md").read_text().split())
    assert "| FN published | FN as printed | FN improved |" in report
    assert reproduce("vnsp", "--table", "1").exit_code == 0
    sizes = [int(c["measured"]) for c in cells().values() if c["column"] == "N" and c["measured"]]
    assert sizes == sorted(sizes)
    assert sizes[0] == 3 < sizes[-1]
    assert (tmp_path / "out" / "figures" / "figure-5.png").is_file()
