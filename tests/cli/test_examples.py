import json
import shutil
import subprocess
import sys

import jsonschema
import numpy as np
import pytest
import scipy.linalg
import scipy.optimize

from noisyopt_cli import __version__
from noisyopt_cli.experiment.config.yaml_reader import read_document
from noisyopt_cli.problems import catalog as problems
from noisyopt_cli.solvers import catalog as solvers


def test_init_writes_files_that_run_and_never_overwrites(desk):
    desk.run("init")
    assert "is valid" in desk.run("validate", "noisyopt.yaml").out
    text = desk.run("minimize", "noisyopt.yaml").out
    assert all(word in text for word in ("price", "95% interval", "gain over start", "stopped"))
    assert json.loads((desk.folder / "runs/shop/result.json").read_text())["gain_interval"][0] > 0
    assert desk.run("report", "runs/shop").out == text
    edited = desk.write("simulator.py", "mine")
    assert "exists" in desk.run("init", code=2).err
    assert edited.read_text() == "mine"


def exact_wait(agents):
    """The call centre's mean wait, from the birth and death equations of each shift's queue."""
    total, present = 0.0, np.arange(120)
    for count, rate in zip(agents, (0.5, 1, 0.25), strict=True):
        flows = np.diag(np.full(119, rate), 1) + np.diag(np.minimum(present[1:], count) / 6, -1)
        # A last column adds up the wait that an arrival would have.
        system = np.pad(flows - np.diag(flows.sum(axis=1)), (0, 1))
        system[:-1, -1] = np.maximum(present - count + 1, 0) * 6 / count
        total += rate * scipy.linalg.expm(240 * system)[0, -1] / 240
    return total / 1.75


def test_the_call_centre_is_staffed_at_least_cost_within_its_limit(desk, repository):
    config = repository / "configs/examples/call-centre.yaml"
    result = json.loads(desk.run("minimize", config, "--json").out)
    agents = list(result["variables"].values())
    assert {type(count) for count in agents} == {int}
    assert result["feasible"]
    assert exact_wait(agents) <= 0.6
    wait = result["metrics"]["wait"]
    assert wait["mean"] == pytest.approx(exact_wait(agents), abs=4 * wait["stderr"])
    # The least cost is 1450, for 5, 9 and 3 agents; a margin for the limit may take one more.
    assert result["fun"] == np.dot(agents, [80, 80, 110]) <= 1450 + 110


def attenuation(resistance, capacitance, hertz):
    """The filter's mean loss in dB over its tolerances, from the impedances of the divider."""
    draws, weights = np.polynomial.hermite_e.hermegauss(7)
    series = resistance * (1 + 0.05 / 3 * draws[:, None])
    shunt = 2 + 1 / (2j * np.pi * hertz * capacitance * (1 + 0.1 / 3 * draws))
    decibels = 20 * np.log10(abs(1 + series / 10e3 + series / shunt))
    return weights @ decibels @ weights / weights.sum() ** 2


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
def test_the_circuit_is_tuned_to_its_closed_form(desk, repository):
    config = repository / "configs/examples/filter.yaml"
    result = json.loads(desk.run("minimize", config, "--json").out)
    loss, rejection = (attenuation(*result["x"], hertz) for hertz in (1e3, 50e3))
    assert result["fun"] == pytest.approx(loss, abs=4 * result["stderr"])
    best = scipy.optimize.minimize(
        lambda logs: attenuation(*10**logs, 1e3),
        [2.5, -6.5],
        constraints={"type": "eq", "fun": lambda logs: attenuation(*10**logs, 50e3) - 30},
    )
    assert (result["feasible"], rejection >= 30) == (True, True)
    assert loss - best.fun < 0.09  # the standard deviation of one call
    assert "rejection = " in (desk.folder / "runs/filter/kept/answer/run.log").read_text()


def test_the_best_staffing_plan_is_selected(desk, repository):
    config = repository / "configs/examples/call-centre-plans.yaml"
    result = json.loads(desk.run("select", config, "--json").out)
    assert result["name"] == "balanced"
    assert result["nfev"] == sum(result["counts"]) <= 400
    assert "balanced" in desk.run("select", config).out
    assert (
        "has 1 values" in desk.run("select", config, "--set", "select.candidates.odd=1", code=2).err
    )


def test_the_external_program_is_tuned_to_its_targets(desk, repository):
    config = repository / "configs/examples/antenna-weighted.yaml"
    result = json.loads(desk.run("minimize", config, "--json", "--jobs", 2).out)
    assert result["variables"] == pytest.approx({"slot": 2.75, "sleeve": 16.9}, rel=0.1)


def test_the_schema_accepts_every_config_and_catches_a_slip(desk, repository):
    validator = jsonschema.Draft202012Validator(json.loads(desk.run("schema").out))
    desk.run("init")
    configs = [*repository.glob("configs/**/*.yaml"), *repository.glob("benchmarks/*/*.yaml")]
    for path in [*configs, desk.folder / "noisyopt.yaml"]:
        validator.validate(read_document(path).data)
    assert not validator.is_valid({"problems": [{"name": "rosenbrock", "varaince": 1}]})


def test_list_names_everything(desk):
    lines = desk.run("list").out.splitlines()
    assert {*solvers.BUILT_IN, *problems.BUILT_IN} <= {line.split()[0] for line in lines if line}
    assert max(map(len, lines)) <= 80


def test_help_and_version_need_no_heavy_import(desk):
    assert desk.run("--version").out == f"noisyopt {__version__}\n"
    command = [sys.executable, "-X", "importtime", "-m", "noisyopt_cli", "--help"]
    ended = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "reproduce" in ended.stdout
    assert not any(name in ended.stderr for name in ("numpy", "pydantic", "pandas"))
