import importlib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import yaml

from noisyopt_cli.executors.workers import Workers
from noisyopt_cli.experiment.config.loading import load_plan
from noisyopt_cli.experiment.running.runner import run_plan
from noisyopt_cli.problems.synthetic.functions import FUNCTIONS

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


@pytest.fixture
def scripts(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    names = ("stored", "measures", "targets", "suites", "suite_targets", "log_targets", "summarise")
    return SimpleNamespace(**{name: importlib.import_module(name) for name in names})


def run(algorithm, function, error, **changes):
    return {
        "algorithm": algorithm,
        "function": function,
        "error": error,
        "start_error": 100.0,
        "status": "ok",
        "dim": 2,
        "budget": 200,
        "noise": "additive",
        "level": "weak",
        "start": "near",
        "radius_factor": 1.0,
        "replication": 0,
        "trial": f"{function} {changes.get('budget')}",
    } | changes


def test_ratios_are_floored_paired_and_kept_apart(scripts):
    runs = [
        *(run("auto", "sphere", 0.0), run("pycma", "sphere", 1e-4)),  # 1e-6 after the floor
        *(run("auto", "needle", 1.0), run("pycma", "needle", np.nan, status="failed")),
        run("pycma", "funnel", 1e-5),  # not shared
        *(run("auto", "ridge", 8.0), run("pycma", "ridge", 1.0)),  # not smooth
        *(run("auto", "cigar", 0.5), run("pycma", "cigar", 1.0)),  # held out
    ]
    runs = scripts.stored.classified(pd.DataFrame(runs))
    ratios = scripts.measures.error_ratios(runs, scripts.stored.classes)
    headline = ratios[ratios["class"] == scripts.stored.HEADLINE].set_index("part")
    assert headline["mean"].to_dict() == pytest.approx({"tuning": 0.01, "held out": 0.5})
    judged = [row for row in scripts.targets.against_peers(ratios) if row.measured]
    assert [(row.measured, row.verdict) for row in judged] == [
        ("0.01", "met"),
        ("8 (function: kink)", "missed"),
        ("0.5", "missed"),
        (judged[3].measured, "met"),
    ]


def test_the_gain_from_ten_times_the_budget(scripts):
    runs = [run("auto", "sphere", 6.0), run("auto", "sphere", 2.0, budget=2000)]
    runs = scripts.stored.classified(pd.DataFrame([*runs, run("auto", "needle", 50.0)]))
    assert scripts.measures.tenfold_gain(runs).mean == pytest.approx(3)


@pytest.mark.parametrize(
    ("maximize", "peer", "verdict"),
    [
        (False, [1.1, 2.1, 3.2], "best"),
        (True, [1.1, 2.11, 3.12], "behind pycma"),
        (True, [1.5, 1.7, 3.1], "tied"),
    ],
)
def test_simopt_verdicts_are_paired_and_follow_the_sense(scripts, maximize, peer, verdict):
    runs = pd.DataFrame(
        {
            "algorithm": ["auto"] * 3 + ["pycma"] * 3,
            "replication": [0, 1, 2] * 2,
            "estimate": [1.0, 2.0, 3.0, *peer],
        }
    ).assign(model="SAN-1", maximize=maximize, status="ok", feasible=True)
    leads = scripts.measures.simopt_leads(runs)
    assert scripts.measures.simopt_verdict(leads, runs[:3]) == verdict


@pytest.mark.parametrize(
    ("feasible", "verdict"),
    [
        ([1, 1, 1, 0, 0, 1], "best"),
        ([1, 1, 1, 0, 1, 1], "behind tpe"),
        ([1, 0, 1] * 2, "infeasible"),
    ],
)
def test_simopt_counts_only_feasible_answers(scripts, feasible, verdict):
    runs = pd.DataFrame(
        {
            "algorithm": ["auto"] * 3 + ["tpe"] * 3,
            "replication": [0, 1, 2] * 2,
            "estimate": [5.0, 5.0, 5.0, 1.0, 4.0, 4.1],
            "feasible": np.array(feasible, dtype=bool),
        }
    ).assign(model="SAN-2", maximize=False, status="ok")
    assert scripts.measures.simopt_verdict(scripts.measures.simopt_leads(runs), runs[:3]) == verdict


def test_a_suite_is_judged_against_its_best_peer(scripts):
    errors = {  # the noise is 0.1, so the floor is 1e-4
        "spiral": {"auto": 0.0, "tpe": 1.0, "nomad": 1e-2},
        "walls": {"auto": 0.2, "tpe": 2.0, "nomad": 0.2},
    }
    runs = [run(name, f, error) for f, each in errors.items() for name, error in each.items()]
    runs = scripts.suites.in_suites(pd.DataFrame(runs).assign(kind="landscape", feasible=True))
    ratios = scripts.measures.error_ratios(runs, scripts.suites.suite_classes)
    judged = scripts.suite_targets.on_suites(ratios, scripts.suites.outcomes(runs))
    assert [(row.measured, row.verdict) for row in judged if row.measured] == [
        ("0.1 (0.01 to 1): nomad, the best of 2", "met"),
        ("1 of 2", "missed"),
    ]


@pytest.mark.parametrize(
    ("errors", "verdicts"),
    [((0.3, 1.2), ["met", "met"]), ((0.8, 1.2), ["missed", "met"]), ((1.1, 1.2), ["missed"] * 2)],
)
def test_the_verdicts_against_the_release(scripts, errors, verdicts):
    runs = [run("release", function, 1.0) for function in ("sphere", "funnel")]
    runs += [run("auto", "sphere", errors[0]), run("auto", "funnel", errors[1])]
    runs = scripts.stored.classified(pd.DataFrame(runs))
    ratios = scripts.measures.error_ratios(runs, scripts.stored.classes)
    judged = [row.verdict for row in scripts.suite_targets.against_release(ratios)]
    assert judged == [*verdicts, "not measured", "not measured"]


def test_workers_are_judged_on_their_worst_row(scripts):
    workers = {"error_ratio": [1.2, 1.6], "busy_python": [0.9, 0.95], "busy_command": [0.9, 0.86]}
    tables = dict.fromkeys(["instalments", "take-up"], pd.DataFrame())
    judged = scripts.log_targets.on_log(tables | {"workers": pd.DataFrame(workers)})
    unrun = ("", "not measured")
    assert [row[1:] for row in judged] == [unrun, unrun, ("1.6", "missed"), ("86.0%", "met")]


def test_a_summary_joins_folders_and_claims_nothing_unmeasured(scripts, tmp_path):
    config = tmp_path / "config.yaml"
    config.write_text("replications: 1\nproblems: [{name: synthetic, dim: 1, budget: 100n}]")
    for folder, name, label in [
        ("first", "spsa", "auto"),
        ("tuning/second", "spsa", "pycma"),
        ("current/first", "compass", "auto"),
        ("release/first", "compass", "auto"),
    ]:
        plan = load_plan(config, [f"algorithms=[{{name: {name}, label: {label}}}]"])
        run_plan(plan, tmp_path / "runs" / folder, Workers(1))
    scripts.summarise.summarise(tmp_path / "runs", tmp_path / "out")
    for table in ("ratios", "release"):
        ratios = pd.read_csv(tmp_path / "out" / f"{table}.csv")
        assert set(ratios["mean"]) == set(ratios.trials) == {1}
    lines = (tmp_path / "out" / "summary.md").read_text().splitlines()
    unrun = [line for line in lines if "SimOpt's" in line or "mixed-integer" in line]
    assert ["not measured" in line for line in unrun] == [True] * 4


def test_a_summary_of_nothing_keeps_the_recorded_one(scripts, tmp_path):
    with pytest.raises(SystemExit, match="no benchmark runs"):
        scripts.summarise.summarise(tmp_path / "absent", tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("part", ["tuning", "held-out"])
@pytest.mark.parametrize("name", ["hard", "basins", "short", "mixed", "constrained"])
def test_a_config_holds_only_its_own_part(scripts, part, name):
    problems = yaml.safe_load((BENCHMARKS / part / f"{name}.yaml").read_text())["problems"]
    functions = {problem["function"] for problem in problems}
    assert functions <= scripts.suites.FAMILIES.keys()
    assert {name in scripts.suites.HELD_OUT for name in functions} == {part == "held-out"}


def test_the_other_budgets_repeat_standard_cases():
    def identities(name):
        plan = load_plan(BENCHMARKS / f"{name}.yaml", ["algorithms=[spsa]"])
        return {case.identity: case.problem.function for case in plan.cases}

    standard = identities("tuning/standard") | identities("held-out/standard")
    assert set(standard.values()) == set(FUNCTIONS)
    assert identities("budgets").keys() | identities("long").keys() <= standard.keys()
