import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from noisyopt_cli import minimize
from noisyopt_cli.executors.workers import Workers
from noisyopt_cli.experiment.config.loading import load_plan
from noisyopt_cli.experiment.running.single_jobs import Session, minimize_plan, select_plan
from noisyopt_cli.report.formats import render_report
from noisyopt_cli.report.pages import html as page

FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


def written(folder):
    return Path(render_report(folder, "html")).read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def run_page(run_folder):
    (run_folder / "figures").mkdir()
    for name in ("progress-99.png", "mine.png"):
        (run_folder / "figures" / name).touch()
    return Path(render_report(run_folder, "html"))


@pytest.fixture
def browser():
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("needs chromium and chromedriver")
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in FLAGS + ["--no-sandbox"] * is_root:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


def test_every_figure_is_saved_twice_and_stale_ones_go(run_page, run_folder):
    assert run_page == run_folder / "report.html"
    names = ["progress-1", "path-1", "iterations-1"]
    names += [f"{kind}-profile-{n}" for kind in ("data", "performance") for n in (1, 2)]
    found = {path.name: path.read_bytes()[:4] for path in (run_folder / "figures").iterdir()}
    assert found == {
        "mine.png": b"",
        **{f"{name}.png": b"\x89PNG" for name in names},
        **{f"{name}.pdf": b"%PDF" for name in names},
    }


def test_the_page_alone_in_a_browser(run_page, browser, tmp_path, awkward):
    browser.get(Path(shutil.copy(run_page, tmp_path)).as_uri())

    def each(selector, expression):
        return browser.execute_script(
            f"return [...document.querySelectorAll('{selector}')].map(e => {expression})"
        )

    assert each("h1", "e.innerText") == [awkward[0]]
    assert each("#section-1 th", "e.innerText") == ["problem", *awkward[:2]]
    assert not each("b, script, link", "e.tagName")
    assert (
        each("img", "e.naturalWidth > 0 && e.alt != '' && e.src.startsWith('data:')") == [True] * 7
    )
    assert set(each("a", "document.querySelector(e.hash).tagName")) == {"SECTION"}
    assert len(each("#section-1 td small", "e.innerText")) == 2
    for width in (1280, 360):
        metrics = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        assert each("html", "e.scrollWidth <= e.clientWidth") == [True]
        assert min(each("img", "e.width")) > 300
    assert browser.get_log("browser") == []


def test_a_reproduction(reproduction_folder):
    text = written(reproduction_folder)
    assert 'alt="Ours against published: wsc2006, Table 3"' in text
    assert "&lt;b&gt;why" in text
    assert "Runs in wsc2006/table3" in text


def test_an_optimisation_and_a_selection(minimize_folder, select_folder):
    assert re.search("gain over start.*figures/calls", written(minimize_folder), re.DOTALL)
    assert re.search(r"Chosen: =1\+1.*figures/candidates", written(select_folder), re.DOTALL)


def test_a_long_table_with_no_runs_yet_says_what_is_left_out(stored):
    text = written(stored([[[]]] * (page.MOST_ROWS + 1), replications=2))
    assert f"cut to {page.MOST_ROWS} of {page.MOST_ROWS + 1} rows" in text
    assert text.count("[0/2]") == page.MOST_ROWS
    assert "<img" not in text


@pytest.mark.parametrize("job", [minimize_plan, select_plan])
def test_a_job_whose_every_call_failed_reports_in_all_forms(tmp_path, job):
    (tmp_path / "sim.py").write_text("def f(x):\n    return float('nan')\n")
    (tmp_path / "config.yaml").write_text(
        "problems: [{python: 'sim.py:f', x0: 0, budget: 40}]\nalgorithms: [compass]\n"
        "select: {candidates: {a: 0, b: 1}}"
    )
    folder = tmp_path / "out"
    calls = job(load_plan(tmp_path / "config.yaml", []), Session(folder, Workers(1)))["nfev"]
    for text in [
        written(folder),
        *(render_report(folder, f) for f in ("table", "markdown", "latex")),
    ]:
        assert f"of which {calls} failed" in text
    assert "nan" not in render_report(folder, "csv")


LONG = "a_name_without_a_space_" * 6
MARKUP = "<b>$x_$</b> & <script>alert(1)</script>"


def test_an_explained_answer_in_a_browser(browser, tmp_path):
    def model(x, rng):
        rate, count, kind = x
        cost = (np.log10(rate) + 2) ** 2 - count + (kind != MARKUP) + 0.01 * rng.normal()
        return {"cost": cost, "heat": np.log10(rate)}

    variables = {
        LONG: {"scale": "log", "bounds": [1e-6, 1]},
        MARKUP: {"type": "integer", "bounds": [1, 5]},
        "kind": {"choices": [LONG, MARKUP]},
    }
    keywords = {"variables": variables, "objective": "cost", "constraints": ["heat <= -3"]}
    result = minimize(model, budget=90, out=tmp_path, **keywords)
    stored = minimize(model, budget=90, out=tmp_path, **keywords)
    assert (stored.explanation, stored.gap_bound) == (result.explanation, result.gap_bound)
    for form in ("table", "markdown", "latex"):
        assert "loosen" in render_report(tmp_path, form)
    browser.get(Path(render_report(tmp_path, "html")).as_uri())

    def each(selector, expression):
        return browser.execute_script(
            f"return [...document.querySelectorAll('{selector}')].map(e => {expression})"
        )

    named = each("#section-4 td:first-child", "e.innerText")
    assert sorted(named) == sorted([*variables, "heat <= -3", f"{MARKUP} <= 5"])
    assert f"only {MARKUP}" in each("#section-4 td", "e.innerText")
    assert not each("b, script", "e.tagName")
    figures = ["limit-1", "calls", "slice-1", "slice-2", "slice-3", "contour", "validation"]
    assert each("figcaption", "e.innerText") == [f"figures/{name}.pdf, .png" for name in figures]
    assert all(each("img", "e.naturalWidth > 0"))
    for width in (1280, 360):
        metrics = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        assert each("html", "e.scrollWidth <= e.clientWidth") == [True]
        if width > 1000:  # a long name pushes no number out of sight
            assert all(each(".scroll", "e.scrollWidth <= e.clientWidth"))
    assert browser.get_log("browser") == []
