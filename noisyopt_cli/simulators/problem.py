"""A problem whose simulator the user brings."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from noisyopt_cli.core.errors import RunError
from noisyopt_cli.core.replies import Reply, combine
from noisyopt_cli.core.space import Space
from noisyopt_cli.numerics.arrays import Array, IntArray
from noisyopt_cli.problems.base import Problem
from noisyopt_cli.simulators.command import Command, Program
from noisyopt_cli.simulators.host import Call, Recipe
from noisyopt_cli.simulators.kept import KeptFolders
from noisyopt_cli.simulators.named_files import is_code, named_files
from noisyopt_cli.simulators.placeholders import as_read, placeholder_values
from noisyopt_cli.simulators.pool import borrowed_host, start_hosts
from noisyopt_cli.simulators.simulator import Simulator, as_list
from noisyopt_cli.simulators.sources import Sources
from noisyopt_cli.simulators.templates import Copy

GO_ON = "With `on_error: continue` this would count as a failed call."

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class UserProblem(Problem):
    """A user's simulator with the files that it runs."""

    simulator: Simulator
    sources: Sources
    templates: list[Copy] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    kept: KeptFolders | None = None
    # Of this copy's calls: `dataclasses.replace` starts both anew.
    _first: list[Reply] = field(default_factory=list, compare=False, init=False)
    _last_failure: list[str] = field(default_factory=list, compare=False, init=False)

    def space(self, rng: np.random.Generator) -> Space:
        return self.simulator.space

    def simulate(self, points: Array, seeds: IntArray) -> Array:
        return self.measure(points, seeds)[0]

    def measure(self, points: Array, seeds: IntArray) -> tuple[Array, dict[str, Array]]:
        replies = []
        for reply in self._replies(points, seeds):
            replies.append(reply)
            if not self._first:
                self._first.append(reply)
                self.check_first(reply)
        metrics = {
            name: np.array([(reply.metrics or {}).get(name, math.nan) for reply in replies])
            for name in self.simulator.space.limit_metrics
        }
        return np.array([reply.value for reply in replies]), metrics

    def replies(self, points: Array, seeds: IntArray) -> list[Reply]:
        """Make the calls in turn. A crash raises RunError, unless `on_error` says to go on."""
        return list(self._replies(points, seeds))

    def check_first(self, reply: Reply) -> None:
        """Explain a first call that failed, and stop if the rest would fail alike."""
        if not reply.failure:
            return
        account = "\n".join(filter(None, [f"the first call {reply.failure}", reply.log]))
        if reply.odd and self.simulator.on_error == "stop":
            raise RunError(f"{account}\nA result is a number, or numbers by name. {GO_ON}")
        logger.warning("%s", account)

    def rescored(self, reply: Reply) -> Reply:
        """A logged call under today's objective, sense and limits."""
        if reply.metrics is None:
            return self._combined(reply)
        unread = self.simulator.metrics and any(map(math.isnan, reply.metrics.values()))
        return self._combined(Reply(math.nan, reply.metrics, reply.failure if unread else ""))

    def offers_common_streams(self) -> bool:
        with borrowed_host(self._recipe()) as host:
            chosen = self.simulator.common_random_numbers
            return host.takes_stream if chosen is None else chosen

    def start_hosts(self, count: int) -> None:
        """Get ready for this many calls at once, so that they begin together."""
        start_hosts(self._recipe(), count)

    def last_failure_note(self) -> str:
        """The reason for the latest failed call in this process, to end a message with."""
        return f" (the last {self._last_failure[0]})" if self._last_failure else ""

    def keep_answer(self, x: Array) -> None:
        """Once a run has ended, keep the folder of a call at its answer, if the config asks."""
        if not self.kept:
            return
        values = self.simulator.values(np.asarray(x, dtype=float))
        if not self.kept.settle(values) and "answer" in self.kept.kinds:
            self.kept.answer.mkdir(parents=True)
            self.program().lay_out(self.kept.answer, self.placeholder_values(np.asarray(x), 1))
            logger.info("no call at the answer was kept, so %s has inputs only", self.kept.answer)

    def program(self) -> Program:
        """The command, ready for calls on this machine."""
        return self._recipe().program(self.sources.folder)

    def placeholder_values(self, x: Array, seed: int) -> dict[str, Any]:
        """What the placeholders stand for in one call."""
        simulator, folder = self.simulator, self.sources.folder
        values = simulator.values(x)
        return placeholder_values(values, seed, simulator.names, simulator.parameters, folder)

    def named_files(self) -> list[Path]:
        """The files besides `sources` that its keys and its scripts are found to name."""
        simulator, folder = self.simulator, self.sources.folder
        given = [*simulator.parameters.values(), *simulator.choices.values()]
        texts = [text for each in given for text in as_list(each) if isinstance(text, str)]
        known = [file.path for file in self.sources.files]
        found = named_files(folder, [*simulator.arguments, *texts], filter(is_code, known))
        return [path for path in found if path not in (*known, folder / (simulator.output or ""))]

    def _recipe(self) -> Recipe:
        simulator = self.simulator
        command = Command(simulator.arguments, self.templates, simulator.output, simulator.metrics)
        dim = len(simulator.space.start)
        return Recipe(
            self.sources, simulator.python, command, simulator.names, dim, simulator.parameters
        )

    def _replies(self, points: Array, seeds: IntArray) -> Iterator[Reply]:
        pairs = zip(map(self.simulator.values, points), seeds.tolist(), strict=True)
        waiting = [Call(values, seed) for values, seed in pairs]
        while waiting:
            # A batch runs ahead of its replies, so a call that may end the run goes alone.
            batch = waiting if self._first and not self.kept else waiting[:1]
            if self.kept:
                batch = [batch[0]._replace(folder=self.kept.begin())]
            with borrowed_host(self._recipe()) as host:
                replies = list(
                    map(self._accept, host.replies(batch, self.simulator.timeout), batch)
                )
            waiting = waiting[len(replies) :]
            yield from replies

    def _combined(self, reply: Reply) -> Reply:
        simulator = self.simulator
        combined = combine(
            reply, simulator.terms, simulator.space.maximize, simulator.space.limit_metrics
        )
        # A deck that fails somewhere in the box leaves metrics out of its file.
        return combined._replace(error=reply.error) if simulator.output else combined

    def _accept(self, reply: Reply, call: Call) -> Reply:
        ran, reply = not reply.failure, self._combined(reply)
        where = f"x = {as_read(call.x)}, seed = {call.seed}"
        if self.kept and call.folder:
            note = f"{where}\n{reply.failure or f'value = {reply.value}'}\n"
            self.kept.end(call.folder, call.x, call.seed, bool(reply.failure), note)
        if reply.error and self.simulator.on_error == "stop":
            if ran:  # a limit on a name that is no metric is a slip in the config
                self.simulator.space.check_metrics(reply.metrics or ())
            raise RunError(f"the simulator failed at {where}:\n{reply.failure}\n{GO_ON}")
        if reply.failure:
            self._last_failure[:] = [reply.failure]
        return reply
