"""What one optimisation is asked to do, and how its budget is shared out."""

from dataclasses import dataclass
from typing import NamedTuple

from noisyopt_cli.core.data.reader import Data
from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.planner import PlanningSolver
from noisyopt_cli.core.search_state import check_handles
from noisyopt_cli.core.solver import Solver
from noisyopt_cli.core.space import Space
from noisyopt_cli.core.streams import Streams

MOST_REPLICATIONS = 200
FEWEST_ON_CONTINUING = 8  # with fewer, Student's quantile widens the interval by over a fifth


class Reserve(NamedTuple):
    """The calls held back from the search: at its answer, and at the start for the gain."""

    at_answer: int
    at_start: int


@dataclass(frozen=True)
class Setup:
    """A solver with a problem that it can take; a mismatch is refused here."""

    solver: Solver
    space: Space
    budget: int
    streams: Streams
    common_streams: bool = False
    final_replications: int | None = None
    data: Data | None = None

    def __post_init__(self) -> None:
        if self.final_replications is not None and self.final_replications > self.budget:
            raise InputError(f"final_replications ({self.final_replications}) exceeds the budget")
        check_handles(self.solver, self.space)
        if self.data is not None:
            self.check_takes_data()

    @property
    def plans(self) -> bool:
        """Whether the solver takes calls it never asked for, and plans while others run."""
        return isinstance(self.solver, PlanningSolver)

    def check_takes_data(self) -> None:
        """Refuse calls made elsewhere unless the solver can use them."""
        if not self.plans:
            raise InputError(
                f"the method {type(self.solver).__name__} cannot use data, or any call that it "
                "did not ask for; the default method, auto, can"
            )

    def reserve(self, budget: int, earlier: int = 0) -> Reserve:
        """An eighth of a small budget goes to the answer's estimate, less of a large one.

        Every instalment pays for an estimate of its own, so a small one gets a shorter one.
        """
        left = max(budget - earlier, 0)
        if self.final_replications is not None:
            at_answer = self.final_replications
        elif self.solver.handles_noise:
            at_answer = max(2, min(budget // 8, 15 + budget // 40, MOST_REPLICATIONS))
            at_answer = min(at_answer, max(FEWEST_ON_CONTINUING, left // 6))
        else:
            at_answer = 2
        at_answer = min(at_answer, left)
        at_start = max(2, at_answer // 4)
        affordable = at_answer >= 2 and left - at_answer >= 6 * at_start
        return Reserve(at_answer, at_start if affordable else 0)

    def smallest_budget(self) -> int:
        """The least that leaves the solver enough for its first step."""
        budget = needed = self.solver.minimum_budget(len(self.space.free))
        while budget - sum(self.reserve(budget)) < needed:
            budget += 1
        return budget
