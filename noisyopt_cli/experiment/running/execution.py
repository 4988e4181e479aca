"""One run, from its cell and replication number to its record."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from noisyopt_cli.core.data.log_table import log_of
from noisyopt_cli.core.driver import Driver, Measured, answer
from noisyopt_cli.core.errors import InputError, RunError
from noisyopt_cli.core.log import Kind
from noisyopt_cli.core.search_state import SearchState
from noisyopt_cli.experiment.config.plan import Cell
from noisyopt_cli.experiment.running.scoring import score
from noisyopt_cli.experiment.running.setups import data_of
from noisyopt_cli.numerics.arrays import Array, IntArray
from noisyopt_cli.simulators.host import users_traceback
from noisyopt_cli.simulators.problem import UserProblem
from noisyopt_cli.study.planning_driver import PlanningDriver
from noisyopt_cli.study.setup import Setup

Measure = Callable[[Array, IntArray], tuple[Array, dict[str, Array]]]

SCORING_FAILED = "scoring calls failed"


@dataclass
class Record:
    """What is stored of one run; the fields are the store's columns."""

    cell: str
    replication: int
    status: str = "failed"
    stop: str = "error"
    message: str = ""
    evaluations: int | None = None
    failures: int | None = None
    error: float | None = None
    start_error: float | None = None
    distance: float | None = None
    estimate: float | None = None
    stderr: float | None = None
    solver_seconds: float | None = None
    x: list[Any] | None = None
    details: dict[str, Any] = field(default_factory=dict)
    trace: dict[str, list[Any]] = field(default_factory=dict)

    @property
    def survived_failures(self) -> bool:
        """Whether it finished although calls failed, in the search or in the scoring."""
        return self.status == "ok" and (bool(self.failures) or SCORING_FAILED in self.message)


def execute(cell: Cell, replication: int) -> Record:
    """Run and score one replication. A failure of any kind becomes a failed record."""
    record = Record(cell.key, replication)
    try:
        _fill(record, cell)
    except (RunError, InputError) as error:
        record.status, record.message = "failed", str(error)
    except Exception as error:
        record.status, record.message = "failed", users_traceback(error)
    return record


def _fill(record: Record, cell: Cell) -> None:
    case, problem = cell.case, cell.case.problem
    streams = case.streams(cell.seed, record.replication)
    space = case.space(streams)
    common, data = problem.offers_common_streams(), data_of(case, space)
    setup = Setup(cell.algorithm.solver, space, case.budget, streams, common, data=data)
    simulator_seconds = 0.0

    def measure(points: Array, seeds: IntArray) -> tuple[Array, dict[str, Array]]:
        nonlocal simulator_seconds
        simulator_seconds -= time.process_time()
        measured = problem.measure(points, seeds)
        simulator_seconds += time.process_time()
        return measured

    started = time.process_time()
    driver = (_plan if setup.plans else _search)(setup, measure, record)
    record.solver_seconds = time.process_time() - started - simulator_seconds
    record.stop, record.message, record.details = driver.status, driver.message, driver.details()
    if driver.status != "failed":
        record.x = space.typed(driver.x)
        scores, failed = score(cell, space, driver.trace(), streams)
        record.details |= scores.pop("details", {})
        vars(record).update(scores)
        if failed:
            record.message += f"; {failed} of {cell.scoring.replications} {SCORING_FAILED}"
        record.status = "failed" if math.isnan(scores["estimate"]) else "ok"
    if record.status != "ok" and isinstance(problem, UserProblem):
        record.message += problem.last_failure_note()


def _search(setup: Setup, measure: Measure, record: Record) -> SearchState:
    def simulate(points: Array, seeds: IntArray) -> Measured:
        values, metrics = measure(points, seeds)
        return (values, setup.space.excess(points, metrics)) if setup.space.limits else values

    driver = Driver(setup.solver, setup.space, setup.budget, setup.streams, setup.common_streams)
    try:
        answer(driver.calls(), simulate)
    finally:
        record.evaluations, record.failures = driver.evaluations, driver.failures
    return driver


def _plan(setup: Setup, measure: Measure, record: Record) -> SearchState:
    log = log_of(setup.space, setup.data)
    driver = PlanningDriver(setup, setup.budget, log, set(log.seeds.rows.tolist()))
    record.evaluations = record.failures = 0
    while calls := driver.propose(running=log.points.rows[:0]):
        values, metrics = measure(*calls)
        excess = setup.space.excess(calls.points, metrics)
        succeeded = np.isfinite(values) & np.isfinite(excess).all(axis=1)
        values = np.where(succeeded, values, np.nan)
        log.extend(*calls, values, metrics, [""] * len(values), Kind.SEARCH)
        record.evaluations = log.paid
        record.failures += int((~succeeded).sum())
    return driver
