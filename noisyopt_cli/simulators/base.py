"""What a study needs of a simulator, be it a function, a command, a deck or a person."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from noisyopt_cli.core.goals.base import Goal
from noisyopt_cli.core.log import Batch, Call
from noisyopt_cli.core.replies import Reply
from noisyopt_cli.core.space import Space
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.problems.base import Problem
from noisyopt_cli.storage.store import Store

Measured = tuple[Array, dict[str, Array]]  # a value a call, and the outputs by name


class Known(NamedTuple):
    """A simulator as an output folder knows it."""

    simulator: "BaseSimulator"
    version: int = 0  # of the files that it is found to name
    check: Callable[[], None] = lambda: None  # must pass before its results are stored


class BaseSimulator(ABC):
    """The defaults are those of a simulator that is part of this package."""

    # How calls run side by side: not at all, in `threads` that wait, or in `processes`.
    parallel: ClassVar[Literal["never", "threads", "processes"]] = "never"
    is_callable: ClassVar[bool] = True  # by us, as against by the user

    @abstractmethod
    def goal_in(self, space: Space) -> Goal:
        """What is asked of it, in a space that differs from its own by the start at most."""

    @abstractmethod
    def reply(self, call: Call) -> Reply:
        """Make one call and give it its value."""

    @abstractmethod
    def rescored(self, reply: Reply) -> Reply:
        """A logged call under today's goal."""

    @property
    def failure_rules(self) -> dict[str, Any]:
        """The settings that decide whether a call counts as failed."""
        return {}

    @property
    def work(self) -> Callable[[Any], Reply]:
        """What an executor runs on each `task`; `accepted` gets what that returns."""
        return self.reply

    def task(self, call: Call) -> Any:
        """All of a call that travels to a worker."""
        return call

    def accepted(self, reply: Reply) -> Reply:
        """A worker's reply with its value."""
        return reply

    def measure_batch(self, batch: Batch) -> Measured:
        """Make the calls in turn."""
        return as_columns([self.reply(call) for call in batch.calls(0)])

    def inspect(self, reply: Reply) -> bool:
        """Explain a slip in an early reply, or raise; returns whether to see the next one too."""
        return False

    def load(self) -> list[str]:
        """Refuse a simulator that cannot be called; returns warnings for the user."""
        return []

    def preview(self, x: Array, seed: int, ignoring: Collection[Path]) -> Iterable[str]:
        """For `validate`: what goes into a call. The files in `ignoring` are not watched."""
        return ()

    def offers_common_streams(self) -> bool:
        """Whether solvers that can do without common random numbers may use them."""
        return False

    @contextmanager
    def running(self) -> Iterator[None]:
        """The lifetime of whatever its calls start or change in this process."""
        yield

    def prepare(self, count: int) -> None:  # noqa: B027
        """Get ready for this many calls at once, so that they begin together."""

    def finish(self, answer: Array | None) -> None:  # noqa: B027
        """Tidy up after a job, which may have come to an `answer`."""

    def as_problem(self) -> Problem:
        """What an experiment scores, for a simulator that a config can name."""
        raise NotImplementedError

    def anew(self) -> "BaseSimulator":
        """A copy that has made no call."""
        return self

    def failure_note(self) -> str:
        """The reason for this copy's latest failed call, to end a message with."""
        return ""

    def adopt(self, store: Store, key: str, ignoring: Collection[Path]) -> None:  # noqa: B027
        """Give `key` to the calls that the first release logged of it under another."""

    def known_in(self, store: Store, key: str, ignoring: Collection[Path]) -> Known:
        """Compare its files with those of the calls under `key`, but for the ones in `ignoring`."""
        return Known(self)


def as_columns(replies: Sequence[Reply]) -> Measured:
    """Replies as arrays, with NaN for what one of them lacks."""
    outputs = [reply.outputs for reply in replies]
    columns = {}
    for name in dict.fromkeys(name for each in outputs for name in each):
        width = max(np.size(each.get(name, 0)) for each in outputs)
        column = np.full((len(replies), width), math.nan)
        for row, each in zip(column, outputs, strict=True):
            row[: np.size(each.get(name, 0))] = each.get(name, math.nan)
        columns[name] = column if width > 1 else column[:, 0]
    return np.array([reply.value for reply in replies]), columns


def derived_inputs(space: Space) -> dict[str, set[int]]:
    """The variables that each derived value moves with."""
    return {name: space.derived.columns(name) for name in space.derived.texts}


def undefined_in(goal: Goal, parameters: dict[str, Any]) -> Reply | None:
    """The failure of a call that is not made, as a derived value has no number."""
    for name in goal.space.derived.texts:
        if math.isnan(parameters[name]):
            return Reply(math.nan, failure=f"was not made, as {name} has no value there")
    return None
