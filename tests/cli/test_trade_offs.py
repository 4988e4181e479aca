"""The antenna of the manual, from its front to a settled point, and fronts in experiments."""

import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

from noisyopt_cli.storage.results import load_results


def test_the_antenna_goes_as_its_page_says(desk, repository):
    shutil.copytree(repository / "configs", desk.folder / "configs")
    page = (repository / "docs/trade-offs.md").read_text("utf-8")
    first, report, settle = map(shlex.split, re.findall(r"^noisyopt (.*)", page, re.M))
    assert re.search(r"```yaml\n(.*?)```", page, re.S)[1] in Path(first[1]).read_text()
    ended = desk.run(*first)
    assert "(answer)" in ended.out

    rows = desk.rows("runs/antenna", "front.csv")
    front = {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}
    slot, sleeve = front["slot"], front["sleeve"]
    assert front["lesion_radius"] == pytest.approx(1.2 * slot / (1 + slot**2 / 36), abs=0.3)
    miss = np.abs(0.05 * slot + 0.01 * sleeve - 0.2)
    assert front["abs(mean(axial_ratio) - 0.5)"] == pytest.approx(miss, abs=0.03)
    assert front["reflection low"].min() >= 0
    stored = json.loads(desk.run(*first, "--json").out)["front"]
    assert [row["slot"] for row in stored] == slot.tolist()

    desk.run(*report)
    assert "figures/front-3" in Path("runs/antenna/report.html").read_text("utf-8")

    printed = shlex.split(re.search(r"noisyopt (minimize .*)", ended.err)[1])
    assert [word.partition("=")[0] for word in printed] == [w.partition("=")[0] for w in settle]
    assert "found 75 logged calls" in desk.run(*printed, "--set", "budget=88").err
    assert "front" not in json.loads(Path("runs/antenna/result.json").read_text())


def test_run_scores_fronts_by_their_true_values(desk):
    pytest.importorskip("optuna")
    desk.write(
        "line.py",
        """
        def exact(x):
            return {"a": x[0], "b": 1 - x[0] + x[1]}

        def noisy(x, rng):
            return {name: mean + 0.1 * rng.normal() for name, mean in exact(x).items()}
        """,
    )
    desk.write(
        "line.yaml",
        """
        replications: 1
        algorithms: [auto, tpe, nsga-ii]
        problems:
          - {python: "line.py:noisy", mean: "line.py:exact", bounds: [[0, 1], [0, 1]],
             objectives: [a, b], budget: 30}
        """,
    )
    desk.run("run", "line.yaml", "--out", "out", "--jobs", 1)
    runs = load_results(desk.folder / "out").runs.set_index("algorithm")
    grid = np.linspace(0, 1.1, 1000)
    for run in runs.itertuples():
        x = np.array(json.loads(run.details)["front"]["x"])
        a, b = x[:, :1], 1 - x[:, :1] + x[:, 1:]
        area = 1.1 * (1.1 - np.where(a <= grid, b, 1.1).min(axis=0).clip(max=1.1)).mean()
        assert run.error == pytest.approx(1 - area / (1.1**2 - 0.5), abs=0.01)
    assert runs.error.idxmin() == "auto"
