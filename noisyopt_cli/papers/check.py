"""`--check`: does the present code differ from a paper, or changed from our recorded reference?"""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from noisyopt_cli.executors.workers import Workers
from noisyopt_cli.experiment.config.plan import Cell
from noisyopt_cli.experiment.running.execution import execute
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.papers.drift import cell_drift, column_drift
from noisyopt_cli.papers.entries import Entry, Sample, is_difference
from noisyopt_cli.papers.files import Reference, read_reference
from noisyopt_cli.papers.reproduction import Reproduction
from noisyopt_cli.papers.verdicts import OUTSIDE, judge, summarise, ten_run_range
from noisyopt_cli.report.tables.agreement import JUDGED

FALSE_DRIFT = 0.001  # for a whole paper: half is shared among its cells, half among its columns
SUSPICION = 0.005  # a cell whose test gives less than this gets a second look
SECOND_LOOK = 40  # runs in all
EXACT_TOLERANCE = 1e-3

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Levels:
    """The level of each single test, after Bonferroni's allowance for their number."""

    cell: float
    outside: float


def find_faults(reproduction: Reproduction, workers: Workers) -> list[str]:
    """The reasons to fail a reproduction whose runs all succeeded.

    Doubtful cells get more runs, one after another until the first of them fails.
    """
    reference = read_reference(reproduction.paper.reference)
    entries = [entry for entry in reproduction.entries if not entry.column.is_control]
    sampled = [(entry, entry.sample) for entry in entries if entry.sample]
    exact = [entry for entry in entries if not entry.sample and entry.verdict in JUDGED]
    faults = [fault for entry in exact for fault in _exact_faults(entry, reference)]
    faults += [
        f"{entry}: the reference has no such cell"
        for entry, _ in sampled
        if entry.address not in reference.errors and not entry.table.on_request
    ]
    faults += _column_faults(sampled, reference)
    if faults or not sampled:
        return faults
    judged = sum(entry.verdict in JUDGED for entry, _ in sampled)
    levels = _Levels(FALSE_DRIFT / 2 / len(sampled), OUTSIDE / max(judged, 1))
    for entry, sample in sampled:
        is_drifting = _drift(entry, sample.errors, reference) < SUSPICION
        if is_drifting or (_is_unexplained(entry) and not _matched_before(entry, reference)):
            logger.info("%s: taking a second look with more runs", entry)
            errors = _more_errors(sample, workers)
            if faults := list(_cell_faults(entry, errors, reference, levels)):
                break
    return faults


def _is_unexplained(entry: Entry) -> bool:
    return entry.differs and not entry.cause


def _matched_before(entry: Entry, reference: Reference) -> bool:
    """Whether this is a printed method's cell whose recorded runs do not differ from the paper.

    Ten runs of such a cell miss the published figure by chance one time in five, which is too
    often for a second look. If it is more than chance, the tests of drift show it.
    """
    if not entry.column.is_printed or entry.address not in reference.errors:
        return False
    recorded = ten_run_range(reference.errors[entry.address], entry.column.statistic)
    return not is_difference(judge(entry.published, *recorded), entry.column)


def _exact_faults(entry: Entry, reference: Reference) -> Iterator[str]:
    if _is_unexplained(entry):
        yield f"{entry}: {entry.measured:.5g} is worse than the published {entry.published}"
    recorded = reference.measured.get(entry.address, math.nan)
    if not math.isclose(entry.measured, recorded, rel_tol=EXACT_TOLERANCE):
        yield f"{entry}: {entry.measured:.5g} has drifted from the recorded {recorded:.5g}"


def _column_faults(sampled: list[tuple[Entry, Sample]], reference: Reference) -> Iterator[str]:
    columns: dict[str, list[tuple[Array, Array]]] = defaultdict(list)
    for entry, sample in sampled:
        if entry.address in reference.errors and entry.column.statistic == "mean":
            name = f"{sample.config}, {entry.column.name}"
            columns[name].append((sample.errors, reference.errors[entry.address]))
    for name, pairs in columns.items():
        present, recorded = zip(*pairs, strict=True)
        chance = column_drift(present, recorded)
        if chance < FALSE_DRIFT / 2 / len(columns):
            rises = sum(np.median(ours) > np.median(before) for ours, before in pairs)
            yield (
                f"{name}: the column has drifted from the reference (p = {chance:.1g}); "
                f"the median error rose in {rises} of {len(pairs)} cells"
            )


def _drift(entry: Entry, errors: Array, reference: Reference) -> float:
    if entry.address not in reference.errors or entry.column.statistic != "mean":
        return 1.0
    return cell_drift(errors, reference.errors[entry.address])


def _cell_faults(
    entry: Entry, errors: Array, reference: Reference, levels: _Levels
) -> Iterator[str]:
    if np.isnan(errors).any():
        yield f"{entry}: {np.isnan(errors).sum()} of {len(errors)} runs failed"
        return
    if entry.verdict in JUDGED and not entry.table.cause(entry.key, entry.column):
        statistic = entry.column.statistic
        low, high = ten_run_range(errors, statistic, levels.outside)
        if is_difference(verdict := judge(entry.published, low, high), entry.column):
            yield (
                f"{entry}: {summarise(errors, statistic):.3g} over {len(errors)} runs is "
                f"{verdict} than the published {entry.published}, and is no known deviation"
            )
    if (chance := _drift(entry, errors, reference)) < levels.cell:
        yield (
            f"{entry}: the median error has drifted from the recorded "
            f"{np.median(reference.errors[entry.address]):.3g} to {np.median(errors):.3g} "
            f"(p = {chance:.1g})"
        )


def _more_errors(sample: Sample, workers: Workers) -> Array:
    """The errors so far and those of the next replications, which are not stored."""
    jobs = [(sample.cell, number) for number in range(len(sample.errors), SECOND_LOOK)]
    with workers.for_runs(_error_of) as executor:
        further = dict(executor.results(jobs))
    return np.array([*sample.errors, *(further[number] for _, number in jobs)])


def _error_of(job: tuple[Cell, int]) -> tuple[int, float]:
    record = execute(*job)
    error = record.error if record.status == "ok" else None
    return record.replication, math.nan if error is None else error
