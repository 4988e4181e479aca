"""The answer of a solver that names none: the point with the lowest mean so far."""

import heapq
from contextlib import closing

import numpy as np

from noisyopt_cli.core.requests import Request, Samples
from noisyopt_cli.core.solver import Search, Step, Task
from noisyopt_cli.numerics.arrays import Array

UNNAMED = "the solver named no answer, so this is the point of its lowest mean"


class LowestMean:
    """Pools the calls at each point. A mean within the limits beats any beyond them."""

    def __init__(self) -> None:
        self.steps: list[Step] = []  # each change of the leading point
        self._totals: dict[bytes, tuple[int, Array]] = {}
        # The excess, mean, calls and point. An entry is outdated once its point has more calls.
        self._ranking: list[tuple[float, float, int, bytes]] = []

    def add(self, points: Array, samples: Samples, spent: int) -> None:
        """Take in the answer to a request, after which `spent` calls were made in all."""
        rows = np.column_stack([samples.values, samples.excess])
        for point, own in zip(points, np.split(rows, samples.counts.cumsum()[:-1]), strict=True):
            if len(sound := own[np.isfinite(own).all(axis=1)]):
                self._pool((point + 0.0).tobytes(), sound)
        if not self._ranking:
            return
        while self._ranking[0][2] != self._totals[self._ranking[0][3]][0]:
            heapq.heappop(self._ranking)
        leader = self._ranking[0][3]
        if not self.steps or self.steps[-1].x.tobytes() != leader:
            self.steps.append(Step(spent, np.frombuffer(leader).copy(), {}))

    def answer_for(self, task: Task) -> None:
        """Make these steps the task's, and say so."""
        if self.steps:
            task.steps += self.steps
            task.details["answer"] = UNNAMED

    def _pool(self, key: bytes, rows: Array) -> None:
        calls, total = self._totals.get(key, (0, np.zeros(rows.shape[1])))
        calls, total = self._totals[key] = calls + len(rows), total + rows.sum(axis=0)
        excess = float(np.linalg.norm(total[1:].clip(min=0))) / calls
        heapq.heappush(self._ranking, (excess, float(total[0]) / calls, calls, key))


def or_lowest_mean(search: Search, task: Task) -> Search:
    """Pass a search on. If it ends without a recommendation, it gets its lowest mean."""
    named = len(task.steps)
    seen: list[tuple[Array, Samples, int]] = []
    try:
        with closing(search):
            request: Request = next(search)
            while True:
                samples = yield request
                if len(task.steps) == named:
                    seen.append((np.array(request.points, dtype=float), samples, task.spent))
                request = search.send(samples)
    except StopIteration as stop:
        reason: str | None = stop.value
        return reason
    finally:
        if len(task.steps) == named:
            lowest = LowestMean()
            for each in seen:
                lowest.add(*each)
            lowest.answer_for(task)
