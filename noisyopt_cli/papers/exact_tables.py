"""Tables whose cells hold no randomness, and so match within a stated tolerance."""

import json
import math
from collections.abc import Iterator, Sequence

from noisyopt_cli.core.options import MAX_BUDGET
from noisyopt_cli.experiment.config.plan import Case
from noisyopt_cli.papers.catalog import Column, Key, Table
from noisyopt_cli.papers.entries import Entry
from noisyopt_cli.papers.runs import Runs, find_runs
from noisyopt_cli.papers.verdicts import Verdict, judge, last_digit
from noisyopt_cli.solvers.uobyqa.printed.limits import replication_limit

FIRST_DIM, FIRST_VARIANCE = 2, 0.001  # the first column of Table 2 in WSC 2006
# The 1980 paper computed its values at rounded points, and one (0.174) is 1.5% off even so.
VALUE_TOLERANCE = 0.02


def exact_entry(table: Table, key: Key, column: Column, measured: float) -> Entry:
    """A constant: it rounds to the printed digits, or it is wrong in whichever direction."""
    published = table.published(key, column)
    is_equal = judge(published, measured, measured) is Verdict.MATCHES
    verdict = Verdict.MATCHES if is_equal else Verdict.WORSE
    return Entry(table, key, column, published, measured, verdict, measured, measured)


def rule_entries(table: Table, runs: Sequence[Runs]) -> Iterator[Entry]:
    """WSC 2006, Table 2, solved back from the N_max that Noisy UOBYQA sets itself.

    N_max = budget / iterations * delta, so each factor follows once the other is held at the
    paper's first column. The largest budget makes the rounding of N_max vanish.
    """
    (column,) = table.columns
    first_iterations = float(table.published(("iterations", f"n={FIRST_DIM}"), column))
    first_delta = float(table.published(("delta", f"variance={FIRST_VARIANCE}"), column))
    for key in table.rows:
        argument = float(key[1].partition("=")[2])
        if key[0] == "iterations":
            limit = replication_limit(MAX_BUDGET, int(argument), FIRST_VARIANCE)
            yield exact_entry(table, key, column, MAX_BUDGET * first_delta / limit)
        else:
            limit = replication_limit(MAX_BUDGET, FIRST_DIM, argument)
            yield exact_entry(table, key, column, limit * first_iterations / MAX_BUDGET)


def point_entries(table: Table, runs: Sequence[Runs]) -> Iterator[Entry]:
    """Daughety and Turnquist, Table 1: each cell is a point and its value."""
    for key in table.rows:
        own = [each for each in runs if (_function(each.cell.case),) == key]
        for column in table.columns:
            published, *point = table.published(key, column).split()
            run = find_runs(own, column.algorithm).rows.iloc[0]
            x = tuple(json.loads(run["x"])) if run["status"] == "ok" else ()
            value = float(run["error"]) if x else math.nan  # every minimum is 0
            # The corrected arithmetic is not meant to reach the printed point.
            if column.beside and not column.is_control:
                verdict = judge(published, value, value)
            else:
                verdict = judge_point(published, point, value, x)
            yield Entry(
                *(table, key, column, published, value, verdict, value, value),
                distance=float(run["distance"]),
                published_x=tuple(point),
                x=x,
            )


def judge_point(published: str, point: Sequence[str], value: float, x: Sequence[float]) -> Verdict:
    """A match needs the value, and each coordinate within one unit of its last printed digit."""
    if math.isclose(value, float(published), rel_tol=VALUE_TOLERANCE) and all(
        abs(ours - float(printed)) <= last_digit(printed)
        for ours, printed in zip(x, point, strict=True)
    ):
        return Verdict.MATCHES
    # Another point with the same value does not reproduce the cell, nor improve on it.
    return Verdict.BETTER if judge(published, value, value) is Verdict.BETTER else Verdict.WORSE


def _function(case: Case) -> str:
    settings = [f"{name}={value:g}" for name, value in case.settings.items()]
    return " ".join([case.label.removeprefix("dt-"), *settings])
