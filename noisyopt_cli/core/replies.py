"""What a simulator's call gave, and how several metrics become one objective."""

import math
import reprlib
from collections.abc import Collection, Mapping, Sized
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from noisyopt_cli.core.errors import suggestion
from noisyopt_cli.numerics.arrays import Array

OnError = Literal["stop", "continue"]
LONGEST_SERIES = 100_000
BARE = "value"  # the name of a series that was returned on its own


class Reply(NamedTuple):
    """One call: its value, or NaN and the reason; `error` marks a crash, as against a bad value."""

    value: float
    metrics: dict[str, float] | None = None
    failure: str = ""
    error: bool = False
    odd: bool = False  # text or a list, which is more often a slip than a sign of failure
    log: str = ""  # the end of what a command printed and wrote
    found: dict[str, str] | None = None  # the text that each pattern matched
    shown: dict[str, str] | None = None  # the outputs that were no numbers, as a user sees them
    series: dict[str, Array] | None = None  # the outputs that are rows of numbers

    @classmethod
    def of(cls, outputs: Mapping[str, Any], failure: str = "") -> "Reply":
        """Named numbers and series that have no value yet."""
        series = {name: np.asarray(each, float) for name, each in outputs.items() if np.ndim(each)}
        metrics = {name: float(each) for name, each in outputs.items() if name not in series}
        return cls(math.nan, metrics, failure, series=series or None)

    @property
    def outputs(self) -> dict[str, Any]:
        """The metrics and the series."""
        return {**(self.metrics or {}), **(self.series or {})}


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


def as_series(value: Any) -> Array | None:
    """From 2 to `LONGEST_SERIES` numbers in a row, with NaN for gaps; None for anything else."""
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Sized):
        return None
    try:
        if np.asarray(value).dtype.kind not in "biufO":
            return None
        series = np.array(value, dtype=float).squeeze()
        series[np.squeeze(value.mask) if isinstance(value, np.ma.MaskedArray) else False] = math.nan
    except (TypeError, ValueError):
        return None
    fits = series.ndim == 1 and 1 < len(series) <= LONGEST_SERIES
    return np.where(np.isfinite(series), series, math.nan) if fits else None


def _shown(value: Any) -> str:
    if isinstance(value, list | np.ndarray) and np.iterable(value) and len(value) > LONGEST_SERIES:
        return f"{len(value):,} values (a series may have {LONGEST_SERIES:,})"
    return reprlib.repr(value)


def read_output(output: Any) -> Reply:
    """Interpret what a simulator returned: a number, or numbers and series by name."""
    if isinstance(output, Mapping) or (hasattr(output, "columns") and len(output) > 1):
        given = {whole_text(str(name)): each for name, each in output.items()}
        # The named index of a pandas table or series comes with it, as it may hold the times.
        indices = [each.index for each in given.values() if hasattr(each, "to_frame")]
        named = {whole_text(str(each.name)): each for each in indices if each.name} | given
        series = {k: rows for k, each in named.items() if (rows := as_series(each)) is not None}
        metrics = {name: as_number(each) for name, each in named.items() if name not in series}
        shown = {
            name: _shown(each)
            for name, each in named.items()
            if _is_odd(each) and math.isnan(metrics.get(name, math.nan))
        }
        return Reply(math.nan, metrics, shown=shown or None, series=series or None)
    value = as_number(output)
    if math.isnan(value):
        failure, rows = f"returned {_shown(output)}, not a finite number", as_series(output)
        odd = _is_odd(output)
        return Reply(value, failure=failure, odd=odd, series=None if rows is None else {BARE: rows})
    return Reply(value)


def _is_odd(value: Any) -> bool:
    is_many = isinstance(value, Sized) and getattr(value, "size", None) != 1
    return is_many or type(value) is complex


def combine(
    reply: Reply, terms: Mapping[str, Term], maximize: bool, limited: Collection[str] = ()
) -> Reply:
    """Give a reply that holds metrics its objective value. It fails without a `limited` one."""
    if reply.failure:
        return reply
    implied = None if terms or reply.metrics is None else implied_objective(reply.metrics, limited)
    if implied is not None and math.isnan(reply.value):
        terms = {implied: Term()}
    if odd := non_number(reply, [*terms, *limited] if terms or reply.metrics else reply.outputs):
        return odd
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


def non_number(reply: Reply, needed: Collection[str]) -> Reply | None:
    """The reply as a failure, if it has text or a series where one number is needed."""
    series, shown = reply.series or {}, reply.shown or {}
    for name in (name for name in needed if name in series or name in shown):
        failure = f"gave {shown.get(name, 'a series')} for {name!r}, not one number"
        return reply._replace(value=math.nan, failure=failure, odd=True, error=name in series)
    return None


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
