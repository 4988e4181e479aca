"""One optimisation or one selection from a config, on a log that survives a kill."""

import functools
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from noisyopt_cli.core.driver import answer
from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.log import Call, CallLog
from noisyopt_cli.core.replies import Reply
from noisyopt_cli.core.space import Space
from noisyopt_cli.core.streams import digest
from noisyopt_cli.executors.workers import Workers
from noisyopt_cli.experiment.config.plan import Case, Plan
from noisyopt_cli.experiment.running.call_log import Simulated
from noisyopt_cli.experiment.running.continuing import LoggedOptimization
from noisyopt_cli.experiment.running.dispatch import Dispatcher
from noisyopt_cli.experiment.running.job_folder import JobFolder, Outcome
from noisyopt_cli.experiment.running.problem_calls import dispatching
from noisyopt_cli.experiment.running.progress import Show, Tracker
from noisyopt_cli.experiment.running.runner import check_simulators
from noisyopt_cli.experiment.running.selection import selection_calls
from noisyopt_cli.experiment.running.setups import data_of
from noisyopt_cli.experiment.storage.matching import matched
from noisyopt_cli.experiment.storage.provenance import record_provenance
from noisyopt_cli.numerics.arrays import Array, IntArray
from noisyopt_cli.simulators.problem import UserProblem
from noisyopt_cli.storage.store import writing
from noisyopt_cli.study.setup import Setup

__all__ = ["Outcome", "Session", "minimize_plan", "only_case", "select_plan"]

PLAIN_AUTO = {"name": "auto", "options": {"tolerance": None}}
RELEASED_AUTO = digest("auto", 6, {}, [])  # its fingerprint in version 0.1.0

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Session:
    """Where and how a single job runs."""

    folder: Path
    workers: Workers
    fresh: bool = False
    progress: Show | None = None


def only_case(plan: Plan) -> Case:
    """The one problem setting that `minimize` and `select` work on."""
    if len(plan.cases) > 1:
        raise InputError(
            f"{plan.path}: needs one problem without sweeps, but this config has "
            f"{len(plan.cases)} settings; `noisyopt run` compares several"
        )
    return plan.cases[0]


def minimize_plan(plan: Plan, session: Session) -> Outcome:
    """Optimise the plan's one problem with its one algorithm."""
    case = only_case(plan)
    if len(plan.algorithms) > 1:
        raise InputError(
            f"{plan.path}: needs one algorithm, but this config has {len(plan.algorithms)}; pick "
            "one with --set algorithms=NAME, or compare them with `noisyopt run`"
        )
    check_simulators(plan)
    streams, algorithm = case.streams(plan.config.seed, 0), plan.algorithms[0]
    space, final = case.space(streams), plan.config.final_replications
    common, data = case.problem.offers_common_streams(), data_of(case, space)
    try:
        setup = Setup(algorithm.solver, space, case.budget, streams, common, final, data)
    except InputError as error:
        raise InputError(f"{plan.path}: {error}") from None
    for note in (*space.notes, *(data.notes if data else ())):
        logger.warning("%s", note)
    with _opened("minimize", plan, session, space) as (case, folder):
        if outcome := _stored(folder):
            _keep(case, np.array(outcome["x"], dtype=float))
            return outcome
        logged = LoggedOptimization(folder, setup)
        optimization = logged.optimization
        with dispatching(case, session.workers) as dispatcher:
            outcome = logged.run(dispatcher, algorithm.label, session.progress)
        _say_if_stored(dispatcher.made)
        _keep(case, optimization.x)
    return outcome


def select_plan(plan: Plan, session: Session) -> Outcome:
    """Choose among the config's candidates."""
    case, selection = only_case(plan), plan.config.select
    if selection is None:
        raise InputError(
            f"{plan.path}: needs the systems to choose among, such as "
            "`select: {candidates: {small: [1, 2], large: [3, 4]}}`"
        )
    streams = case.streams(plan.config.seed, 0)
    space = case.space(streams)
    if space.limits or case.data:
        raise InputError(f"{plan.path}: `select` takes neither limits on metrics nor data")
    points = [_candidate(plan, *candidate, space) for candidate in selection.candidates.items()]
    names = list(selection.candidates)
    calls = selection_calls(
        np.array(points),
        case.budget,
        streams,
        selection.alpha,
        space.maximize,
        initial=selection.initial,
        names=names,
    )
    check_simulators(plan)
    with _opened("select", plan, session, space) as (case, folder):
        if outcome := _stored(folder):
            return outcome
        log = CallLog(space)
        with dispatching(case, session.workers) as dispatcher, folder.working(log):
            dispatcher.stored = folder.calls
            tracker = Tracker(folder, dispatcher, case.budget, session.progress)
            dispatcher.progress = lambda: tracker.note(len(log), {})
            result = answer(calls, functools.partial(_simulate, dispatcher, log))
        if log.last_failure():
            result.message += f" (the last {log.last_failure()})"
        _say_if_stored(dispatcher.made)
        _keep(case, points[result.best or 0])
        return folder.finish({"command": "select", "candidates": names, **result})


def _simulate(dispatcher: Dispatcher, log: CallLog, points: Array, seeds: IntArray) -> Array:
    def tell(call: Call, reply: Reply) -> None:
        log.append(call, reply.value, reply.metrics, reply.failure)

    first = len(log)
    calls = zip(points, seeds.tolist(), strict=True)
    dispatcher.make_batch([Call(at, *call) for at, call in enumerate(calls, first)], tell)
    values: Array = log.values.rows[first:]
    return values


def _candidate(plan: Plan, name: str, values: Any, space: Space) -> Array:
    try:
        return space.encode(values)
    except InputError as error:
        raise InputError(f"{plan.path}: candidate {name!r}: {error}") from None


@contextmanager
def _opened(
    command: str, plan: Plan, session: Session, space: Space
) -> Iterator[tuple[Case, JobFolder]]:
    """The folder, and the case as that knows it."""
    with writing(session.folder) as store:
        plan = matched(store, plan)
        case, cell, config = plan.cases[0], plan.cells[0], plan.config
        settings = case.failure_rules, config.final_replications, config.select
        job = digest(command, cell.key, *settings)
        if cell.algorithm.description == PLAIN_AUTO and store.meta("outcome"):
            released = replace(cell, algorithm=replace(cell.algorithm, fingerprint=RELEASED_AUTO))
            if store.meta("job") == digest(command, released.key, *settings):
                store.set_meta(job=job)  # a newer method is no reason to reopen a finished run
        rescore = case.problem.rescored if isinstance(case.problem, UserProblem) else lambda r: r
        simulated = Simulated(case.fingerprint, case.failure_rules, space, rescore)
        folder = JobFolder(store, simulated, job, session.fresh)
        record_provenance(store, plan)
        yield case, folder


def _stored(folder: JobFolder) -> Outcome | None:
    if outcome := folder.finished_outcome():
        logger.info("found %d logged calls in %s", len(folder.calls.replies), folder.store.folder)
        _say_if_stored(0)
    return outcome


def _keep(case: Case, answer: Array) -> None:
    if isinstance(case.problem, UserProblem):
        case.problem.keep_answer(answer)


def _say_if_stored(made: int) -> None:
    if not made:
        logger.info(
            "made no call: this is the stored answer, or rests on stored calls alone. To go on, "
            "raise the budget. If the simulator has changed, list its files under `depends_on` "
            "(`validate` shows what is watched), or use --fresh"
        )
