"""The finished calls of one optimisation, as columns in the user's coordinates and sign."""

import math
from collections.abc import Mapping
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from noisyopt_cli.core.space import Space
from noisyopt_cli.core.streams import NO_SEED
from noisyopt_cli.numerics.arrays import Array, IntArray

Key = tuple[tuple[float, ...], int]


class Kind(IntEnum):
    """What a call serves."""

    DATA = 0  # made elsewhere, at no cost in budget
    SEARCH = 1
    FRESH = 2  # for the final estimate, so no solver sees it


class Call(NamedTuple):
    """A call to make. Calls are numbered in the order in which they were proposed."""

    number: int
    x: Array
    seed: int
    kind: Kind = Kind.SEARCH

    @property
    def key(self) -> Key:
        """All that its outcome depends on."""
        return tuple(self.x.tolist()), self.seed


class Column:
    """An array that grows at its end in amortised constant time."""

    def __init__(self, *row_shape: int, dtype: type = float) -> None:
        self._buffer: Any = np.empty((16, *row_shape), dtype)
        self.size = 0

    @property
    def rows(self) -> Any:
        """A view of the rows so far, which later ones leave as it is."""
        return self._buffer[: self.size]

    def add(self, rows: Any, count: int = 1) -> None:
        """Append `count` rows, or one row that many times."""
        end = self.size + count
        if end > len(self._buffer):
            larger = np.empty((end + end // 2, *self._buffer.shape[1:]), self._buffer.dtype)
            larger[: self.size] = self.rows
            self._buffer = larger
        self._buffer[self.size : end] = rows
        self.size = end


class CallLog:
    """Rows are only appended. A failed call has the value NaN, and a missing metric is NaN."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.points = Column(len(space.start))
        self.values = Column()
        self.seeds, self.numbers = Column(dtype=np.int64), Column(dtype=np.int64)
        self.kinds = Column(dtype=np.int8)
        self.metrics: dict[str, Column] = {}
        self.failures: list[str] = []  # the reasons, where they are known
        self.unlisted: dict[int, list[Any]] = {}  # by row, points at a choice since taken away
        self.paid = 0  # the calls that count against the budget

    def __len__(self) -> int:
        return len(self.failures)

    def append(
        self, call: Call, value: float, metrics: Mapping[str, float] | None, failure: str
    ) -> None:
        """Add one call."""
        self.extend(call.x, call.seed, value, metrics or {}, [failure], call.kind, call.number)

    def extend(
        self,
        points: Array,
        seeds: IntArray | int,
        values: Array | float,
        metrics: Mapping[str, Any],
        failures: list[str],
        kind: Kind,
        numbers: IntArray | int = -1,
    ) -> None:
        """Add a call for each of `failures`, which is empty text for one that succeeded."""
        first, count, paid = len(self), len(failures), self.paid
        for name in metrics:
            if name not in self.metrics:
                unknown = Column()
                unknown.add(math.nan, first)
                self.metrics[name] = unknown
        own = self.points, self.values, self.seeds, self.numbers, self.kinds
        additions = [
            *zip(own, (points, values, seeds, numbers, int(kind)), strict=True),
            *((column, metrics.get(name, math.nan)) for name, column in self.metrics.items()),
        ]
        try:
            for column, rows in additions:
                column.add(rows, count)
            self.failures += failures
            self.paid += 0 if kind is Kind.DATA else count
        except BaseException:  # after Ctrl-C, the result so far needs columns of one length
            for column, _ in additions:
                column.size = first
            del self.failures[first:]
            self.paid = paid
            raise

    def excess(self, rows: IntArray) -> Array:
        """One column a limit on a metric, whose mean should be at most 0."""
        if not self.space.limits:
            return np.empty((len(rows), 0))
        metrics = {name: column.rows[rows] for name, column in self.metrics.items()}
        return self.space.excess(self.points.rows[rows], metrics)

    def rows_at(self, x: Array, kind: Kind) -> IntArray:
        """The calls of one kind at a point, in the order in which they were proposed."""
        rows = np.flatnonzero(self.kinds.rows == kind)
        rows = rows[(self.points.rows[rows] == x).all(axis=1)]
        ordered: IntArray = rows[np.argsort(self.numbers.rows[rows], kind="stable")]
        return ordered

    def holds(self, call: Call, value: float) -> bool:
        """Whether this very call is logged. Without a seed, an equal one may be a replication."""
        rows = np.flatnonzero((self.seeds.rows == call.seed) & (call.seed != NO_SEED))
        logged = np.column_stack([self.points.rows[rows], self.values.rows[rows]])
        return any(np.array_equal(row, [*call.x, value], equal_nan=True) for row in logged)

    def last_failure(self) -> str:
        """Why the latest of our own failed calls failed; empty if none did."""
        failed = np.flatnonzero(np.isnan(self.values.rows) & (self.kinds.rows != Kind.DATA))
        return next(filter(None, (self.failures[row] for row in failed[::-1])), "")
