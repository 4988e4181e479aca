"""The exact solution of SP(N), the verdict on a whole table, and the pooling of seeds."""

import csv
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from noisyopt_cli.papers.catalog import load_paper
from noisyopt_cli.papers.conclusion import finding
from noisyopt_cli.papers.evidence import findings
from noisyopt_cli.papers.evidence.seeds import over_seeds
from noisyopt_cli.papers.exact_paths import path_minima
from noisyopt_cli.papers.verdicts import tail_probability
from noisyopt_cli.report.tables.agreement import Agreement, Measure, agreements
from noisyopt_cli.report.tables.comparison import read_comparison

VNSP = load_paper("vnsp")


@settings(derandomize=True, max_examples=15, deadline=None)
@given(st.integers(0, 2**32), st.integers(2, 200), st.sampled_from([0.1, 0.3, 1]))
def test_the_closed_form_is_the_minimum_of_eq_4_1(seed, length, deviation):
    draws = np.random.default_rng(seed).normal(1, deviation, length)

    def residuals(x):
        return np.concatenate([10 * (x[1] - (x[0] * draws) ** 2), x[0] * draws - 1])

    found = optimize.least_squares(residuals, [0.5, 0.5], xtol=1e-14, ftol=1e-14, gtol=1e-14)
    assert path_minima(draws[None])[0] == pytest.approx(found.x, abs=1e-5)


@pytest.mark.parametrize("printed", ["0.500", "1.600"])
def test_the_tail_of_ten_exponential_errors_is_a_gamma_tail(printed):
    errors = stats.expon.ppf((np.arange(4000) + 0.5) / 4000)
    below = stats.gamma.cdf(float(printed), 10, scale=0.1)
    assert tail_probability(printed, errors) == pytest.approx(min(below, 1 - below), rel=0.1)


def test_the_exact_table_repeats_the_figures_of_table_3():
    tables = {table.name: table.rows for table in VNSP.tables}
    assert len(tables["exact-sp"]) == 9
    for (variance, length), cells in tables["exact-sp"].items():
        assert cells["mean error"] == tables["3"]["2", variance][f"SP({length})"]


def test_the_cell_that_gave_the_budget_is_not_counted():
    with (VNSP.reference / "comparison.csv").open(encoding="utf-8") as file:
        derived = [cell for cell in csv.DictReader(file) if cell["verdict"] == "derived"]
    assert {cell["row"] for cell in derived} == {"n=2 variance=0.01"}
    assert [cell["column"] for cell in derived] == ["VNSP as printed", "VNSP", "VNSP control"]
    assert next(agreements(read_comparison(VNSP.reference))).cells == 23


NEAR, WIDE, OFF = (1, 0.8, 1.2, 1.5, 0), (1, 0.2, 5, 9, 0), (1.5, 1.2, 1.9, 1.6, 0)


@pytest.mark.parametrize(
    ("printed", "control", "words"),
    [
        (NEAR, OFF, "agrees"),
        (NEAR, NEAR, "agrees, but so does the control"),
        (WIDE, OFF, "not reproduced as a whole"),
        (OFF, NEAR, "not reproduced as a whole"),
        ((*[math.nan] * 4, 0), NEAR, "not measured"),
    ],
)
def test_the_verdict_follows_the_measures(printed, control, words):
    measures = (Measure(*each) for each in (printed, control, NEAR))
    assert finding(Agreement("p", "3", "all", 12, *measures)) == words


def test_seeds_are_pooled_by_the_mean_of_each_cell():
    cells = read_comparison(VNSP.reference)
    tripled = cells.assign(measured=3 * pd.to_numeric(cells["measured"]), verdict=cells["verdict"])
    tripled.loc[tripled["verdict"] == "matches", "verdict"] = "worse"
    table = over_seeds({0: cells, 1: tripled}).set_index(["part", "seed"]).loc["all"]
    assert list(table["ratio"] / table.loc["0", "ratio"]) == pytest.approx([1, 3, 2])
    assert table.loc["pooled", "matches"] == table.loc["0", "matches"] / 2 > 0


def test_the_draws_that_fit_the_papers_run_fail_its_test_at_once(monkeypatch):
    monkeypatch.setattr(findings, "RUNS", 2)
    _, *fitted, (_, _, iteration) = findings.vnsp_trace()
    assert len(fitted) == 5
    for _, published, ours in fitted:
        assert ours == pytest.approx(float(published), rel=1e-3)
    assert iteration == 1
