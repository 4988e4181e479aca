"""Small simulations with several objectives. Each `NAME_mean` gives the exact means of `NAME`."""

import math
from typing import Any

import numpy as np
from scipy.special import gammainc, ndtr

Metrics = dict[str, float]
Generator = np.random.Generator


def _wait(load: float, servers: int, minutes: float) -> float:
    """Erlang's mean wait, for exponential services of this length."""
    blocked = 1.0
    for count in range(1, servers + 1):
        blocked = load * blocked / (count + load * blocked)
    return blocked / (1 - load / servers * (1 - blocked)) * minutes / (servers - load)


def desks_mean(clerks: int, checkers: int, training: float) -> Metrics:
    """Two queues in a row. Training speeds up both, and costs the more, the more staff it has."""
    first, second = 3.6 / (1 + training), 1.7 / (1 + 0.5 * training)
    cost = (20 * clerks + 32 * checkers) * (1 + 0.6 * training**2)
    return {"cost": cost, "wait": _wait(first, clerks, first) + _wait(second, checkers, second)}


def desks(clerks: int, checkers: int, training: float, rng: Generator) -> Metrics:
    """A day's mean wait is skewed, with a spread in proportion to it."""
    means = desks_mean(clerks, checkers, training)
    return means | {"wait": means["wait"] * rng.gamma(9, 1 / 9)}


DEMAND, SPREAD = np.array([40.0, 25, 60, 15]), np.array([12.0, 10, 9, 6])
WASTE, MARGIN = np.array([1.0, 3, 0.5, 6]), np.array([2.0, 2, 3, 9])


def bakery_mean(x: Any) -> Metrics:
    """Four goods with normal demands: what is thrown away against the sales that are lost."""
    z = (np.asarray(x) - DEMAND) / SPREAD
    short = SPREAD * (np.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * ndtr(-z))
    return {"waste": float(WASTE @ (short + z * SPREAD)), "lost": float(MARGIN @ short)}


def bakery(x: Any, rng: Generator) -> Metrics:
    """The mean of a month."""
    left = np.asarray(x) - rng.normal(DEMAND, SPREAD, (30, 4))
    waste, lost = left.clip(min=0).mean(axis=0), (-left).clip(min=0).mean(axis=0)
    return {"waste": float(WASTE @ waste), "lost": float(MARGIN @ lost)}


def dosing_mean(a: float, b: float, days: float) -> Metrics:
    """Two drugs that help each other, and harm less when given days apart."""
    effect = 1.6 * a + b + 2.5 * a * b * math.exp(-days / 3)
    harm = 2.4 * a * a + 1.5 * b + 2 * a * b * math.exp(-days)
    return {"cured": float(ndtr(effect - 1.8)), "harmed": float(ndtr(harm - 1.9))}


def dosing(a: float, b: float, days: float, rng: Generator) -> Metrics:
    """The shares of 100 patients."""
    return {name: rng.binomial(100, p) / 100 for name, p in dosing_mean(a, b, days).items()}


def mount_mean(stiffness: float, damping: float) -> Metrics:
    """A machine on a mount, shaken at two frequencies whose resonances leave gaps in the front."""
    ratios = np.array([1.0, 2.2]) ** 2 / stiffness
    friction = 4 * damping**2 * ratios
    passed = np.sqrt((1 + friction) / ((1 - ratios) ** 2 + friction))
    return {"force": float(passed @ [0.6, 0.4]), "sag": (1 + damping) / math.sqrt(stiffness)}


def mount(stiffness: float, damping: float, rng: Generator) -> Metrics:
    """Each is measured to within 4%."""
    return {k: v * rng.normal(1, 0.04) for k, v in mount_mean(stiffness, damping).items()}


def reactor_mean(heat: float, hours: float, catalyst: float) -> Metrics:
    """A turns into the product B, and B into an impurity, the faster the hotter."""
    forming, decay = (0.3 + catalyst) * math.exp(1.5 * heat), 0.03 * math.exp(2.2 * heat)
    left = math.exp(-forming * hours)
    product = forming * (math.exp(-decay * hours) - left) / (forming - decay)
    cost = (1 + 2 * heat**2 + 3 * catalyst) / product
    return {"output": product / (hours + 0.5), "cost": cost, "impurity": 1 - left - product}


def reactor(heat: float, hours: float, catalyst: float, rng: Generator) -> Metrics:
    """Each is measured to within 5%."""
    return {k: v * rng.normal(1, 0.05) for k, v in reactor_mean(heat, hours, catalyst).items()}


PARTS = {"plain": (1.0, 2.0, 1.0), "coated": (1.5, 3.0, 1.9), "ceramic": (2.4, 1.6, 2.6)}


def pumps_mean(age: float, speed: float, part: str) -> Metrics:
    """A part of Weibull life is replaced at an age, or when it fails. All are rates a year."""
    life, shape, price = PARTS[part]
    scale = life / speed**2
    hazard = (age / scale) ** shape
    cycle = scale * math.gamma(1 + 1 / shape) * float(gammainc(1 / shape, hazard))
    failures = -math.expm1(-hazard) / cycle
    return {"cost": price / cycle + failures, "failures": failures, "flow": speed - 0.03 / cycle}


def pumps(age: float, speed: float, part: str, rng: Generator) -> Metrics:
    """A year of 200 pumps, whose failures are Poisson."""
    means = pumps_mean(age, speed, part)
    extra = rng.poisson(200 * means["failures"]) / 200 - means["failures"]
    changes = {"cost": extra, "failures": extra, "flow": rng.normal(0, 0.02)}
    return {name: means[name] + changes[name] for name in means}
