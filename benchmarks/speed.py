"""Measure the product's own costs, as ratios within one run, and write results/speed.md.

Needs the peers extra and an otherwise idle machine.
"""

import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from tabulate import tabulate

from noisyopt_cli.core.streams import Streams
from noisyopt_cli.problems.rosenbrock import Rosenbrock
from noisyopt_cli.storage.results import load_results

ROOT = Path(__file__).parents[1]
COMMAND = [str(Path(sys.executable).with_name("noisyopt"))]
GRID = ROOT / "configs/rosenbrock.yaml"


class Cost(NamedTuple):
    """The wall time of a command, and the peak memory of its parent process."""

    seconds: float
    megabytes: float


def measure(*arguments: object) -> Cost:
    """Run the command once."""
    began = time.perf_counter()
    process = subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL)
    # The peak over the command and the children that it waited for bounds the parent's own.
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"noisyopt {arguments} failed")
    unit = 1e6 if sys.platform == "darwin" else 1e3
    return Cost(time.perf_counter() - began, usage.ru_maxrss / unit)


def run(config: Path, folder: Path, *assignments: str, jobs: int = 2) -> Cost:
    """Run a config into a new folder."""
    overrides = [part for assignment in assignments for part in ("--set", assignment)]
    return measure("run", config, "--out", folder, "--jobs", jobs, *overrides)


def own_microseconds(algorithm: str, budgets: list[int], scratch: Path) -> float:
    """Solver and driver time a call, on 10-D Rosenbrock at the four variances of Table 3."""
    folder = scratch / algorithm
    keys = (f"algorithms={algorithm}", "dim=10", f"budget={budgets}", "replications=3")
    run(GRID, folder, *keys, jobs=1)
    runs = load_results(folder).runs
    # The first replication pays for imports.
    runs = runs[runs["replication"] > 0]
    return float(1e6 * runs["solver_seconds"].sum() / runs["evaluations"].sum())


def bare_cma_microseconds(calls: int = 5000) -> float:
    """pycma's ask and tell alone, without its noise handler or our driver, on the same function."""
    import cma

    problem = Rosenbrock(dim=10, variance=0.01)
    seeds = Streams(0).seeds("speed")
    start = problem.space(np.random.default_rng(0)).start
    strategy = cma.CMAEvolutionStrategy(start, 2.0, {"verbose": -9, "seed": 1})
    simulator_seconds, began = 0.0, time.process_time()
    while strategy.countevals < calls:
        points = strategy.ask()
        simulator_seconds -= time.process_time()
        values = problem.simulate(np.array(points), seeds.take(len(points))).tolist()
        simulator_seconds += time.process_time()
        strategy.tell(points, values)
    return float(1e6 * (time.process_time() - began - simulator_seconds) / strategy.countevals)


def table_3_seconds(jobs: int, scratch: Path) -> float:
    """The wall time of reproducing Table 3 of WSC 2006."""
    arguments = ("--table", 3, "--out", scratch / f"jobs-{jobs}", "--jobs", jobs)
    return measure("reproduce", "wsc2006", *arguments).seconds


def rows(scratch: Path) -> list[tuple[str, str, str, bool]]:
    """Each measure, its value, its target and whether that is met."""
    ours = own_microseconds("noisy-uobyqa", [5000, 10000, 20000], scratch)
    cma = bare_cma_microseconds()
    bobyqa = own_microseconds("py-bobyqa", [1000], scratch)
    auto, bads = (own_microseconds(name, [200], scratch) for name in ("auto", "pybads"))
    one, two = (table_3_seconds(n, scratch) for n in (1, 2))
    starting = statistics.median(measure("--help").seconds for _ in range(11))
    grid = run(GRID, scratch / "grid").seconds
    short = ("algorithms=compass", "budget=20", "variance=0.01")
    few, many = (run(GRID, scratch / f"{n}", *short, f"replications={n}") for n in (10**4, 10**5))
    growth = many.seconds / few.seconds
    return [
        (
            "Own time a call at n = 10, `noisy-uobyqa` over pycma's bare ask and tell",
            f"{ours / cma:.2f} ({ours:.0f} and {cma:.0f} µs)",
            "at most 1",
            ours <= cma,
        ),
        (
            "The same over `py-bobyqa`",
            f"{ours / bobyqa:.3f} ({bobyqa:.0f} µs)",
            "under 0.05",
            ours < bobyqa / 20,
        ),
        (
            "`auto` over `pybads`, both at 200 calls",
            f"{auto / bads:.3f} ({auto:.0f} and {bads:.0f} µs)",
            "at most 0.1",
            auto <= bads / 10,
        ),
        (
            "WSC 2006 Table 3, 1 job over 2 jobs",
            f"{one / two:.2f} ({one:.0f} and {two:.0f} s)",
            "at least 1.8",
            one / two >= 1.8,
        ),
        ("`noisyopt --help`", f"{starting:.2f} s", "at most 0.3 s", starting <= 0.3),
        ("`configs/rosenbrock.yaml` on 2 jobs", f"{grid:.1f} s", "under 15 s", grid < 15),
        (
            "100,000 runs of 20 calls over 10,000",
            f"{growth:.1f} ({many.seconds:.0f} and {few.seconds:.1f} s)",
            "at most 11",
            growth <= 11,
        ),
        (
            "Peak memory of the parent in 100,000 runs",
            f"{many.megabytes:.0f} MB",
            "under 500 MB",
            many.megabytes < 500,
        ),
    ]


def main() -> None:
    """Print the table and record it."""
    with tempfile.TemporaryDirectory() as scratch:
        table = [[*row, "met" if met else "missed"] for *row, met in rows(Path(scratch))]
    text = (
        "# Speed\n\n"
        f"From `make speed` on {os.cpu_count()} {platform.machine()} cores with Python "
        f"{platform.python_version()}. Own time is the CPU time of the solver and the driver, "
        "without the simulator, on Rosenbrock; for `noisy-uobyqa` it is over the twelve 10-D "
        "cells of Table 3. The others are wall times of the whole command.\n\n"
        f"{tabulate(table, ['Measure', 'Measured', 'Target', 'Verdict'], 'github')}\n"
    )
    (ROOT / "results/speed.md").write_text(text, encoding="utf-8")
    print(text)


if __name__ == "__main__":
    main()
