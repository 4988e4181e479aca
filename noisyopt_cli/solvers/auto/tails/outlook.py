"""What the model makes of a goal: where its optimum lies, and which scenarios bind there."""

import copy
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr, ndtri

from noisyopt_cli.core.goals.tails.estimate import key_of
from noisyopt_cli.core.goals.tails.goal import Tails
from noisyopt_cli.core.goals.tails.sample import RISK
from noisyopt_cli.numerics.arrays import Array, BoolArray
from noisyopt_cli.solvers.auto.box.points import Box, distinct
from noisyopt_cli.solvers.auto.tails.model import Distributions

BREAKING = 0.02  # the chance, by the model, that the answer breaks any limit; the truth is higher
CAUTION = 0.5  # standard deviations that are added to the objective, against a lucky far guess
NEAR = 3.0  # standard deviations, within which a limit or a scenario may be binding
PENALTY = 100.0  # on a limit's excess, where it and the objective are scaled to vary alike
FAILING = 0.2  # the chance of a failed call that the answer may have, beyond the least there is
ROUNDINGS = 4  # that are tried of an optimum between the allowed values
TOP_EIGHTH = 1.647  # the mean of the highest eighth of standard normal values
SAMPLE = 100  # points, that show how much things vary over the box
STEPS, LAST_STEPS = 8, 20  # of a descent
STEP = 1e-4  # of finite differences, in widths of the box


class Forecast(NamedTuple):
    """One row a point. The objective is the highest of the first columns; the rest are limits."""

    means: Array
    deviations: Array


class Outlook:
    """Lower is better, and a limit has a column for each scenario."""

    def __init__(
        self,
        goal: Tails,
        model: Distributions,
        box: Box,
        start: Array,
        care: float,
        rng: np.random.Generator,
    ) -> None:
        """Find the `best` point of the box, from the best so far and from a sample.

        It keeps the share `care` of an answer's margins; in full they would pin it to the calls.
        """
        self._goal, self._model, self.box = goal, model, box
        near = box.near(start[None], 0.1, SAMPLE // 2, rng)
        around = np.vstack([start, box.sample(SAMPLE, rng), near])
        self.count = len(model.scenarios) if goal.objective.is_worst else 1
        failing = model.failing(around)
        least = 0.0 if failing is None else ndtr(failing.mean(axis=1).max(axis=0).min())
        self._failing = ndtri(least + FAILING * (1 - least))
        first = self.forecast(around)
        self.is_noisy = any(map(model.is_noisy, goal.measures))
        self.misfit = model.misfit
        changes = np.quantile(np.abs(first.means - first.means[0]), 0.3, axis=0)
        self.scales = changes + first.deviations[0]
        self.scales[: self.count] = self.scales[: self.count].max()
        self.scales = np.where(self.scales > 0, self.scales, 1.0)
        self._share_risk(start)
        self.margins[self.count :] *= care
        merits = self.merit(first)
        starts = around[[0, int(merits.argmin())]]
        self.best = self.optimum(starts, STEPS, rng)

    def polish(self, rng: np.random.Generator) -> None:
        """Find the best point more exactly, for an answer."""
        for _ in range(2):
            self._share_risk(self.best)
            self.best = self.optimum(self.best[None], LAST_STEPS, rng)

    @property
    def value(self) -> float:
        """The objective at the best point."""
        return float(self.forecast(self.best[None]).means[0, : self.count].max())

    @property
    def is_safe(self) -> bool:
        """Whether the best point keeps the limits, with their margins."""
        return bool((self.cautious(self.forecast(self.best[None]))[0, self.count :] < 1e-2).all())

    def beats(self, other: "Outlook") -> bool:
        """Whether its best point is clearly better, each by its own model."""
        means, deviations = (each[0, : self.count] for each in self.forecast(self.best[None]))
        return not other.is_safe or bool((means + deviations).max() < other.value)

    def forecast(self, points: Array) -> Forecast:
        """Where a measure is undefined, it is as bad as can be."""
        goal, model = self._goal, self._model
        objective = goal.objective.in_each if self.count > 1 else goal.objective
        values = goal.space.sign * model.draws(objective, points)
        parts = [values if self.count > 1 else values.mean(axis=0, keepdims=True)]
        parts += [model.excess(limit, points) for limit in goal.measures[1:]]
        if (failing := model.failing(points)) is not None:
            parts.append(0 * failing + failing.mean(axis=1, keepdims=True) - self._failing)
        draws = np.clip(np.nan_to_num(np.concatenate(parts), nan=1e100), -1e100, 1e100)
        return Forecast(*(each.T for each in _summarised(draws)))

    def _share_risk(self, point: Array) -> None:
        """Share the chance of breaking a limit equally among those that may bind at a point."""
        means, deviations = (each[0, self.count :] for each in self.forecast(point[None]))
        near = (means > -NEAR * deviations) & (deviations > 1e-3 * self.scales[self.count :])
        self.margins = np.full(len(self.scales), -ndtri(BREAKING / max(near.sum(), 1)))
        self.margins[: self.count] = CAUTION

    def hopeful(self, hope: float) -> "Outlook":
        """The same, if everything were better by so many standard deviations."""
        other = copy.copy(self)
        other.margins = np.full(len(self.scales), -hope)
        return other

    def cautious(self, forecast: Forecast) -> Array:
        """The columns with their margins of safety, scaled."""
        values: Array = (forecast.means + self.margins * forecast.deviations) / self.scales
        return values

    def merit(self, forecast: Forecast) -> Array:
        """By which the answer is chosen."""
        values = self.cautious(forecast)
        breach = values[:, self.count :].max(axis=1, initial=0)
        merit: Array = values[:, : self.count].max(axis=1) + PENALTY * breach
        return merit

    def optimum(self, starts: Array, steps: int, rng: np.random.Generator) -> Array:
        """The best allowed point that descents from these find."""
        box, discrete = self.box, self.box.domain.discrete
        found = np.array([self._descend(each, ~box.unordered, steps) for each in distinct(starts)])
        if (discrete & ~box.unordered).any():
            moves = discrete & ~box.unordered & (rng.random((40, len(discrete))) < 0.5)
            nearest = box.domain.round(found[np.arange(len(moves)) % len(found)])
            others = box.domain.shift(
                nearest, moves * np.sign(np.resize(found, nearest.shape) - nearest)
            )
            found = distinct(box.allowed(np.vstack([found, others])))
            if not discrete.all():
                found = np.array([self._descend(x, ~discrete, steps) for x in found[:ROUNDINGS]])
        found = box.allowed(np.vstack([found, starts]))
        best: Array = found[self.merit(self.forecast(found)).argmin()]
        return best

    def binding(self) -> tuple[Array, Array]:
        """By measure and scenario: the chance that it binds, and the worth of a call there."""
        goal, model, at = self._goal, self._model, self.best[None]
        draws = [goal.space.sign * model.draws(goal.objective.in_each, at)]
        draws += [model.excess(limit.in_each, at) for limit in goal.measures[1:]]
        values, count = np.nan_to_num(np.array(draws)[..., 0]), len(model.scenarios)
        means, deviations = (each.T for each in _summarised(values.transpose(1, 2, 0)))
        scales = np.vstack(
            [np.full(count, self.scales[0]), self.scales[self.count :].reshape(-1, count)]
        )
        unsure = deviations + 1e-3 * scales[: len(means)]
        highs = means + self.margins[-1] * deviations
        tops = highs.max(axis=1, keepdims=True)
        tops[1:] = np.maximum(tops[1:], 0)
        chances = 2 * ndtr((highs - tops) / (np.sqrt(2) * unsure))
        worth = chances * deviations / scales[: len(means)]
        if not goal.objective.has_worst:
            chances[0], worth[0] = 1.0, deviations[0] / scales[0] / count
        return chances, worth

    def beliefs(self) -> list[dict[str, Any]]:
        """For the result: what is thought of each measure at the best point, as JSON values."""
        found = []
        for measure, holds in zip(self._goal.measures, self.binding()[0], strict=True):
            draws = np.nan_to_num(self._model.draws(measure, self.best[None])[..., 0])
            worst = draws.max(axis=0)
            binds = holds.copy()
            if measure is not self._goal.objective:
                binds[draws.mean(axis=1).argmax()] = 1.0  # the nearest to it, if none binds
            found.append(
                {
                    "text": key_of(measure),
                    "is_noisy": self._model.is_noisy(measure),
                    "holds": holds.tolist(),
                    "binds": binds.tolist(),
                    "each": np.median(draws, axis=1).tolist(),
                    "range": np.quantile(worst, [RISK, 0.5, 1 - RISK]).tolist(),
                }
            )
        return found

    def _descend(self, start: Array, free: BoolArray, steps: int) -> Array:
        """Minimise a bound on the objective's columns, plus a penalty on a bound on the limits'."""
        box, count = self.box, self.count
        moves = np.diag(box.widths)[free]
        seen: dict[bytes, tuple[Array, Array]] = {}

        def slack(z: Array) -> tuple[Array, Array]:
            if z.tobytes() not in seen:
                points = start + (z[2:] + STEP * np.eye(len(z) - 1, len(z) - 2, -1)) @ moves
                known = np.nan_to_num(box.domain.excess(points), nan=1e6)
                values = np.hstack([self.cautious(self.forecast(points)) - offsets, known])
                bounds = np.zeros((values.shape[1], 2))
                bounds[:count, 0], bounds[count : len(offsets), 1] = 1, 1
                slopes = np.hstack([bounds, -(values[1:] - values[0]).T / STEP])
                seen[z.tobytes()] = bounds @ z[:2] - values[0], slopes
            return seen[z.tobytes()]

        first = self.cautious(self.forecast(start[None]))[0]
        offsets = np.where(np.arange(len(first)) < count, first[:count].max(), -1e-6)
        costs = np.append([1, PENALTY], np.zeros(len(moves)))
        lower, upper = (((end - start) / box.widths)[free] for end in (box.lower, box.upper))
        found = minimize(
            lambda z: (costs @ z, costs),
            np.append([0, first[count:].max(initial=0)], np.zeros(len(moves))),
            jac=True,
            method="SLSQP",
            bounds=[(None, None), (0, None), *zip(lower, upper, strict=True)],
            constraints={
                "type": "ineq",
                "fun": lambda z: slack(z)[0],
                "jac": lambda z: slack(z)[1],
            },
            options={"maxiter": steps, "ftol": 1e-2 / steps**2},
        )
        end: Array = start + np.nan_to_num(found.x[2:]) @ moves
        return end


def _summarised(draws: Array) -> tuple[Array, Array]:
    """The centre of draws along the second axis, and the deviation that fits their worse side."""
    ordered, count = np.sort(draws, axis=1), draws.shape[1]
    centres = ordered[:, count // 4 : -count // 4].mean(axis=1)
    reaches = ordered[:, -count // 8 :].mean(axis=1) - centres
    return centres, np.maximum(reaches, 0) / TOP_EIGHTH
