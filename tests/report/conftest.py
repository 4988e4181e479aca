import json

import pytest

from noisyopt_cli.executors.workers import Workers
from noisyopt_cli.experiment.config.loading import load_plan
from noisyopt_cli.experiment.running.runner import run_plan
from noisyopt_cli.experiment.running.single_jobs import Session, minimize_plan, select_plan
from noisyopt_cli.storage.store import writing

AWKWARD = ["<b>x</b> | *y*", "_%&#{}~^\\ $a_$", "=1+1", "007", "[é]\n中\u03b1\x1b[31m", "../../up"]
COMPARISON = """\
paper,table,row,column,published,measured,low,high,verdict,note,runs
wsc2006,3,n=2,Noisy UOBYQA,0.10,0.0812345678,0.05,0.12,matches,,100
wsc2006,3,n=10,Noisy UOBYQA,1.1e-5,0.5,0,0.7,worse,<b>why</b> & $how_$,100
wsc2006,3,n=2,NOMAD,-2.5,-3.5,,,stand-in,,
vnsp,Figure 5,'=N,,,12,,,illustrative,,
"""


@pytest.fixture(autouse=True)
def _eighty_columns(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


@pytest.fixture(scope="session")
def awkward():
    return AWKWARD


@pytest.fixture
def stored(tmp_path):
    """Makes a folder from chosen scores: `scores[case][algorithm]` has a number for each
    successful run and None for each failed one; a shorter list leaves runs missing."""

    def make(scores, replications=None, labels=None, cases=None):
        labels = labels or [f"method-{index}" for index in range(len(scores[0]))]
        cases = cases or [{"budget": 100 + number} for number in range(len(scores))]
        cells, runs = [], []
        for number, (case, row) in enumerate(zip(cases, scores, strict=True)):
            columns = {"problem": "p", "dim": 3, "variance": None, "budget": 100, "settings": {}}
            for label, values in zip(labels, row, strict=True):
                key = f"cell-{len(cells)}"
                own = columns | case | {"algorithm": label, "case": number}
                cells.append({"position": len(cells), "cell": key, "columns": own})
                runs += [_run(key, *each, "maximize" not in case) for each in enumerate(values)]
        experiment = {
            "name": "trial",
            "seed": 0,
            "replications": replications or len(scores[0][0]),
            "cases": [
                {"name": None, "options": None, "maximize": case.get("maximize", False)}
                for case in cases
            ],
            "algorithms": [{"label": label, "name": "compass", "options": {}} for label in labels],
        }
        with writing(tmp_path / "out") as store:
            store.insert("cells", cells)
            store.insert("runs", runs)
            store.set_meta(experiment=experiment, versions={})
        return tmp_path / "out"

    return make


def _run(cell, replication, score, has_optimum):
    run = {"cell": cell, "replication": replication, "stop": "budget", "message": ""}
    if score is None:
        return run | {"status": "failed"}
    trace = {"evaluations": [0, 50], "objective": [float("nan"), score]}
    if has_optimum:
        run["error"], trace["error"] = score, [100.0, score]
    return run | {"status": "ok", "evaluations": 50, "estimate": score, "trace": trace}


def _plan(folder, **config):
    problem = {"name": "rosenbrock", "dim": 2, "variance": 0.01, "budget": 80}
    problem |= {"label": AWKWARD[1] + AWKWARD[5], "random_start": 0.5}
    path = folder / "config.yaml"
    path.write_text(json.dumps({"name": AWKWARD[0], "problems": [problem], **config}))
    return load_plan(path, [])


@pytest.fixture(scope="session")
def run_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    algorithms = [{"name": "compass", "label": AWKWARD[0]}, {"name": "spsa", "label": AWKWARD[1]}]
    run_plan(_plan(folder, replications=3, algorithms=algorithms), folder / "out", Workers(1))
    return folder / "out"


@pytest.fixture(scope="session")
def minimize_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("minimize")
    minimize_plan(_plan(folder, algorithms=["compass"]), Session(folder / "out", Workers(1)))
    return folder / "out"


@pytest.fixture(scope="session")
def select_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("select")
    candidates = {AWKWARD[1]: [0, 0], AWKWARD[2]: [1, 1], AWKWARD[4]: [2, 2]}
    plan = _plan(folder, select={"candidates": candidates})
    select_plan(plan, Session(folder / "out", Workers(1)))
    return folder / "out"


@pytest.fixture
def reproduction_folder(tmp_path, stored):
    folder = tmp_path / "all"
    (folder / "wsc2006").mkdir(parents=True)
    stored([[[1.0, 3.0]]]).rename(folder / "wsc2006" / "table3")
    (folder / "comparison.csv").write_text(COMPARISON)
    return folder
