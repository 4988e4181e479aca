"""A researcher's own solver and own problem in `noisyopt run`."""

import json
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from noisyopt_cli.report.charts import profiles
from noisyopt_cli.report.charts.gallery import Gallery, Selection
from noisyopt_cli.report.contents import read_contents
from noisyopt_cli.report.pages import html

PAGE = Path(__file__).parents[2] / "docs" / "your-solver.md"
CODE = """
    from noisyopt_cli import Solver

    class Stay(Solver):
        handles = frozenset({"limits"})

        def search(self, task):
            yield from ()

    def exact(x, centre=1):
        return (x[0] - centre) ** 2 + x[1] ** 2

    def noisy(x, rng, sd=0.1, centre=1, unused=None):
        return exact(x, centre) + rng.normal(0, sd)

    def means(x):
        return {"gain": -exact(x), "load": x[0]}

    def metrics(x, rng):
        return {name: value + rng.normal(0, 0.1) for name, value in means(x).items()}

    def forgetful(x):
        exact(x)

    def go(fun, x0, callback, to=0.0):
        fun(x0)
        callback([to, 0])
        fun(x0)
"""


def study(desk, keys, to="[0.5, 2]", top="", code=0):
    """Solvers that answer (to, 0), on a problem that starts at (3, 0)."""
    if not Path("mine.py").exists():
        desk.write("mine.py", CODE)
    problem = f"python: 'mine.py:noisy', x0: [3, 0], budget: 5, {keys}"
    solver = f"python: 'mine.py:go', options: {{to: {to}}}"
    desk.write("s.yaml", f"{top}\nproblems: [{{{problem}}}]\nalgorithms: [{{{solver}}}]")
    ended = desk.run("run", "s.yaml", "--replications", 1, "--jobs", 1, "--out", "out", code=code)
    return ended.err if code else pd.read_csv("out/runs.csv")


def test_the_page_leads_to_a_table_and_a_profile(desk, monkeypatch):
    pytest.importorskip("cocoex")
    # The other charts are slow to draw, and have tests of their own.
    for name in ("progress_gallery", "path_gallery", "iteration_gallery"):
        monkeypatch.setattr(html, name, lambda _: Gallery("", "", []))
    text = PAGE.read_text("utf-8")
    for name, block in re.findall(r"^```\w+ file=(\S+)\n(.*?)^```", text, re.M | re.S):
        desk.write(name, block)
    lines = "".join(re.findall(r"^```sh\n(.*?)^```", text, re.M | re.S)).splitlines()
    commands = [shlex.split(line.replace(" run ", " run --jobs 1 "))[1:] for line in lines]
    printed = "".join(desk.run(*words).out for words in commands)

    assert r"function & mine step=0.5 & mine step=2 & Nelder-Mead & spsa \\" in printed
    assert Path("runs/study/figures/data-profile-2.pdf").exists()
    runs = pd.read_csv("runs/study/runs.csv")
    assert (runs.solver_seconds > 0).all()
    errors = runs.groupby("algorithm").error.median()
    assert errors["mine step=2"] < errors["Nelder-Mead"]
    assert pd.read_csv("runs/valley/runs.csv").error.count() == 12


def test_a_solver_that_names_no_answer_is_pointed_out(desk):
    desk.write("mute.py", "def mute(fun, x0):\n    fun(x0 / 2)")
    problems = "problems: [{name: rosenbrock, budget: 200}]"
    desk.write("s.yaml", f"{problems}\nalgorithms: [{{python: 'mute.py:mute'}}, spsa]")
    said = desk.run("run", "s.yaml", "--replications", 2, "--jobs", 1).err
    assert re.findall(r"note: (.*), so", said) == ["mute named no answer in 2 runs"]


def test_errors_come_from_the_stated_truth_and_follow_an_edit_to_it(desk):
    for height, optimum in [(1, 0), (2, 0), (2, -1)]:
        desk.write("truth.py", f"def mean(x): return {height} * x[0]")
        runs = study(desk, f"mean: 'truth.py:mean', optimum: {optimum}", to="2")
        assert (runs.error.tolist(), runs.stderr.tolist()) == ([2 * height - optimum], [0])


def test_an_optimum_alone_gives_estimated_errors(desk):
    runs = study(desk, "optimum: 0")
    assert runs.error.tolist() == pytest.approx([0.25, 1], abs=0.1)
    assert (runs.stderr > 0).all()


def test_true_metrics_judge_a_maximum_under_a_limit(desk):
    keys = "objective: gain, sense: maximize, constraints: [load <= 0.5], optimum: -0.25, "
    keys += "python: 'mine.py:metrics', mean: 'mine.py:means', x0: [3, 0], budget: 20"
    desk.write("mine.py", CODE)
    desk.write(
        "s.yaml", f"problems: [{{{keys}}}]\nalgorithms: [{{python: 'mine.py:Stay'}}, cobyqa]"
    )
    desk.run("run", "s.yaml", "--replications", 1, "--jobs", 1, "--out", "out")
    stayed, moved = pd.read_csv("out/runs.csv").itertuples()
    a, b = json.loads(moved.x)
    assert stayed.error == 3.75  # its gap, which is more than its breach of 2.5
    assert moved.error == pytest.approx(max((a - 1) ** 2 + b**2 - 0.25, a - 0.5, 0))


def test_only_the_named_lists_are_swept(desk):
    keys = "parameters: {centre: [0, 1], sd: [1], unused: [1, 2]}, sweep: [centre, sd], "
    runs = study(desk, keys + "mean: 'mine.py:exact', optimum: 0", to="2")
    assert runs.error.tolist() == [4, 1]
    last = json.loads(runs.settings.iloc[-1])["parameters"]
    assert last == {"centre": 1, "sd": 1, "unused": [1, 2]}


@pytest.mark.parametrize(
    ("keys", "top"), [("mean: 'mine.py:exact'", ""), ("", "scoring: {checkpoints: 5}"), ("", "")]
)
def test_without_an_optimum_profiles_measure_from_the_best_answer(desk, keys, top):
    study(desk, keys, "[0.5, 0.4, 2.5]", top=top)  # 0.25, 0.36 and 2.25, from 4 at the start
    gallery = profiles.profile_gallery(Selection(read_contents(Path("out")).summary))
    solved = {
        chart.name: [line.get_ydata()[-1] for line in chart.figure.axes[0].lines]
        for chart in gallery.charts
    }
    assert (solved["data-profile-1"], solved["data-profile-2"]) == ([1, 1, 0], [1, 0, 0])
    assert (profiles.NO_CHECKPOINTS in gallery.omissions) == (not keys and not top)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("mean: 'mine.py:forgetful'", "mean: at the start it returned None"),
        ("mean: 'mine.py:exakt'", "did you mean 'exact'"),
        ("mean: 'mine.py:exact', optimum: 5", "optimum: is worse than the mean at the start, 4"),
        ("parameters: {sd: [1, 2]}, sweep: sdd", "did you mean 'sd'"),
        ("parameters: {sd: [1, 2]}, sweep: true", "should name the parameters"),
        ("parameters: {sd: 1}, sweep: sd", "should be a list"),
    ],
)
def test_slips_in_the_truth_or_a_sweep_are_named(desk, keys, cause):
    assert cause in study(desk, keys, code=2)
