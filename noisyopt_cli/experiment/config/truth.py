"""One's own problem may state its true mean and optimum. Only scoring sees them."""

import contextlib
import inspect
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.options import blamed_on
from noisyopt_cli.core.replies import Reply, read_output
from noisyopt_cli.core.space import Space
from noisyopt_cli.core.streams import digest
from noisyopt_cli.numerics.arrays import Array, IntArray
from noisyopt_cli.problems.base import Optimum, Problem
from noisyopt_cli.simulators.function import Function, global_random_state_kept
from noisyopt_cli.simulators.host import users_traceback
from noisyopt_cli.simulators.placeholders import as_read
from noisyopt_cli.simulators.problem import UserProblem
from noisyopt_cli.simulators.sources import Sources, load_reference, local_folder, referenced_files


@dataclass(frozen=True)
class TruthKeys:
    """`mean` names a function that is called as the simulator is; `optimum` is its best value."""

    mean: str | None = None
    optimum: float | None = None


@dataclass(frozen=True)
class StatedTruth(Problem):
    """A user's problem, with what its config says is true of it."""

    problem: UserProblem
    keys: TruthKeys
    sources: Sources

    @property
    def fingerprint(self) -> str:
        """Changes with anything that can change a score."""
        return digest(self.keys.mean, self.keys.optimum, self.sources.checksums)

    def space(self, rng: np.random.Generator) -> Space:
        return self.problem.space(rng)

    def simulate(self, points: Array, seeds: IntArray) -> Array:
        return self.problem.simulate(points, seeds)

    def measure(self, points: Array, seeds: IntArray) -> tuple[Array, dict[str, Array]]:
        return self.problem.measure(points, seeds)

    def mean(self, points: Array) -> Array | None:
        if self.keys.mean is None:
            return None
        return np.array([reply.value for reply in self.exact_replies(points)])

    def mean_metrics(self, points: Array) -> dict[str, Array] | None:
        if self.keys.mean is None:
            return None
        goal = self.problem.simulator.goal
        metrics = [reply.metrics or {} for reply in self.exact_replies(points)]
        return {
            name: np.array([each.get(name, math.nan) for each in metrics])
            for name in (*goal.metrics, *goal.space.limit_metrics)
        }

    def optimum(self) -> Optimum | None:
        return None if self.keys.optimum is None else Optimum(self.keys.optimum)

    def exact_replies(self, points: Array) -> list[Reply]:
        """The objective's mean, or the metrics' means and the objective that they make."""
        simulator, folder = self.problem.simulator, local_folder(self.sources)
        with contextlib.chdir(folder), global_random_state_kept():
            exact = load_reference(str(self.keys.mean), folder)
            taken = inspect.signature(exact).parameters if callable(exact) else {}
            takes_all = any(each.kind is each.VAR_KEYWORD for each in taken.values())
            # A true mean has no use for a parameter such as the size of the noise.
            parameters = as_read(simulator.parameters)
            keywords = {key: parameters[key] for key in parameters if takes_all or key in taken}
            function = Function(exact, keywords=keywords, names=simulator.names)
            replies = [read_output(function.call(simulator.space.typed(x), 1)) for x in points]
        return [self.problem.rescored(reply) if reply.metrics else reply for reply in replies]


def stated_truth(keys: TruthKeys, problem: UserProblem, folder: Path) -> StatedTruth | None:
    """Try `mean` at the start, so that a slip in it costs no run."""
    if keys.mean is None:
        return None if keys.optimum is None else StatedTruth(problem, keys, Sources(folder))
    space = problem.simulator.space
    with blamed_on("mean"):
        sources = Sources.gather(folder, referenced_files(keys.mean, folder))
        truth = StatedTruth(problem, keys, sources)
        try:
            (reply,) = truth.exact_replies(space.start[None])
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"fails at the start: {users_traceback(error)}") from None
        if missing := [name for name in space.limit_metrics if name not in (reply.metrics or {})]:
            raise InputError(f"should return means by name, among them {', '.join(missing)}")
        if reply.failure:
            raise InputError(f"at the start it {reply.failure}")
    if keys.optimum is not None and not space.limits:
        lead = space.sign * (keys.optimum - reply.value)
        if lead > 0 and not math.isclose(keys.optimum, reply.value, abs_tol=1e-9):
            with blamed_on("optimum"):
                raise InputError(f"is worse than the mean at the start, {reply.value:g}")
    return truth
