"""Print the runner's own costs on this machine.

Needs the peers extra and an otherwise idle machine.
"""

import os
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


def rows(scratch: Path) -> list[tuple[str, str]]:
    """Each measure and its value."""
    ours = own_microseconds("noisy-uobyqa", [5000, 10000, 20000], scratch)
    cma = bare_cma_microseconds()
    one, two = (run(GRID, scratch / f"jobs-{n}", "replications=100", jobs=n) for n in (1, 2))
    starting = statistics.median(measure("--help").seconds for _ in range(11))
    short = ("algorithms=compass", "budget=20", "variance=0.01")
    few, many = (run(GRID, scratch / f"{n}", *short, f"replications={n}") for n in (10**4, 10**5))
    return [
        ("Own time a call at n = 10: noisy-uobyqa, bare pycma", f"{ours:.0f} and {cma:.0f} µs"),
        ("A grid of runs on 1 job and on 2", f"{one.seconds:.0f} and {two.seconds:.0f} s"),
        ("noisyopt --help", f"{starting:.2f} s"),
        ("10,000 and 100,000 runs of 20 calls", f"{few.seconds:.0f} and {many.seconds:.0f} s"),
        ("Peak memory of the parent in 100,000 runs", f"{many.megabytes:.0f} MB"),
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(tabulate(rows(Path(scratch))))
