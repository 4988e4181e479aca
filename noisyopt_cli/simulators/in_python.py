"""The function given to `minimize`, as a simulator."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar, Literal

from noisyopt_cli.core.errors import GaveUpError, InputError
from noisyopt_cli.core.goals.base import Goal
from noisyopt_cli.core.log import Call
from noisyopt_cli.core.replies import OnError, Reply
from noisyopt_cli.core.space import Space
from noisyopt_cli.simulators.base import (
    BaseSimulator,
    derived_inputs,
    undefined_in,
)
from noisyopt_cli.simulators.function import Function, global_random_state_kept
from noisyopt_cli.simulators.identity import matching, parts
from noisyopt_cli.storage.store import Store

logger = logging.getLogger(__name__)


class FunctionSimulator(BaseSimulator):
    """Only the function travels to a worker, and its replies are scored here."""

    parallel: ClassVar[Literal["processes"]] = "processes"

    def __init__(self, fun: Callable[..., Any], args: Any, goal: Goal, on_error: OnError) -> None:
        space, scenario = goal.space, next(iter(goal.scenarios.values()), {})
        self._function = Function(
            fun, args, scenario, names=space.names, on_error=on_error, derived=derived_inputs(space)
        )
        self._has_run = False
        self._fun, self._args, self._goal, self._on_error = fun, args, goal, on_error

    def goal_in(self, space: Space) -> Goal:
        return self._goal

    def reply(self, call: Call) -> Reply:
        return self.accepted(self.work(self.task(call)))

    def rescored(self, reply: Reply) -> Reply:
        return self._goal.score(reply if reply.metrics is None else Reply.of(reply.outputs))

    @property
    def failure_rules(self) -> dict[str, Any]:
        return {"on_error": self._on_error}

    @property
    def work(self) -> Callable[[Any], Reply]:
        return self._function.work

    def task(self, call: Call) -> Any:
        self._has_run = True
        parameters = self._goal.parameters(call.x, call.scenario)
        values = self._goal.space.typed(call.x)
        return undefined_in(self._goal, parameters) or (values, call.seed, parameters)

    def accepted(self, reply: Reply) -> Reply:
        return self._goal.score(reply)

    def inspect(self, reply: Reply) -> bool:
        if reply.odd:
            keys = ", ".join(map(repr, self._goal.metrics))
            wanted = f"a dict with {keys}" if keys else "a number, or a dict of them"
            account = f"the function {reply.failure}; it should return {wanted}"
            if self._on_error == "stop":
                account += ". With on_error='continue' this would count as a failed call"
            logger.warning("%s", account)
            if self._on_error == "stop":
                raise GaveUpError(account)
        elif self._on_error == "stop":
            check_fit(reply, self._goal.space)
        elif reply.error:
            logger.warning("the function %s", reply.failure)
        return bool(reply.failure) and not (reply.odd or reply.error)

    def offers_common_streams(self) -> bool:
        return self._function.takes_stream

    @contextmanager
    def running(self) -> Iterator[None]:
        with global_random_state_kept():
            yield

    @contextmanager
    def key_in(self, store: Store, version: Any) -> Iterator[str]:
        """The key of its calls. What changes while it makes calls is its own doing."""
        space = self._goal.space
        args: Sequence[Any] = self._args if isinstance(self._args, tuple) else (self._args,)
        labels = [
            *space.labels,
            *(f"{name} = {text}" for name, text in space.derived.texts.items()),
        ]
        known = {
            k: v or matching.released_record() for k, v in store.identities("identity").items()
        }
        before = parts.describe(self._fun, args, labels, version)
        key, record, notes = matching.match(before, known)
        store.set_identity("identity", key, record)
        for note in notes:
            logger.warning("%s", note)
        try:
            yield key
        finally:
            if self._has_run:
                after = parts.describe(self._fun, args, labels, version)
                store.set_identity("identity", key, matching.after_run(record, before, after))


def check_fit(reply: Reply, space: Space) -> None:
    """Refuse a reply whose outputs are not those that the goal and the limits name."""
    if reply.error:
        space.check_metrics(reply.outputs)
        raise InputError(f"the simulator {reply.failure}")
