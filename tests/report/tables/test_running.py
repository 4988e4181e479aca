import pytest

from noisyopt_cli.executors.workers import Workers
from noisyopt_cli.experiment.config.loading import load_plan
from noisyopt_cli.experiment.running.single_jobs import Session, minimize_plan
from noisyopt_cli.report.tables.running import progress_line
from noisyopt_cli.study import running as progress


def test_the_line_of_a_long_run():
    variables = {"a\x1b": 0.123456, "n": 3, "kind": "ring", "more": 1.0}
    now = {"seconds_left": 9000, "busy": 3, "workers": 4, "variables": variables, "value": 7.0}
    assert (
        progress_line(now) == r"2.5 h left, 3/4 workers, best 7 at a\x1b=0.1235 n=3 kind=ring ..."
    )
    assert progress_line(now | {"seconds_left": None, "workers": 1, "variables": {}}) == ""


def test_the_time_left_follows_the_pace(tmp_path, monkeypatch):
    (tmp_path / "config.yaml").write_text(
        "problems: [{name: rosenbrock, dim: 2, variance: 1, budget: 60}]\nalgorithms: [compass]"
    )
    seen = []

    class Clock:
        """Stands still but for a minute before the first call."""

        monotonic = time = staticmethod(lambda: 60.0 * bool(seen))

    monkeypatch.setattr(progress, "time", Clock)
    minimize_plan(
        load_plan(tmp_path / "config.yaml"), Session(tmp_path, Workers(1), False, seen.append)
    )
    assert seen[0]["seconds_left"] is None
    middle = seen[len(seen) // 2]
    assert middle["seconds_left"] == pytest.approx(60 / middle["calls"] * (60 - middle["calls"]))
    assert (middle["busy"], seen[-1]["busy"], seen[-1]["calls"]) == (1, 0, 60)
