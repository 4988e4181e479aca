"""The public suites, against their makers' own answers and published optima."""

import pickle

import numpy as np
import pytest

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.streams import Streams
from noisyopt_cli.problems.catalog import make_problem
from noisyopt_cli.solvers.peers import extra

cocoex = pytest.importorskip("cocoex")
SEEDS = Streams().seeds("test").take(4000)


@pytest.mark.parametrize(("suite", "dim"), [("bbob", 3), ("bbob-mixint", 5), ("bbob-mixint", 10)])
def test_coco_accepts_each_optimum_as_its_final_target(suite, dim):
    for theirs in cocoex.Suite(suite, "instances: 2,7", f"dimensions: {dim}"):
        keys = {"function": theirs.id_function, "dim": dim, "instance": theirs.id_instance}
        problem = make_problem(suite, keys)
        value, x = problem.optimum()
        assert theirs(x) == pytest.approx(value, abs=1e-8)
        assert theirs.final_target_hit
        assert problem.space(None).allows(x)


@pytest.mark.parametrize("noise", ["additive", "skewed", "relative"])
def test_the_noise_has_the_variance_asked_for(noise):
    problem = make_problem("bbob", {"variance": 0.04, "noise": noise})
    value, x = problem.optimum()
    values = pickle.loads(pickle.dumps(problem)).simulate(np.tile(x + 2, (len(SEEDS), 1)), SEEDS)
    sd = 0.2 * (8 if noise == "relative" else 1)  # the sphere is 8 above its optimum there
    assert values.mean() == pytest.approx(value + 8, abs=0.05 * sd)
    assert values.std() == pytest.approx(sd, rel=0.06)


@pytest.mark.parametrize(
    ("name", "at_start", "least"),
    [("ROSENBR", 24.2, 0), ("JENSMP", 4171.306, 124.362), ("HS43", 0, -44), ("HS28", 13, 0)],
)
def test_cutest_has_the_published_values(name, at_start, least):
    problem = make_problem("cutest", {"problem": name})
    assert problem.mean(problem.space(None).start[None]) == pytest.approx(at_start, abs=1e-3)
    assert problem.optimum().value == pytest.approx(least, abs=1e-3)


def test_nonlinear_constraints_are_known_or_measured():
    point = np.array([[3.0, 0.0]])  # HS12 asks for 4 x^2 + y^2 <= 25
    assert make_problem("cutest", {"problem": "HS12"}).space(None).breach(point) == pytest.approx(
        11
    )
    problem = make_problem("cutest", {"problem": "HS12", "constraints": "measured", "variance": 1})
    space = problem.space(None)
    values, excess = problem.simulate_with_excess(space, point.repeat(500, axis=0), SEEDS[:500])
    assert space.allows(point)
    assert (excess.mean(), excess.std()) == pytest.approx((11, 1), abs=0.15)
    assert abs(np.corrcoef(values, excess[:, 0])[0, 1]) < 0.15


@pytest.mark.parametrize(
    ("suite", "keys", "cause"),
    [
        ("bbob", {"function": 25}, "less than or equal to 24"),
        ("bbob-mixint", {"dim": 2}, "it has 5, 10"),
        ("cutest", {"problem": "beale"}, "did you mean 'BEALE'"),
        ("cutest", {"problem": "HS6"}, "nonlinear equalities"),
    ],
)
def test_slips_are_named(suite, keys, cause):
    with pytest.raises(InputError, match=cause):
        make_problem(suite, keys)


@pytest.mark.parametrize("suite", ["bbob", "bbob-mixint", "cutest"])
def test_a_missing_extra_gets_its_command(suite, monkeypatch):
    monkeypatch.setattr(extra, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=r"pip install '\.\[suites\]'"):
        make_problem(suite)
