"""What a simulator's call gave, and how several metrics become one objective."""

import math
import reprlib
from collections.abc import Collection, Mapping, Sized
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from noisyopt_cli.core.errors import suggestion

OnError = Literal["stop", "continue"]


class Reply(NamedTuple):
    """One call: its value, or NaN and the reason; `error` marks a crash, as against a bad value."""

    value: float
    metrics: dict[str, float] | None = None
    failure: str = ""
    error: bool = False
    odd: bool = False  # text or a list, which is more often a slip than a sign of failure
    log: str = ""  # the end of what a command printed and wrote
    found: dict[str, str] | None = None  # the text that each pattern matched


@dataclass(frozen=True)
class Term:
    """A metric times `weight`; with a `target`, its squared miss times `weight`, as a penalty."""

    weight: float = 1.0
    target: float | None = None


def terms_of(objective: Mapping[str, Term | float] | str | None) -> dict[str, Term]:
    """An `objective` as weighted metrics."""
    if isinstance(objective, str):
        return {objective: Term()}
    given = (objective or {}).items()
    return {name: term if isinstance(term, Term) else Term(term) for name, term in given}


def implied_objective(metrics: Collection[str], limited: Collection[str]) -> str | None:
    """Where no `objective` is given: the only metric, or the only one that has no limit."""
    free = [name for name in metrics if name not in limited] or list(metrics)
    return free[0] if len(free) == 1 else None


def as_number(value: Any) -> float:
    """A returned value as a float; NaN for all that is not one finite real number."""
    if type(value) is not float:
        if getattr(value, "size", None) == 1 and hasattr(value, "item"):
            # Unlike `item`, which gives 0, `tolist` gives None for a masked value.
            value = value.reshape(()).tolist() if hasattr(value, "filled") else value.item()
        if isinstance(value, str | bytes):
            return math.nan
        try:
            value = float(value)
        except (TypeError, ValueError, OverflowError):
            return math.nan
    return value if math.isfinite(value) else math.nan


def whole_text(text: str) -> str:
    """Text that can be stored: surrogate pairs are joined, and a lone one is replaced."""
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def read_output(output: Any) -> Reply:
    """Interpret what a simulator returned: a number, or a mapping of named metrics."""
    if isinstance(output, Mapping):
        return Reply(
            math.nan, {whole_text(str(name)): as_number(each) for name, each in output.items()}
        )
    value = as_number(output)
    if math.isnan(value):
        odd = isinstance(output, Sized) and getattr(output, "size", None) != 1
        return Reply(
            value, failure=f"returned {reprlib.repr(output)}, not a finite number", odd=odd
        )
    return Reply(value)


def combine(
    reply: Reply, terms: Mapping[str, Term], maximize: bool, limited: Collection[str] = ()
) -> Reply:
    """Give a reply that holds metrics its objective value. It fails without a `limited` one."""
    if reply.failure:
        return reply
    implied = None if terms or reply.metrics is None else implied_objective(reply.metrics, limited)
    if implied is not None and math.isnan(reply.value):
        terms = {implied: Term()}
    if mismatch := _mismatch(reply, terms, limited):
        return reply._replace(value=math.nan, failure=mismatch, error=True)
    if reply.metrics is None:
        return reply
    for name in (*terms, *limited):
        if math.isnan(reply.metrics[name]):
            return reply._replace(value=math.nan, failure=f"gave no finite number for {name!r}")
    total = 0.0
    for name, term in terms.items():
        if term.target is None:
            total += term.weight * reply.metrics[name]
        else:
            miss = reply.metrics[name] - term.target
            total += (-1 if maximize else 1) * term.weight * miss * miss
    checked = read_output(total)
    return reply._replace(value=checked.value, failure=checked.failure)


def _mismatch(reply: Reply, terms: Mapping[str, Term], limited: Collection[str]) -> str:
    if reply.metrics is None:
        if limited and not terms:
            return f"gave a bare number, but `constraints` names the metrics {', '.join(limited)}"
        return "gave a bare number, but `objective` names metrics" if terms else ""
    listed = ", ".join(reply.metrics) or "(none)"
    if not terms and not math.isnan(reply.value):
        return f"printed a number and then {listed}; print the result last, or set `objective`"
    if not terms:
        return f"gave the metrics {listed}; name or weight them under `objective`"
    for name in (*terms, *limited):
        if name not in reply.metrics:
            return f"gave no metric {name!r}; {suggestion(name, reply.metrics)}"
    return ""
