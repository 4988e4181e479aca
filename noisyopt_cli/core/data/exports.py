"""Tables that other tools export, which list unfinished trials beside the finished ones."""

import collections
from collections.abc import Sequence

from noisyopt_cli.core.data.columns import Header, folded, tidy
from noisyopt_cli.core.data.table import Table

STATE_HEADERS = ("state", "status", "trial status")
FINISHED = ("", "complete", "completed", "finished", "terminated", "success", "ok", "done")
FAILED = ("fail", "failed", "error", "errored", "crashed")
# A value of one of these is at best that of a shorter run.
UNFINISHED = (
    *("pruned", "early stopped", "stopped", "abandoned", "killed", "cancelled", "canceled"),
    *("running", "waiting", "pending", "paused", "scheduled", "staged", "candidate", "new"),
)


def finished_trials(
    table: Table, header: Header, variables: Sequence[int], notes: list[str]
) -> tuple[Table, list[str]]:
    """The rows that ran to their end or failed, and for each the failure that its state gives."""
    for column, name in header.unclaimed.items():
        if folded(name) in STATE_HEADERS:
            states = [folded(cell).removeprefix("trialstate.") for cell in table.cells(column)]
            if set(states) <= {*FINISHED, *FAILED, *UNFINISHED}:
                break
    else:
        return table, [""] * len(table.rows)
    settings = [table.cells(each) for each in variables]
    kept = [
        row
        for row, state in enumerate(states)
        if state in FINISHED or (state in FAILED and all(tidy(each[row]) for each in settings))
    ]
    if left := collections.Counter(states) - collections.Counter(states[row] for row in kept):
        counts = ", ".join(f"{count} {state}" for state, count in left.items())
        notes.append(f"left out {left.total()} of {len(states)} rows as unfinished: {counts}")
    cells = table.cells(column)
    failures = [f"has the state {tidy(cells[row])}" * (states[row] in FAILED) for row in kept]
    return table.only(kept), failures
