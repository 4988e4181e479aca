import json
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

MINIMIZE = ("minimize", "config.yaml", "--out", "out", "--json")
RELEASED = Path(__file__).parent / "released"

SHOP = """
    def shop(servers, layout, rng):
        print(repr(servers), layout, file=open("calls.log", "a"))
        wait = 12 / servers * {"line": 1.0, "island": 0.7}[layout]
        return {"cost": servers + 0.01 * rng.normal(), "wait": wait + 0.01 * rng.normal()}
"""
CONFIG = """
    problems:
      - python: sim.py:shop
        variables:
          servers: {type: integer, bounds: [1, 12]}
          layout: {choices: [line, island]}
        objective: cost
        constraints: [servers <= 10, wait <= 1.9]
        budget: 50
"""


def by_auto(desk, **keys):
    desk.slow_simulator(**keys)
    config = desk.folder / "config.yaml"
    config.write_text(config.read_text().replace("compass", "auto"))


@pytest.mark.parametrize("flag", ["--jobs", "--workers"])
def test_kill_9_loses_only_the_calls_in_flight(desk, flag):
    by_auto(desk)
    desk.interrupt(desk.start_held(*MINIMIZE, flag, 2, in_flight=1), signal.SIGKILL)
    desk.release()
    ended = desk.run(*MINIMIZE, flag, 2)
    assert 1 <= len(desk.calls()) - json.loads(ended.out)["nfev"] <= 2
    if flag == "--jobs":
        assert ended.out == desk.run("minimize", "config.yaml", "--out", "whole", "--json").out
        assert desk.rows(name="calls.csv") == desk.rows("whole", "calls.csv")


def test_a_constrained_run_goes_on_with_another_objective_and_then_serves_as_data(desk):
    desk.write("sim.py", SHOP)
    desk.write("config.yaml", CONFIG)
    first = json.loads(desk.run(*MINIMIZE).out)
    assert (first["variables"], first["feasible"]) == ({"servers": 5, "layout": "island"}, True)
    assert first["metrics"]["wait"]["mean"] == pytest.approx(1.68, abs=0.02)
    assert "made no call" in desk.run(*MINIMIZE).err

    ended = desk.run(*MINIMIZE, "--set", "objective=wait", "--set", "budget=80")
    assert f"found {first['nfev']} logged calls" in ended.err
    assert f"up to {80 - first['nfev']}" in ended.err
    second = json.loads(ended.out)
    assert second["variables"] == {"servers": 10, "layout": "island"}
    rows = desk.rows(name="calls.csv")
    assert [f"{row['servers']} {row['layout']}" for row in rows] == desk.calls()
    assert all(row["value"] == row["wait"] for row in rows)

    with_data = ("config.yaml", "--set", "data=out/calls.csv", "--set", "budget=12")
    assert json.loads(desk.run("minimize", *with_data, "--json").out)["x"] == first["x"]
    desk.run("run", *with_data, "--replications", 1, "--jobs", 1, "--out", "runs")
    assert desk.rows("runs")[0]["x"] == '[5, "island"]'
    for verb in ("run", "minimize", "validate"):
        assert "cannot handle" in desk.run(verb, *with_data, "--set", "algorithms=spsa", code=2).err


def test_no_feasible_point_is_said_plainly(desk):
    desk.write("sim.py", SHOP)
    desk.write("config.yaml", CONFIG.replace("1.9", "0.1"))
    ended = desk.run("minimize", "config.yaml", code=1)
    assert "error: no feasible point was found" in ended.err
    assert ["feasible", "no"] in [line.split() for line in ended.out.splitlines()]


@pytest.mark.parametrize("change", [(), ("--set", "radius=0.5")], ids=["same", "changed"])
def test_a_folder_of_version_0_1_0_keeps_its_answer_and_goes_on(desk, change):
    for name in ("sim.py", "config.yaml", "out/resolved-config.yaml"):
        desk.write(name, (RELEASED / f"{Path(name).name}.txt").read_text())
    with closing(sqlite3.connect(desk.folder / "out/store.sqlite")) as connection:
        connection.executescript((RELEASED / "store.sql").read_text())
        (text,) = connection.execute("SELECT value FROM meta WHERE key = 'outcome'").fetchone()
    stored, again = json.loads(text), json.loads(desk.run(*MINIMIZE, *change).out)
    assert not desk.calls()
    for name in ("x", "fun", "nfev", *(() if change else ("interval", "gain_interval"))):
        assert again[name] == pytest.approx(stored[name])
    more = json.loads(desk.run(*MINIMIZE, "--set", "budget=60", "--set", "bounds=[-9, 9]").out)
    assert len(desk.calls()) == more["nfev"] - 40 == 20


def test_jobs_and_workers_exclude_each_other(desk):
    by_auto(desk)
    assert "not both" in desk.run(*MINIMIZE, "--jobs", 2, "--workers", 2, code=2).err
