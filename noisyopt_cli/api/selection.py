"""Select the best of several noisy systems on a budget."""

import logging
import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from scipy.optimize import OptimizeResult

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.log import Batch, CallLog
from noisyopt_cli.core.options import OptionError, Whole, build
from noisyopt_cli.core.replies import OnError
from noisyopt_cli.core.space import make_space
from noisyopt_cli.core.streams import Streams
from noisyopt_cli.simulators.base import Measured
from noisyopt_cli.simulators.function import Function, global_random_state_kept
from noisyopt_cli.study.selection import Selection
from noisyopt_cli.study.study import Study

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Seed:
    seed: Whole | None


def select_best(
    systems: Callable[..., Any] | Iterable[Callable[..., Any]] | Mapping[Any, Callable[..., Any]],
    candidates: Iterable[Any] | int | None = None,
    budget: int | None = None,
    *,
    alpha: float = 0.05,
    maximize: bool = False,
    seed: int | None = 0,
    initial: int | None = None,
    on_error: OnError = "stop",
) -> OptimizeResult:
    """Select the system with the least mean in at most `budget` calls.

    Call it as `select_best(systems, budget)` or as `select_best(fun, candidates, budget)`.

    Args:
        systems: A list, or a dict by name, of `f()`, `f(rng)` or `f(seed)`. Or one function,
            `f(x)`, `f(x, rng)` or `f(x, seed)`. Anything but a finite number is a failed call.
        candidates: For one function: a list, or a dict by name, of any values for its x.
        budget: Every call counts, failures too. At least 2 for each system.
        alpha: Stop once the probability of correct selection is 1 - alpha; 0 spends everything.
        maximize: Look for the largest mean instead.
        seed: Fixes the whole run; None draws one.
        initial: The first calls of each system; by default 10, or what the budget allows.
        on_error: "continue" counts an exception as a failed call; "stop" raises it.

    Returns:
        best (an index), its name, fun and stderr, and x if there are candidates; pcs, and
        confident if it reached 1 - alpha; means, stderrs and counts of the successful calls of
        each system; nfev, failures, success (false if no call succeeded) and message.

    Raises:
        ValueError: An argument is bad. No call has been made.
    """
    if callable(systems):
        names, inputs = _listed("candidates", candidates)
        functions = [Function(systems, on_error=on_error)] * len(names)
    else:
        if budget is None and isinstance(candidates, numbers.Real):
            budget, candidates = cast(int, candidates), None
        if candidates is not None:
            raise InputError("candidates go with one function, not with a list of systems")
        names, funs = _listed("systems", systems)
        functions = [Function(fun, takes_x=False, on_error=on_error) for fun in funs]
        inputs = names  # not passed on, but an exception's note shows them
    if budget is None:
        raise InputError("budget is required: the most calls that may be made")
    seed = build(_Seed, {"seed": seed}).seed
    streams = Streams(np.random.SeedSequence().entropy if seed is None else seed)
    indices = np.arange(len(names), dtype=float)[:, None]
    settings = {"budget": budget, "alpha": alpha, "maximize": maximize, "initial": initial}
    selection = Selection(CallLog(make_space([0.0])), indices, names, streams, **settings)

    failures: list[str] = []
    called: set[int] = set()

    def value(row: int, stream: int) -> float:
        reply = functions[row].reply_to(inputs[row], stream)
        if reply.odd and row not in called:
            logger.warning("the first call of %r %s", names[row], reply.failure)
        called.add(row)
        if math.isnan(reply.value):
            failures[:] = [reply.failure or "returned a mapping, not a number"]
        return reply.value

    def simulate(batch: Batch) -> Measured:
        rows = zip(batch.points[:, 0].astype(int).tolist(), batch.seeds.tolist(), strict=True)
        return np.array([value(row, stream) for row, stream in rows]), {}

    with global_random_state_kept():
        Study(selection).run_batches(simulate)
    result = selection.result()
    if callable(systems):
        result.x = inputs[result.best] if result.success else None
    if failures:
        result.message += f" (a failed call {failures[0]})"
    return result


def _listed(argument: str, given: Any) -> tuple[list[Any], list[Any]]:
    """The names and the entries of a dict or a list; a list's names are its indices."""
    if isinstance(given, str) or not np.iterable(given):
        raise OptionError({argument: f"should be a list or a dict, not {given!r}"})
    named = dict(given) if isinstance(given, Mapping) else dict(enumerate(given))
    if not named:
        raise OptionError({argument: "is empty"})
    return list(named), list(named.values())
