"""The benchmarks' split, and their ratios on rows whose answers are known."""

import importlib
import math
from pathlib import Path

import pandas as pd
import pytest
import yaml

FOLDER = Path(__file__).parents[2] / "benchmarks"


@pytest.fixture
def module(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    return importlib.import_module


def rows(column, by_algorithm, **others):
    return pd.DataFrame(
        {"algorithm": name, "problem": f"f{number}", column: value, "dim": 2, "instance": 1}
        | {"replication": 0, "sd": 1.0, "feasible": 1, **others}
        for name, values in by_algorithm.items()
        for number, value in enumerate(values, 1)
    )


def test_the_best_peer_is_the_one_led_least(module):
    ratios = module("ratios")
    errors = {"auto": [0, 4], "near": [0.004, 16], "far": [10, math.nan], ratios.RELEASE: [0, 2]}
    line = ratios.summary("title", ratios.with_errors(rows("error", errors)))
    assert line["Best peer"] == "near"
    assert line["Error over the peer's"] == "0.25 (0.25 to 0.25)"  # 0 counts as 0.001
    assert line["Error over the release's"].startswith("1.41 ")
    assert line["Within one sd"] == "50%"


def test_without_an_optimum_errors_are_gaps_to_the_best_feasible_answer(module):
    table = rows("value", {"auto": [10], "peer": [13], "cheat": [0]}, error=math.nan)
    table.loc[table.algorithm == "cheat", "feasible"] = 0
    scored = module("ratios").with_errors(table)
    assert scored.error.tolist() == [0.01, 3, 3]
    assert scored.solved.tolist() == [True, False, False]


def test_no_held_out_problem_is_tuned_on():
    def values(part, key):
        found = set()
        for path in FOLDER.glob(f"{part}/*.yaml"):
            for entry in yaml.safe_load(path.read_text())["problems"]:
                given = entry.get(key, [])
                found |= set(given if isinstance(given, list) else [given])
        return found

    assert values("held-out", "function") == set(range(3, 25, 3))
    assert values("tuning", "instance") == {1, 2}
    for key in ("function", "instance", "problem", "model"):
        assert values("held-out", key)
        assert not values("held-out", key) & values("tuning", key)
