"""The log as a planner sees it."""

from collections.abc import Sequence

import numpy as np

from noisyopt_cli.core.goals.base import Goal
from noisyopt_cli.core.log import Call, CallLog, Column, Kind
from noisyopt_cli.core.planner import History
from noisyopt_cli.numerics.arrays import Array, IntArray


class HistoryView:
    """Follows a log, converting each call once, so a rebuilt history equals the live one."""

    def __init__(self, log: CallLog, common_streams: bool, goal: Goal) -> None:
        self._wants_outputs = bool(goal.needs)
        self._indices = {name: index for index, name in enumerate(goal.scenarios or [""])}
        self._log, self._common_streams = log, common_streams
        self._read = 0
        dim = len(log.space.free)
        self._points, self._values = Column(dim), Column()
        self._excess, self._streams = Column(len(log.space.limits)), Column(dtype=np.int64)
        self._rows, self._scenarios = Column(dtype=np.int64), Column(dtype=np.int64)
        self._row_at: dict[bytes, int] = {}  # of the first call at each allowed point
        self.has_failures = False

    def history(self, running: Sequence[Call] = ()) -> History:
        """The finished calls, with the running ones."""
        if self._read < len(self._log):
            self._take_in(np.arange(self._read, len(self._log)))
            self._read = len(self._log)
        x = np.array([call.x for call in running]).reshape(-1, len(self._log.space.start))
        return History(
            *(self._points.rows, self._values.rows, self._excess.rows, self._streams.rows),
            running=self._to_solver(x),
            outputs=self._log.outputs(self._rows.rows) if self._wants_outputs else {},
            scenarios=self._scenarios.rows,
            running_scenarios=np.array([self._indices[call.scenario] for call in running], int),
        )

    def called_at(self, point: Array) -> Array | None:
        """The very x of an earlier call, which converting this point back may miss by a bit."""
        row = self._row_at.get((point + 0.0).tobytes())
        return None if row is None else self._log.points.rows[row]

    def proven(self) -> Array:
        """The allowed points at which a call succeeded."""
        succeeded = ~np.isnan(self._values.rows)
        allowed = self._log.space.allows(self._log.points.rows[self._rows.rows[succeeded]])
        points: Array = self._points.rows[succeeded][allowed]
        return points

    def _to_solver(self, x: Array) -> Array:
        return self._log.space.to_solver(x) + 0.0  # no negative zero, whose bytes differ

    def _take_in(self, rows: IntArray) -> None:
        log, space = self._log, self._log.space
        rows = rows[(log.kinds.rows[rows] != Kind.FRESH) & space.covers(log.points.rows[rows])]
        rows = rows[np.array([log.scenarios[row] in self._indices for row in rows], dtype=bool)]
        # A call that succeeded without a limited metric tells nothing of where calls fail.
        if not self._wants_outputs:  # a model of outputs leaves out what is missing itself
            rows = rows[np.isfinite(log.excess(rows)).all(axis=1) | np.isnan(log.values.rows[rows])]
        x, values = log.points.rows[rows], space.sign * log.values.rows[rows]
        points = self._to_solver(x)
        self._points.add(points, len(rows))
        self._values.add(values, len(rows))
        self._excess.add(np.where(np.isnan(values)[:, None], np.nan, log.excess(rows)), len(rows))
        self._streams.add(np.maximum(log.seeds.rows[rows], 0) * self._common_streams, len(rows))
        self._rows.add(rows, len(rows))
        self._scenarios.add([self._indices[log.scenarios[row]] for row in rows], len(rows))
        self.has_failures |= bool(np.isnan(values).any())
        allowed = space.allows(x)
        for point, row in zip(points[allowed], rows[allowed].tolist(), strict=True):
            self._row_at.setdefault(point.tobytes(), row)
