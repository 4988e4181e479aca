"""The keys of a config, other than those of a single problem or solver."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from annotated_types import Interval, MinLen

from noisyopt_cli.core.options import MAX_BUDGET, Budget, Count, NonNegative, SampleSize, Whole
from noisyopt_cli.executors.workers import SlurmOptions

MAX_RUNS = 1_000_000
MAX_WORKERS = 10_000
MAX_CELLS = 20_000  # pairs of a problem setting and an algorithm setting


@dataclass(frozen=True)
class Scoring:
    """How runs are scored where the true mean is unknown; these calls are outside the budget."""

    replications: Annotated[int, Interval(ge=2, le=MAX_BUDGET)] = 30
    checkpoints: Annotated[int, Interval(ge=0, le=100)] = 0


@dataclass(frozen=True)
class Selection:
    """The systems that `noisyopt select` chooses among."""

    candidates: Annotated[dict[str, Any], MinLen(1)]  # the values in order, or by name
    alpha: Annotated[float, Interval(ge=0, lt=1)] = 0.05
    initial: SampleSize | None = None


@dataclass(frozen=True)
class Config:
    """The top level of a config."""

    problems: Annotated[list[dict[str, Any] | str], MinLen(1)]
    algorithms: list[dict[str, Any] | str] | None = None
    name: str | None = None
    seed: Whole = 0
    replications: Count = 10
    scoring: Scoring = field(default_factory=Scoring)
    final_replications: Whole | None = None
    select: Selection | None = None
    workers: Annotated[int, Interval(ge=1, le=MAX_WORKERS)] | Literal[-1] | None = None
    slurm: SlurmOptions | None = None


@dataclass(frozen=True)
class ProblemEntry:
    """The keys that every problem takes."""

    name: str | None = None
    label: str | None = None
    budget: Budget | None = None
    random_start: NonNegative = 0.0
    data: list[str] | str = field(default_factory=list)


@dataclass(frozen=True)
class AlgorithmEntry:
    """An algorithm: a built-in `name`, or a user's `python` class."""

    name: str | None = None
    python: str | None = None
    label: str | None = None
    options: dict[str, Any] | None = None
    start_with: dict[str, Any] | str | None = None
