"""The calls of one simulator in a store. A call is known by x and seed, never by position."""

import json
import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.log import Call, CallLog, Key, Kind
from noisyopt_cli.core.replies import Reply
from noisyopt_cli.core.space import Space
from noisyopt_cli.storage.store import Store, to_json


@dataclass(frozen=True)
class Simulated:
    """What a log must know of a simulator."""

    fingerprint: str  # changes with anything that can change what a call returns
    failure_rules: dict[str, Any]  # the settings that decide whether a call counts as failed
    space: Space
    rescore: Callable[[Reply], Reply]  # the value of a logged reply under today's objective


class StoredCalls:
    """`replies` holds the calls in the order of the store's rows."""

    def __init__(self, store: Store, simulated: Simulated, fresh: bool = False) -> None:
        self._store, self._simulated = store, simulated
        labels = simulated.space.labels
        self._indices = {
            labels.index(label): {to_json(choice): float(at) for at, choice in enumerate(choices)}
            for label, choices in simulated.space.text_choices.items()
        }
        self._unlisted: dict[Key, list[Any]] = {}
        self._committed: list[Key] = []  # since the rows were last put in order
        self.replies: dict[Key, Reply] = {}
        if fresh:
            self._forget("1")
        self._load()

    def encode(self, values: list[Any]) -> tuple[float, ...]:
        """A logged point as numbers; NaN stands for a choice that is no longer listed."""
        numbers = list(values)
        for index, value in enumerate(values):
            if index in self._indices:
                numbers[index] = self._indices[index].get(to_json(value), float("nan"))
            elif not isinstance(value, int | float):
                numbers[index] = float("nan")
        return tuple(map(float, numbers))

    def as_log(self, without: Collection[Key] = ()) -> CallLog:
        """The calls as an optimisation takes them."""
        log = CallLog(self._simulated.space)
        keys = [key for key in self.replies if key not in without]
        replies = [self.replies[key] for key in keys]
        names = dict.fromkeys(name for reply in replies for name in reply.metrics or ())
        log.extend(
            np.array([x for x, _ in keys]).reshape(-1, len(log.space.start)),
            np.array([seed for _, seed in keys]),
            np.array([reply.value for reply in replies]),
            {
                name: [(each.metrics or {}).get(name, math.nan) for each in replies]
                for name in names
            },
            [reply.failure for reply in replies],
            Kind.SEARCH,
        )
        if self._unlisted:
            log.unlisted = {
                row: self._unlisted[key] for row, key in enumerate(keys) if key in self._unlisted
            }
        return log

    def commit(self, finished: list[tuple[Call, Reply]]) -> None:
        """Store new calls."""
        self.replies.update((call.key, reply) for call, reply in finished)
        self._committed += [call.key for call, _ in finished]
        self._insert(call.key for call, _ in finished)

    def put_in_order(self, keys: list[Key]) -> None:
        """Make the latest rows follow the order in which a solver saw them, not the pool's."""
        if keys != self._committed:
            self._insert(keys)  # a row that is replaced moves to the end
        self._committed = []

    def forget_failures(self) -> None:
        """Let the next attempt make the failed calls again."""
        self._forget("value IS NULL")

    def _load(self) -> None:
        simulated, rules = self._simulated, to_json(self._simulated.failure_rules)
        rows = self._store.connection.execute(
            "SELECT x, seed, value, metrics, failure, failure_rules FROM calls "
            "WHERE simulator = ? ORDER BY rowid",
            [simulated.fingerprint],
        )
        misfit = ""
        for text, seed, value, metrics, failure, its_rules in rows:
            logged = Reply(math.nan if value is None else value, json.loads(metrics), failure)
            reply = simulated.rescore(logged)
            if value is not None and reply.error:
                misfit = reply.failure
            # Under another timeout or on_error, a call that failed deserves another try.
            if value is None and math.isnan(reply.value) and its_rules != rules:
                continue
            values = json.loads(text)
            key = self.encode(values), seed
            self.replies[key] = reply
            if any(map(math.isnan, key[0])):
                self._unlisted[key] = values
        if misfit and all(math.isnan(reply.value) for reply in self.replies.values()):
            raise InputError(f"each call logged in {self._store.folder} {misfit}")

    def _insert(self, keys: Iterable[Key]) -> None:
        simulated = self._simulated
        rows = [
            {
                "simulator": simulated.fingerprint,
                "x": to_json(simulated.space.typed(x)),  # JSON keeps every bit
                "seed": seed,
                "value": self.replies[x, seed].value,
                "metrics": to_json(self.replies[x, seed].metrics),
                "failure": self.replies[x, seed].failure,
                "failure_rules": simulated.failure_rules,
            }
            for x, seed in keys
        ]
        if rows:
            self._store.insert("calls", rows)

    def _forget(self, condition: str) -> None:
        with self._store.connection as connection:
            connection.execute(
                f"DELETE FROM calls WHERE simulator = ? AND {condition}",
                [self._simulated.fingerprint],
            )
