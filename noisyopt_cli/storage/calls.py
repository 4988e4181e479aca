"""The calls of one simulator in a store. A call is known by x, seed and scenario."""

import json
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

import numpy as np

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.log import Call, CallLog, Key
from noisyopt_cli.core.replies import Reply
from noisyopt_cli.core.space import Space
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.storage.store import Store, to_json

_ONE_CALL = "x = ? AND seed = ? AND scenario = ?"


class StoredCalls:
    """`rescore` gives a logged reply its value under today's goal.

    `failure_rules` are the settings that decide whether a call counts as failed.
    """

    def __init__(
        self,
        store: Store,
        simulator: str,
        space: Space,
        failure_rules: dict[str, Any],
        rescore: Callable[[Reply], Reply],
    ) -> None:
        self._store, self._simulator, self._space = store, simulator, space
        self._rules, self._rescore = to_json(failure_rules), rescore
        self._indices = {
            space.labels.index(label): {to_json(each): float(at) for at, each in enumerate(choices)}
            for label, choices in space.text_choices.items()
        }
        self._added: list[Key] = []  # since the rows were last put in order

    def encode(self, values: Sequence[Any]) -> Array:
        """A logged point as numbers; NaN stands for a choice that is no longer listed."""
        numbers = list(values)
        for index, value in enumerate(values):
            if index in self._indices:
                numbers[index] = self._indices[index].get(to_json(value), math.nan)
            elif not isinstance(value, int | float):
                numbers[index] = math.nan
        return np.array(numbers, dtype=float)

    def load(self, without: Collection[Key] = ()) -> CallLog:
        """The calls in the order of the store's rows."""
        log, misfit, has_values = CallLog(self._space), "", False
        for call, reply, actual, values, had_value in self._rows():
            misfit = reply.failure if had_value and reply.error else misfit
            has_values |= not math.isnan(reply.value)
            if call.key not in without:
                if np.isnan(call.x).any():
                    log.unlisted[len(log)] = values
                log.append(call, reply, actual)
        if misfit and not has_values:
            raise InputError(f"each call logged in {self._store.folder} {misfit}")
        return log

    def find(self, call: Call) -> tuple[Reply, Array | None] | None:
        """What this call gave and where it was really made, if it is stored."""
        found = [row[1:3] for row in self._rows(_ONE_CALL, self._key(call))]
        return found[0] if found else None

    def last_number(self) -> int:
        """No stored call has a higher one."""
        query = "SELECT max(count(*), coalesce(max(number), 0)) FROM calls WHERE simulator = ?"
        return int(self._store.connection.execute(query, [self._simulator]).fetchone()[0])

    def count(self) -> int:
        """The calls that count against the budget."""
        query = "SELECT total(value NOTNULL OR failure_rules = ?2) FROM calls WHERE simulator = ?1"
        rows = self._store.connection.execute(query, [self._simulator, self._rules])
        return int(rows.fetchone()[0])

    def has_values(self) -> bool:
        """Whether any call succeeded."""
        query = "SELECT 1 FROM calls WHERE simulator = ? AND value NOTNULL"
        return bool(self._store.connection.execute(query, [self._simulator]).fetchone())

    def add(self, finished: Sequence[tuple[Call, Reply, Array | None]]) -> None:
        """Store calls, each with the point at which it was really made if that is another."""
        self._added += [call.key for call, _, _ in finished]
        self._store.insert("calls", [self._columns(*each) for each in finished])

    def correct(self, call: Call, reply: Reply, actual: Array | None) -> None:
        """Replace what a stored call gave; it keeps its place among the rows."""
        query = f"SELECT rowid FROM calls WHERE simulator = ? AND {_ONE_CALL}"
        (row,) = self._store.connection.execute(query, [self._simulator, *self._key(call)])
        self._store.insert("calls", [self._columns(call, reply, actual) | {"rowid": row[0]}])

    def put_in_order(self, calls: Sequence[Call]) -> None:
        """Make the latest rows follow the order in which a solver saw them, not the pool's."""
        if [call.key for call in calls] != self._added[: len(calls)]:
            with self._store.connection as connection:
                connection.executemany(
                    "UPDATE calls SET rowid = (SELECT max(rowid) + 1 FROM calls) "
                    f"WHERE simulator = ? AND {_ONE_CALL}",
                    [[self._simulator, *self._key(call)] for call in calls],
                )
        ordered = {call.key for call in calls}
        self._added = [key for key in self._added if key not in ordered]

    def forget(self, failures_only: bool = False) -> None:
        """Delete the calls, so that they may be made again."""
        query = "DELETE FROM calls WHERE simulator = ?" + " AND value IS NULL" * failures_only
        with self._store.connection as connection:
            connection.execute(query, [self._simulator])

    def _columns(self, call: Call, reply: Reply, actual: Array | None) -> dict[str, Any]:
        return {
            "simulator": self._simulator,
            **dict(zip(("x", "seed", "scenario"), self._key(call), strict=True)),
            "number": call.number,
            "actual": None if actual is None else self._text(actual),
            "value": reply.value,
            "metrics": to_json(reply.outputs if reply.series else reply.metrics),
            "failure": reply.failure,
            "failure_rules": self._rules,
        }

    def _key(self, call: Call) -> tuple[str, int, str]:
        return self._text(call.x), call.seed, call.scenario

    def _text(self, x: Array) -> str:
        """JSON keeps every bit, and a point that was carried out may lie off the lattice."""
        typed = zip(self._space.typed(x), x.tolist(), strict=True)
        is_text = self._indices.__contains__
        return to_json([a if is_text(i) or a == b else b for i, (a, b) in enumerate(typed)])

    def _rows(
        self, condition: str = "1", arguments: Sequence[Any] = ()
    ) -> Iterator[tuple[Call, Reply, Array | None, list[Any], bool]]:
        rows = self._store.connection.execute(
            "SELECT x, seed, scenario, number, actual, value, metrics, failure, failure_rules "
            f"FROM calls WHERE simulator = ? AND {condition} ORDER BY rowid",
            [self._simulator, *arguments],
        )
        for x, seed, scenario, number, actual, value, outputs, failure, rules in rows:
            outputs = json.loads(outputs)
            logged = (
                Reply(math.nan, None, failure) if outputs is None else Reply.of(outputs, failure)
            )
            reply = self._rescore(logged if value is None else logged._replace(value=value))
            # Under another timeout or on_error, a call that failed deserves another try.
            if value is not None or not math.isnan(reply.value) or rules == self._rules:
                values = json.loads(x)
                call = Call(number, self.encode(values), seed, scenario=scenario)
                made_at = None if actual is None else self.encode(json.loads(actual))
                yield call, reply, made_at, values, value is not None


def logged_values(store: Store, simulator: str | None) -> tuple[int, list[float | None]]:
    """The number of all calls in a store, and the values of one simulator's."""
    (count,) = store.connection.execute("SELECT count(*) FROM calls").fetchone()
    query = "SELECT value FROM calls WHERE simulator = ? ORDER BY rowid"
    return count, [value for (value,) in store.connection.execute(query, [simulator])]
