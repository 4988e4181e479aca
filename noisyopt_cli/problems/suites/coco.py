"""COCO's suites (Hansen et al., 2021), through the package `coco-experiment`."""

import functools
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from annotated_types import Interval

from noisyopt_cli.core.options import OptionError
from noisyopt_cli.core.space import Space, make_space
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.problems.base import Dimension, Optimum
from noisyopt_cli.problems.suites.base import SuiteProblem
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


def _bbob_optimum(function: int, dim: int, instance: int) -> Optimum:
    import cocoex

    bare = cocoex.BareProblem("bbob", function, dim, instance)
    return Optimum(float(bare.best_value()), np.array(bare.best_parameter()))
