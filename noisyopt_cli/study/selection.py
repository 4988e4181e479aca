"""The calls that select the best of several noisy systems, and what they show."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from annotated_types import Interval
from scipy.optimize import OptimizeResult

from noisyopt_cli.core.endings import Ending
from noisyopt_cli.core.errors import RunError
from noisyopt_cli.core.log import Batch, Call, CallLog
from noisyopt_cli.core.options import Budget, OptionError, SampleSize, build
from noisyopt_cli.core.requests import Samples
from noisyopt_cli.core.streams import Streams
from noisyopt_cli.core.tally import Tally
from noisyopt_cli.numerics.arrays import Array, IntArray
from noisyopt_cli.solvers.baselines.selection import Choice, Rule, select

INITIAL = 10
FEWEST_INITIAL = 2  # a variance needs two values
GROWTH = 0.1


@dataclass(frozen=True)
class _Settings:
    budget: Budget
    alpha: Annotated[float, Interval(ge=0, lt=1)]
    maximize: bool
    initial: SampleSize | None


class Selection:
    """A job that selects the best row of `points`; see `select_best` for the result."""

    plans, workers = False, 1

    def __init__(
        self,
        log: CallLog,
        points: Array,
        names: Sequence[Any],
        streams: Streams,
        **given: Any,  # budget, alpha, maximize and initial
    ) -> None:
        settings = build(_Settings, given)
        self.log, self._names, self._seeds = log, names, streams.seeds("simulator")
        self._sign = -1.0 if settings.maximize else 1.0
        self._rule = Rule(settings.alpha, _initial_calls(settings, len(points)), GROWTH)
        self._tallies = [Tally() for _ in points]
        self._requests = select(points, self._tallies, self._rule, settings.budget)
        self._counts: IntArray | None = None
        self._choice: Choice | None = None

    def propose(self, running: Collection[Call]) -> Batch | None:
        """The next batch, once the last has been told in order."""
        if running or self._choice is not None:
            return None
        try:
            if self._counts is None:
                request = next(self._requests)
            else:
                values = self._sign * self.log.values.rows[-int(self._counts.sum()) :]
                request = self._requests.send(Samples(values, self._counts))
        except StopIteration as stop:
            self._choice = stop.value
            return None
        self._counts = np.asarray(request.counts)
        points = request.points.repeat(request.counts, axis=0)
        return Batch(points, self._seeds.take(len(points)))

    def shorten(self, size: int) -> bool:
        """Its batches are as they are."""
        return False

    def stop(self, ending: Ending) -> None:
        """A selection that is cut short has no result."""
        raise RunError(ending[1])

    def save(self) -> None:
        """It resumes by replaying the log."""

    def so_far(self) -> tuple[dict[str, Any], float]:
        """It has no answer before the end."""
        return {}, np.nan

    def result(self, is_waiting: bool = False) -> OptimizeResult:
        """The choice, once it is made."""
        assert self._choice is not None
        return _result(self._choice, self._tallies, self._names, self._rule, self._sign)


def _initial_calls(settings: _Settings, systems: int) -> int:
    """What was asked for; by default `INITIAL`, or what the budget allows."""
    affordable = settings.budget // systems
    initial = settings.initial or max(FEWEST_INITIAL, min(INITIAL, affordable))
    if initial > affordable:
        cause = (
            f"{settings.budget} is too small: {initial} calls for each of {systems} take "
            f"{initial * systems}, and {5 * max(initial, INITIAL) * systems} would be a fair budget"
        )
        raise OptionError({"budget": cause})
    return initial


def _result(
    choice: Choice, tallies: list[Tally], names: Sequence[Any], rule: Rule, sign: float
) -> OptimizeResult:
    counts = np.array([tally.count for tally in tallies])
    means = np.where(counts > 0, [sign * tally.mean for tally in tallies], np.nan)
    stderrs = np.where(counts > 1, [tally.stderr for tally in tallies], np.nan)
    calls = sum(tally.calls for tally in tallies)
    success = bool(counts.any())
    return OptimizeResult(
        best=choice.best if success else None,
        name=names[choice.best] if success else None,
        fun=float(means[choice.best]),
        stderr=float(stderrs[choice.best]),
        pcs=choice.pcs,
        confident=choice.pcs >= 1 - rule.alpha,
        means=means,
        stderrs=stderrs,
        counts=counts,
        nfev=calls,
        failures=calls - int(counts.sum()),
        success=success,
        message=_message(choice, tallies, names, rule) if success else f"all {calls} calls failed",
    )


def _message(choice: Choice, tallies: list[Tally], names: Sequence[Any], rule: Rule) -> str:
    target = f"{1 - rule.alpha:g}"
    if rule.alpha == 0:
        parts = ["the budget is spent"]
    elif choice.pcs >= 1 - rule.alpha:
        parts = [f"the probability of correct selection reached {target}"]
    else:
        parts = [f"the budget ran out before the probability of correct selection reached {target}"]
    if failures := sum(tally.calls - tally.count for tally in tallies):
        parts.append(f"{failures} of {sum(tally.calls for tally in tallies)} calls failed")
    lost = [repr(name) for name, tally in zip(names, tallies, strict=True) if not tally.count]
    if lost:
        parts.append(f"left out because every call failed: {', '.join(lost)}")
    if rule.initial < INITIAL and len(tallies) > 1:
        parts.append(f"on {rule.initial} initial calls each, that probability is rough")
    return "; ".join(parts)
