"""SP(N) on VNSP's problem at n = 2, solved in closed form, so that no solver can be to blame."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from noisyopt_cli.core.streams import Streams
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.papers.catalog import Table
from noisyopt_cli.papers.entries import Entry
from noisyopt_cli.papers.runs import Runs
from noisyopt_cli.papers.verdicts import Verdict, judge, tail_probability, ten_run_range
from noisyopt_cli.problems.rosenbrock import RosenbrockInputNoise

PATHS = 4000  # in a cell


def path_minima(factors: Array) -> Array:
    """The minimiser of the mean of eq. 4.1 over each row of draws.

    With m_k the mean k-th power of a row, the best x2 is m2 x1^2. What is left,
    100 (m4 - m2^2) x1^4 + m2 x1^2 - 2 m1 x1 + 1, is convex, so its slope has one real root.
    """
    squares = factors**2
    first, second = factors.mean(axis=1), squares.mean(axis=1)
    scale = np.sqrt(600 * squares.var(axis=1) / second)
    x1 = 2 / scale * np.sinh(np.arcsinh(1.5 * scale * first / second) / 3)
    return np.column_stack([x1, second * x1**2])


def exact_errors(variance: float, length: int) -> Array:
    """The true error at the minimum of each of many paths, which are the same on every seed."""
    problem = RosenbrockInputNoise(2, variance)
    rng = Streams(variance, length).generator("paths")
    minima = path_minima(rng.normal(1, math.sqrt(variance), (PATHS, length)))
    return problem.mean(minima) - problem.optimum().value


def exact_path_entries(table: Table, runs: Sequence[Runs]) -> Iterator[Entry]:
    """Each mean error, and the chance that ten paths give one as far out as the paper's."""
    error, tail = table.columns
    for key in table.rows:
        errors, published = exact_errors(float(key[0]), int(key[1])), table.published(key, error)
        low, high = ten_run_range(errors, "mean")
        verdict = judge(published, low, high)
        yield Entry(table, key, error, published, float(errors.mean()), verdict, low, high)
        yield Entry(table, key, tail, "", tail_probability(published, errors), Verdict.ILLUSTRATIVE)
