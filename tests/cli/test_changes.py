"""Which edits make a simulator another one, and which leave its calls in use."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest

MINIMIZE = ("minimize", "config.yaml", "--out", "out", "--json")
RUN = ("run", "config.yaml", "--out", "out", "--jobs", 1)
TOP = "replications: 1\nscoring: {replications: 2}\nalgorithms: [compass]\n"


def configure(desk, keys):
    desk.write("config.yaml", f"{TOP}problems: [{{x0: 0, budget: 12, {keys}}}]")


@pytest.mark.parametrize(
    ("keys", "wrapper"),
    [
        ("""command: [sh, -c, "'{folder}/sim' {x}"]""", ""),
        ("command: [sh, wrap.sh, {x}]", 'exec "$(dirname "$0")/sim" "$@"'),
        ("command: [tail, -c2, --, sim], bounds: [0, 0]", ""),
        ("python: wrap.py:f", "import os\ndef f(x): return float(os.popen('./sim').read())"),
    ],
    ids=["inside an argument", "behind a script", "as an input", "behind a function"],
)
def test_an_edited_program_gives_the_new_answer(desk, keys, wrapper):
    configure(desk, keys)
    desk.write("wrap.py" if "python" in keys else "wrap.sh", wrapper)
    for value in (1, 2):
        desk.write("sim", f"#!/bin/sh\necho {value}\n").chmod(0o755)
        assert json.loads(desk.run(*MINIMIZE).out)["fun"] == value
    watched = desk.run("validate", "config.yaml").out.partition("watched for edits:")[2]
    assert "sim\n" in watched
    assert "depends_on" in watched


def test_runs_follow_an_edit_and_its_undoing(desk):
    configure(desk, """command: [sh, -c, "sh '{folder}/sim' {x}"]""")
    for value, stored in [(1, False), (2, False), (1, True)]:
        desk.write("sim", f"echo {value}")
        assert ("already stored" in desk.run(*RUN).err) == stored
        assert float(desk.rows()[0]["estimate"]) == value


@pytest.mark.parametrize("exists", [True, False])
def test_a_file_that_the_simulator_writes_is_no_edit(desk, exists):
    desk.write("model.sh", 'echo "$1" >> "$2"; echo 1')
    configure(desk, "command: [sh, model.sh, {x}, '{folder}/tally']")
    if exists:
        desk.write("tally", "")
    desk.run(*MINIMIZE)
    desk.run(*MINIMIZE)
    desk.run("validate", "config.yaml")
    tally = (desk.folder / "tally").read_text()
    desk.run(*MINIMIZE)
    assert (desk.folder / "tally").read_text() == tally


def test_a_wrapped_program_edited_in_mid_run_stops_it(desk):
    edit = 'test -e "$0.ran" && echo >> "$0"; touch "$0.ran"'
    desk.write("sim", f"#!/bin/sh\n{edit}; echo 1\n").chmod(0o755)
    configure(desk, """command: [sh, -c, "'{folder}/sim' {x}"]""")
    assert "sim changed during the run" in desk.run(*MINIMIZE, code=1).err


def test_another_spelling_or_order_is_another_call(desk):
    keys = "command: [awk, 'BEGIN { print length(ARGV[1]) ARGV[2] }', {rev}, {x}]"
    a, b = "a: {bounds: [1, 1], type: integer}", "b: {bounds: [2, 2], type: integer}"
    for rev, first, second, value in [("1.1", a, b, 31), ("1.10", a, b, 41), ("1.10", b, a, 42)]:
        entry = f"{keys}, parameters: {{rev: {rev}}}, variables: {{{first}, {second}}}"
        desk.write("config.yaml", f"{TOP}problems: [{{budget: 12, {entry}}}]")
        assert json.loads(desk.run(*MINIMIZE).out)["fun"] == value


@pytest.fixture
def released(desk, repository):
    """A folder in which noisyopt 0.1.0 ran `minimize` and `run`."""
    sample = repository / "tests/storage/formats/1-simulator"
    shutil.copytree(sample, desk.folder, dirs_exist_ok=True)
    (desk.folder / "out").mkdir()
    shutil.move(desk.folder / "resolved-config.yaml", desk.folder / "out")
    with closing(sqlite3.connect(desk.folder / "out/store.sqlite")) as connection:
        connection.executescript((sample / "store.sql").read_text())
        yield lambda: connection.execute("SELECT count(DISTINCT simulator) FROM calls").fetchone()[
            0
        ]


def test_a_released_folder_outlasts_a_change_to_what_may_be_output(desk, released):
    desk.write("a", "")  # the command has this word
    desk.run(*MINIMIZE)
    desk.write("a", "one more call")
    assert "if the simulator reads it" in desk.run(*MINIMIZE).err
    assert released() == 1


def test_a_released_folder_is_continued_after_its_search_has_changed(desk, released):
    assert "1 of 1 runs are already stored" in desk.run(*RUN).err
    changes = ["objective=size", "variables.a.bounds=[0, 9]", "budget=20"]
    result = json.loads(desk.run(*MINIMIZE, *(f"--set={each}" for each in changes)).out)
    assert result["fun"] == pytest.approx(result["x"][0], abs=1e-5)
    assert all(row["value"] == row["size"] for row in desk.rows(name="calls.csv"))
    assert released() == 1
    desk.write("model.sh", "echo cost=7")
    assert json.loads(desk.run(*MINIMIZE).out)["fun"] == 7


@pytest.mark.parametrize(
    ("change", "simulators"), [("variables.a.x0=3", 1), ("parameters.best=3", 2)]
)
def test_released_calls_serve_their_own_simulator_only(desk, released, change, simulators):
    err = desk.run(*MINIMIZE, "--set", change, "--set", "budget=20").err
    assert released() == simulators
    assert "0.1.0 logged calls here without watching" in err
    assert ("passed best as 2.0, not as 2e0" in err) == (simulators == 1)


@pytest.mark.parametrize(
    "command",
    [
        """[sh, -c, "cd '{folder}/bin' && ./sim {x}"]""",
        """[sh, -c, 'PATH="{folder}/bin:$PATH" sim {x}']""",
        "[sh, wrap.sh, '{x}']",
        "[make, -s, -C, '{folder}/bin', 'X={x}']",
    ],
    ids=["after cd", "on a PATH of its own", "after cd in a script", "behind make"],
)
def test_a_program_named_apart_from_its_folder_is_watched(desk, command):
    if "make" in command and not shutil.which("make"):
        pytest.skip("needs make")
    configure(desk, f"command: {command}")
    desk.write("wrap.sh", 'cd "$(dirname "$0")/bin"; ./sim "$@"')
    desk.write("bin/Makefile", "all:\n\t@./sim $(X)\n")
    for value in (1, 2):
        desk.write("bin/sim", f"#!/bin/sh\necho {value}\n").chmod(0o755)
        assert json.loads(desk.run(*MINIMIZE).out)["fun"] == value
