"""What every executor does: take tasks, and hand back their outcomes as they finish."""

import itertools
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

if TYPE_CHECKING:
    from noisyopt_cli.core.space import Space

UNLIMITED = sys.maxsize

Done = Callable[[Any], None]  # gets what the work returned, or an exception


class Place(NamedTuple):
    """Where a study's jobs are kept, and what tells one from another."""

    jobs: Path
    simulator: str
    space: "Space"
    fresh: bool  # whether earlier jobs are discarded


class Executor(ABC):
    """Runs one function, `work`, on each task. `prepare` is called before the first."""

    is_serial: ClassVar[bool] = False  # each task ends before the next starts, whatever the size
    outlasts_us: ClassVar[bool] = False  # its tasks go on after this process has ended

    def __init__(
        self, work: Callable[[Any], Any], size: int, prepare: Callable[[], None] | None = None
    ) -> None:
        self.work, self._size, self._prepare = work, size, prepare
        self.busy = 0
        self._outcomes: SimpleQueue[tuple[Any, Any]] = SimpleQueue()

    @property
    def size(self) -> int:
        """The tasks that may be under way at once."""
        return self._size

    @abstractmethod
    def start(self, task: Any, done: Done) -> None:
        """Begin a task; `done` may be called from any thread."""

    def submit(self, tag: Any, task: Any) -> None:
        """Begin a task, whose outcome `collect` gives with this tag."""
        if self._prepare:
            prepare, self._prepare = self._prepare, None
            prepare()
        self.busy += 1
        self.start(task, lambda outcome: self._outcomes.put((tag, outcome)))

    def collect(self) -> list[tuple[Any, Any]]:
        """Wait for tasks to finish. An executor whose size changes may return none."""
        arrived = [self._outcomes.get() for _ in range(max(self._outcomes.qsize(), 1))]
        self.busy -= len(arrived)
        return arrived

    def map(self, tasks: Iterable[Any]) -> Iterator[tuple[Any, Any]]:
        """Each task with its outcome, as they finish."""
        waiting, arrived = iter(tasks), list[tuple[Any, Any]]()
        while True:
            if self.is_serial:
                yield from arrived
            for task in itertools.islice(waiting, max(self.size - self.busy, 0)):
                self.submit(task, task)
            if not self.is_serial:  # workers go on while the caller stores the outcomes
                yield from arrived
            if not self.busy:
                return
            arrived = self.collect()

    def results(self, tasks: Iterable[Any]) -> Iterator[Any]:
        """The outcomes alone, raising the first that is an error."""
        for _, outcome in self.map(tasks):
            if isinstance(outcome, BaseException):
                raise outcome
            yield outcome

    def finish(self) -> None:  # noqa: B027
        """The study is complete, so no task that outlasted an earlier process is needed."""

    def close(self) -> None:  # noqa: B027
        """Release the workers."""
