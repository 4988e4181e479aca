"""The examples in the README and the manual run as printed."""

import json
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from noisyopt_cli.experiment.config.loading import load_plan

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
TUTORIAL, HEAT_SINK = ROOT / "docs/tutorial.md", ROOT / "configs/examples/heat-sink"
RUN_IN_FULL = ("README.md", "simulators.md", "experiments.md", "continuing.md")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands_of(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    return [shlex.split(line, comments=True) for line in lines]


def without_digits(line):
    return re.sub(r"\d[\d.]*", "#", " ".join(line.split()))


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


@pages_with("python")
def test_python_examples_print_a_result(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {"__name__": __name__.partition(".")[0]})
    printed = capsys.readouterr().out
    assert printed
    assert "nan" not in printed


@pages_with("yaml")
def test_configs_load(page, desk):
    desk.run("init")
    for examples in (ROOT / "configs/examples", HEAT_SINK, ROOT / "configs/examples/outbreak"):
        shutil.copytree(examples, desk.folder, dirs_exist_ok=True)
    for block in blocks(page, "yaml"):
        if "pybads" in block or "simopt" in block:
            pytest.importorskip("pybads")
        if "ngspice" in block and not shutil.which("ngspice"):
            pytest.skip("ngspice is not installed")
        assert load_plan(desk.write("example.yaml", block)).run_count


@pytest.mark.parametrize(
    "page", [page for page in PAGES if page.name in RUN_IN_FULL], ids=lambda page: page.name
)
def test_commands_succeed(page, desk):
    shutil.copytree(ROOT / "configs", desk.folder / "configs")
    commands = [words[1:] for words in commands_of(page) if words[:1] == ["noisyopt"]]
    assert commands
    for arguments in commands:
        assert desk.run(*arguments).out


def test_the_tutorial_goes_as_told(desk, monkeypatch):
    shutil.copytree(ROOT / "configs", desk.folder / "configs")
    printed = ""
    for program, *arguments in commands_of(TUTORIAL):
        if program == "cd":
            monkeypatch.chdir(*arguments)
        elif program == "noisyopt":
            ended = desk.run(*arguments)
            printed += ended.out + ended.err
        else:
            printed += subprocess.check_output([program, *arguments], text=True)

    assert blocks(TUTORIAL, "yaml")[0] in Path("sink.yaml").read_text()
    shown = blocks(TUTORIAL, "text")
    shown.remove(Path("sink.template").read_text())
    # What is said of going on depends on the luck of the run.
    expected = re.sub(r"The best point[^`]*", "", "`".join(shown)).replace("`", "").splitlines()
    lines = {*map(without_digits, printed.splitlines()), "..."}
    assert [line for line in expected if without_digits(line) not in lines] == []
    assert "found 100 logged calls" in printed
    assert "figures/slice-1" in Path("runs/sink/report.html").read_text()

    # The mean noise, 20 + 50 log10(fan / 1000), meets its limit at 1995 rpm.
    for name, height in (("result-earlier-1.json", 40), ("result.json", 50)):
        answer = json.loads(Path("runs/sink", name).read_text())["variables"]
        assert 16 <= answer["fins"] <= 21
        assert answer["height"] == pytest.approx(height, abs=2)
        assert 1850 < answer["fan"] < 2020


def test_the_readme_lists_every_page():
    manual = (ROOT / "README.md").read_text("utf-8").partition("## Manual")[2]
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in manual] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles
            ]
