"""Problems of yields, tails and corners with exact statistics. Variables lie in 0 to 1."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats
from scipy.optimize import minimize
from scipy.special import expit

from noisyopt_cli.numerics.arrays import Array

NORMAL, GUMBEL, LOGNORMAL, GAMMA = (
    stats.norm(),
    stats.gumbel_r(),
    stats.lognorm(0.7),
    stats.gamma(2),
)
T3, T4 = stats.t(3), stats.t(4)


@dataclass(frozen=True)
class Noisy:
    """A metric: `level + spread * e`, where the scenario's parameters are passed on to both."""

    level: Callable[..., Any]
    spread: Callable[..., Any] = lambda x, **_: 0.0
    noise: Any = NORMAL

    def at(self, x: Array, share: float, **scenario: float) -> float:
        """The quantile."""
        return float(self.level(x, **scenario) + self.spread(x, **scenario) * self.noise.ppf(share))

    def under(self, x: Array, bound: float, **scenario: float) -> float:
        """The chance of at most `bound`."""
        return float(
            self.noise.cdf((bound - self.level(x, **scenario)) / self.spread(x, **scenario))
        )


@dataclass(frozen=True)
class Wait:
    """Nothing, or else exponential, as in a queue whose load is `load`."""

    load: Callable[[Array], float]

    def at(self, x: Array, share: float) -> float:
        load = self.load(x)
        return float(max(np.log(load**2 / (1 - share)), 0) * load / (1 - load))


@dataclass(frozen=True)
class Flag:
    """1 with a given chance, or else 0."""

    chance: Callable[[Array], float]

    def at(self, x: Array, share: float) -> float:
        return float(share < self.chance(x))


class Spiked:
    """Normal, but one value in twelve is four higher."""

    def cdf(self, e: Any) -> Any:
        return (11 * NORMAL.cdf(e) + NORMAL.cdf(e - 4)) / 12

    def ppf(self, share: float) -> Any:
        grid = np.linspace(-6, 10, 801)
        return np.interp(share, self.cdf(grid), grid)


@dataclass(frozen=True)
class Problem:
    """`value` and `limits` give the truth of what the texts state; metrics are independent."""

    name: str
    start: Sequence[float]  # feasible
    metrics: dict[str, Any]
    objective: str
    value: Callable[[Any, Array], float]
    # By text: the statistic in one scenario, and its bound, which is a floor for a probability.
    limits: dict[str, tuple[Callable[..., float], float]] = field(default_factory=dict)
    scenarios: Sequence[dict[str, float]] = ()

    def simulate(self, x: Array, seed: int, **scenario: float) -> dict[str, float]:
        shares = np.random.default_rng(seed).random(len(self.metrics))
        pairs = zip(self.metrics.items(), shares, strict=True)
        return {name: metric.at(x, share, **scenario) for (name, metric), share in pairs}

    def slack(self, x: Array) -> Array:
        """By limit and scenario; not negative where it holds."""
        return np.array(
            [
                [
                    (statistic(self.metrics, x, **scenario) - bound)
                    * (1 if ">=" in text[-8:] else -1)
                    for scenario in self.scenarios or [{}]
                ]
                for text, (statistic, bound) in self.limits.items()
            ]
        )

    @cached_property
    def least(self) -> float:
        """The optimum, by descents from the start and from all over the box."""
        starts = [self.start, *np.random.default_rng(0).random((5, len(self.start)))]
        limits = [{"type": "ineq", "fun": lambda x: self.slack(x).ravel()}] * bool(self.limits)
        ends = [
            minimize(
                lambda x: self.value(self.metrics, x),
                x,
                method="SLSQP",
                bounds=[(0, 1)] * len(x),
                constraints=limits,
            )
            for x in starts
        ]
        return float(min(end.fun for end in ends if (self.slack(end.x) > -1e-5).all()))


def cost(metrics: Any, x: Array) -> float:
    return float(metrics["cost"].level(x))


def ramp(count: int) -> Array:
    return np.linspace(0.6, 1.6, count)


def constant(size: float) -> Callable[..., float]:
    return lambda x, **_: size


def chance_under(name: str, bound: float, level: float) -> dict[str, Any]:
    text = f"probability({name} <= {bound}) >= {level}"
    return {text: (lambda m, x, **scenario: m[name].under(x, bound, **scenario), level)}


def quantile_under(name: str, bound: float, level: float) -> dict[str, Any]:
    text = f"quantile({name}, {level}) <= {bound}"
    return {text: (lambda m, x, **scenario: m[name].at(x, level, **scenario), bound)}


def priced(
    name: str, start: Any, price: Any, metrics: Any, limits: Any, scenarios: Any = ()
) -> Problem:
    return Problem(name, start, {"cost": Noisy(price), **metrics}, "cost", cost, limits, scenarios)


T3_SHORTFALL = T3.expect(lb=T3.ppf(0.95), conditional=True)
CORNERS = [{"heat": heat, "load": load} for heat in (-1.0, -0.3, 0.3, 1.0) for load in (0.0, 1.0)]

TUNING = [
    priced(
        "plate",
        [0.85, 0.85],
        lambda x: x[0] + 2 * x[1],
        {"sag": Noisy(lambda x: 2 - 2.5 * np.sqrt((x[0] + 0.1) * (x[1] + 0.1)), constant(0.15))},
        chance_under("sag", 1, 0.95),
    ),
    priced(
        "kiln",
        [0.85] * 4,
        lambda x: ramp(4) @ x,
        {"soot": Noisy(lambda x: 0.0, lambda x: np.sum(0.25 / (x + 0.15)), LOGNORMAL)},
        quantile_under("soot", 5, 0.9),
    ),
    priced(
        "truss",
        [0.85] * 8,
        lambda x: ramp(8) @ x**2,
        {"drift": Noisy(lambda x: np.exp(-2 * x).sum(), constant(0.2), T4)},
        chance_under("drift", 3.6, 0.95),
    ),
    priced(
        "stage",
        [0.9, 0.5, 0.8],
        lambda x: np.exp(x[0]) + 0.5 * x[2] + 0.2 * x[1],
        {
            "lag": Noisy(
                lambda x: 2 - 1.5 * x[0] - np.sin(2 * x[1]) / 2, lambda x: 0.2 - 0.15 * x[2]
            ),
            "hum": Noisy(
                lambda x: x[1] ** 2 + 0.8 - 0.8 * x[2] * (x[0] + 0.3), constant(0.06), GUMBEL
            ),
        },
        {
            "probability(lag <= 1.2 and hum <= 1) >= 0.95": (
                lambda m, x: m["lag"].under(x, 1.2) * m["hum"].under(x, 1),
                0.95,
            )
        },
    ),
    Problem(
        "hedge",
        [0.1] * 4,
        {
            "loss": Noisy(
                lambda x: 3 * ramp(4) @ (x - 0.4) ** 2,
                lambda x: 0.1 + 0.3 * np.sum((x - 0.8) ** 2),
                T3,
            )
        },
        "cvar(loss, 0.95)",
        lambda m, x: m["loss"].level(x) + m["loss"].spread(x) * T3_SHORTFALL,
    ),
    priced(
        "desk",
        [0.9] * 3,
        lambda x: ramp(3) @ x,
        {"wait": Wait(lambda x: 0.95 / (1 + 0.5 * np.sqrt(x + 0.02).sum()) ** 0.9)},
        quantile_under("wait", 1, 0.9),
    ),
    priced(
        "bracket",
        [0.9] * 6,
        lambda x: ramp(6) @ x,
        {
            "bend": Noisy(
                lambda x: 1 / (0.3 + x[0] * x[1] + x[2]),
                lambda x: 0.06 / (0.3 + x[0] * x[1] + x[2]),
            ),
            "shear": Noisy(lambda x: np.sum((1 - x[2:5]) ** 2), constant(0.05), GUMBEL),
            "twist": Noisy(lambda x: 2 - np.log(0.5 + x[0] + 2 * x[5]) - x[4] / 2, constant(0.08)),
        },
        chance_under("bend", 1.1, 0.99)
        | chance_under("shear", 1, 0.99)
        | chance_under("twist", 1.4, 0.99),
    ),
    Problem(
        "ridge",
        [0.5, 0.1],
        {
            "miss": Noisy(
                lambda x: np.cos(4 * np.pi * x[0]) / 2 + x[0] / 2 + 4 * (x[1] - 0.6) ** 2,
                lambda x: 0.08 + 0.5 * expit(10 * (0.5 - x[0])),
            )
        },
        "mean(miss) + 2 * sd(miss)",
        lambda m, x: m["miss"].level(x) + 2 * m["miss"].spread(x),
    ),
    priced(
        "latch",
        [0.95, 0.95],
        lambda x: x[0] ** 2 + x[1] ** 2,
        {"holds": Flag(lambda x: expit(9 * x[0] + 6 * x[1] - 5))},
        {"probability(holds == 1) >= 0.9": (lambda m, x: m["holds"].chance(x), 0.9)},
    ),
    priced(
        "corners",
        [0.9] * 3,
        lambda x, **_: ramp(3) @ x**2,
        {
            "droop": Noisy(
                lambda x, heat, load: (
                    1.7
                    + 0.5 * load
                    + 0.5 * heat**2
                    - (1 + heat) * x[0]
                    - (1 - heat) * x[1]
                    - np.sqrt(x[2] + 0.1)
                ),
                constant(0.12),
            )
        },
        chance_under("droop", 1, 0.95),
        CORNERS,
    ),
]

HELD_OUT = [
    priced(
        "dyke",
        [0.9] * 5,
        lambda x: ramp(5) @ (x + x**3),
        {
            "surge": Noisy(
                lambda x: 3 - np.log1p(3 * x).sum() / 2, lambda x: 0.14 - 0.06 * x[0], GAMMA
            )
        },
        quantile_under("surge", 1.6, 0.99),
    ),
    Problem(
        "route",
        [0.15] * 7,
        {
            "delay": Noisy(
                lambda x: 1 + ramp(7) @ np.cosh(2 * (x - 0.55)),
                lambda x: 0.3 * np.exp(x[0] - 1.5 * x[1]),
                LOGNORMAL,
            )
        },
        "quantile(delay, 0.95)",
        lambda m, x: m["delay"].at(x, 0.95),
    ),
    priced(
        "backup",
        [0.9] * 3,
        lambda x: x[0] ** 2 + 1.3 * x[1] ** 2 + x[2],
        {
            "main": Noisy(
                lambda x: 1.7 - 1.5 * x[0] - np.sqrt(x[2] + 0.05), constant(0.12), Spiked()
            ),
            "spare": Noisy(lambda x: 1.6 - 1.4 * x[1] - np.sqrt(x[2] + 0.05), constant(0.15), T3),
        },
        {
            "probability(main <= 0.5 or spare <= 0.5) >= 0.97": (
                lambda m, x: 1 - (1 - m["main"].under(x, 0.5)) * (1 - m["spare"].under(x, 0.5)),
                0.97,
            )
        },
    ),
    priced(
        "nozzle",
        [0.5, 0.5, 0.9, 0.9, 0.9, 0.9],
        lambda x: ramp(6) @ x**2,
        {
            "bore": Noisy(lambda x: x[0] + np.sin(x[1]), lambda x: 0.25 / (1 + 2 * x[2] + x[3])),
            "wear": Noisy(lambda x: 2 / (1 + x[3] + x[4] + x[4] * x[5] + x[5]), constant(0.05), T3),
        },
        {
            "probability(0.75 <= bore <= 1.25) >= 0.9": (
                lambda m, x: m["bore"].under(x, 1.25) - m["bore"].under(x, 0.75),
                0.9,
            )
        }
        | quantile_under("wear", 1, 0.95),
    ),
    priced(
        "seasons",
        [0.9] * 4,
        lambda x, **_: ramp(4) @ x,
        {
            "peak": Noisy(
                lambda x, heat, load: (
                    (1 + 0.4 * load)
                    * (0.7 + 0.3 * heat**2)
                    * (
                        np.exp(-(2 + 1.5 * heat) * x[0])
                        + np.exp(-(2 - 1.5 * heat) * x[1])
                        + np.sum((1 - x[2:]) ** 2)
                    )
                ),
                lambda x, heat, load: 0.08 + 0.04 * load,
                GUMBEL,
            )
        },
        quantile_under("peak", 1.8, 0.9),
        CORNERS,
    ),
]
