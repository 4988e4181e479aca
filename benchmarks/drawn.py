"""Problems drawn at random, of each kind that a user can state, with their true means and optima.

A gap bound must cover the whole gap: all have one basin, but for those of `either-or`.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit
from scipy.stats import special_ortho_group

from noisyopt_cli.core.streams import Streams
from noisyopt_cli.numerics.arrays import Array

Function = Callable[[Array], Any]  # of points along the last axis
Noise = Callable[[float, np.random.Generator], float]  # one call, given its mean

SIDE = 4  # each variable lies within this of 0
SMOOTH: list[Function] = [
    np.square,
    lambda z: np.logaddexp(2 * z, -2 * z) - math.log(2),
    lambda z: np.exp(z / 2) - z / 2 - 1,
    lambda z: z**2 + z**4 / 4,
    lambda z: z**4 / 4,
]
KINKED: list[Function] = [np.abs, lambda z: np.maximum(3 * z, -z / 2), lambda z: np.abs(z) + z**2]
LABELS = ("oak", "elm", "ash", "fir")


def yes_or_no(mean: float, rng: np.random.Generator) -> float:
    return float(rng.random() < mean)


class Drawn:
    """A turned convex bowl with symmetric noise, which the method named by `kind` then alters."""

    def __init__(self, kind: str, number: int, part: str) -> None:
        self.rng = rng = Streams(kind, number, part).generator("drawn")
        self.dim = dim = int(rng.choice([6, 8] if kind == "many variables" else [2, 2, 3, 4]))
        self.centre = rng.uniform(-2, 2, dim)
        self.cost = self._bowl(SMOOTH)
        self.cost_noise = self._symmetric(10 ** rng.uniform(-2, -0.3))
        self.load: Function | None = None  # the mean of the limited metric
        self.load_noise, self.bound = self.cost_noise, 0.0
        self.failing = 0.0  # the share of calls that give no value
        self.fails_at: Function = lambda x: False
        self.levels: dict[int, Array] = {}  # of the discrete variables
        self.variables: list[dict[str, Any]] = [{"bounds": [-SIDE, SIDE]} for _ in range(dim)]
        self.texts: list[str] = []
        self.parts: list[list[Function]] = [[]]  # each convex, where its functions are at most 0
        self.budgets = [dim * int(rng.choice([25, 40, 60]))]  # the total after each instalment
        self.method, self.seed = "auto", int(rng.integers(2**31))
        self.shares_seeds = bool(rng.random() < 0.5)
        KINDS[kind](self)

    def simulate(self, x: Array, seed: int) -> dict[str, float] | None:
        rng = np.random.default_rng(seed)
        if self.fails_at(x) or np.random.default_rng([seed, 1]).random() < self.failing:
            return None
        outputs = {"cost": self.cost_noise(float(self.cost(x)), rng)}
        return outputs | ({"load": self.load_noise(float(self.load(x)), rng)} if self.load else {})

    def least_cost(self) -> float:
        """By enumeration of the discrete variables, and SciPy's SLSQP in the others."""
        free = [index for index in range(self.dim) if index not in self.levels]
        points = np.tile(self.centre, (math.prod(map(len, self.levels.values())), 1))
        points[:, list(self.levels)] = list(itertools.product(*self.levels.values()))
        load, least = self.load, math.inf
        for part in self.parts:
            excesses: list[Function] = [*part, lambda x: load(x) - self.bound] if load else part
            best = np.array([self._solved(x, free, excesses) for x in points]) if free else points
            is_allowed = np.all([best[:, 0] < math.inf, *(g(best) <= 1e-7 for g in excesses)], 0)
            least = min(least, self.cost(best)[is_allowed].min(initial=math.inf))
        return float(least)

    def _solved(self, x: Array, free: list[int], excesses: list[Function]) -> Array:
        def whole(values: Array) -> Array:
            point = x.copy()
            point[free] = values
            return point

        room = [{"type": "ineq", "fun": lambda v, g=g: -g(whole(v))} for g in excesses]
        bounds = [self.variables[index]["bounds"] for index in free]
        settings = {"method": "SLSQP", "bounds": bounds, "constraints": room, "tol": 1e-11}
        return whole(minimize(lambda v: self.cost(whole(v)), x[free], **settings).x)

    def _bowl(self, terms: list[Function]) -> Function:
        term, weights = (
            terms[self.rng.integers(len(terms))],
            10 ** self.rng.uniform(-1, 0, self.dim),
        )
        turn = special_ortho_group.rvs(self.dim, random_state=self.rng)
        turn = turn if self.rng.random() < 0.7 else np.eye(self.dim)
        return lambda x: term((x - self.centre) @ turn) @ weights

    def _symmetric(self, size: float) -> Noise:
        noises: list[Noise] = [
            lambda mean, rng: mean + size * rng.normal(),
            lambda mean, rng: mean + size * (1 + abs(mean)) * rng.normal() / 2,
            lambda mean, rng: mean + size * rng.standard_t(3) / math.sqrt(3),
        ]
        return noises[self.rng.integers(len(noises))]

    def _skewed(self, size: float) -> Noise:
        """Exponential, or lognormal with a skewness of 2.3 to 6.2."""
        if self.rng.random() < 0.5:
            return lambda mean, rng: mean + size * mean * (rng.exponential() - 1)
        s = self.rng.uniform(0.6, 1.0)
        return lambda mean, rng: mean + size * mean * (rng.lognormal(-(s**2) / 2, s) - 1)

    def _direction(self) -> Array:
        direction: Array = self.rng.normal(size=self.dim)
        return np.asarray((direction / np.linalg.norm(direction)).round(2))

    def _beyond(self) -> Function:
        """The distance beyond a plane that, four times in five, cuts the centre off."""
        normal, depth = self._direction(), self.rng.uniform(-0.4, 1.6)
        return lambda x: (x - self.centre) @ normal + depth

    def _whole(self, count: int, lowest: int = -SIDE) -> None:
        for index in range(count):
            self.levels[index] = np.arange(lowest, lowest + 2 * SIDE + 1, dtype=float)
            self.variables[index] = {"bounds": [lowest, lowest + 2 * SIDE], "type": "integer"}

    def _at_most(self, weights: Array, bound: float) -> None:
        terms = " + ".join(f"{weight} * v{index}" for index, weight in enumerate(weights))
        self.texts.append(f"{terms} <= {bound}")
        self.parts[0].append(lambda x: x @ weights - bound)

    def smooth(self) -> None:
        pass

    def kinks(self) -> None:
        """Along every axis, along one, or at the tip of a cone."""
        bowl, normal, form = self.cost, self._direction(), self.rng.integers(4)
        if form == 0:
            self.cost = lambda x: bowl(x) + np.abs((x - self.centre) @ normal)
        elif form == 1:
            squares = self._bowl([np.square])
            self.cost = lambda x: np.sqrt(squares(x))
        else:
            self.cost = self._bowl(KINKED)

    def integers(self) -> None:
        self._whole(self.dim if self.rng.random() < 0.5 else 1)

    def choices(self) -> None:
        """Each choice has its own height, and moves the best values of the others a little."""
        bowl, heights = self.cost, self.rng.uniform(0, 1, len(LABELS))
        shifts, is_real = self.rng.normal(0, 0.3, (len(LABELS), self.dim)), np.arange(self.dim) > 0
        self.levels[0], self.variables[0] = np.arange(len(LABELS), dtype=float), {"choices": LABELS}

        def cost(x: Array) -> Any:
            at = x[..., 0].astype(int)
            return heights[at] + bowl(np.where(is_real, x + shifts[at], self.centre))

        self.cost = cost

    def constraints(self) -> None:
        normal, depth = self._direction(), self.rng.uniform(0.2, 1.5)
        if self.rng.random() < 0.5:
            self._at_most(normal, round(float(self.centre @ normal) - depth, 2))
            return
        middle = (self.centre - (1.5 + depth) * normal).clip(-3, 3).round(2)
        self.texts.append(" + ".join(f"(v{i} - {c})^2" for i, c in enumerate(middle)) + " <= 2.25")
        self.parts[0].append(lambda x: ((x - middle) ** 2).sum(axis=-1) - 2.25)

    def knapsack(self) -> None:
        """Whole numbers under a constraint, with a linear objective or a bowl."""
        self._whole(self.dim, lowest=0)
        sizes = self.rng.uniform(1, 4, self.dim).round(1)
        self._at_most(sizes, round(self.rng.uniform(1.5, 3.5) * sizes.sum(), 1))
        worth, self.centre = sizes * self.rng.uniform(0.4, 0.6, self.dim), self.centre + SIDE + 1
        if self.rng.random() < 0.5:
            self.cost = lambda x: -(x @ worth)

    def either_or(self) -> None:
        """A band around the centre is ruled out."""
        low, high = (self.centre[0] + self.rng.uniform(0.3, 1.5, 2) * [-1, 1]).round(2)
        forms = f"min(v0 - {low}, {high} - v0) <= 0", f"(v0 - {low}) * ({high} - v0) <= 0"
        self.texts.append(forms[self.rng.integers(2)])
        self.parts = [[lambda x: x[..., 0] - low], [lambda x: high - x[..., 0]]]

    def limits(self) -> None:
        """A third of the costs are known exactly."""
        beyond = self._beyond()
        self.load, self.bound = lambda x: 2 * np.exp(beyond(x) / 2), 2.0
        self.load_noise = self._symmetric(10 ** self.rng.uniform(-1.7, -0.3))
        if self.rng.random() < 1 / 3:
            self.cost_noise = lambda mean, rng: mean

    def limited_integers(self) -> None:
        self.limits()
        self._whole(self.dim if self.rng.random() < 0.5 else 1)

    def skewed_limits(self) -> None:
        self.limits()
        self.load_noise = self._skewed(self.rng.uniform(0.3, 1))

    def flag_limits(self) -> None:
        self.limits()
        beyond, self.bound = self._beyond(), float(self.rng.choice([0.1, 0.2, 0.3]))
        offset = math.log(self.bound / (1 - self.bound))
        self.load, self.load_noise = lambda x: expit(2 * beyond(x) + offset), yes_or_no

    def skewed(self) -> None:
        bowl = self.cost
        self.cost, self.cost_noise = lambda x: 1 + bowl(x), self._skewed(self.rng.uniform(0.05, 1))

    def flags(self) -> None:
        bowl, floor = self.cost, self.rng.uniform(0.05, 0.4)
        self.cost, self.cost_noise = lambda x: 1 - (1 - floor) / (1 + bowl(x)), yes_or_no

    def failures(self) -> None:
        self._any_plain_kind()
        self.failing = self.rng.uniform(0.1, 0.3)

    def failing_region(self) -> None:
        """Beyond a plane that leaves the start alone, and mostly cuts the centre off."""
        normal, share = self._direction(), self.rng.uniform(0.4, 1.2)
        normal = normal * np.sign(self.centre @ normal)
        bound = share * self.centre @ normal + 0.1
        self.fails_at = lambda x: x @ normal > bound
        self.parts[0].append(lambda x: x @ normal - bound)

    def small_budgets(self) -> None:
        self._any_plain_kind()
        self.budgets = [int(self.rng.integers(20, 51))]

    def instalments(self) -> None:
        self._any_plain_kind()
        added = self.rng.integers(10, 40, 2)
        self.budgets = (self.budgets[0] // 2 + np.cumsum([0, *added])).tolist()

    def other_methods(self) -> None:
        if self.rng.random() < 1 / 3:
            self.skewed()
        self.method = str(self.rng.choice(["spsa", "compass"]))

    def _any_plain_kind(self) -> None:
        kinds = self.smooth, self.smooth, self.skewed, self.limits, self.skewed_limits
        kinds[self.rng.integers(len(kinds))]()


KINDS: dict[str, Callable[[Drawn], None]] = {
    "smooth": Drawn.smooth,
    "many variables": Drawn.smooth,
    "kinks": Drawn.kinks,
    "integers": Drawn.integers,
    "choices": Drawn.choices,
    "constraints": Drawn.constraints,
    "constrained integers": Drawn.knapsack,
    "either-or": Drawn.either_or,
    "limits": Drawn.limits,
    "limited integers": Drawn.limited_integers,
    "skewed limits": Drawn.skewed_limits,
    "0/1 limits": Drawn.flag_limits,
    "skewed objective": Drawn.skewed,
    "0/1 objective": Drawn.flags,
    "failing calls": Drawn.failures,
    "failing region": Drawn.failing_region,
    "small budgets": Drawn.small_budgets,
    "instalments": Drawn.instalments,
    "other methods": Drawn.other_methods,
}
