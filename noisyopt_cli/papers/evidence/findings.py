"""Where the printed methods differ from the papers' traces, and what the print cannot give."""

from collections.abc import Iterator
from dataclasses import replace
from typing import SupportsFloat

import numpy as np
import pandas as pd

from noisyopt_cli.core.log import Batch
from noisyopt_cli.experiment.config.loading import load_plan
from noisyopt_cli.experiment.config.plan import Cell
from noisyopt_cli.experiment.running.execution import execute
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.papers.catalog import DATA, choose
from noisyopt_cli.papers.evidence import RESULTS
from noisyopt_cli.papers.exact_paths import exact_errors, path_minima
from noisyopt_cli.papers.files import read_reference
from noisyopt_cli.papers.runs import as_trace
from noisyopt_cli.papers.trace_tables import value_at
from noisyopt_cli.papers.verdicts import judge, tail_probability, ten_run_range
from noisyopt_cli.problems.rosenbrock import rosenbrock
from noisyopt_cli.report.tables.agreement import AS_PRINTED
from noisyopt_cli.simulators.base import Measured
from noisyopt_cli.study.continuing import taken_up

RUNS = 100
# Three draws fitted to the figures with N = 3 in VNSP's Tables 1 and 2.
FITTED_DRAWS = np.array([0.9658, 1.0496, 0.8992])

Finding = tuple[str, str, SupportsFloat | str]  # what it is, the paper's figure, and ours


def wsc_trace() -> Iterator[Finding]:
    """Table 1 of WSC 2006 against many runs."""
    cell = _cell("wsc2006-table1", "printed radius stop")
    traces = [as_trace(execute(cell, number).trace) for number in range(RUNS)]

    def at(field: str, iteration: int) -> Array:
        return np.array([value_at(trace, field, iteration) for trace in traces])

    yield f"WSC Table 1: F at iteration 20, most of {RUNS} runs", "3.56", at("objective", 20).max()
    yield "WSC Table 1: radius at iteration 20, median", "0.98", np.median(at("radius", 20))
    calls = at("evaluations", 40) - at("evaluations", 20)
    yield "WSC Table 1: calls of iterations 20 to 40, median", "62", np.nanmedian(calls)
    ends = [trace["objective"][-1] for trace in traces]
    yield "WSC Table 1: F at the final radius, median", "0.0016", np.median(ends)


def vnsp_trace() -> Iterator[Finding]:
    """When N first grows, in many runs and on the draws that fit the paper's own."""
    cell = _cell("vnsp-table1", "printed vnsp")
    traces = [as_trace(execute(cell, number).trace) for number in range(RUNS)]
    first = np.array([each["iteration"][each["replications"] > 3][0] for each in traces])
    yield f"VNSP Table 1: iteration at which N first grows, latest of {RUNS}", "20", first.max()

    (minimum,) = path_minima(FITTED_DRAWS[None])
    yield "VNSP fitted draws: x1 of their minimum", "0.5415", minimum[0]
    yield "VNSP fitted draws: x2 of their minimum", "0.2778", minimum[1]
    for name, published, (x1, x2) in [
        ("their minimum", "0.3499", minimum),
        ("the start", "11.7019", (-1.0, 1.2)),
        ("iterate 19", "0.3616", (0.5002, 0.2449)),
    ]:
        values = rosenbrock(np.column_stack([x1 * FITTED_DRAWS, np.full(3, x2)]))
        yield f"VNSP fitted draws: mean at {name}", published, values.mean()
    yield "VNSP fitted draws: iteration at which N first grows", "20", _first_growth(cell)


def vnsp_budget() -> Iterator[Finding]:
    """VNSP's first cell of Table 3 at the two budgets that the paper names."""
    cell, published = _cell("vnsp-table3-n2", "printed vnsp"), "1.1e-5"
    for budget in (10_000, 20_000):
        cheaper = replace(cell, case=replace(cell.case, budget=budget))
        errors = np.array([execute(cheaper, number).error for number in range(RUNS)])
        name = f"VNSP n=2 variance=0.01 with {budget} calls"
        yield f"{name}: median error", "", np.median(errors)
        yield f"{name}: mean error", published, errors.mean()
        yield f"{name}: verdict", "", judge(published, *ten_run_range(errors, "mean"))
    longest = 20_000 // 6  # a model needs the whole path at six points
    errors = exact_errors(0.01, longest)
    yield f"Exact SP({longest}): mean error", published, errors.mean()
    yield f"Exact SP({longest}): tail probability", "", tail_probability(published, errors)


def pricing_slopes() -> Iterator[Finding]:
    """The power of the variance with which the gaps of WSC Table 4 grow."""
    (paper,) = choose(["wsc2006"], ["4"])
    (table,), recorded = paper.tables, read_reference(paper.reference).measured
    for goods in ("2", "10"):
        keys = [key for key in table.rows if key[0] == goods]
        variances = np.log([float(key[1]) for key in keys])
        for name, ending in (("Noisy UOBYQA", AS_PRINTED), ("OptQuest", "")):
            published = [float(table.rows[key][name]) for key in keys]
            ours = [recorded["4", table.row_name(key), name + ending] for key in keys]
            theirs, slope = np.polyfit(variances, np.log([published, ours]).T, 1)[0]
            yield f"WSC Table 4: power of the variance, {name}, M={goods}", f"{theirs:.2f}", slope


def _cell(config: str, label: str) -> Cell:
    cells = load_plan(DATA / "configs" / f"{config}.yaml").cells
    return next(cell for cell in cells if cell.algorithm.label == label)


def _first_growth(cell: Cell) -> int:
    """The iteration at which the solver first asks for more than the fitted draws."""
    draws: dict[int, float] = {}

    def measure(batch: Batch) -> Measured:
        for seed in batch.seeds.tolist():
            draws.setdefault(seed, FITTED_DRAWS[len(draws) % 3])
        factors = [[draws[seed], 1.0] for seed in batch.seeds.tolist()]
        return rosenbrock(batch.points * factors), {}

    study = taken_up(cell.setup(0), None)
    study.run_batches(measure)
    notes = (step.notes for step in study.job.driver.trace()[1:])
    return int(next(each["iteration"] for each in notes if each["replications"] > 3))


def record() -> None:
    """Write findings.csv."""
    rows = [
        (name, published, ours if isinstance(ours, str) else f"{float(ours):.6g}")
        for findings in (wsc_trace, vnsp_trace, vnsp_budget, pricing_slopes)
        for name, published, ours in findings()
    ]
    table = pd.DataFrame(rows, columns=["finding", "published", "measured"])
    RESULTS.mkdir(parents=True, exist_ok=True)
    table.to_csv(RESULTS / "findings.csv", index=False)
    print(table.to_string(index=False))


if __name__ == "__main__":
    record()
