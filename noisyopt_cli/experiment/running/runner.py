"""Run what a plan still lacks, committing each run as it finishes."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from noisyopt_cli.core.errors import InputError, WorkerDiedError
from noisyopt_cli.executors.workers import Pool, Workers
from noisyopt_cli.experiment.config.plan import Case, Cell, Plan
from noisyopt_cli.experiment.running.execution import Record, execute
from noisyopt_cli.experiment.running.hopeless import Hopeless
from noisyopt_cli.experiment.running.setups import check_algorithms
from noisyopt_cli.experiment.storage.matching import matched
from noisyopt_cli.experiment.storage.provenance import record_provenance
from noisyopt_cli.simulators.problem import UserProblem
from noisyopt_cli.storage.results import stored_rows, write_runs_csv
from noisyopt_cli.storage.store import RUNS_NAME, Store, to_json, writing

Progress = Callable[[int, int], None]  # told how many are done, of how many

CALLS_PER_JOB = 2000  # short runs of built-in problems travel together, up to about this many calls
MOST_RUNS_PER_JOB = 50
UNWATCHED = "; if a file that `validate` does not list has changed, add it to `depends_on`"

logger = logging.getLogger(__name__)


class Job(NamedTuple):
    """Replications of one cell."""

    cell: Cell
    replications: tuple[int, ...]


def run_plan(
    plan: Plan,
    folder: Path,
    workers: Workers,
    fresh: bool = False,
    progress: Progress = lambda done, total: None,
) -> int:
    """Bring a folder up to date with a plan. Returns the number of failed runs.

    Stored runs are found by content, so they serve whatever config names them; failed ones are
    tried again, and with `fresh` all are.
    """
    check_simulators(plan)
    check_algorithms(plan)
    if workers == Workers() and plan.config.workers:
        workers = Workers(plan.config.workers)
    if workers == Workers() and any(map(_shares_a_folder, plan.cases)):
        logger.info("runs share the config's folder; if they write files there, use --jobs 1")
    users = [case.problem for case in plan.cases if isinstance(case.problem, UserProblem)]
    for note in dict.fromkeys(note for each in users for note in each.simulator.space.notes):
        logger.warning("%s", note)
    with writing(folder) as store:
        plan = matched(store, plan)
        _adopt(store, plan, fresh)
        jobs = _missing_jobs(store, plan)
        left = sum(len(job.replications) for job in jobs)
        stored = store.connection.execute("SELECT DISTINCT cell FROM runs WHERE status = 'ok'")
        hopeless = Hopeless(plan.cells, [key for (key,) in stored])
        done = plan.run_count - left
        failed = hurt = 0
        if done:
            logger.info(
                "%d of %d runs are already stored in %s%s",
                *(done, plan.run_count, folder, UNWATCHED if users else ""),
            )
        progress(done, plan.run_count)
        try:
            with workers.started() as pool:
                for records in _outcomes(pool, (job for job in jobs if job.cell not in hopeless)):
                    store.insert("runs", map(vars, records))
                    for record in records:
                        hopeless.note(record)
                    done, left = done + len(records), left - len(records)
                    failed += sum(record.status != "ok" for record in records)
                    hurt += sum(record.survived_failures for record in records)
                    progress(done, plan.run_count)
        finally:
            write_runs_csv(store)
            for case in plan.cases:
                if isinstance(case.problem, UserProblem) and case.problem.kept:
                    case.problem.kept.tidy()
    if hurt:
        logger.warning("calls failed in %d runs that finished; runs.csv has the counts", hurt)
    if left:
        logger.warning(
            "stopped early: %d runs were not tried, as the first ones of their problem and "
            "algorithm all failed",
            left,
        )
    return failed


def check_simulators(plan: Plan) -> None:
    """Load each of the user's simulators once, so that a broken file is bad input."""
    for case in {case.search_key: case for case in plan.cases}.values():
        if isinstance(case.problem, UserProblem):
            for warning in case.problem.warnings:
                logger.warning("%s: %s", case.label, warning)
            try:
                case.problem.offers_common_streams()
            except InputError as error:
                raise InputError(f"{plan.path}: problem {case.label!r}: {error}") from None


def _shares_a_folder(case: Case) -> bool:
    return isinstance(case.problem, UserProblem) and case.problem.simulator.python is not None


def _adopt(store: Store, plan: Plan, fresh: bool) -> None:
    """Make `plan` the folder's experiment, keeping whatever an earlier one left."""
    keys = {cell.key for cell in plan.cells}
    if store.meta("experiment"):
        outdated = sum(row["cell"] not in keys for row in stored_rows(store))
        if outdated:
            write_runs_csv(store)
            logger.warning(
                "the config or simulator has changed: %d stored runs no longer match it and are "
                "left out; the store keeps them, and %s lists them",
                outdated,
                store.set_aside(RUNS_NAME),
            )
    experiment = {
        "name": plan.name,
        "seed": plan.config.seed,
        "replications": plan.config.replications,
        "cases": [case.description for case in plan.cases],
        "algorithms": [{"label": each.label, **each.description} for each in plan.algorithms],
    }
    cells = [
        (position, cell.key, to_json(cell.columns() | {"case": position // len(plan.algorithms)}))
        for position, cell in enumerate(plan.cells)
    ]
    with store.connection as connection:
        if fresh:
            connection.executemany("DELETE FROM runs WHERE cell = ?", [[key] for key in keys])
        connection.execute("DELETE FROM cells")
        connection.executemany("INSERT INTO cells VALUES (?, ?, ?)", cells)
        store.set_meta(experiment=experiment)
    record_provenance(store, plan)


def _missing_jobs(store: Store, plan: Plan) -> list[Job]:
    """The runs never tried, and then the failed ones, which might stop the sweep again."""
    untried: list[Job] = []
    failed: list[Job] = []
    for key, cell in {cell.key: cell for cell in plan.cells}.items():
        query = "SELECT replication, status FROM runs WHERE cell = ?"
        statuses = dict(store.connection.execute(query, [key]).fetchall())
        size = min(max(CALLS_PER_JOB // cell.case.budget, 1), MOST_RUNS_PER_JOB)
        if isinstance(cell.case.problem, UserProblem):
            size = 1
        for jobs, status in ((untried, None), (failed, "failed")):
            due = [at for at in range(plan.config.replications) if statuses.get(at) == status]
            jobs += [Job(cell, tuple(due[at : at + size])) for at in range(0, len(due), size)]
    return untried + failed


def _work(job: Job) -> list[Record]:
    cell = job.cell
    if isinstance(problem := cell.case.problem, UserProblem):  # a copy that has made no call
        cell = replace(cell, case=replace(cell.case, problem=replace(problem)))
    return [execute(cell, replication) for replication in job.replications]


def _outcomes(pool: Pool, jobs: Iterable[Job]) -> Iterator[list[Record]]:
    """The records of every job. When a worker dies, the runs in flight are retried one by one."""
    waiting = iter(jobs)
    in_flight: dict[tuple[str, int], Job] = {}

    def dispatched() -> Iterator[Job]:
        for job in waiting:
            in_flight[job.cell.key, job.replications[0]] = job
            yield job

    while True:
        try:
            for records in pool.map(_work, dispatched()):
                del in_flight[records[0].cell, records[0].replication]
                yield records
            return
        except WorkerDiedError:
            suspects = list(in_flight.values())
            in_flight.clear()
        for cell, replications in suspects:
            for replication in replications:
                try:
                    yield from pool.map(_work, [Job(cell, (replication,))], isolated=True)
                except WorkerDiedError as error:
                    yield [Record(cell.key, replication, message=str(error))]
