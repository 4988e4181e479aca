import math
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from noisyopt_cli import minimize
from noisyopt_cli.report.formats import render_report


@pytest.fixture
def solve(bowl, toy, tmp_path):
    def solve(budget=60, out="out", **changes):
        arguments = {"x0": [3.0, 2.0], "method": toy(), "objective": "cost", "bounds": (-4, 4)}
        return minimize(bowl, budget=budget, out=out and tmp_path / out, **arguments | changes)

    return solve


def assert_same(first, second):
    pd.testing.assert_frame_equal(first.calls, second.calls, check_exact=True)
    for name in first.keys() - {"calls", "message"}:
        np.testing.assert_equal(first[name], second[name], err_msg=name)


@pytest.mark.parametrize("first", [None, 0])
def test_a_run_interrupted_anywhere_ends_as_an_unbroken_one(solve, bowl, toy, first):
    solver = toy(first=first)
    unbroken = solve(out=None, method=solver)
    calls, bowl.calls = bowl.calls, []
    proposals, solver.seen[:] = len(solver.seen), []
    bowl.limits = [0, 1, 4, 6, 29, 50, 51, 59]
    while bowl.limits:
        with pytest.raises(KeyboardInterrupt):
            solve(method=solver)
    assert_same(solve(method=solver), unbroken)
    assert bowl.calls == calls
    assert len(solver.seen) == proposals


@pytest.mark.parametrize("method", ["compass", None])
def test_a_finished_run_gives_its_stored_answer_and_says_so(solve, bowl, toy, method, tmp_path):
    method = method or toy(resolution=0.5)
    first = solve(200, method=method)
    again = solve(200, method=method)
    assert_same(first, again)
    assert len(bowl.calls) == first.nfev
    assert "stored answer" in again.message
    assert "stored answer" not in first.message
    listed = pd.read_csv(tmp_path / "out/calls.csv")
    assert listed.value.tolist() == pytest.approx(first.calls.value.tolist())
    assert "gain over start" in render_report(tmp_path / "out", "table")


@pytest.mark.parametrize(
    "change",
    [{}, {"bounds": (1.5, 9)}, {"x0": [0, 0]}, {"radius": 0.3}, {"objective": "other"}],
    ids=str,
)
def test_only_the_difference_is_paid_for(solve, bowl, toy, change):
    solve(60)
    solver = toy()
    result = solve(100, method=solver, **change)
    assert len(bowl.calls) == len(result.calls) == result.nfev == 100
    history, remaining, _ = solver.seen[0]
    metric = change.get("objective", "cost")
    assert history.values.tolist() == result.calls[metric][:60].tolist()
    assert 25 < remaining < 40
    seeds = [seed for _, seed in bowl.calls]
    assert len(set(seeds)) == 100
    fresh = result.calls[60 + remaining :]
    at_answer = fresh[(fresh[["x[0]", "x[1]"]] == result.x).all(axis=1)]
    assert result.fun == pytest.approx(at_answer[metric].mean())
    assert (result.x >= change.get("bounds", [-4])[0]).all()


@pytest.mark.parametrize("change", [{"budget": 30}, {"radius": 0.1}, {"bounds": (-9, 9)}], ids=str)
def test_the_answer_stands_when_nothing_is_left_to_spend(solve, bowl, change):
    first, again = solve(), solve(**change)
    assert len(bowl.calls) == 60
    assert (again.x.tolist(), again.interval) == (first.x.tolist(), pytest.approx(first.interval))


@pytest.mark.parametrize(
    "change", [{"objective": "other"}, {"maximize": True}, {"bounds": (1.9, 4)}], ids=str
)
def test_an_answer_to_another_question_does_not_stand(solve, bowl, change):
    first, again = solve(), solve(**change)
    assert len(bowl.calls) == 60
    assert again.x.tolist() != first.x.tolist()
    assert math.isnan(again.fun)
    assert "raise the budget" in again.message


def test_a_misspelt_objective_is_refused_and_costs_nothing(solve, bowl):
    first = solve()
    with pytest.raises(ValueError, match="did you mean 'cost'"):
        solve(100, objective="cots")
    assert_same(solve(), first)


def test_data_costs_no_budget_and_counts_once(solve, bowl, toy):
    earlier = solve(out=None)
    solver = toy()
    result = solve(
        30, out=None, data=[earlier.calls, earlier.calls], bounds=(1.5, 4), method=solver
    )
    assert (result.nfev, len(result.calls), len(solver.seen[0][0].values)) == (30, 90, 60)
    assert result.calls.seed.is_unique
    assert (result.x >= 1.5).all()
    assert len(solve(30, out=None, data=result.calls).calls) == 120


def test_data_is_valued_by_the_objective(solve, toy):
    table = pd.DataFrame({"x[0]": [0, 1], "x[1]": [0, 1], "cost": [2, 0], "other": [2, 8]})
    solver = toy()
    solve(10, out=None, data=table, method=solver, objective={"cost": 2, "other": {"target": 1}})
    history = solver.seen[0][0]
    assert (history.values.tolist(), history.streams.tolist()) == ([5, 49], [0, 0])


def test_a_method_that_cannot_use_data_says_so_first(solve, bowl):
    with pytest.raises(ValueError, match="cannot use data"):
        solve(data=pd.DataFrame({"x[0]": [0], "x[1]": [0], "cost": [2]}), method="compass")
    assert not bowl.calls


def test_a_choice_that_is_taken_away_stays_in_the_log(toy, tmp_path):
    def solve(budget, choices):
        return minimize(
            lambda kind, size: {"a": 0, "b": 1, "c": 2}[kind] + size**2,
            budget=budget,
            variables={"kind": {"choices": choices}, "size": {"bounds": [-1, 1]}},
            method=toy(),
            out=tmp_path,
        )

    first, second = solve(40, ["a", "b", "c"]), solve(70, ["c", "b"])
    assert (first.variables["kind"], second.variables["kind"]) == ("a", "b")
    assert second.calls.kind[:40].tolist() == first.calls.kind.tolist()
    assert second.nfev == 70


def test_other_args_are_another_simulator(toy, tmp_path, caplog):
    values = [
        minimize(lambda x, c: c, [0], 20, args=(c,), method=toy(), out=tmp_path).fun
        for c in (1, 2, 1)
    ]
    assert values == [1, 2, 1]
    assert "changed" in caplog.text


def test_a_changed_setting_in_a_dict_is_an_edit_but_a_record_of_calls_is_not(toy, tmp_path, caplog):
    settings, calls, counter = {"centre": 1}, [], SimpleNamespace(calls=0)

    def simulate(x):
        calls.append(x)
        counter.calls += 1
        return (x[0] - settings["centre"]) ** 2

    for budget in (10, 20):
        minimize(simulate, [0], budget, method=toy(), out=tmp_path)
    assert (len(calls), caplog.text) == (20, "")
    settings["centre"] = 2
    minimize(simulate, [0], 20, method=toy(), out=tmp_path)
    assert "are not used" in caplog.messages[0]
    assert len(calls) == 40


def test_the_functions_own_os_error_is_not_blamed_on_the_folder(toy, tmp_path):
    with pytest.raises(FileNotFoundError):
        minimize(lambda x: (tmp_path / "deck").read_text(), [0], 9, method=toy(), out=tmp_path)


def test_what_a_function_writes_into_its_args_is_no_change(toy, tmp_path):
    calls = []
    for budget in (10, 20, 30):
        minimize(
            lambda x, noted: noted.append(x) or 1,
            [0],
            budget,
            args=(calls,),
            method=toy(),
            out=tmp_path,
        )
    assert len(calls) == 30


@pytest.mark.parametrize(
    "source",
    [
        "P = {'level': %d}\nf = lambda x: P['level']",
        "P = [0, %d]\nf = lambda x: P[1]",
        "from scipy import stats\nd = stats.uniform(%d, 1e-12)\nf = lambda x: d.rvs()",
        "import numpy\np = numpy.poly1d([%d])\nf = lambda x: p(x[0])",
        "import numpy\nf = numpy.vectorize(lambda x: %d, signature='(n)->()')",
        "import scipy.interpolate as i\np = i.CubicSpline([0, 9], [%d] * 2)\nf = lambda x: p(x[0])",
    ],
    ids=["dict", "list", "distribution", "polynomial", "vectorize", "spline"],
)
def test_an_edited_setting_gives_the_new_answer_and_its_undoing_the_logged_one(tmp_path, source):
    for level, is_logged in [(1, False), (2, False), (1, True), (2, True)]:
        module = {"__name__": "__main__"}
        exec(source % level, module)
        result = minimize(module["f"], [1], 12, method="compass", out=tmp_path)
        assert result.fun == pytest.approx(level)
        with closing(sqlite3.connect(tmp_path / "store.sqlite")) as store:
            (versions,) = store.execute("SELECT count(DISTINCT simulator) FROM calls").fetchone()
        assert versions == (2 if is_logged else level)


def test_a_log_that_went_through_a_spreadsheet_counts_once(solve, tmp_path):
    first = solve()
    first.calls.to_csv(tmp_path / "saved.csv", index=False, float_format="%.15g")
    assert len(solve(data=tmp_path / "saved.csv").calls) == first.nfev
