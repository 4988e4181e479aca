"""One optimisation from a config, whose calls go out and come back in sheets."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from noisyopt_cli.core.data.sheet import read_sheet, sheet_of
from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.setup import Setup
from noisyopt_cli.executors.workers import Workers
from noisyopt_cli.experiment.config.plan import Case, Plan
from noisyopt_cli.experiment.running.single_jobs import Session, heading_of, opened, setup_of
from noisyopt_cli.storage.store import STORE_NAME
from noisyopt_cli.study.continuing import finish, taken_up
from noisyopt_cli.study.folder import Folder, Outcome
from noisyopt_cli.study.optimization import Optimization
from noisyopt_cli.study.sheets import store_rows
from noisyopt_cli.study.study import Study

logger = logging.getLogger(__name__)


class Asked(NamedTuple):
    """A sheet of the open calls, of which some are `new`."""

    sheet: list[list[Any]]
    new: int
    outcome: Outcome


def ask_plan(plan: Plan, path: Path, count: int | None) -> Asked:
    """Add to the open calls until there are `count`; without it, a batch if none is open."""
    setup = setup_of(plan)
    with opened("minimize", plan, Session(path, Workers(1)), setup.space) as (_, folder):
        if outcome := folder.finished_outcome():
            return Asked(sheet_of(setup.goal, []), 0, outcome)
        with _resumed(setup, folder) as study:
            waiting = len(study.running)
            if count or not waiting:
                study.ask(count and max(count - waiting, 0))
            outcome = finish(study, heading_of(plan))
    calls = list(study.running.values())
    return Asked(sheet_of(setup.goal, calls), len(calls) - waiting, outcome)


def tell_plan(plan: Plan, path: Path, files: Sequence[Path], correct: bool) -> tuple[Outcome, int]:
    """The result so far, and the number of calls that are still open."""
    setup, stored = setup_of(plan), 0
    sheets = [read_sheet(file, setup.goal) for file in files]
    rows = [row for sheet in sheets for row in sheet.rows]
    if not (path / STORE_NAME).is_file():
        raise InputError(f"no call was asked for in {path}; give `tell` the same --out as `ask`")
    if correct and not setup.plans:
        raise InputError("only auto can go on from corrected calls, as it plans from the log")

    def store(case: Case, folder: Folder) -> None:
        nonlocal stored
        stored = store_rows(folder, rows, case.simulator.rescored, correct)

    with opened("minimize", plan, Session(path, Workers(1)), setup.space, store) as (_, folder):
        again = f"; {len(rows) - stored} had been told before" * (len(rows) > stored)
        logger.info("logged %d of the %d filled rows%s", stored, len(rows), again)
        if blank := [place for sheet in sheets for place in sheet.blank]:
            logger.warning(
                "%s%s: a result is blank, so the call stays open; write `failed` if it failed",
                blank[0],
                f" and {len(blank) - 1} more" * (len(blank) > 1),
            )
        if not stored and (outcome := folder.finished_outcome()):
            return outcome, 0
        with _resumed(setup, folder) as study:
            study.catch_up()
            return finish(study, heading_of(plan)), len(study.running)


@contextmanager
def _resumed(setup: Setup, folder: Folder) -> Iterator[Study[Optimization]]:
    study, folder.is_lasting = taken_up(setup, folder), True
    with folder.working(study.log):
        study.replay(folder.dealt)
        yield study
