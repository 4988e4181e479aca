"""Stochastic models and noisy curves whose means are known exactly, for benchmarks/fit.py.

A model is `run(x, noise)`. It takes its randomness from `noise` alone, and is linear in what that
returns, so with `Exact()` it gives its mean.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import lfilter

from noisyopt_cli.numerics.arrays import Array

LINK = 0.6  # the correlation of a curve's noise between neighbours


class Exact:
    """Every draw is its mean."""

    def around(self, curve: Array) -> Array:
        return curve

    def poisson(self, mean: Any) -> Any:
        return mean

    def binomial(self, count: Any, chance: Any) -> Any:
        return count * chance


class Noise(Exact):
    """At a `level` under 1, populations are larger, and are reported on the same scale."""

    def __init__(self, rng: np.random.Generator, level: float) -> None:
        self._rng, self._level, self._size = rng, level, level**-2

    def around(self, curve: Array) -> Array:
        shocks = self._rng.normal(size=len(curve))
        shocks[1:] *= (1 - LINK**2) ** 0.5
        spread = 0.06 * np.abs(curve) + 0.03 * curve.std()
        return np.asarray(curve + self._level * spread * lfilter([1], [1, -LINK], shocks))

    def poisson(self, mean: Any) -> Any:
        return self._rng.poisson(np.maximum(mean, 0) * self._size) / self._size

    def binomial(self, count: Any, chance: Any) -> Any:
        return self._rng.binomial(np.rint(count * self._size).astype(int), chance) / self._size


class Problem(NamedTuple):
    run: Callable[[Array, Exact], Array]
    bounds: list[tuple[float, float]]


def cooling(x: Array, noise: Exact) -> Array:
    return noise.around(x[0] + (90 - x[0]) / (1 + x[1] * np.arange(1, 25)) ** 1.5)


def dose(x: Array, noise: Exact) -> Array:
    hours = np.linspace(0.5, 24, 30)
    return noise.around(x[0] * (np.exp(-x[1] * hours) - np.exp(-x[2] * hours)) / (x[2] - x[1]))


def ringing(x: Array, noise: Exact) -> Array:
    times = np.linspace(0, 6, 60)
    return noise.around(x[0] * np.exp(-x[1] * times) * np.cos(x[2] * times) + x[3])


def epidemic(x: Array, noise: Exact) -> Array:
    """Weekly reports of an outbreak that itself runs like clockwork."""
    well, ill, cases = 1.0, 0.002, np.zeros(14)
    for day in range(98):
        new = well * (1 - np.exp(-x[0] * ill))
        well, ill = well - new, ill + new - x[1] * ill
        cases[day // 7] += new
    return np.asarray(noise.poisson(noise.around(5000 * x[2] * cases + 5)))


def colony(x: Array, noise: Exact) -> Array:
    """Immigration that fades, and deaths."""
    size, sizes = 0.0, []
    for step in range(30):
        size = noise.binomial(size, 1 - x[1]) + noise.poisson(x[0] / (1 + x[2] * step))
        sizes.append(size)
    return np.array(sizes)


def predators(x: Array, noise: Exact) -> Array:
    prey, hunters, counts = 2.0, 1.0, []
    for _ in range(60):
        prey *= np.exp(0.12 * (x[0] - x[1] * hunters))
        hunters *= np.exp(0.12 * (x[2] * prey - x[3]))
        counts.append((prey, hunters))
    return noise.around(np.array(counts)[2::3].T.ravel())


def wards(x: Array, noise: Exact) -> Array:
    """Patients move through five wards in turn."""
    held, counts = np.array([400.0, 0, 0, 0, 0]), []
    for _ in range(20):
        leaving = noise.binomial(held, x[:5])
        held = held - leaving + np.append(noise.poisson(x[5]), leaving[:-1])
        counts.append(held)
    return np.array(counts).T.ravel()


def seasons(x: Array, noise: Exact) -> Array:
    angles = np.outer(np.linspace(0, 4 * np.pi, 104), [1, 2, 3])
    logs = x[0] + x[1] * angles[:, 0] / 12 + np.cos(angles) @ x[2:5] + np.sin(angles) @ x[5:]
    return np.asarray(noise.poisson(noise.around(np.exp(logs))))


def pulses(x: Array, noise: Exact) -> Array:
    """Five doses, each with a size and a rate of its own."""
    ages = np.maximum(np.linspace(0, 25, 100)[:, None] - 5 * np.arange(5), 0) * x[5:]
    return noise.around(ages * np.exp(1 - ages) @ x[:5])


def saturation(x: Array, noise: Exact) -> Array:
    """An enzyme's rate at three doses of an inhibitor."""
    substrate, inhibitor = np.tile(np.geomspace(0.2, 30, 15), 3), np.repeat([0, 2, 8], 15)
    bound = x[1] * (1 + inhibitor / x[2]) + substrate * (1 + inhibitor / x[3])
    return noise.around(x[0] * substrate / (bound + substrate**2 / x[4]))


def repairs(x: Array, noise: Exact) -> Array:
    """Machines that break down and are mended."""
    down, counts = 0.0, []
    for _ in range(25):
        down += noise.binomial(600 - down, x[0]) - noise.binomial(down, x[1])
        counts.append(down)
    return np.array(counts)


def adoption(x: Array, noise: Exact) -> Array:
    """Sales by advertising and by word of mouth."""
    share, sales = 0.0, []
    for _ in range(24):
        sales.append((x[0] + x[1] * share) * (1 - share))
        share += sales[-1]
    return np.asarray(noise.poisson(noise.around(x[2] * np.array(sales))))


def herd(x: Array, noise: Exact) -> Array:
    """Calves, yearlings and adults, of which the last two breed."""
    ages, counts = np.array([300.0, 50, 150]), []
    for _ in range(10):
        alive = noise.binomial(ages, x[:3])
        ages = np.array([noise.poisson(ages[1:] @ x[3:]), alive[0], alive[1] + alive[2]])
        counts.append(ages)
    return np.array(counts).T.ravel()


def resonances(x: Array, noise: Exact) -> Array:
    ratios = np.linspace(0.5, 9, 80)[:, None] / x[:2]
    return noise.around(((1 - ratios**2) ** 2 + (2 * x[2:4] * ratios) ** 2) ** -0.5 @ x[4:])


def rivers(x: Array, noise: Exact) -> Array:
    """Three streams, each fed by the same rain through a store, with a flow of its own."""
    rain = np.maximum(np.sin(np.arange(40) ** 1.3), 0) ** 4 * 10
    flows = [lfilter([rate], [1, rate - 1], rain) * x[3 + at] for at, rate in enumerate(x[:3])]
    flows = [each + x[6 + at] for at, each in enumerate(flows)]
    return noise.around(np.cumsum(flows, axis=0).ravel() ** 0.8)


TUNING = {
    "cooling": Problem(cooling, [(0, 40), (0.02, 0.6)]),
    "dose": Problem(dose, [(5, 60), (0.03, 0.4), (0.5, 3)]),
    "epidemic": Problem(epidemic, [(0.25, 0.7), (0.08, 0.25), (0.1, 0.9)]),
    "colony": Problem(colony, [(20, 200), (0.05, 0.5), (0, 0.4)]),
    "ringing": Problem(ringing, [(1, 6), (0.1, 1), (1, 6), (-2, 2)]),
    "predators": Problem(predators, [(0.6, 1.6), (0.4, 1.2), (0.4, 1.2), (0.6, 1.6)]),
    "saturation": Problem(saturation, [(2, 20), (0.5, 5), (0.5, 5), (2, 20), (10, 60)]),
    "wards": Problem(wards, [(0.05, 0.7)] * 5 + [(0, 40)]),
    "seasons": Problem(seasons, [(3, 6), (-1, 1)] + [(-0.8, 0.8)] * 6),
    "pulses": Problem(pulses, [(1, 10)] * 5 + [(0.3, 2)] * 5),
}
HELD_OUT = {
    "repairs": Problem(repairs, [(0.02, 0.4), (0.02, 0.5)]),
    "adoption": Problem(adoption, [(0.002, 0.05), (0.15, 0.8), (1000, 9000)]),
    "herd": Problem(herd, [(0.3, 0.9), (0.4, 0.95), (0.5, 0.95), (0, 0.6), (0.3, 1.2)]),
    "resonances": Problem(resonances, [(1, 4), (4, 8), (0.08, 0.4), (0.08, 0.4), (1, 5), (1, 5)]),
    "rivers": Problem(rivers, [(0.1, 0.8)] * 3 + [(0.3, 2)] * 3 + [(0.2, 3)] * 3),
}
