"""The stored runs of a paper's config, cell by cell."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from noisyopt_cli.core.errors import RunError
from noisyopt_cli.experiment.config.plan import Cell, Plan
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.storage.results import Results, load_results

if TYPE_CHECKING:
    import pandas as pd

Trace = dict[str, Array]


@dataclass(frozen=True)
class Runs:
    """The replications of one algorithm on one problem setting."""

    cell: Cell
    results: Results
    rows: "pd.DataFrame"

    def trace(self) -> Trace:
        """The first run's trace."""
        stored = self.results.traces(self.cell.key).get(0)
        if stored is None:
            label, message = self.cell.algorithm.label, self.rows["message"].iloc[0]
            raise RunError(f"{self.results.name}: the run of {label} failed: {message}")
        return as_trace(stored)


def as_trace(stored: dict[str, list[Any]]) -> Trace:
    """A stored trace as arrays, with a column for each coordinate: `x1`, `x2`."""
    trace = {name: np.array(values, dtype=float) for name, values in stored.items()}
    trace |= {f"x{axis + 1}": values for axis, values in enumerate(trace.pop("x", np.empty(0)).T)}
    # The start carries no notes of the solver.
    trace["iteration"] = np.nan_to_num(trace.get("iteration", np.zeros(1)))
    return trace


def load_runs(plan: Plan, folder: Path) -> list[Runs]:
    """What `run_plan` left in a folder, in the order of the plan."""
    results = load_results(folder)
    rows = results.runs
    return [Runs(cell, results, rows[rows["cell"] == cell.key]) for cell in plan.cells]


def find_runs(runs: Iterable[Runs], algorithm: str) -> Runs:
    """The first runs of the algorithm with this label."""
    for each in runs:
        if each.cell.algorithm.label == algorithm:
            return each
    raise RunError(f"the paper's configs lack a run of {algorithm!r} that its table needs")
