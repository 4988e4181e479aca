"""Optimise with the loop in the caller's hands."""

import logging
import pickle
from collections.abc import Iterable, Mapping, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from noisyopt_cli.api.arguments import prepare
from noisyopt_cli.api.calling import check_fit
from noisyopt_cli.api.result import result_of
from noisyopt_cli.api.told import match_calls
from noisyopt_cli.core.data.log_table import log_of
from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.log import Call, Kind
from noisyopt_cli.core.options import Whole, build
from noisyopt_cli.core.replies import Reply, read_output
from noisyopt_cli.core.requests import Calls
from noisyopt_cli.core.solver import Solver
from noisyopt_cli.simulators.typed_array import typed_array
from noisyopt_cli.solvers.catalog import DEFAULT
from noisyopt_cli.study.loop import Optimization

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Ask:
    count: Whole


class Optimizer:
    """Ask and tell, with the arguments and the result of `minimize`. It can be pickled.

    optimizer = Optimizer(x0, budget=500)
    while not optimizer.done:
        points, seeds = optimizer.ask()
        optimizer.tell([simulate(x, seed) for x, seed in zip(points, seeds)])
    result = optimizer.result()
    """

    def __init__(
        self,
        x0: ArrayLike | None = None,
        budget: int | None = None,
        *,
        method: str | Solver = DEFAULT,
        bounds: Any = None,
        radius: ArrayLike | None = None,
        variables: Any = None,
        integrality: ArrayLike | None = None,
        objective: str | Mapping[str, Any] | None = None,
        constraints: Any = (),
        data: Any = None,
        seed: int | None = 0,
        options: Mapping[str, Any] | None = None,
        maximize: bool = False,
        common_random_numbers: bool = False,
        final_replications: int | None = None,
    ) -> None:
        setup, self._objective = prepare(
            x0=x0,
            bounds=bounds,
            radius=radius,
            variables=variables,
            integrality=integrality,
            constraints=constraints,
            objective=objective,
            maximize=maximize,
            method=method,
            options=options,
            data=data,
            budget=budget,
            seed=seed,
            final_replications=final_replications,
            common_random_numbers=common_random_numbers,
        )
        self._optimization = Optimization(setup, log_of(setup.space, setup.data))
        self._has_succeeded = False

    def __getstate__(self) -> bytes:
        import cloudpickle  # a constraint may be a lambda

        state: bytes = cloudpickle.dumps(vars(self))
        return state

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))

    @property
    def done(self) -> bool:
        """Whether the result is complete."""
        return self._optimization.done

    def ask(self, count: int | None = None) -> Calls:
        """Calls to make, as `(points, seeds)`, a row and a seed each.

        With `count`, that many new calls, whether or not earlier ones were told; fewer, or none,
        where the budget ends or the next depend on those. Without it, the calls that are still to
        be told, or if there are none the next batch.
        """
        optimization, space = self._optimization, self._objective.space
        if count is None:
            calls = self._untold()
        else:
            calls = optimization.ask(build(_Ask, {"count": count}).count)
        points = typed_array([space.typed(call.x) for call in calls])
        seeds = np.array([call.seed for call in calls], dtype=np.int64)
        return Calls(points if calls else np.empty((0, len(space.start))), seeds)

    def tell(self, values: Iterable[Any], points: Any = None, seeds: Any = None) -> None:
        """Report a number or a dict of metrics for each call; NaN or None for a failed one.

        Without `points` and `seeds`, the values are of all calls still to be told, in order. With
        either, they are of any calls in any order. A point that was never asked for is data.
        """
        optimization = self._optimization
        if points is None and seeds is None:
            if isinstance(values, Sized) and not len(values) and not optimization.running:
                return  # after an `ask` that had nothing to give
            calls = self._untold()
            replies = self._replies(values, len(calls))
        else:
            calls = match_calls(optimization.running.values(), self._objective.space, points, seeds)
            is_one = len(calls) == 1 and (isinstance(values, Mapping) or not np.iterable(values))
            replies = self._replies([values] if is_one else values, len(calls))
        if any(call.kind is Kind.DATA for call in calls):
            optimization.setup.check_takes_data()
            if optimization.answer is not None:
                logger.warning(
                    "the search is over, so points that it never asked for are only listed"
                )
        for call, reply in zip(calls, replies, strict=True):
            if call.kind is not Kind.DATA or not optimization.log.holds(call, reply.value):
                optimization.tell(call, reply.value, reply.metrics, reply.failure)

    def result(self) -> OptimizeResult:
        """The result; before the end it holds the best x so far, without a value."""
        self._optimization.catch_up()
        return result_of(self._optimization)

    def _untold(self) -> list[Call]:
        calls = list(self._optimization.running.values()) or self._optimization.ask()
        if not calls:
            raise InputError("the optimisation is done; read result()")
        return calls

    def _replies(self, values: Any, expected: int) -> list[Reply]:
        if isinstance(values, Mapping) or not np.iterable(values):
            raise InputError(f"tell needs a list of {expected} values, not {values!r}")
        replies = [self._objective.score(read_output(value)) for value in values]
        if len(replies) != expected:
            raise InputError(f"tell needs {expected} values, one a call, not {len(replies)}")
        self._has_succeeded |= any(not reply.failure for reply in replies)
        if replies and not self._has_succeeded:
            for reply in replies:
                check_fit(reply, self._objective)
            if all(reply.odd for reply in replies):
                raise InputError(
                    f"the simulator {replies[0].failure}; tell(values, points, seeds) needs a "
                    "number or a dict for each call, and None for a failed one"
                )
        return replies
