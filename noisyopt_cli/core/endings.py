"""Why a search ended."""

from typing import Literal

Status = Literal["running", "converged", "budget", "small-budget", "failed", "gave-up", "stopped"]
Ending = tuple[Status, str]

ALL_FIXED: Ending = "converged", "the bounds and any equalities fix every variable"
RAN_OFF: Ending = "gave-up", "the search ran off to infinity; is a bound missing?"


def small_budget(needed: int) -> str:
    """Say that a budget was too small, and what would do."""
    return (
        f"the budget is too small for this method: it needs {needed} calls to take a first step, "
        f"and {10 * needed} would be a fair budget"
    )
