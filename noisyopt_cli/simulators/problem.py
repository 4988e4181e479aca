"""A problem whose simulator the user brings."""

import logging
import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np

from noisyopt_cli.core.errors import RunError
from noisyopt_cli.core.goals.base import Goal
from noisyopt_cli.core.log import Batch, Call
from noisyopt_cli.core.replies import Reply
from noisyopt_cli.core.space import Space
from noisyopt_cli.core.streams import digest
from noisyopt_cli.numerics.arrays import Array, IntArray
from noisyopt_cli.problems.base import Problem
from noisyopt_cli.simulators import host
from noisyopt_cli.simulators.base import (
    BaseSimulator,
    Known,
    Measured,
    as_columns,
    derived_inputs,
    undefined_in,
)
from noisyopt_cli.simulators.command import Command, Program
from noisyopt_cli.simulators.host import Recipe
from noisyopt_cli.simulators.kept import KEPT_NAME, KeptFolders
from noisyopt_cli.simulators.keys import SimulatorKeys, as_list
from noisyopt_cli.simulators.named_files import is_code, named_files
from noisyopt_cli.simulators.placeholders import as_read, placeholder_values
from noisyopt_cli.simulators.pool import borrowed_host, close_hosts, start_hosts
from noisyopt_cli.simulators.sources import Sources
from noisyopt_cli.simulators.templates import Copy
from noisyopt_cli.storage.store import Store

GO_ON = "With `on_error: continue` this would count as a failed call."

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class UserProblem(Problem, BaseSimulator):
    """A user's simulator with the files that it runs."""

    parallel: ClassVar[Literal["threads"]] = "threads"

    simulator: SimulatorKeys
    sources: Sources
    templates: list[Copy] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    kept: KeptFolders | None = None
    # Of this copy's calls: `dataclasses.replace` starts both anew.
    _first: list[Reply] = field(default_factory=list, compare=False, init=False)
    _last_failure: list[str] = field(default_factory=list, compare=False, init=False)

    def space(self, rng: np.random.Generator) -> Space:
        return self.simulator.space

    def goal_in(self, space: Space) -> Goal:
        goal = self.simulator.goal
        return goal if space is goal.space else replace(goal, space=space)

    def simulate(self, points: Array, seeds: IntArray) -> Array:
        return self.measure(points, seeds)[0]

    def measure(self, points: Array, seeds: IntArray) -> Measured:
        return self.measure_batch(Batch(points, seeds))

    def measure_batch(self, batch: Batch) -> Measured:
        replies = []
        for reply in self._replies(batch.calls(0)):
            replies.append(reply)
            if not self._first:
                self._first.append(reply)
                self.inspect(reply)
        return as_columns(replies)

    def reply(self, call: Call) -> Reply:
        """A crash raises RunError, unless `on_error` says to go on."""
        (reply,) = self._replies([call])
        return reply

    def inspect(self, reply: Reply) -> bool:
        """Explain a first call that failed, and stop if the rest would fail alike."""
        if reply.failure:
            account = "\n".join(filter(None, [f"the first call {reply.failure}", reply.log]))
            if reply.odd and self.simulator.on_error == "stop":
                raise RunError(f"{account}\nA result is a number, or numbers by name. {GO_ON}")
            logger.warning("%s", account)
        return False

    def rescored(self, reply: Reply) -> Reply:
        if reply.metrics is None:
            return self._scored(reply)
        unread = self.simulator.metrics and any(map(math.isnan, reply.metrics.values()))
        return self._scored(Reply.of(reply.outputs, reply.failure if unread else ""))

    @property
    def failure_rules(self) -> dict[str, Any]:
        return {"timeout": self.simulator.timeout, "on_error": self.simulator.on_error}

    def load(self) -> list[str]:
        with borrowed_host(self._recipe()):
            return self.warnings

    def preview(self, x: Array, seed: int, ignoring: Collection[Path]) -> Iterator[str]:
        from noisyopt_cli.simulators import preview

        yield from preview.variable_lines(self, x)
        if self.is_callable:
            yield from preview.program_lines(self, x, seed, ignoring)

    def offers_common_streams(self) -> bool:
        if (chosen := self.simulator.common_random_numbers) is not None:
            return chosen
        with borrowed_host(self._recipe()) as host:
            return host.takes_stream

    @contextmanager
    def running(self) -> Iterator[None]:
        try:
            yield
        finally:
            close_hosts()

    def prepare(self, count: int) -> None:
        start_hosts(self._recipe(), count)

    def as_problem(self) -> Problem:
        return self

    def anew(self) -> "UserProblem":
        return replace(self)

    def failure_note(self) -> str:
        return f" (the last {self._last_failure[0]})" if self._last_failure else ""

    def finish(self, answer: Array | None) -> None:
        """Keep the folder of a call at the answer, if the config asks."""
        if not self.kept:
            return
        if answer is None:
            self.kept.tidy()
        elif not self.kept.settle(self.simulator.values(answer)) and "answer" in self.kept.kinds:
            self.kept.answer.mkdir(parents=True)
            self.program().lay_out(self.kept.answer, self.placeholder_values(answer, 1))
            logger.info("no call at the answer was kept, so %s has inputs only", self.kept.answer)

    def adopt(self, store: Store, key: str, ignoring: Collection[Path]) -> None:
        from noisyopt_cli.simulators.identity.file_versions import adopt_calls

        adopt_calls(store, key, self, ignoring)

    def known_in(self, store: Store, key: str, ignoring: Collection[Path]) -> Known:
        from noisyopt_cli.simulators.identity.file_versions import NamedFiles

        self.adopt(store, key, ignoring)
        files, kinds = NamedFiles(store, key, self, ignoring), self.simulator.kept_kinds
        key = digest(key, files.version) if files.version else key
        kept = KeptFolders(store.folder / KEPT_NAME, kinds, key) if kinds else None
        return Known(replace(self, kept=kept), files.version, files.check)

    def program(self) -> Program:
        """The command, ready for calls on this machine."""
        return self._recipe().program(self.sources.folder)

    def placeholder_values(self, x: Array, seed: int) -> dict[str, Any]:
        """What the placeholders stand for in one call."""
        simulator, goal = self.simulator, self.simulator.goal
        own = goal.parameters(x, next(iter(goal.scenarios), ""))
        parameters, folder = simulator.parameters | own, self.sources.folder
        return placeholder_values(simulator.values(x), seed, simulator.names, parameters, folder)

    def named_files(self, ignoring: Collection[Path] = ()) -> list[Path]:
        """The files besides `sources` that its keys and its scripts are found to name."""
        simulator, folder = self.simulator, self.sources.folder
        if simulator.version is not None:
            return []
        given = [*simulator.parameters.values(), *simulator.choices.values()]
        given += [each for own in simulator.goal.scenarios.values() for each in own.values()]
        texts = [text for each in given for text in as_list(each) if isinstance(text, str)]
        known = [file.path for file in self.sources.files]
        found = named_files(folder, [*simulator.arguments, *texts], filter(is_code, known))
        known.append(folder / (simulator.output or ""))
        return [path for path in found if path not in known and path.resolve() not in ignoring]

    def _recipe(self) -> Recipe:
        simulator, goal = self.simulator, self.simulator.goal
        reading = simulator.output, simulator.metrics, tuple(goal.series)
        return Recipe(
            self.sources,
            simulator.python,
            Command(simulator.arguments, self.templates, *reading),
            simulator.names,
            len(goal.space.start),
            simulator.parameters | dict(next(iter(goal.scenarios.values()), {})),
            derived_inputs(goal.space),
        )

    def _replies(self, calls: Sequence[Call]) -> Iterator[Reply]:
        goal, values = self.simulator.goal, self.simulator.values
        waiting = [
            host.Call(values(call.x), call.seed, goal.parameters(call.x, call.scenario))
            for call in calls
        ]
        while waiting:
            # A batch runs ahead of its replies, so a call that may end the run goes alone.
            is_alone = not self._first or self.kept or goal.space.derived
            batch = waiting[:1] if is_alone else waiting
            if unmade := undefined_in(goal, batch[0].parameters):
                replies = [unmade]
            else:
                if self.kept:
                    batch = [batch[0]._replace(folder=self.kept.begin())]
                with borrowed_host(self._recipe()) as process:
                    made = process.replies(batch, self.simulator.timeout)
                    replies = list(map(self._accept, made, batch))
            waiting = waiting[len(replies) :]
            yield from replies

    def _scored(self, reply: Reply) -> Reply:
        scored = self.simulator.goal.score(reply)
        # A deck that fails somewhere in the box leaves metrics out of its file.
        return scored._replace(error=reply.error) if self.simulator.output else scored

    def _accept(self, reply: Reply, call: host.Call) -> Reply:
        ran, reply = not reply.failure, self._scored(reply)
        where = f"x = {as_read(call.x)}, seed = {call.seed}"
        if self.kept and call.folder:
            note = f"{where}\n{reply.failure or f'value = {reply.value}'}\n"
            self.kept.end(call.folder, call.x, call.seed, bool(reply.failure), note)
        if reply.error and self.simulator.on_error == "stop":
            if ran:  # a limit on a name that is no metric is a slip in the config
                self.simulator.space.check_metrics(reply.outputs)
            raise RunError(f"the simulator failed at {where}:\n{reply.failure}\n{GO_ON}")
        if reply.failure:
            self._last_failure[:] = [reply.failure]
        return reply
