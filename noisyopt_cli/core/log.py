"""Calls to make, and the log of those that were made, in the user's coordinates and sign."""

import math
from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from noisyopt_cli.core.replies import Reply
from noisyopt_cli.core.space import Space
from noisyopt_cli.numerics.arrays import Array, IntArray

Key = tuple[tuple[float, ...], int, str]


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
    scenario: str = ""  # a key of the goal's `scenarios`

    @property
    def key(self) -> Key:
        """All that its outcome depends on."""
        return tuple(self.x.tolist()), self.seed, self.scenario


class Batch(NamedTuple):
    """Calls of one kind as arrays, a row each."""

    points: Array
    seeds: IntArray
    kind: Kind = Kind.SEARCH
    scenarios: Sequence[str] | None = None

    def calls(self, first: int) -> list[Call]:
        """The calls one by one, numbered from `first`."""
        scenarios = self.scenarios or [""] * len(self.seeds)
        rows = zip(self.points, self.seeds.tolist(), scenarios, strict=True)
        return [
            Call(at, x, seed, self.kind, name) for at, (x, seed, name) in enumerate(rows, first)
        ]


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


class SeriesColumn(Column):
    """Rows as long as the longest series; NaN fills the shorter ones."""

    def add(self, rows: Any, count: int = 1) -> None:
        rows = np.atleast_2d(rows)
        width = max(rows.shape[1], self._buffer.shape[1])
        self._buffer = _padded(self._buffer, width)
        super().add(_padded(rows, width), count)


def _padded(rows: Array, width: int) -> Array:
    missing = width - rows.shape[1]
    return np.pad(rows, [(0, 0), (0, missing)], constant_values=math.nan) if missing else rows


class CallLog:
    """What the simulator said, and the value that the goal gives it. Rows are only appended.

    A failed call has the value NaN, and a missing output is NaN.
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        self.points = Column(len(space.start))  # where the calls were really made
        self.values = Column()
        self.seeds, self.numbers = Column(dtype=np.int64), Column(dtype=np.int64)
        self.kinds = Column(dtype=np.int8)
        self.metrics: dict[str, Column] = {}  # one number a call
        self.series: dict[str, Column] = {}  # one row of numbers a call
        self.scenarios: list[str] = []
        self.failures: list[str] = []  # the reasons, where they are known
        self.asked: dict[int, Array] = {}  # by row, where a call was asked for at another point
        self.unlisted: dict[int, list[Any]] = {}  # by row, points at a choice since taken away
        self.paid = 0  # the calls that count against the budget

    def __len__(self) -> int:
        return len(self.failures)

    def append(self, call: Call, reply: Reply, actual: Array | None = None) -> None:
        """Add one call, which may have been carried out at an `actual` point of its own."""
        x = call.x if actual is None else actual
        outputs = {name: np.asarray(each)[None] for name, each in reply.outputs.items()}
        batch = Batch(x, np.array([call.seed]), call.kind, [call.scenario])
        self.extend(batch, reply.value, outputs, [reply.failure], call.number)
        if actual is not None and (actual != call.x).any():
            self.asked[len(self) - 1] = call.x

    def extend(
        self,
        batch: Batch,
        values: Array | float,
        outputs: Mapping[str, Array],
        failures: Sequence[str] | None = None,
        numbers: IntArray | int = -1,
    ) -> None:
        """Add calls. An output has a number for each, or a row for each if it is a series."""
        first, count, paid = len(self.failures), len(batch.seeds), self.paid
        try:
            self.points.add(batch.points, count)
            self.values.add(values, count)
            self.seeds.add(batch.seeds, count)
            self.numbers.add(numbers, count)
            self.kinds.add(int(batch.kind), count)
            if outputs or self.metrics or self.series:
                self._add_outputs(outputs, first, count)
            self.scenarios += batch.scenarios or [""] * count
            self.failures += failures or [""] * count
            self.paid += 0 if batch.kind is Kind.DATA else count
        except BaseException:  # after Ctrl-C, the result so far needs columns of one length
            self.truncate(first)
            self.paid = paid
            raise

    def truncate(self, size: int) -> None:
        """Drop the rows from `size` on; they still count as paid."""
        self.points.size = self.values.size = self.seeds.size = size
        self.numbers.size = self.kinds.size = size
        for column in (*self.metrics.values(), *self.series.values()):
            column.size = size
        del self.scenarios[size:], self.failures[size:]

    def _add_outputs(self, outputs: Mapping[str, Array], first: int, count: int) -> None:
        for columns, axes in ((self.metrics, 1), (self.series, 2)):
            given = {name: rows for name, rows in outputs.items() if np.ndim(rows) == axes}
            for name in given:
                if name not in columns:
                    unknown = Column() if axes == 1 else SeriesColumn(1)
                    unknown.add(math.nan, first)
                    columns[name] = unknown
            for name, column in columns.items():
                column.add(given.get(name, math.nan), count)

    def outputs(self, rows: IntArray | slice = slice(None)) -> dict[str, Array]:
        """The metrics and the series of these calls."""
        return {name: column.rows[rows] for name, column in (self.metrics | self.series).items()}

    def excess(self, rows: IntArray | slice) -> Array:
        """One column a limit on a metric, whose mean should be at most 0."""
        points = self.points.rows[rows]
        if not self.space.limits:
            return np.empty((len(points), 0))
        metrics = {name: column.rows[rows] for name, column in self.metrics.items()}
        return self.space.excess(points, metrics)

    def rows_at(self, x: Array, kind: Kind) -> IntArray:
        """The calls of one kind that were made or asked for at a point, in the order proposed."""
        is_at = (self.points.rows == x).all(axis=1)
        is_at[[row for row, asked in self.asked.items() if (asked == x).all()]] = True
        rows = np.flatnonzero(is_at & (self.kinds.rows == kind))
        ordered: IntArray = rows[np.argsort(self.numbers.rows[rows], kind="stable")]
        return ordered

    def last_failure(self) -> str:
        """Why the latest of our own failed calls failed; empty if none did."""
        failed = np.flatnonzero(np.isnan(self.values.rows) & (self.kinds.rows != Kind.DATA))
        return next(filter(None, (self.failures[row] for row in failed[::-1])), "")
