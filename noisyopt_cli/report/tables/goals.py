"""What a goal other than the least mean adds to a report, and what it leaves out.

A goal of kind KIND has `sections(outcome)` in `tables/KIND.py`, and `galleries(outcome, calls)` in
`charts/KIND.py`.
"""

import importlib
import importlib.util
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from noisyopt_cli.report.document import Table

KINDS = ("fit", "tails", "front")
RUNNING = 4  # the status of a result so far

# The usual parts of a report. The last two are charts: each call's value, and its limited metrics.
Part = Literal["answer", "value", "gain", "limits", "metrics", "progress", "limit charts"]


@dataclass(frozen=True)
class Sections:
    """Tables follow the answer and its value, in every form of report."""

    tables: Sequence[Table] = ()
    without: Collection[Part] = ()
    value_name: str = "value"  # what the result's `fun` is
    brief: Sequence[Table] | None = None  # for a terminal, if `tables` are too long for one
    csv_rows: Sequence[Sequence[Any]] = ()  # each a kind, a name, a value, a low and a high end


def goal_function(outcome: dict[str, Any], package: str, name: str) -> Any:
    """The function that the outcome's goal has in `tables` or `charts`, or None."""
    module = f"noisyopt_cli.report.{package}.{outcome.get('goal')}"
    if outcome.get("goal") not in KINDS or not importlib.util.find_spec(module):
        return None
    return getattr(importlib.import_module(module), name)


def is_unfinished(outcome: dict[str, Any]) -> bool:
    """Whether it is the result so far of calls that are asked for and told."""
    return outcome.get("status") == RUNNING


def sections_of(outcome: dict[str, Any]) -> Sections:
    """From the stored outcome alone. What no fresh call has tested yet is left out."""
    sections = goal_function(outcome, "tables", "sections")
    own: Sections = sections(outcome) if sections else Sections()
    if is_unfinished(outcome) and not outcome["replications"]:
        return replace(own, without={*own.without, "value", "gain", "limits", "metrics"})
    return own
