"""The explanation as JSON values, in the user's names and units. docs/explanation.md lists them."""

import logging
import math
from typing import Any

import numpy as np

from noisyopt_cli.core.planner import Answer, History
from noisyopt_cli.core.solver import Task
from noisyopt_cli.core.space import Space
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.common import CLEAR
from noisyopt_cli.solvers.auto.data.sites import Pool
from noisyopt_cli.solvers.auto.explanation.effects import effect_of
from noisyopt_cli.solvers.auto.explanation.gap import gap_of
from noisyopt_cli.solvers.auto.explanation.local_model import LocalModel, fit_around, widened
from noisyopt_cli.solvers.auto.explanation.loosening import holding
from noisyopt_cli.solvers.auto.explanation.slices import Slice, contour, slice_and_range
from noisyopt_cli.solvers.auto.explanation.validation import fault_of, leave_one_out, most_telling

Plain = dict[str, Any]

NEGLIGIBLE_SHARE = 0.01  # of the gain over the start
MOST_SLICES = 12
MOST_PREDICTIONS = 100
DIGITS = 4  # of a loss that is only drawn

logger = logging.getLogger(__name__)


def explain(
    task: Task, history: History, space: Space, answer: Answer, tolerance: float | None
) -> Plain:
    """Never raises: an answer is worth more than its explanation."""
    try:
        with np.errstate(all="ignore"):
            model = fit_around(task, Pool().sites(history), answer.x)
            if model is None:
                return _withheld("the calls are too few or too alike to test a model on")
            return _account(model, space, answer, tolerance)
    except Exception as error:
        logger.debug("the explanation failed", exc_info=True)
        return _withheld(f"no model could be made of the calls ({type(error).__name__}: {error})")


def bound_at(task: Task, history: History, x: Array) -> float:
    """The `gap_bound` that `explain` would give; infinite if it would give none."""
    try:
        with np.errstate(all="ignore"):
            model = fit_around(task, Pool().sites(history), x)
            if model is None or fault_of(model):
                return math.inf
            return math.inf if (model.excess(x[None]) > 0).any() else gap_of(model).bound
    except Exception:
        logger.debug("the gap bound failed", exc_info=True)
        return math.inf


def _withheld(reason: str, validation: Plain | None = None) -> Plain:
    return {
        "withheld": reason,
        "gap_bound": None,
        "no_gap_bound": reason,
        "doubling_gain": None,
        "negligible": None,
        "variables": [],
        "constraints": [],
        "slices": [],
        "contour": None,
        "validation": validation,
    }


def _account(model: LocalModel, space: Space, answer: Answer, tolerance: float | None) -> Plain:
    output = most_telling(model)
    check = leave_one_out(model.search.fits[output])
    unit = float(model.units[output]) * (1 if output else space.sign)
    shown = np.unique(np.linspace(0, len(check.observed) - 1, MOST_PREDICTIONS).astype(int))
    validation = {
        "limit": space.limits[output - 1].text if output else "",
        "explained": float(check.explained),
        "surprises": check.surprises,
        "points": len(check.observed),
        "observed": (unit * check.observed[shown]).tolist(),
        "predicted": (unit * check.predicted[shown]).tolist(),
    }
    negligible = tolerance or _negligible(model, answer)
    if fault := fault_of(model) or _contradiction(model, answer, _negligible(model, answer)):
        return _withheld(fault, validation)
    if not answer.is_feasible:
        return _withheld("the answer is not feasible", validation)
    gap, model = gap_of(model), widened(model, negligible)
    effects = np.array([effect_of(model, axis) for axis in range(len(model.x))])
    order: list[int] = np.argsort(-effects, kind="stable").tolist()
    slices, variables = {}, []
    for axis in order:
        slices[axis], ends = slice_and_range(model, axis, negligible)
        effect, within = float(effects[axis]), _values(space, axis, ends)
        variables.append(
            {
                "name": space.labels[space.free[axis]],
                "effect": effect,
                "share": effect and effect / float(effects.sum()),
                "choices" if space.domain.unordered[axis] else "range": within,
            }
        )
    return _withheld("", validation) | {
        "gap_bound": gap.bound if gap.bound < math.inf else None,
        "no_gap_bound": gap.withheld,
        "doubling_gain": gap.doubling_gain,
        "negligible": negligible,
        "variables": variables,
        "constraints": holding(model, space, negligible),
        "slices": [_slice(space, axis, slices[axis]) for axis in order[:MOST_SLICES]],
        "contour": _contour(model, space, {axis: slices[axis] for axis in order[:2]}),
    }


def _negligible(model: LocalModel, answer: Answer) -> float:
    """A loss that is small beside the gain, or that the final estimate could not show."""
    gain = abs(answer.gain) if math.isfinite(answer.gain) else 0.0
    spread = float(model.units[0]) * model.surrogate.objective.spread
    return float(np.fmax(NEGLIGIBLE_SHARE * (gain or spread), answer.value.stderr))


def _contradiction(model: LocalModel, answer: Answer, negligible: float) -> str:
    """The fresh calls are a test that the model has not seen."""
    process, point, unit = model.surrogate.objective, model.shape.x[None], float(model.units[0])
    posterior, errors = process.posterior(point), process.expected_errors(point, np.zeros(1))
    miss = abs(answer.value.mean - unit * (process.base + posterior.means[0]))
    # A few calls may show less spread than the noise has.
    noise = (errors.noise[0] + errors.stream[0, 0]) / (answer.value.degrees_of_freedom + 1)
    error = math.hypot(unit * math.sqrt(posterior.covariance[0, 0] + noise), answer.value.stderr)
    is_wrong = miss > max((CLEAR + 1) * error, negligible)
    return "the fresh calls at the answer contradict the model" if is_wrong else ""


def _values(space: Space, axis: int, points: Array) -> list[Any]:
    index = space.free[axis]
    return [space.axes[index].typed(value) for value in space.to_user(points)[:, index].tolist()]


def _axis(space: Space, axis: int, points: Array) -> Plain:
    domain, index = space.domain, space.free[axis]
    kind = "choice" if domain.unordered[axis] else "discrete" if domain.discrete[axis] else "real"
    scale, values = space.axes[index].scale, _values(space, axis, points)
    return {"name": space.labels[index], "kind": kind, "scale": scale, "values": values}


def _drawn(values: Array, each: Slice) -> list[float | None]:
    """None where no call could be made."""
    pairs = zip(values.tolist(), each.is_allowed & np.isfinite(values), strict=True)
    return [float(f"{value:.{DIGITS}g}") if is_known else None for value, is_known in pairs]


def _slice(space: Space, axis: int, each: Slice) -> Plain:
    return _axis(space, axis, each.points) | {
        "loss": _drawn(each.losses, each),
        "stderr": _drawn(each.deviations, each),
        "meets_limits": each.meets_limits.tolist(),
    }


def _contour(model: LocalModel, space: Space, slices: dict[int, Slice]) -> Plain | None:
    if len(slices) < 2:
        return None
    sides, grid = contour(model, slices)
    across, up = (_axis(space, axis, side) for axis, side in zip(slices, sides, strict=True))

    def in_rows(cells: list[Any]) -> list[list[Any]]:
        return [cells[at : at + len(sides[0])] for at in range(0, len(cells), len(sides[0]))]

    excess = model.excess(grid.points) / model.units[1:]
    return {
        "across": across,
        "up": up,
        "loss": in_rows(_drawn(grid.losses, grid)),
        "excess": in_rows(_drawn(excess.max(axis=1), grid)) if space.limits else None,
    }
