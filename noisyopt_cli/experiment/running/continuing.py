"""Take an optimisation up from its folder, whether it was killed, finished or asked for more."""

import logging
import math
from typing import Any

import numpy as np

from noisyopt_cli.core.data.log_table import log_of
from noisyopt_cli.core.log import CallLog, Kind
from noisyopt_cli.experiment.running.dispatch import Dispatcher
from noisyopt_cli.experiment.running.job_folder import JobFolder, Outcome
from noisyopt_cli.experiment.running.progress import Show, Tracker
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.study.loop import Optimization
from noisyopt_cli.study.result import result_fields
from noisyopt_cli.study.setup import Setup

FEWEST_FOR_AN_INTERVAL = 2

logger = logging.getLogger(__name__)


class LoggedOptimization:
    """An optimisation whose calls and state are stored as it goes.

    The store keeps one record a simulator: the job, the state saved with its last proposal, and
    its outcome. The same job goes on from that state, and any other from the calls alone.
    """

    def __init__(self, folder: JobFolder, setup: Setup) -> None:
        self._folder, self._setup = folder, setup
        self._key = f"search of {folder.simulated.fingerprint}"
        if folder.fresh:
            folder.store.set_meta(**{self._key: None})
        record = folder.store.meta(self._key) or {}
        if setup.plans:
            self.optimization = self._taken_up(record)
        else:
            self.optimization = Optimization(setup, CallLog(setup.space))
        self._in_order = len(self.optimization.log)  # rows whose order the store has

    def run(self, dispatcher: Dispatcher, algorithm: str, show: Show | None = None) -> Outcome:
        """Make the calls that are missing, and store the outcome."""
        optimization, folder = self.optimization, self._folder
        self._announce()
        dispatcher.stored = folder.calls
        if not np.isnan([reply.value for reply in folder.calls.replies.values()]).all():
            dispatcher.inspect = None
        tracker = Tracker(folder, dispatcher, self._setup.budget, show)

        def note(is_last: bool = False) -> None:
            variables = self._setup.space.named(optimization.x)
            tracker.note(optimization.log.paid, variables, optimization.value, is_last)

        dispatcher.progress = note
        with folder.working(optimization.log):
            dispatcher.optimise(optimization, self._save)
        note(is_last=True)
        heading = {"command": "minimize", "algorithm": algorithm}
        fields = {"maximize": self._setup.space.maximize, **result_fields(optimization)}
        stopped = optimization.driver.status == "stopped"
        outcome = folder.finish(heading | fields, unfinished=stopped)
        self._save(outcome, resumable=not stopped and outcome["status"] != 2)
        return outcome

    def _announce(self) -> None:
        found, setup, log = len(self._folder.calls.replies), self._setup, self.optimization.log
        where = f"found {found} logged calls in {self._folder.store.folder}"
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

    def _save(self, outcome: Outcome | None = None, resumable: bool = True) -> None:
        state, log = self.optimization.save(), self.optimization.log
        if state is None:
            return
        rows = slice(self._in_order, len(log))
        points, seeds = map(tuple, log.points.rows[rows].tolist()), log.seeds.rows[rows].tolist()
        self._folder.calls.put_in_order(list(zip(points, seeds, strict=True)))
        self._in_order = len(log)
        job = self._folder.job if resumable else None
        record = {"job": job, "state": state, "outcome": outcome, "limits": self._limits()}
        self._folder.store.set_meta(**{self._key: record})

    def _limits(self) -> list[str]:
        return [limit.text for limit in self._setup.space.limits]

    def _taken_up(self, record: dict[str, Any]) -> Optimization:
        setup, folder = self._setup, self._folder
        saved = record["state"] if record.get("job") == folder.job else None
        pending = {(tuple(x), seed) for x, seed, _ in saved["pending"]} if saved else set()
        log = log_of(setup.space, setup.data, folder.calls.as_log(without=pending))
        optimization = Optimization(setup, log, saved)
        earlier = record.get("outcome") or folder.outcome
        if (
            not saved
            and setup.budget - log.paid < FEWEST_FOR_AN_INTERVAL
            and earlier is not None
            and earlier["command"] == "minimize"
            and record.get("limits", []) == self._limits()
        ):
            x = np.array(folder.calls.encode(list(earlier["variables"].values())))
            fresh = record["state"]["fresh"] if record else _last_seeds(log, x, earlier)
            if _still_holds(earlier, x, log, fresh):
                optimization.keep_answer(x, fresh, "the budget is spent, so the last answer stands")
        return optimization


def _last_seeds(log: CallLog, x: Array, outcome: Outcome) -> list[int]:
    """Version 0.1.0 did not list its fresh calls, but it made them last."""
    at_answer = log.rows_at(x, Kind.SEARCH)
    rows = at_answer[~np.isnan(log.values.rows[at_answer])][::-1][: outcome["replications"]]
    at_start = log.rows_at(log.space.start, Kind.SEARCH)
    later = at_start[at_start > rows.min(initial=len(log))]
    seeds: list[int] = log.seeds.rows[np.concatenate([rows, later])].tolist()
    return seeds


def _still_holds(outcome: Outcome, x: Array, log: CallLog, fresh: list[int]) -> bool:
    """Whether an answer is still allowed, and was chosen for today's objective."""
    rows = log.rows_at(x, Kind.SEARCH)
    values = log.values.rows[rows[np.isin(log.seeds.rows[rows], fresh)]]
    values = values[~np.isnan(values)]
    return (
        len(values) > 0
        and outcome["fun"] is not None
        and outcome["maximize"] == log.space.maximize
        and math.isclose(values.mean(), outcome["fun"], abs_tol=1e-9 * np.abs(values).max())
        and bool(log.space.allows(x))
    )
