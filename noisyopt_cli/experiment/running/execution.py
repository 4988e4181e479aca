"""One run, from its cell and replication number to its record."""

import math
import time
from dataclasses import dataclass, field
from typing import Any

from noisyopt_cli.core.errors import InputError, RunError
from noisyopt_cli.core.goals.front.goal import Front
from noisyopt_cli.core.log import Batch
from noisyopt_cli.experiment.config.plan import Cell
from noisyopt_cli.experiment.running.front_scoring import score_front
from noisyopt_cli.experiment.running.scoring import score
from noisyopt_cli.simulators.base import Measured
from noisyopt_cli.simulators.host import users_traceback
from noisyopt_cli.study.continuing import taken_up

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
    setup, simulator = cell.setup(record.replication), cell.case.simulator
    simulator_seconds = 0.0
    named: list[tuple[int, dict[str, Any]]] = []  # the solver's details before each batch

    def measure(batch: Batch) -> Measured:
        nonlocal simulator_seconds
        simulator_seconds -= time.process_time()
        if isinstance(setup.goal, Front):
            named.append((study.log.paid, dict(driver.task.details)))
        measured = simulator.measure_batch(batch)
        simulator_seconds += time.process_time()
        return measured

    started = time.process_time()
    study = taken_up(setup, None)
    driver = study.job.driver
    try:
        study.run_batches(measure)
    finally:
        record.evaluations, record.failures = study.log.paid, driver.failures
    record.solver_seconds = time.process_time() - started - simulator_seconds
    record.stop, record.message, details = driver.status, driver.message, driver.details()
    record.details = {name: each for name, each in details.items() if not name.startswith("_")}
    if driver.status != "failed":
        record.x = setup.space.typed(driver.x)
        if isinstance(setup.goal, Front):
            named.append((study.log.paid, details))
            scores, failed = score_front(cell, setup.goal, named, setup.streams), 0
        else:
            scores, failed = score(cell, setup.goal, driver.trace(), setup.streams)
        record.details |= scores.pop("details", {})
        vars(record).update(scores)
        if failed:
            record.message += f"; {failed} of {cell.scoring.replications} {SCORING_FAILED}"
        record.status = "failed" if math.isnan(scores["estimate"]) else "ok"
    if record.status != "ok":
        record.message += simulator.failure_note()
