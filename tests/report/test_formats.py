import csv
import io
import json
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from noisyopt_cli import minimize
from noisyopt_cli.core.errors import InputError
from noisyopt_cli.report.formats import render_report
from noisyopt_cli.storage.store import reading, writing

TEXT_FORMS = ["table", "markdown", "csv", "latex"]
LONG = [f"a method with quite a long label, alpha=0.{index}5" for index in range(7)]


def words(folder, form="table"):
    return " ".join(render_report(folder, form).split())


def records(folder):
    return list(csv.DictReader(io.StringIO(render_report(folder, "csv"))))


def test_csv_agrees_with_the_runs(run_folder):
    runs = pd.read_csv(run_folder / "runs.csv")
    groups = runs.groupby("algorithm", sort=False)["error"]
    for line, (label, errors) in zip(records(run_folder), groups, strict=True):
        interval = stats.ttest_1samp(errors, 0).confidence_interval()
        shown = [float(line[key]) for key in ("mean", "stderr", "low", "high", "median")]
        assert line["algorithm"] == label
        assert shown == pytest.approx(
            [errors.mean(), errors.sem(), *interval, errors.median()], 1e-9
        )


def test_the_best_and_its_equals_are_marked(stored):
    folder = stored([[[1, 2, 3, 4], [2, 1, 5, 3], [100, 210, 290, 400]]])
    assert "p 2.50* (0.65) 2.75* (0.85) 250 (63)" in words(folder)
    assert "| **2.50** (0.65) | **2.75** (0.85) | 250 (63) |" in words(folder, "markdown")
    assert "paired by replication" in words(folder)
    assert [line["leading"] for line in records(folder)] == ["True", "True", "False"]


def test_errors_and_estimates_of_both_senses_get_a_table_each(stored):
    scores = [[10, 11, 12], [20, 21.1, 21.9]]
    cases = [{"problem": "e"}, {"problem": "up", "maximize": True}, {"maximize": False}]
    text = words(stored([scores] * 3, cases=cases))
    assert re.search(
        r"Mean error.* e 11.0\* \S+ 21.0 .*estimate \(standard error\); higher is better.*"
        r" up 11.0 \S+ 21.0\*.*estimate \(standard error\); lower is better.* p 11.0\* \S+ 21.0 ",
        text,
    )


def test_failed_and_missing_runs_are_counted(stored):
    folder = stored([[[1, None, 3], [4], [None] * 3], [[], [], []]], replications=3)
    text = words(folder)
    assert "2.00 (1.0) [2/3] 4.00 [1/3] - [0/3]" in text
    assert "Of 18 runs: 3 succeeded, 4 failed, 11 not run yet" in text
    assert [line["failed"] for line in records(folder)] == ["1", "0", "3", "0", "0", "0"]


@pytest.mark.parametrize("form", ["table", "markdown", "latex"])
def test_a_folder_with_no_runs_yet(stored, form):
    assert "10 not run yet" in words(stored([[[], []]], replications=5), form)


def test_one_replication_has_no_standard_error_and_no_winner(stored):
    folder = stored([[[1.0], [2.0]]])
    assert "p 1.00 2.00 One replication gives no standard error" in words(folder)
    assert [line["stderr"] for line in records(folder)] == ["", ""]


def test_runs_beyond_the_configs_replications_are_left_out(stored):
    assert records(stored([[[1, 3, 1000]]], replications=2))[0]["mean"] == "2.0"


def test_only_settings_that_tell_rows_apart_are_columns(stored):
    cases = [{"settings": {"python": "sim.py:f", "parameters": {"cost": cost}}} for cost in (4, 5)]
    text = words(stored([[[1, 2]]] * 2, cases=cases))
    assert "All rows: p, dim 3, budget 100. parameters.cost method-0" in text
    assert "sim.py" not in text


def test_a_wide_table_fits_80_columns_and_loses_nothing(stored):
    scores = (100 + np.arange(24 * 7).reshape(24, 7, 1) + [-0.5, 0.5]).tolist()
    cases = [{"problem": f"a problem with a long name {n}", "budget": n} for n in range(24)]
    text = render_report(stored(scores, labels=LONG, cases=cases), "table")
    assert max(map(len, text.splitlines())) <= 80
    assert sorted(map(int, re.findall(r"(\d+)\*? +\(0.50\)", text))) == list(range(100, 268))
    assert all(text.count(label.split()[-1]) == 1 for label in LONG)


def test_labels_stay_text(stored, awkward):
    folder = stored([[[1, 2]] * len(awkward)], labels=awkward)
    table = render_report(folder, "table")
    assert "\x1b" not in table
    assert all(label in table for label in ["007", "=1+1"])
    assert [line["algorithm"] for line in records(folder)] == [
        label.replace("=", "'=") for label in awkward
    ]


def test_the_command_is_lean_and_survives_an_ascii_locale(stored, awkward):
    folder = stored([[[1, 2]] * len(awkward)], labels=awkward)
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "noisyopt_cli", "report", folder],
        env=os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"},
        capture_output=True,
        check=True,
        encoding="ascii",
    )
    assert "\\u4e2d" in done.stdout
    assert "pandas" in done.stderr
    assert not re.search(r"\| +(matplotlib|scipy\.stats)\b", done.stderr)


def test_an_optimisation(minimize_folder):
    result = json.loads((minimize_folder / "result.json").read_text())
    values = {line["name"]: float(line["value"]) for line in records(minimize_folder)}
    assert [values["x[0]"], values["x[1]"], values["value"]] == [*result["x"], result["fun"]]
    for form in ("table", "markdown", "latex"):
        assert f"{result['x'][0]:.6g}" in render_report(minimize_folder, form)


def test_a_selection(select_folder):
    chosen = [line["candidate"] for line in records(select_folder) if line["chosen"] == "True"]
    assert chosen == ["'=1+1"]
    assert "Chosen: =1+1" in render_report(select_folder, "markdown")
    assert "\x1b" not in render_report(select_folder, "table")


def test_a_folder_shared_by_run_and_minimize_shows_both(stored, minimize_folder):
    folder = stored([[[1, 2]]])
    with reading(minimize_folder) as source, writing(folder) as store:
        store.set_meta(outcome=source.meta("outcome"))
    assert re.search("Mean error.*gain over start", words(folder))


@pytest.mark.parametrize("form", TEXT_FORMS)
def test_an_interrupted_optimisation(tmp_path, form):
    with writing(tmp_path) as store:
        store.insert(
            "calls", [{"simulator": "s", "x": "[0]", "seed": 1, "failure": "", "failure_rules": {}}]
        )
    assert re.search("1 call logged|calls,1", render_report(tmp_path, form))


def test_a_reproduction(reproduction_folder):
    text = words(reproduction_folder)
    assert "wsc2006, Table 3 1 1 1 0 vnsp, Figure 5 0 0 0 1" in text
    assert "n=2 0.10 0.0812 0.0500 to 0.120 matches" in text
    assert "worse (1) (1) <b>why</b>" in text
    assert " =N 12 illustrative" in text
    assert render_report(reproduction_folder, "csv") + "\n" == (
        (reproduction_folder / "comparison.csv").read_text()
    )


def test_folders_that_cannot_be_reported(reproduction_folder):
    with pytest.raises(InputError, match="table3"):
        render_report(reproduction_folder / "wsc2006", "table")
    with pytest.raises(InputError, match="holds no results"):
        render_report(reproduction_folder / "absent", "table")
    (reproduction_folder / "comparison.csv").write_text("paper,table\n")
    with pytest.raises(InputError, match="lacks the columns row"):
        render_report(reproduction_folder, "table")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_alone_and_as_input(
    tmp_path, awkward, reproduction_folder, stored, minimize_folder, select_folder
):
    scores = np.random.default_rng(0).lognormal(sigma=9, size=(60, 13, 2)).tolist()
    cases = [{"problem": awkward[n % 6], "budget": n, "variance": 1e-5 * n} for n in range(60)]
    big = stored(scores, labels=awkward + LONG, cases=cases)
    explained = minimize(lambda x: x @ x, [1, 2], 30, out=tmp_path / "explained").explanation
    assert explained["variables"]  # whose shares end in %
    folders = [big, reproduction_folder, minimize_folder, select_folder, tmp_path / "explained"]
    for number, folder in enumerate(folders):
        (tmp_path / f"{number}.tex").write_text(render_report(folder, "latex"), encoding="utf-8")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\textwidth=16.5cm\textheight=22cm"
        r"\begin{document}\input{1}\input{2}\input{3}\input{4}\typeout{still here}\end{document}"
    )
    for name in ("0", "paper"):
        command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", name]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="latin-1")
        assert done.returncode == 0, done.stdout
        assert not re.search("Overfull|too large", done.stdout)
    assert "still here" in done.stdout


def test_answers_under_constraints_are_counted(stored):
    folder = stored([[[1.0, 2.0, 3.0]], [[1.0, 2.0, 3.0]]])
    with writing(folder) as store, store.connection as connection:
        for replication, feasible in enumerate(["true", "false", "true"]):
            connection.execute(
                "UPDATE runs SET details = ? WHERE cell = 'cell-0' AND replication = ?",
                [f'{{"feasible": {feasible}, "breach": NaN}}', replication],
            )
    assert "2/3" in render_report(folder, "table").partition("Feasible answers")[2]
    lines = render_report(folder, "csv").splitlines()
    assert [line.rpartition(",")[2] for line in lines] == ["feasible", "2", ""]
