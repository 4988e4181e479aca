"""What one optimisation is asked to do."""

from dataclasses import dataclass

from noisyopt_cli.core.data.reader import Data
from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.goals.base import Goal
from noisyopt_cli.core.goals.fresh import Reserve, leaner
from noisyopt_cli.core.planner import PlanningSolver
from noisyopt_cli.core.solver import Solver
from noisyopt_cli.core.space import Space
from noisyopt_cli.core.streams import Streams

NEEDS = {
    "discrete": "discrete variables",
    "unordered": "unordered choices",
    "constraints": "known constraints",
    "limits": "limits on metrics",
}


@dataclass(frozen=True)
class Setup:
    """A solver with a problem that it can take; a mismatch is refused here."""

    solver: Solver
    goal: Goal
    budget: int
    streams: Streams
    common_streams: bool = False
    final_replications: int | None = None
    data: Data | None = None

    def __post_init__(self) -> None:
        if self.final_replications is not None and self.final_replications > self.budget:
            raise InputError(f"final_replications ({self.final_replications}) exceeds the budget")
        needs = {
            **self.goal.needs,
            **{k: text for k, text in NEEDS.items() if k in self.space.needs},
        }
        if lacking := [text for need, text in needs.items() if need not in self.solver.handles]:
            raise InputError(
                f"this method cannot handle {', nor '.join(lacking)}; the default one, auto, can"
            )
        if self.data is not None:
            self.check_takes_data()

    @property
    def space(self) -> Space:
        """The variables, the constraints and the sense."""
        return self.goal.space

    @property
    def plans(self) -> bool:
        """Whether the solver takes calls it never asked for, and plans while others run."""
        return isinstance(self.solver, PlanningSolver)

    @property
    def notes(self) -> tuple[str, ...]:
        """For the user to read before the first call."""
        return *self.space.notes, *(self.data.notes if self.data else ())

    def check_takes_data(self) -> None:
        """Refuse calls made elsewhere unless the solver can use them."""
        if not self.plans:
            raise InputError(
                "this method cannot use data, or any call that it did not ask for; the default "
                "one, auto, can"
            )

    def reserve(self, budget: int, earlier: int = 0) -> Reserve:
        """The calls held back from the search for the final estimate."""
        if self.final_replications == 0:
            return Reserve(0, 0)
        noisy = self.solver.handles_noise
        usual = self.goal.reserve(budget, earlier, self.final_replications, noisy)
        if not self.plans or self.goal.needs:
            return usual
        # A verdict on a limit needs all the calls that it can get.
        return leaner(usual, budget, bool(self.final_replications or self.space.limits))

    def smallest_budget(self) -> int:
        """The least that leaves the solver enough for its first step."""
        budget = needed = self.solver.minimum_budget(len(self.space.free))
        while budget - sum(self.reserve(budget)) < needed:
            budget += 1
        return budget
