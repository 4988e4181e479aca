"""Run what a plan still lacks, committing each run as it finishes."""

import logging
from collections.abc import Callable, Generator, Iterable
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from noisyopt_cli.core.errors import WorkerDiedError
from noisyopt_cli.core.streams import Streams
from noisyopt_cli.executors.workers import Workers
from noisyopt_cli.experiment.config.plan import Case, Cell, Plan
from noisyopt_cli.experiment.running.execution import Record, execute
from noisyopt_cli.experiment.running.hopeless import Hopeless
from noisyopt_cli.experiment.running.matching import matched
from noisyopt_cli.experiment.running.provenance import record_provenance
from noisyopt_cli.experiment.running.setups import check_algorithms, check_simulators
from noisyopt_cli.storage import runs
from noisyopt_cli.storage.results import stored_rows, write_runs_csv
from noisyopt_cli.storage.store import RUNS_NAME, Store, writing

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
    if workers == Workers() and any("python" in case.settings for case in plan.cases):
        logger.info("runs share the config's folder; if they write files there, use --jobs 1")
    own = [case for case in plan.cases if _is_users(case)]
    for note in dict.fromkeys(n for case in own for n in case.space(Streams()).notes):
        logger.warning("%s", note)
    with writing(folder) as store:
        plan = matched(store, plan)
        _adopt(store, plan, fresh)
        jobs = _missing_jobs(store, plan)
        left = sum(len(job.replications) for job in jobs)
        working = [
            cell.key for cell in plan.cells if "ok" in runs.statuses(store, cell.key).values()
        ]
        hopeless = Hopeless(plan.cells, working)
        done = plan.run_count - left
        failed = hurt = 0
        if done:
            logger.info(
                "%d of %d runs are already stored in %s%s",
                *(done, plan.run_count, folder, UNWATCHED if own else ""),
            )
        progress(done, plan.run_count)
        try:
            due = (job for job in jobs if job.cell not in hopeless)
            with ExitStack() as stack:
                stack.enter_context(threadpool_limits(1))
                for case in own[:1]:
                    stack.enter_context(case.simulator.running())
                for records in stack.enter_context(closing(_outcomes(workers, due))):
                    runs.add_runs(store, map(vars, records))
                    for record in records:
                        hopeless.note(record)
                    done, left = done + len(records), left - len(records)
                    failed += sum(record.status != "ok" for record in records)
                    hurt += sum(record.survived_failures for record in records)
                    progress(done, plan.run_count)
        finally:
            write_runs_csv(store)
            for case in plan.cases:
                case.simulator.finish(None)
    if hurt:
        logger.warning("calls failed in %d runs that finished; runs.csv has the counts", hurt)
    if left:
        logger.warning(
            "stopped early: %d runs were not tried, as the first ones of their problem and "
            "algorithm all failed",
            left,
        )
    return failed


def _is_users(case: Case) -> bool:
    return case.description["name"] is None


def _adopt(store: Store, plan: Plan, fresh: bool) -> None:
    """Make `plan` the folder's experiment, keeping whatever an earlier one left."""
    keys = {cell.key for cell in plan.cells}
    if runs.experiment_of(store):
        outdated = sum(row["cell"] not in keys for row in stored_rows(store))
        if outdated:
            write_runs_csv(store)
            logger.warning(
                "the config, a simulator or a method has changed: %d stored runs no longer match "
                "and are left out; the store keeps them, and %s lists them",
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
        (cell.key, cell.columns() | {"case": position // len(plan.algorithms)})
        for position, cell in enumerate(plan.cells)
    ]
    runs.set_experiment(store, experiment, cells, fresh)
    record_provenance(store, plan)


def _missing_jobs(store: Store, plan: Plan) -> list[Job]:
    """The runs never tried, and then the failed ones, which might stop the sweep again."""
    untried: list[Job] = []
    failed: list[Job] = []
    for key, cell in {cell.key: cell for cell in plan.cells}.items():
        statuses = runs.statuses(store, key)
        size = min(max(CALLS_PER_JOB // cell.case.budget, 1), MOST_RUNS_PER_JOB)
        if _is_users(cell.case):
            size = 1
        for jobs, status in ((untried, None), (failed, "failed")):
            due = [at for at in range(plan.config.replications) if statuses.get(at) == status]
            jobs += [Job(cell, tuple(due[at : at + size])) for at in range(0, len(due), size)]
    return untried + failed


def _work(job: Job) -> list[Record]:
    case = job.cell.case
    cell = replace(job.cell, case=case.with_simulator(case.simulator.anew()))
    return [execute(cell, replication) for replication in job.replications]


def _outcomes(workers: Workers, jobs: Iterable[Job]) -> Generator[list[Record], None, None]:
    """The records of every job. The runs of one whose worker died are retried last, one by one."""
    suspects: list[Job] = []
    for isolated, due in ((False, jobs), (True, suspects)):
        if isolated and not suspects:
            return
        with workers.for_runs(_work, isolated) as executor:
            for (cell, replications), outcome in executor.map(due):
                if isinstance(outcome, WorkerDiedError) and isolated:
                    yield [Record(cell.key, replications[0], message=str(outcome))]
                elif isinstance(outcome, WorkerDiedError):
                    suspects += [Job(cell, (replication,)) for replication in replications]
                elif isinstance(outcome, BaseException):
                    raise outcome
                else:
                    yield outcome
