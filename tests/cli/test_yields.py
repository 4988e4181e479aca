"""The pages on yields and service levels, on short budgets."""

import json
import re
import shlex
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

from noisyopt_cli.report.charts.tails import galleries


def commands_of(page, config, desk, repository):
    """The page's commands, once its config is seen to be the example's."""
    shutil.copytree(repository / "configs", desk.folder / "configs")
    text = (repository / "docs" / page).read_text("utf-8")
    shown = yaml.safe_load(re.search(r"```yaml\n(.*?)```", text, re.S)[1])
    example = yaml.safe_load((desk.folder / "configs/examples" / config).read_text())
    assert shown["problems"] == example["problems"]
    return [shlex.split(line) for line in re.findall(r"^noisyopt (.*)", text, re.M)]


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
def test_the_amplifier_is_judged_in_both_corners(desk, repository):
    minimize, report = commands_of("yield.md", "amplifier.yaml", desk, repository)
    printed = desk.run(*minimize, "--set", "budget=40", "--set", "final_replications=10").out
    assert "hot binds worst(power)" in printed
    folder = desk.folder / "runs/amplifier"
    result, calls = (
        json.loads((folder / "result.json").read_text()),
        pd.read_csv(folder / "calls.csv"),
    )
    for scenario in result["scenarios"]:
        is_own = (calls["scenario"] == scenario["name"]) & np.isclose(calls["R1"], result["x"][0])
        gains = result["distributions"][1]["values"][scenario["name"]]
        assert set(gains) <= set(calls["gain"][is_own])
        assert scenario["metrics"]["gain"]["mean"] == pytest.approx(np.mean(gains))
    cold, hot = (each["metrics"]["power"]["mean"] for each in result["scenarios"])
    assert cold < hot == result["fun"]
    lines = [
        (line["at"], line["fails"]) for each in result["distributions"] for line in each["lines"]
    ]
    assert lines == [(hot, ""), (5, "below"), (1.5, "below")]

    (gallery,) = galleries(result, None)
    assert [chart.figure.axes[0].lines[0].get_xdata()[0] for chart in gallery.charts] == [
        hot,
        5,
        1.5,
    ]
    assert "Limits in each scenario" in desk.run(*report, "--format", "latex").out


def test_the_call_centre_goes_on_from_a_share_to_a_quantile(desk, repository):
    first, _, second = commands_of("service-level.md", "service-level.yaml", desk, repository)
    result = json.loads(desk.run(*first, "--json", "--set", "budget=35").out)
    assert result["limits"][0]["verdict"] == "unclear"
    assert "more calls at the answer would settle it" in result["message"]
    ended = desk.run(*second, "--json", "--set", "budget=55")
    result = json.loads(ended.out)
    assert "found 35 logged calls" in ended.err
    assert result["objective"] == "quantile(wait, 0.9)"
    assert result["metrics"]["cost"]["mean"] <= 1600
    assert result["fun"] > result["metrics"]["wait"]["mean"]


def test_an_experiment_scores_the_statistic_in_the_worst_scenario(desk):
    desk.write("sim.py", "def f(x, shift, rng): return {'y': shift + rng.random()}")
    desk.write(
        "config.yaml",
        """
        problems:
          - {python: "sim.py:f", x0: [0], budget: 12, scenarios: [{shift: 0}, {shift: 5}],
             objective: "worst(quantile(y, 0.9))"}
        replications: 1
        """,
    )
    desk.run("run", "config.yaml", "--out", "out")
    assert float(desk.rows()[0]["estimate"]) == pytest.approx(5.9, abs=0.15)
