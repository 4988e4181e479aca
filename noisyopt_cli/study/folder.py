"""The folder of one study: its calls, its saved state, its outcome, and which job it is of."""

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from noisyopt_cli.core.data.log_table import calls_table
from noisyopt_cli.core.goals.base import Goal
from noisyopt_cli.core.log import Call, CallLog, Kind
from noisyopt_cli.simulators.base import BaseSimulator
from noisyopt_cli.storage.calls import StoredCalls
from noisyopt_cli.storage.results import write_csv
from noisyopt_cli.storage.store import CALLS_NAME, RESULT_NAME, LastJob, Store, to_json

Outcome = dict[str, Any]  # plain JSON values

logger = logging.getLogger(__name__)


class Folder:
    """`key` names the simulator, and each of `jobs` is a digest of all that shapes the result.

    The first is today's, and the others those of earlier revisions of the method. The store keeps
    one `record` a simulator: the job, the state saved with its last proposal, and its outcome.
    """

    def __init__(
        self,
        store: Store,
        simulator: BaseSimulator,
        goal: Goal,
        key: str,
        jobs: Sequence[str],
        fresh: bool = False,
    ) -> None:
        self.store, self.goal, self.key, self.job, self.fresh = store, goal, key, jobs[0], fresh
        self.calls = StoredCalls(
            store, key, goal.space, simulator.failure_rules, simulator.rescored
        )
        if fresh:
            self.calls.forget()
            store.set_search(key, {})
        self.record = store.search(key)
        self.is_lasting = False  # whether its running calls outlast this process
        self._last = store.last_job()
        self._is_same_job = self._last.job in jobs and self._last.simulator == key and not fresh
        if self._last.simulator not in (None, key):
            logger.warning(
                "the simulator or its settings have changed: the calls logged for the earlier "
                "version stay in the store and are not used"
            )
        # The number before this job's first call, which a replay must give that call again.
        self.before: int = self.record["before"] if self.is_resumed else self._last_number()

    @property
    def is_resumed(self) -> bool:
        """Whether the record is of this very job."""
        return self.record.get("job") == self.job

    def pending(self) -> list[Call]:
        """The calls that were proposed and not told when the record was saved."""
        return [
            Call(number, self.calls.encode(x), seed, Kind(kind), scenario)
            for number, x, seed, kind, scenario in self.record.get("pending", ())
        ]

    @property
    def dealt(self) -> int:
        """The pending calls up to this number are with a person or a cluster."""
        return int(self.record.get("dealt", 0))

    def open_calls(self) -> list[Call]:
        """The calls that a person or a cluster has been given, and that were not told then."""
        return [call for call in self.pending() if call.number <= self.dealt]

    def finished_outcome(self) -> Outcome | None:
        """The outcome of this very job, if there is nothing more to do for it."""
        outcome = self._last.outcome
        if not self._is_same_job or not outcome or self._last.unfinished or _lacks_values(outcome):
            return None
        if len(outcome.get("limits", ())) < len(self.goal.space.limits):
            return None  # it was stored without verdicts, which its calls can give
        if not (self.store.folder / CALLS_NAME).exists():
            self._write_calls(self.calls.load())
        if not (self.store.folder / RESULT_NAME).exists():
            self._write_result(outcome)
        return outcome

    @contextmanager
    def working(self, log: CallLog) -> Iterator[None]:
        """Take the folder for this job, and list its calls however the block ends."""
        if self._last.job != self.job:
            self.store.set_aside(CALLS_NAME)
            self.store.set_aside(RESULT_NAME)
        self.store.set_last_job(LastJob(self.key, self.job, None, False))
        try:
            yield
        finally:
            self._write_calls(log)

    def save(
        self,
        state: dict[str, Any] | None,
        pending: Sequence[Call],
        dealt: int,
        last: int,
        told: Sequence[Call],
    ) -> None:
        """Store a job's state with its `pending` calls, of which those up to `dealt` are running.

        `last` is the number of its latest call, and `told` are those since the last save.
        """
        self.calls.put_in_order(told)
        typed = self.goal.space.typed
        self.record = {
            "job": self.job,
            "state": state,
            "pending": [[c.number, typed(c.x), c.seed, int(c.kind), c.scenario] for c in pending],
            "dealt": max(dealt, self.record.get("dealt", 0)) if self.is_lasting else 0,
            "before": self.before,
            "last": last,
        }
        self.store.set_search(self.key, self.record)

    def finish(self, outcome: Outcome, unfinished: bool = False) -> Outcome:
        """Store the outcome. The same job goes on after an `unfinished` one."""
        outcome = dict(_plain(outcome))
        if _lacks_values(outcome):
            self.calls.forget(failures_only=True)
        self._write_result(outcome)
        self.store.set_last_job(LastJob(self.key, self.job, outcome, unfinished))
        if state := self.record.get("state"):
            # A search that was stopped or failed must not be taken up where it ended.
            is_stuck = state["driver"]["own"]["status"] == "stopped" or outcome["status"] == 2
            self.record |= {
                "job": None if is_stuck else self.job,
                "outcome": outcome,
                "limits": [limit.text for limit in self.goal.space.limits],
                "fresh": state["fresh"],
            }
            self.store.set_search(self.key, self.record)
        return outcome

    def _last_number(self) -> int:
        return max(self.calls.last_number(), int(self.record.get("last", 0)))

    def _write_result(self, outcome: Outcome) -> None:
        self.store.write_text(RESULT_NAME, to_json(outcome, indent=2) + "\n")
        for name, (header, *rows) in self.goal.tables(outcome).items():
            write_csv(self.store, name, header, rows)

    def _write_calls(self, log: CallLog) -> None:
        table = calls_table(log, self.goal.scenarios.names, with_data=False)
        rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()
        if log.series:
            rows = [[_series_text(cell) for cell in row] for row in rows]
        write_csv(self.store, CALLS_NAME, list(table.columns), rows)


def _series_text(cell: Any) -> Any:
    return to_json(_plain(cell)) if getattr(cell, "ndim", 0) else cell


def _lacks_values(outcome: Outcome) -> bool:
    """Whether it failed because its calls did."""
    return not outcome["success"] and outcome["fun"] is None and outcome.get("status", 2) == 2


def _plain(value: Any) -> Any:
    """Strict JSON has no NaN, so what is unknown becomes null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
