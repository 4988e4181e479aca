import json

import numpy as np
import pytest

from noisyopt_cli.experiment.config.loading import load_plan
from noisyopt_cli.simulators.pool import close_hosts

MINIMIZE = ("minimize", "config.yaml", "--out", "out", "--json")
# It prints its iterations into a log, and does not converge for a width above `limit`.
SOLVER = """
    awk '$1 == "width" { w = $2 } $1 == "limit" { limit = $2 } END {
        print "cost = 99"; if (w > limit) print "matrix is singular"
        else printf "cost = %.6E\\nmass: %.3fk\\n", (w - 2) ^ 2, w }' "$1" > run.log
"""
CONFIG = r"""
    algorithms: [compass]
    problems:
      - command: [sh, solver.sh, case/deck.txt]
        templates: [case]
        output: run.log
        metrics: {cost: 'cost = (\S+)', mass: '^mass: (\S+)'}
        variables: {width: {x0: 1, bounds: [0, 5]}}
        parameters: {limit: 2.5}
        objective: cost
        budget: 40
"""


@pytest.fixture(autouse=True)
def deck(desk):
    desk.write("solver.sh", SOLVER)
    desk.write("config.yaml", CONFIG)
    desk.write("run.log", "cost = -1\nmass: 0")  # from a run made by hand
    return desk.write("case/deck.txt", "mesh {cells}\nwidth {width:.4f}\nlimit {limit}\n")


def test_validate_shows_the_filled_lines_and_what_each_pattern_found(desk):
    limited = ("--set", "constraints=mass <= 500", "--set", "algorithms=cobyqa")
    out = desk.run("validate", "config.yaml", *limited).out
    shown = ["case/deck.txt:2: width 1.0000", "case/deck.txt:3: limit 2.5", "mass <= 500: not met"]
    shown += ["cost = 1, from '1.000000E+00'", "mass = 1000, from '1.000k'"]
    assert [line for line in shown if line not in out] == []
    assert "mesh" not in out
    ended = desk.run("validate", "config.yaml", "--set", "parameters.limit=0", code=1)
    assert "mass = nan, as nothing matched" in ended.out
    assert "run.log ends:\ncost = 99\nmatrix is singular" in ended.err


def test_a_deck_that_fails_in_part_of_the_box(desk, deck):
    result = json.loads(desk.run(*MINIMIZE, "--set", "keep=[failed, answer]").out)
    assert result["x"] == pytest.approx([2], abs=0.1)
    failed = [row for row in desk.rows(name="calls.csv") if row["failure"]]
    assert {row["failure"] for row in failed} == {"left in run.log no match for 'mass'"}
    kept = desk.folder / "out/kept"
    logs = [path.read_text() for path in kept.glob("failed-*/run.log")]
    assert logs == ["cost = 99\nmatrix is singular\n"] * len(failed)
    for _ in range(2):
        assert f"width {result['x'][0]:.4f}" in (kept / "answer/case/deck.txt").read_text()
        assert (kept / "answer/run.log").exists()
        assert len([*kept.glob("[!.]*"), *kept.glob(".work")]) == len(failed) + 1
        desk.run(*MINIMIZE, "--set", "keep=true")
    deck.write_text("width {width}\nlimit 1.6\n")
    assert json.loads(desk.run(*MINIMIZE).out)["x"][0] <= 1.6


@pytest.mark.parametrize(
    "verb", [MINIMIZE, ("run", "config.yaml", "--jobs", 1)], ids=lambda v: v[0]
)
def test_a_missing_file_fails_the_call_and_the_first_shows_its_log(desk, verb):
    desk.write("solver.sh", "echo no licence")
    err = desk.run(*verb, "--set", "replications=1", "--set", "budget=5", code=1).err
    assert err.count("the first call wrote no file run.log\nits stdout ends:\nno licence") == 1


@pytest.mark.parametrize(
    ("name", "text"),
    [("out.json", '{"ok": true, "cost": {width}}'), ("out.csv", "step;cost\n1;9\n2;{width}\n")],
)
def test_json_and_csv_need_no_pattern_and_a_template_can_be_the_program(desk, name, text):
    desk.write("run.sh", f"#!/bin/sh\ncat > {name} <<'END'\n{text}\nEND\n").chmod(0o755)
    changes = ["command=[run.sh]", "templates=run.sh", "metrics={}", f"output={name}"]
    assert "gave 1 in" in desk.run("validate", "config.yaml", *(f"--set={c}" for c in changes)).out


def test_the_folder_of_a_call_that_timed_out_is_kept(desk):
    desk.write("solver.sh", "echo meshing; sleep 600")
    changes = ["keep=failed", "timeout=1", "budget=1"]
    desk.run(*MINIMIZE, *(f"--set={each}" for each in changes), code=1)
    (folder,) = desk.folder.glob("out/kept/failed-*")
    assert (folder / "noisyopt-stdout.txt").read_text() == "meshing\n"
    assert "timed out" in (folder / "noisyopt-call.txt").read_text()


def test_a_worker_without_the_folder_gets_the_templates(desk):
    (desk.folder / "case/results").mkdir()
    problem = load_plan(desk.folder / "config.yaml").cases[0].problem
    desk.folder.rename(desk.folder.with_name("elsewhere"))
    assert problem.simulate(np.array([[0.5]]), np.array([1])).tolist() == [2.25]
    close_hosts()


@pytest.mark.parametrize(("named", "warned"), [("deck.in", True), ("deck.template", False)])
def test_a_command_that_names_the_original_deck_is_warned_of(desk, named, warned):
    desk.write("deck.in", "1\n")
    desk.write("deck.template", "{a}\n")
    keys = "templates: deck.template, variables: {a: {x0: 1}}, budget: 12"
    desk.write("c.yaml", f"algorithms: compass\nproblems: {{command: [cat, {named}], {keys}}}")
    assert ("names none of the templates" in desk.run("validate", "c.yaml").err) == warned
    assert ("all calls gave one value" in desk.run("minimize", "c.yaml", "--json").out) == warned


def test_slips_with_a_first_deck_name_their_cure(desk):
    desk.write("deck.in", "{a}\nthe end\n")
    keys = "command: [cat, deck.in], variables: {a: {x0: 1}}, budget: 12"
    for config, code, cure in [
        (f"{{{keys}}}", 2, "command: unknown key here; it belongs in an entry of `problems`"),
        (f"problems: {{{keys}}}", 2, "under `templates`"),
        (f"problems: {{{keys}, templates: deck.in}}", 1, "give `metrics` a pattern"),
    ]:
        desk.write("c.yaml", config)
        assert cure in desk.run("validate", "c.yaml", code=code).err


def test_the_one_pattern_without_a_limit_is_the_objective_and_keeps_a_distinct_label(desk):
    metrics = r"{value: 'v (\S+)', wait: 'w (\S+)'}"
    keys = f"x0: 1, bounds: [1, 2], metrics: {metrics}, constraints: wait <= 9, budget: 12"
    desk.write("c.yaml", f"problems: {{command: [echo, 'v {{x}} w 7'], {keys}}}")
    lines = [" ".join(line.split()) for line in desk.run("minimize", "c.yaml").out.splitlines()]
    assert {"value (metric) 1 (no spread seen)", "wait 7 (no spread seen)"} < set(lines)
    assert any(line.startswith("value 1 (no spread seen)") for line in lines)
