"""The folder of one optimisation or selection: its calls, its outcome, and which job it is of."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from noisyopt_cli.core.data.log_table import calls_table
from noisyopt_cli.core.log import CallLog
from noisyopt_cli.experiment.running.call_log import Simulated, StoredCalls
from noisyopt_cli.storage.results import write_csv
from noisyopt_cli.storage.store import CALLS_NAME, RESULT_NAME, Store, to_json

Outcome = dict[str, Any]  # plain JSON values

# The fields that an outcome of version 0.1.0 lacks.
ADDED: Outcome = {
    "metrics": {},
    "feasible": True,
    "gap_bound": None,
    "basins": [],
    "explanation": None,
}

logger = logging.getLogger(__name__)


class JobFolder:
    """`job` is a digest of all that shapes the result; `outcome` is the simulator's last one."""

    def __init__(self, store: Store, simulated: Simulated, job: str, fresh: bool = False) -> None:
        self.store, self.simulated, self.job, self.fresh = store, simulated, job, fresh
        self.calls = StoredCalls(store, simulated, fresh)
        is_same_simulator = store.meta("simulator") in (None, simulated.fingerprint)
        if not is_same_simulator:
            logger.warning(
                "the simulator or its settings have changed: the calls logged for the earlier "
                "version stay in the store and are not used"
            )
        self.outcome: Outcome | None = None
        if is_same_simulator and not fresh:
            self.outcome = store.meta("outcome")

    def finished_outcome(self) -> Outcome | None:
        """The outcome of this very job, if there is nothing more to do for it."""
        if self.outcome is None or self.store.meta("job") != self.job:
            return None
        if _lacks_values(self.outcome) or self.store.meta("unfinished"):
            return None
        if self.outcome["command"] == "minimize":
            self.outcome |= {name: item for name, item in ADDED.items() if name not in self.outcome}
        if not (self.store.folder / CALLS_NAME).exists():
            self._write_calls(self.calls.as_log())
        if not (self.store.folder / RESULT_NAME).exists():
            self._write_result(self.outcome)
        return self.outcome

    @contextmanager
    def working(self, log: CallLog) -> Iterator[None]:
        """Take the folder for this job, and list its calls however the block ends."""
        if self.store.meta("job") != self.job:
            self.store.set_aside(CALLS_NAME)
            self.store.set_aside(RESULT_NAME)
        self.store.set_meta(simulator=self.simulated.fingerprint, job=self.job, outcome=None)
        try:
            yield
        finally:
            self._write_calls(log)

    def finish(self, outcome: Outcome, unfinished: bool = False) -> Outcome:
        """Store the outcome. The same job goes on after an `unfinished` one."""
        outcome = dict(_plain(outcome))
        if _lacks_values(outcome):
            self.calls.forget_failures()
        self._write_result(outcome)
        self.store.set_meta(outcome=outcome, unfinished=unfinished)
        return outcome

    def _write_result(self, outcome: Outcome) -> None:
        self.store.write_text(RESULT_NAME, to_json(outcome, indent=2) + "\n")

    def _write_calls(self, log: CallLog) -> None:
        table = calls_table(log, with_data=False)
        cells = table.astype(object).where(table.notna(), None)
        write_csv(self.store, CALLS_NAME, list(table.columns), cells.to_numpy().tolist())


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
