"""One optimisation or one selection from a config, in a folder that survives a kill."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.log import CallLog
from noisyopt_cli.core.options import changed_options
from noisyopt_cli.core.setup import Setup
from noisyopt_cli.core.space import Space
from noisyopt_cli.core.streams import digest
from noisyopt_cli.executors.workers import Workers
from noisyopt_cli.experiment.config.cases import UNNAMED
from noisyopt_cli.experiment.config.plan import Case, Cell, Plan
from noisyopt_cli.experiment.running.matching import matched
from noisyopt_cli.experiment.running.provenance import record_provenance
from noisyopt_cli.experiment.running.setups import check_simulators
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.simulators.problem import UserProblem
from noisyopt_cli.storage.store import writing
from noisyopt_cli.study.continuing import announce, finish, taken_up
from noisyopt_cli.study.folder import Folder, Outcome
from noisyopt_cli.study.running import Show, run_study
from noisyopt_cli.study.selection import Selection
from noisyopt_cli.study.study import Study

__all__ = ["Outcome", "Session", "minimize_plan", "only_case", "opened", "select_plan", "setup_of"]

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Session:
    """Where and how a single job runs."""

    folder: Path
    workers: Workers
    fresh: bool = False
    progress: Show | None = None


def only_case(plan: Plan) -> Case:
    """The one problem setting that a single job works on."""
    if len(plan.cases) > 1:
        raise InputError(
            f"{plan.path}: needs one problem without sweeps, but this config has "
            f"{len(plan.cases)} settings; `noisyopt run` compares several"
        )
    return plan.cases[0]


def heading_of(plan: Plan) -> Outcome:
    """What a report needs of the config."""
    problem = only_case(plan).problem
    heading: Outcome = {"problem": _title(plan), "algorithm": plan.algorithms[0].label}
    if isinstance(problem, UserProblem) and (spellings := problem.simulator.spellings):
        heading["spellings"] = spellings
    return heading


def _title(plan: Plan) -> str:
    """The config's name, and its one problem's if that says more."""
    label = only_case(plan).label
    return plan.name if label in (plan.name, UNNAMED) else f"{plan.name} ({label})"


def setup_of(plan: Plan) -> Setup:
    """The plan's one problem with its one algorithm."""
    only_case(plan)
    if len(plan.algorithms) > 1:
        raise InputError(
            f"{plan.path}: needs one algorithm, but this config has {len(plan.algorithms)}; pick "
            "one with --set algorithms=NAME, or compare them with `noisyopt run`"
        )
    try:
        setup = plan.cells[0].setup(0, plan.config.final_replications)
    except InputError as error:
        raise InputError(f"{plan.path}: {error}") from None
    for note in setup.notes:
        logger.warning("%s", note)
    return setup


def minimize_plan(plan: Plan, session: Session) -> Outcome:
    """Optimise the plan's one problem with its one algorithm."""
    only_case(plan)
    check_simulators(plan)
    setup = setup_of(plan)
    with opened("minimize", plan, session, setup.space) as (case, folder):
        if not (outcome := _stored(folder)):
            study = taken_up(setup, folder)
            announce(setup, folder, study.log)
            run_study(study, case.simulator, session.workers, case.budget, session.progress)
            outcome = finish(study, heading_of(plan))
            _say_if_stored(study.made)
        case.simulator.finish(np.array(outcome["x"], dtype=float))
    return outcome


def select_plan(plan: Plan, session: Session) -> Outcome:
    """Choose among the config's candidates."""
    case, chosen = only_case(plan), plan.config.select
    if chosen is None:
        raise InputError(
            f"{plan.path}: needs the systems to choose among, such as "
            "`select: {candidates: {small: [1, 2], large: [3, 4]}}`"
        )
    streams = case.streams(plan.config.seed, 0)
    space, names = case.space(streams), list(chosen.candidates)
    if space.limits or case.data:
        raise InputError(f"{plan.path}: `select` takes neither limits on metrics nor data")
    if needs := case.simulator.goal_in(space).needs:
        raise InputError(f"{plan.path}: `select` compares means, and takes no {' or '.join(needs)}")
    points = np.array([_candidate(plan, *each, space) for each in chosen.candidates.items()])
    settings = {"alpha": chosen.alpha, "maximize": space.maximize, "initial": chosen.initial}
    selection = Selection(CallLog(space), points, names, streams, budget=case.budget, **settings)
    check_simulators(plan)
    with opened("select", plan, session, space) as (case, folder):
        if outcome := _stored(folder):
            return outcome
        study = Study(selection, folder, last=folder.before)
        run_study(study, case.simulator, session.workers, case.budget, session.progress)
        result = selection.result()
        if failure := study.log.last_failure():
            result.message += f" (the last {failure})"
        _say_if_stored(study.made)
        case.simulator.finish(points[result.best or 0])
        return folder.finish(
            {"command": "select", "problem": _title(plan), "candidates": names, **result}
        )


@contextmanager
def opened(
    command: str,
    plan: Plan,
    session: Session,
    space: Space,
    first: Callable[[Case, Folder], None] = lambda case, folder: None,
) -> Iterator[tuple[Case, Folder]]:
    """The folder, and the case as that knows it. If `first` raises, the folder is left as is."""
    with writing(session.folder) as store, threadpool_limits(1):
        plan = matched(store, plan)
        case, config = plan.cases[0], plan.config
        settings = case.simulator.failure_rules, config.final_replications, config.select
        jobs = [digest(command, cell.key, *settings) for cell in _revisions(plan.cells[0])]
        goal = case.simulator.goal_in(space)
        folder = Folder(store, case.simulator, goal, case.fingerprint, jobs, session.fresh)
        first(case, folder)
        record_provenance(store, plan)
        yield case, folder


def _revisions(cell: Cell) -> Iterator[Cell]:
    """Today's cell, then those of earlier revisions: a newer method reopens no finished run."""
    yield cell
    algorithm = cell.algorithm
    name = algorithm.description["name"]
    for revision in range(1, algorithm.solver.revision):
        fingerprint = digest(name, revision, changed_options(algorithm.solver), [])
        yield replace(cell, algorithm=replace(algorithm, fingerprint=fingerprint))


def _candidate(plan: Plan, name: str, values: Any, space: Space) -> Array:
    try:
        return space.encode(values)
    except InputError as error:
        raise InputError(f"{plan.path}: candidate {name!r}: {error}") from None


def _stored(folder: Folder) -> Outcome | None:
    if outcome := folder.finished_outcome():
        logger.info("found %d logged calls in %s", folder.calls.count(), folder.store.folder)
        _say_if_stored(0)
    return outcome


def _say_if_stored(made: int) -> None:
    if not made:
        logger.info(
            "made no call: this is the stored answer, or rests on stored calls alone. To go on, "
            "raise the budget. If the simulator has changed, list its files under `depends_on` "
            "(`validate` shows what is watched), or use --fresh"
        )
