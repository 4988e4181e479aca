"""COCO's suites (Hansen et al., 2021), through the package `coco-experiment`."""

import functools
import re
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar

import numpy as np
from annotated_types import Interval

from noisyopt_cli.core.goals.base import Goal
from noisyopt_cli.core.goals.catalog import Question, make_goal
from noisyopt_cli.core.options import OptionError
from noisyopt_cli.core.space import Space, make_space
from noisyopt_cli.core.streams import SEED_LIMIT
from noisyopt_cli.numerics.arrays import Array, IntArray
from noisyopt_cli.problems.base import Dimension, Optimum
from noisyopt_cli.problems.suites.base import SuiteProblem
from noisyopt_cli.problems.synthetic.noise import unit_draws
from noisyopt_cli.solvers.peers.extra import require

Instance = Annotated[int, Interval(ge=1, le=100_000)]
GRID_REACH = 4.0  # bbob-mixint spreads an integer's values evenly within this distance of 0


@functools.lru_cache(maxsize=64)
def coco_problem(suite: str, function: int, dim: int, instance: int) -> Any:
    """COCO's own object. It cannot be pickled, so each process keeps its own."""
    import cocoex

    chosen = f"function_indices: {function} dimensions: {dim}"
    return cocoex.Suite(suite, f"instances: {instance}", chosen).get_problem(0)


@dataclass(frozen=True)
class CocoProblem(SuiteProblem):
    """One instance of one function of `suite`, from the middle of COCO's region of interest."""

    suite: ClassVar[str]
    dimensions: ClassVar[tuple[int, ...]] = (2, 3, 5, 10, 20, 40)

    function: Annotated[int, Interval(ge=1, le=24)] = 1
    dim: Dimension = 2
    instance: Instance = 1

    def __post_init__(self) -> None:
        require("cocoex", "COCO", "suites")
        if self.dim not in self.dimensions:
            sizes = ", ".join(map(str, self.dimensions))
            raise OptionError({"dim": f"{self.suite} has no dimension {self.dim}; it has {sizes}"})

    @property
    def coco(self) -> Any:
        """COCO's own object."""
        return coco_problem(self.suite, self.function, self.dim, self.instance)

    def space(self, rng: np.random.Generator) -> Space:
        coco = self.coco
        return make_space(
            coco.initial_solution,
            np.column_stack([coco.lower_bounds, coco.upper_bounds]),
            integrality=np.arange(self.dim) < coco.number_of_integer_variables,
        )

    def mean(self, points: Array) -> Array:
        return np.array([self.coco(x) for x in points], dtype=float)


@dataclass(frozen=True)
class Bbob(CocoProblem):
    """One of COCO's 24 BBOB functions in [-5, 5]^n, with noise (suites extra)."""

    suite = "bbob"

    def optimum(self) -> Optimum:
        return _bbob_optimum(self.function, self.dim, self.instance)


@dataclass(frozen=True)
class BbobMixint(CocoProblem):
    """A BBOB function with four in five variables integers, with noise (suites extra)."""

    suite = "bbob-mixint"
    dimensions = (5, 10, 20, 40, 80, 160)

    dim: Dimension = 5

    def optimum(self) -> Optimum:
        """COCO shifts the grid so that its point nearest to BBOB's optimum lands on it."""
        x = np.array(_bbob_optimum(self.function, self.dim, self.instance).x)
        whole = slice(self.coco.number_of_integer_variables)
        largest = self.coco.upper_bounds[whole]
        spacing = 2 * GRID_REACH / (largest + 2)
        x[whole] = np.floor((x[whole] + GRID_REACH) / spacing - 0.5).clip(0, largest)
        return Optimum(float(self.coco(x)), x)


@dataclass(frozen=True)
class BbobBiobj(CocoProblem):
    """One of COCO's 55 pairs of BBOB functions, f1 and f2, in [-5, 5]^n (suites extra).

    If `scaled`, each runs from 0 to 1 along the front, so that one `variance` suits both.
    """

    suite = "bbob-biobj"

    function: Annotated[int, Interval(ge=1, le=55)] = 1
    instance: Annotated[int, Interval(ge=1, le=15)] = 1
    scaled: bool = False

    def space(self, rng: np.random.Generator) -> Space:
        return make_space(np.zeros(self.dim), [(-5, 5)] * self.dim)

    def goal_in(self, space: Space) -> Goal:
        goal = make_goal(Question(objectives=["f1", "f2"]), x0=space.start)
        return replace(goal, space=space)

    def mean(self, points: Array) -> Array:
        return self.mean_metrics(points)["f1"]

    def mean_metrics(self, points: Array) -> dict[str, Array]:
        means = super().mean(points)
        if self.scaled:
            means = (means - self._ideal) / (self.coco.largest_fvalues_of_interest - self._ideal)
        return {"f1": means[:, 0], "f2": means[:, 1]}

    def simulate(self, points: Array, seeds: IntArray) -> Array:
        return self.measure(points, seeds)[0]

    def measure(self, points: Array, seeds: IntArray) -> tuple[Array, dict[str, Array]]:
        means = np.column_stack(list(self.mean_metrics(points).values()))
        own = np.array([np.random.default_rng(seed).integers(1, SEED_LIMIT, 2) for seed in seeds])
        size = means - (0 if self.scaled else self._ideal) if self.noise == "relative" else 1.0
        values = means + np.sqrt(self.variance) * size * unit_draws(self.noise, own)
        return values[:, 0], {"f1": values[:, 0], "f2": values[:, 1]}

    def front_ends(self) -> list[Array]:
        return [np.array(optimum.x) for optimum in self._optima]

    @property
    def _ideal(self) -> Array:
        return np.array([optimum.value for optimum in self._optima])

    @property
    def _optima(self) -> list[Optimum]:
        """COCO's name for the problem holds the function and the instance of each part."""
        parts = re.findall(r"_f(\d+)_i(\d+)", self.coco.name)
        return [_bbob_optimum(int(f), self.dim, int(instance)) for f, instance in parts]


@functools.lru_cache(maxsize=64)
def _bbob_optimum(function: int, dim: int, instance: int) -> Optimum:
    import cocoex

    bare = cocoex.BareProblem("bbob", function, dim, instance)
    return Optimum(float(bare.best_value()), np.array(bare.best_parameter()))
