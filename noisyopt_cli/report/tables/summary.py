"""The scores of a folder of `run`, by problem setting and algorithm."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.numerics.intervals import Estimate, estimate_mean
from noisyopt_cli.report.tables.significance import LEVEL, Differences, compare
from noisyopt_cli.storage.results import Results, load_scores
from noisyopt_cli.storage.store import Store

Measure = Literal["error", "estimate", ""]  # empty until a run has succeeded


@dataclass(frozen=True)
class Row:
    """One problem setting. Arrays have a row an algorithm and a column a replication."""

    number: int
    columns: dict[str, Any]  # problem, dim, variance, budget and settings
    case: dict[str, Any]  # as in `Results.cases`
    cells: list[str]
    measure: Measure
    scores: Array  # NaN where a run failed or is missing
    evaluations: Array
    stored: Array  # 1 for a run that was made, whether or not it succeeded
    feasible: Array  # 1 or 0 for an answer under constraints, otherwise NaN

    @property
    def better(self) -> str:
        """`higher` or `lower`; an error is to be low even in a maximisation."""
        return "higher" if self.measure == "estimate" and self.case["maximize"] else "lower"

    @property
    def constrained(self) -> bool:
        """Whether its answers were checked against constraints."""
        return bool(np.isfinite(self.feasible).any())

    @cached_property
    def succeeded(self) -> list[int]:
        """The number of runs with a score, for each algorithm."""
        return [int(count) for count in np.isfinite(self.scores).sum(axis=1)]

    @cached_property
    def estimates(self) -> list[Estimate]:
        """Each algorithm's mean score."""
        return [estimate_mean(scores) for scores in self.scores]

    @cached_property
    def mean_losses(self) -> Array:
        """The means, signed so that lower is better."""
        return np.array([self._sign * estimate.mean for estimate in self.estimates])

    @cached_property
    def differences(self) -> Differences:
        """The tests between algorithms."""
        return compare(self._sign * self.scores, self.mean_losses, self.measure == "error")

    @cached_property
    def p_values(self) -> dict[int, float]:
        """The adjusted p-value of each algorithm that could be tested against the best."""
        better, worse, p_values = self.differences
        tested = (better == better[:1]) & ~np.isnan(p_values)
        return dict(zip(worse[tested].tolist(), p_values[tested].tolist(), strict=True))

    @cached_property
    def leading(self) -> set[int]:
        """The best algorithm and those not clearly worse; none if nothing could be tested."""
        if not self.p_values:
            return set()
        scored = {index for index, count in enumerate(self.succeeded) if count}
        return scored - {index for index, p_value in self.p_values.items() if p_value < LEVEL}

    @property
    def _sign(self) -> float:
        return -1.0 if self.better == "higher" else 1.0


@dataclass(frozen=True)
class Summary:
    """Every planned problem setting, whether or not it has runs yet."""

    results: Results  # its `runs` holds the scores only, which keeps big folders quick
    rows: list[Row]

    @property
    def labels(self) -> list[str]:
        """The algorithms' names in tables."""
        return [algorithm["label"] for algorithm in self.results.algorithms]


def summarise(store: Store) -> Summary:
    """Read the scores of the store's experiment."""
    results, cells = load_scores(store)
    runs, replications, algorithms = results.runs, results.replications, len(results.algorithms)
    places = runs["position"].to_numpy(int), runs["replication"].to_numpy(int)

    def by_case(values: "pd.Series[float]") -> Array:
        grid = np.full((len(cells), replications), np.nan)
        grid[places] = values
        return grid.reshape(-1, algorithms, replications)

    stored = np.isfinite(by_case(runs["ok"])).astype(float)
    errors, estimates, evaluations, feasible = (
        by_case(runs[name].where(runs["ok"] == 1))
        for name in ("error", "estimate", "evaluations", "feasible")
    )
    rows = []
    for number, case in enumerate(results.cases):
        own = cells[number * algorithms : (number + 1) * algorithms]
        measure, scores = _measure(errors[number], estimates[number])
        columns, keys = own[0][1], [key for key, _ in own]
        counts = evaluations[number], stored[number], feasible[number]
        rows.append(Row(number, columns, case, keys, measure, scores, *counts))
    return Summary(results, rows)


def _measure(errors: Array, estimates: Array) -> tuple[Measure, Array]:
    if not np.isnan(errors).all():
        return "error", errors
    return "" if np.isnan(estimates).all() else "estimate", estimates
