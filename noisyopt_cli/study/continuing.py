"""Take an optimisation up from its folder, whether it was killed, finished or asked for more.

The same job goes on from its saved state, and any other from the calls alone.
"""

import logging

import numpy as np

from noisyopt_cli.core.data.log_table import log_of
from noisyopt_cli.core.log import Call, CallLog, Kind
from noisyopt_cli.core.setup import Setup
from noisyopt_cli.study.folder import Folder, Outcome
from noisyopt_cli.study.optimization import Optimization
from noisyopt_cli.study.study import Study

FEWEST_FOR_AN_INTERVAL = 2

logger = logging.getLogger(__name__)


def taken_up(setup: Setup, folder: Folder | None) -> Study[Optimization]:
    """A study of the setup, with all that the folder holds."""
    if folder is None:
        return Study(Optimization(setup, log_of(setup.space, setup.data)))
    record = folder.record
    if not setup.plans:
        return Study(Optimization(setup, CallLog(setup.space)), folder, last=folder.before)
    saved = record["state"] if folder.is_resumed else None
    pending = folder.pending() if saved else _still_running(folder)
    own = folder.calls.load(without={call.key for call in pending})
    optimization = Optimization(setup, log_of(setup.space, setup.data, own), pending, saved)
    searching = setup.budget - own.paid - (setup.final_replications or 0)
    if not saved and not pending and searching < FEWEST_FOR_AN_INTERVAL:
        _keep_last_answer(optimization, folder)
    return Study(optimization, folder, pending, record["last"] if saved else folder.before)


def announce(setup: Setup, folder: Folder, log: CallLog) -> None:
    """Say what the folder holds, and what is still to be paid for."""
    found = folder.calls.count()
    where = f"found {found} logged calls in {folder.store.folder}"
    if len(log) > log.paid:
        where += f", and {len(log) - log.paid} in the data"
    if setup.plans or not found:
        logger.info("%s; will make up to %d", where, max(setup.budget - found, 0))
    else:
        logger.info(
            "%s; will make up to %d: this method cannot plan from a log, so it starts again "
            "and reuses only the calls that it asks for again",
            where,
            setup.budget,
        )


def finish(study: Study[Optimization], heading: Outcome) -> Outcome:
    """Store the result so far in the study's folder, after a `heading` that says what was asked."""
    assert study.folder
    optimization = study.job
    study.save()
    # After the save, so that looking changes none of the calls to come.
    pending = [*study.running.values(), *study.queue]
    optimization.driver.look([call for call in pending if call.kind is Kind.SEARCH])
    fields = {"maximize": optimization.setup.space.maximize, **study.result()}
    unfinished = optimization.driver.status == "stopped" or bool(pending)
    return study.folder.finish({"command": "minimize"} | heading | fields, unfinished)


def _still_running(folder: Folder) -> list[Call]:
    """Calls that another job gave to a person or a cluster serve this one's search."""
    scenarios = folder.goal.scenarios or [""]
    return [
        call._replace(kind=Kind.SEARCH)
        for call in folder.open_calls()
        if call.scenario in scenarios and not np.isnan(call.x).any()
    ]


def _keep_last_answer(optimization: Optimization, folder: Folder) -> None:
    """If it is still allowed, and was chosen for today's goal and limits."""
    record, goal = folder.record, folder.goal
    outcome, space = record.get("outcome"), goal.space
    if not outcome or record["limits"] != [limit.text for limit in space.limits]:
        return
    x = folder.calls.encode(list(outcome["variables"].values()))
    if (
        goal.kind != outcome.get("goal", "mean")
        or not goal.keeps_answer
        or outcome["fun"] is None
        or outcome["maximize"] != space.maximize
        or not space.allows(x)
    ):
        return
    details = (record.get("state") or {}).get("driver", {}).get("task", {}).get("details", {})
    own = {name: each for name, each in details.items() if name.startswith("_")}
    optimization.keep_answer(x, record["fresh"], outcome["fun"], own)
