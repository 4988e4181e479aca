"""Optimise with the loop in the caller's hands."""

import logging
import pickle
from collections.abc import Callable, Iterable, Mapping, Sized
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from noisyopt_cli.api.arguments import prepare
from noisyopt_cli.api.result import result_of
from noisyopt_cli.api.told import read_told
from noisyopt_cli.core.data.log_table import SAME
from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.log import Call, Kind
from noisyopt_cli.core.options import Whole, build
from noisyopt_cli.core.replies import Reply, read_output
from noisyopt_cli.core.solver import Solver
from noisyopt_cli.numerics.arrays import IntArray
from noisyopt_cli.simulators.in_python import check_fit
from noisyopt_cli.simulators.typed_array import typed_array
from noisyopt_cli.solvers.catalog import DEFAULT
from noisyopt_cli.study.continuing import taken_up
from noisyopt_cli.study.told import is_same_point, logged_rows, match_calls

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Ask:
    count: Whole


class _Calls(NamedTuple):
    points: Any
    seeds: IntArray


class Calls(_Calls):
    """A row of `points` and a seed for each call, and beside them what else it needs."""

    scenarios: list[dict[str, Any]]  # the parameters of each call's scenario
    derived: list[dict[str, Any]]  # each call's derived values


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
        method: str | Solver | Callable[..., Any] = DEFAULT,
        bounds: Any = None,
        radius: ArrayLike | None = None,
        variables: Any = None,
        integrality: ArrayLike | None = None,
        objective: str | Mapping[str, Any] | None = None,
        objectives: Any = None,
        observed: Any = None,
        scenarios: Any = None,
        derived: Mapping[str, Any] | None = None,
        constraints: Any = (),
        data: Any = None,
        seed: int | None = 0,
        options: Mapping[str, Any] | None = None,
        maximize: bool = False,
        common_random_numbers: bool = False,
        final_replications: int | None = None,
    ) -> None:
        self._setup = prepare(
            x0=x0,
            bounds=bounds,
            radius=radius,
            variables=variables,
            integrality=integrality,
            constraints=constraints,
            objective=objective,
            objectives=objectives,
            observed=observed,
            scenarios=scenarios,
            derived=derived,
            maximize=maximize,
            method=method,
            options=options,
            data=data,
            budget=budget,
            seed=seed,
            final_replications=final_replications,
            common_random_numbers=common_random_numbers,
        )
        self._study = taken_up(self._setup, None)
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
        return self._study.done

    def ask(self, count: int | None = None) -> Calls:
        """Calls to make, as `(points, seeds)`, a row and a seed each.

        With `count`, that many new calls, whether or not earlier ones were told; fewer, or none,
        where the budget ends or the next depend on those. Without it, the calls that are still to
        be told, or if there are none the next batch.
        """
        goal, space = self._setup.goal, self._setup.space
        if count is None:
            calls = self._untold()
        else:
            calls = self._study.ask(build(_Ask, {"count": count}).count)
        points = typed_array([space.typed(call.x) for call in calls])
        seeds = np.array([call.seed for call in calls], dtype=np.int64)
        asked = Calls(points if calls else np.empty((0, len(space.start))), seeds)
        asked.scenarios = [dict(goal.scenarios.get(call.scenario, {})) for call in calls]
        pairs = zip(calls, asked.scenarios, strict=True)
        asked.derived = [space.derived.values(call.x, own or None) for call, own in pairs]
        return asked

    def tell(
        self, values: Iterable[Any], points: Any = None, seeds: Any = None, scenarios: Any = None
    ) -> None:
        """Report a number or a dict of metrics for each call; NaN or None for a failed one.

        Without `points` and `seeds`, the values are of all calls still to be told, in order. With
        either, they are of any calls in any order. A call is logged at the point that is told,
        which may be rounded, or any other if its seed is told too. All else is data.
        """
        study, log = self._study, self._study.log
        if points is None and seeds is None:
            if isinstance(values, Sized) and not len(values) and not study.running:
                return  # after an `ask` that had nothing to give
            untold = self._untold()
            for call, reply in zip(untold, self._replies(values, len(untold)), strict=True):
                study.tell(call, reply)
            return
        told = read_told(study.running.values(), self._setup.goal, points, seeds, scenarios)
        is_one = len(told) == 1 and (isinstance(values, Mapping) or not np.iterable(values))
        replies = self._replies([values] if is_one else values, len(told))
        calls = match_calls(study.running.values(), log, told)
        if any(
            not call and not logged_rows(log, each) for call, each in zip(calls, told, strict=True)
        ):
            self._setup.check_takes_data()
            if study.job.answer is not None:
                logger.warning(
                    "the search is over, so points that it never asked for are only listed"
                )
        for found, each, reply in zip(calls, told, replies, strict=True):
            logged = log.values.rows[logged_rows(log, each)]
            if found:
                study.tell(found, reply, None if is_same_point(found.x, each.x) else each.x)
            elif self._setup.plans and not np.isclose(logged, reply.value, SAME, 0, True).any():
                study.tell(Call(-1, each.x, each.seed, Kind.DATA, each.scenario or ""), reply)

    def result(self) -> OptimizeResult:
        """The result; before the end it holds the best x so far, without a value."""
        self._study.catch_up()
        return result_of(self._study)

    def _untold(self) -> list[Call]:
        calls = list(self._study.running.values()) or self._study.ask()
        if not calls:
            raise InputError("the optimisation is done; read result()")
        return calls

    def _replies(self, values: Any, expected: int) -> list[Reply]:
        if isinstance(values, Mapping) or not np.iterable(values):
            raise InputError(f"tell needs a list of {expected} values, not {values!r}")
        replies = [self._setup.goal.score(read_output(value)) for value in values]
        if len(replies) != expected:
            raise InputError(f"tell needs {expected} values, one a call, not {len(replies)}")
        self._has_succeeded |= any(not reply.failure for reply in replies)
        if replies and not self._has_succeeded:
            for reply in replies:
                check_fit(reply, self._setup.space)
            if all(reply.odd for reply in replies):
                raise InputError(
                    f"the simulator {replies[0].failure}; tell(values, points, seeds) needs a "
                    "number or a dict for each call, and None for a failed one"
                )
        return replies
