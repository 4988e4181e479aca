import logging
import threading
import warnings
from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np
import pytest
from driving import driven, study_of

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.space import make_space
from noisyopt_cli.core.streams import Streams
from noisyopt_cli.problems.base import normal_draws, uniform_draws
from noisyopt_cli.problems.catalog import make_problem
from noisyopt_cli.solvers.catalog import make_solver
from noisyopt_cli.solvers.peers import extra
from noisyopt_cli.solvers.peers.base import Peer

MODULES = {
    "pybads": ["pybads"],
    "py-bobyqa": ["pybobyqa"],
    "pycma": ["cma"],
    "nomad": ["PyNomad"],
    "astro-df": ["simopt"],
    "tpe": ["optuna"],
    "optuna-gp": ["optuna", "torch"],
    "cobyqa": [],
}
PEERS = list(MODULES)  # test_own_loop.py has `scipy`


@dataclass(frozen=True)
class Scripted(Peer):
    module = title = "numpy"

    script: object = None

    def optimise(self, task, objective):
        return self.script(task, objective)


def bowl(points, seeds):
    return ((points - [0.7, -0.4]) ** 2).sum(axis=1) + 0.01 * normal_draws(seeds)


def setup_for(solver, budget, seed=0, common=False):
    space = make_space([2.0, 0.0], [(0, None), (-3, 0)], radius=1.0)
    return solver, space, budget, Streams(seed), common


def run(solver, budget, simulate=bowl, **keys):
    return driven(simulate, *setup_for(solver, budget, **keys))


def installed(name):
    if not all(map(find_spec, MODULES[name])):
        pytest.skip("needs the peers extra")
    return make_solver(name)


def random_search(task, objective):
    points = -np.random.rand(task.budget, task.dim)
    task.recommend(points[np.argmin([objective(x) for x in points])])
    return "done"


def test_the_choice_after_the_last_call_is_the_answer():
    driver = run(Scripted(random_search), 40)
    assert (driver.evaluations, driver.status) == (40, "budget")
    assert bowl(driver.x[None], np.array([2**30]))[0] < 0.4


def test_the_final_choice_survives_a_budget_cut_by_failures():
    def flaky(points, seeds):
        return np.where(uniform_draws(seeds) < 0.2, np.nan, bowl(points, seeds))

    driver = run(Scripted(random_search), 40, flaky)
    assert driver.failures > 0
    assert bowl(driver.x[None], np.array([2**30]))[0] < 0.4


def test_global_random_state_is_shared_with_neither_caller_nor_simulator():
    def drawing(points, seeds):
        drawn.append(np.random.rand())
        return bowl(points, seeds)

    drawn = []
    np.random.seed(1)
    first = run(Scripted(random_search), 10, drawing)
    assert [*drawn, np.random.rand()] == np.random.RandomState(1).rand(11).tolist()
    assert np.array_equal(first.x, run(Scripted(random_search), 10).x)
    assert not np.array_equal(first.x, run(Scripted(random_search), 10, seed=1).x)


@pytest.mark.parametrize("ending", ["budget", "closed"])
def test_the_thread_ends_even_if_the_peer_never_would(ending):
    def endless(task, objective):
        while True:
            try:
                objective(task.start)
            except Exception:
                continue

    threads = threading.active_count()
    if ending == "budget":
        assert run(Scripted(endless), 5).evaluations == 5
    else:
        study = study_of(*setup_for(Scripted(endless), 5))
        study.ask()
        assert threading.active_count() == threads + 1
        study.stop(("stopped", ""))
    assert threading.active_count() == threads


def test_a_peers_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        run(Scripted(lambda task, objective: objective(task.start) / 0), 5)


def test_a_peer_is_silenced_and_the_simulator_is_not(capsys, recwarn, monkeypatch):
    def chatty(task, objective):
        print("peer")
        warnings.warn("peer", stacklevel=1)
        logging.basicConfig()
        objective(task.start)
        return "enough"

    monkeypatch.setattr(logging.root, "handlers", [])
    driver = run(Scripted(chatty), 5, lambda *call: print("simulator") or bowl(*call))
    assert (capsys.readouterr().out, len(recwarn), logging.root.handlers) == ("simulator\n", 0, [])
    assert driver.message.startswith("numpy stopped: enough")


def test_a_failed_call_looks_worse_than_any_other():
    replies, seen = iter([np.nan, 3.0, 5.0, np.nan]), []
    solver = Scripted(lambda task, objective: seen.extend(objective(task.start) for _ in range(3)))
    run(solver, 10, lambda *call: np.array([next(replies)]))
    assert seen == [3, 5, 7]


@pytest.mark.parametrize("name", [name for name in (*PEERS, "simopt") if name != "cobyqa"])
def test_a_missing_extra_says_how_to_install_it(name, monkeypatch):
    monkeypatch.setattr(extra, "find_spec", lambda module: None)
    with pytest.raises(InputError, match=r"pip install '\.\[peers\]'"):
        make_problem(name) if name == "simopt" else make_solver(name)


@pytest.mark.parametrize("name", PEERS)
def test_each_peer_descends_quietly_despite_failed_calls(name, capfd, tmp_path, monkeypatch):
    def flaky(points, seeds):
        return np.where(uniform_draws(seeds) < 0.05, np.nan, bowl(points, seeds))

    monkeypatch.chdir(tmp_path)
    budget = {"pybads": 45, "optuna-gp": 25, "astro-df": 300}.get(name, 100)
    driver = run(installed(name), budget, flaky)
    assert ((driver.x - [0.7, -0.4]) ** 2).sum() < 0.3  # from 1.85
    assert budget / 2 < driver.evaluations <= budget
    assert (capfd.readouterr(), list(tmp_path.iterdir())) == (("", ""), [])


@pytest.mark.parametrize("name", PEERS)
def test_each_peer_repeats_its_calls(name):
    def recording(points, seeds):
        calls[-1].extend(points.tolist())
        return bowl(points, seeds)

    calls = []
    for _ in range(2):
        calls.append([])
        run(installed(name), 13 if name == "optuna-gp" else 20, recording)
    assert calls[0] == calls[1] != []


@pytest.mark.parametrize("common", [False, True])
def test_astro_df_shares_seeds_only_where_it_may(common):
    seeds = []
    solver = installed("astro-df")
    run(solver, 60, lambda x, drawn: seeds.extend(drawn) or bowl(x, drawn), common=common)
    assert (len(set(seeds)) < len(seeds)) == common


@pytest.mark.parametrize("name", PEERS)
@pytest.mark.parametrize("budget", [0, 1, 20])
def test_each_peer_takes_one_variable_in_a_tight_box(name, budget):
    driver = driven(
        lambda points, seeds: (points[:, 0] - 0.3) ** 2,
        installed(name),
        make_space(1.0, (0, 1), radius=5),
        budget,
        Streams(0),
    )
    assert budget - 5 <= driver.evaluations <= budget
    assert budget < 20 or driver.x[0] < 1


def test_optunas_gp_says_how_to_install_torch(monkeypatch):
    monkeypatch.setattr(extra, "find_spec", lambda module: None if module == "torch" else module)
    with pytest.raises(InputError, match="pip install torch"):
        make_solver("optuna-gp")
