"""The result's `fit`: intervals in the user's units, and observed against fitted."""

import math
from typing import Any

import numpy as np
from scipy.special import stdtrit

from noisyopt_cli.core.goals.base import Conclusion, Found
from noisyopt_cli.core.goals.fit.errors import NOISE_CALLS, Errors, errors_at
from noisyopt_cli.core.goals.fit.model import Calls, Learnt, Model
from noisyopt_cli.core.goals.fit.observations import Target
from noisyopt_cli.core.goals.fit.units import Units
from noisyopt_cli.core.log import Kind
from noisyopt_cli.core.space import Space
from noisyopt_cli.numerics.arrays import Array, BoolArray
from noisyopt_cli.numerics.intervals import CONFIDENCE, Estimate

COLUMNS = ("metric", "time", "observed", "fitted", "residual", "low", "high", "weight")
INVOLVED = 0.1  # of its span: a variable that moves this much along a free direction is free
CLOSE_CORRELATION = 0.98
WIDE = 0.25  # of its span, for the interval of a variable that is only known with another
CLEAR_STEP, OWN_SHARE = 4.0, 0.05  # in noises, and of the change of the outputs
NUDGE = 1e-6


def summarise(target: Target, space: Space, found: Found) -> Conclusion:
    """From all the calls, fresh ones too, with what the search has learnt of their metric."""
    log, state, dim = found.log, found.details.get("_fit"), len(space.free)
    rows = np.flatnonzero(~np.isnan(log.values.rows) & space.covers(log.points.rows))
    misses = target.misses(log.outputs(rows), len(rows))
    units = Units(*map(np.array, state["units"])) if state else Units.linear(dim)
    calls = Calls.of(units.sites(space.to_solver(log.points.rows[rows])), misses)
    unknown = np.full(len(target.values), np.nan)
    weights = target.shown_weights
    # Until there is a model, a variable is known to lie within its bounds and no more.
    errors = Errors(np.zeros((dim, dim)), np.eye(dim), np.zeros(dim), 1.0, False)
    x = space.to_user(np.array(state["x"])) if state and found.x is None else found.x
    x = space.start if x is None else x
    point, fitted, band, remarks = units.sites(space.to_solver(x)), unknown, unknown, []
    spans, widths = units.rates(space.to_solver(x)), space.domain.upper - space.domain.lower
    reach = np.maximum(1, 2 * np.abs(point) * np.isinf(widths))
    reach = np.where(units.bends > 0, widths / spans, reach)
    if has_model := bool(state and len(calls.sites) > dim + 1):
        assert state
        learnt = Learnt.load(state["learnt"])
        model = Model(target, calls, point, learnt, space.domain.discrete, 0)
        moving = ~space.domain.unordered
        errors = errors_at(model, target, point, moving, reach)
        if (pinned := _pinned(space, model, space.to_solver(x), point, errors, spans)).any():
            errors = errors_at(model, target, point, moving & ~pinned, reach)
        samples = model.noise_samples()[:NOISE_CALLS]
        band = np.sqrt((samples**2).mean(axis=0)) * stdtrit(len(samples) - 1, (1 + CONFIDENCE) / 2)
        fitted, weights = model.misses(point), model.roots**2
    elif found.x is not None and len(calls.sites) and dim:
        remarks.append("there are too few calls for the variables' intervals")
    fit = _variables(space, x, errors, spans, reach)
    if not has_model:
        fit["undetermined"] = []
    fit |= {"misses_beyond_noise": errors.misses_beyond_noise}
    fit |= {"table": _table(target, fitted, band, weights)}
    fit["time_names"] = {
        each.name: "row" if each.times is None else each.time_name for each in target.observed
    }
    is_fresh = np.isin(rows, log.rows_at(x, Kind.FRESH)) & (found.x is not None)
    value = _misfit(misses[is_fresh] * np.sqrt(target.shown_weights))
    fields = {"fun": value.mean, "stderr": value.stderr, "interval": value.interval(), "fit": fit}
    return Conclusion(fields, [*remarks, *_remarks(fit)] if found.x is not None else [])


def _pinned(
    space: Space, model: Model, x: Array, point: Array, errors: Errors, spans: Array
) -> BoolArray:
    """The discrete variables whose intervals hold one value alone.

    Their slopes stay in doubt however small the noise, so one is also pinned if a step changes the
    outputs clearly, in a way that no other variable can undo.
    """
    domain = space.domain
    gaps = np.abs([domain.shift(x, np.full(len(x), side)) - x for side in (-1, 1)])
    gaps = np.where(gaps > 0, gaps, np.inf).min(axis=0) / spans
    reach = errors.quantile * np.sqrt(errors.covariance.diagonal()) + np.abs(errors.shift)
    is_pinned = domain.discrete & (reach + np.abs(errors.free).sum(axis=1) < gaps)
    slopes, noise = model.jacobian(point), model.noise + model.misfit(point[None])[0]
    for axis in np.flatnonzero(domain.discrete & ~is_pinned):
        step, others = slopes[:, axis] * gaps[axis], np.delete(slopes, axis, axis=1)
        own = np.linalg.norm(step - others @ np.linalg.lstsq(others, step, rcond=None)[0])
        is_pinned[axis] = own > max(CLEAR_STEP * noise**0.5, OWN_SHARE * np.linalg.norm(step))
    return np.asarray(is_pinned)


def _variables(
    space: Space, x: Array, errors: Errors, spans: Array, reach: Array
) -> dict[str, Any]:
    """Intervals are symmetric on each variable's own scale, and cut at its bounds."""
    point, dim = space.to_solver(x), len(spans)
    nudged = space.offsets(space.relax(point + NUDGE * np.vstack([np.zeros(dim), np.diag(spans)])))
    # The variables that equalities determine follow the free ones.
    follows = (nudged[1:] - nudged[0]).T / NUDGE
    sizes = np.linalg.norm(follows * reach, axis=1)
    free, shift = follows @ errors.free, follows @ errors.shift
    covariance = follows @ errors.covariance @ follows.T + free @ free.T / errors.quantile**2
    deviations = np.sqrt(covariance.diagonal())
    is_free = np.linalg.norm(free, axis=1) > INVOLVED * sizes
    half = errors.quantile * deviations
    with np.errstate(over="ignore"):
        moves = np.array([np.minimum(shift, 0) - half, np.maximum(shift, 0) + half])
        ends = np.clip(space.from_offsets(space.offsets(x) + moves), space.lower, space.upper)
    ends = np.where(is_free, [space.lower, space.upper], np.where(half > 0, ends, x))
    for index, axis in space.discrete_axes:  # inwards, to allowed values
        if np.isfinite(ends[:, index]).all():
            rounded = axis.round(ends[:, index])
            inwards = np.array([1, -1]) * ((ends[:, index] - rounded) * [1, -1] > 0)
            ends[:, index] = axis.shift(rounded, inwards)
    ends = np.array([np.minimum(ends[0], x), np.maximum(ends[1], x)])

    labels = space.labels
    listed = [at for at, label in enumerate(labels) if label not in space.text_choices]
    varied = [at for at in listed if deviations[at] > 0]
    links = covariance / np.maximum(np.outer(deviations, deviations), 1e-300)
    is_vague = is_free | (2 * half > WIDE * sizes)
    groups = [{at} for at in varied if is_free[at]]
    for first, second in zip(*np.nonzero(np.triu(np.abs(links), 1)), strict=True):
        are_free = is_free[first] and is_free[second] and abs(links[first, second]) > 0.3
        is_close = abs(links[first, second]) > CLOSE_CORRELATION and is_vague[[first, second]].all()
        if (are_free or is_close) and first in space.free and second in space.free:
            joined = {first, second}.union(*(each for each in groups if each & {first, second}))
            groups = [each for each in groups if not each & joined] + [joined]
    return {
        "intervals": {labels[at]: ends[:, at].tolist() for at in listed},
        "correlations": {
            labels[at]: {labels[other]: float(links[at, other]) for other in varied}
            for at in varied
        },
        "undetermined": [[labels[at] for at in each] for each in sorted(map(sorted, groups))],
    }


def _table(target: Target, misses: Array, band: Array, weights: Array) -> dict[str, list[Any]]:
    table: dict[str, list[Any]] = {name: [] for name in COLUMNS}
    for index, each in enumerate(target.observed):
        rows = target.owners == index
        means = target.values[rows] + misses[rows]
        fitted, low, high = (each.unscaled(means + side * band[rows]) for side in (0, -1, 1))
        times = each.rows + 1.0 if each.times is None else each.times
        columns = times, each.values, fitted, each.values - fitted, low, high, weights[rows]
        table["metric"] += [each.name] * len(times)
        for name, column in zip(COLUMNS[1:], columns, strict=True):
            table[name] += column.tolist()
    return table


def _misfit(misses: Array) -> Estimate:
    """The sum of squares of the means: the mean product of two different calls has no bias."""
    count = len(misses)
    if count < 2:
        return Estimate()
    mean, freedom = misses.mean(axis=0), count - 1
    deviations = misses - misses[0] - (misses - misses[0]).mean(axis=0)
    products = deviations @ deviations.T / freedom
    value = max(float(mean @ mean - products.trace() / count), 0.0)
    variance = 4 * ((deviations @ mean) ** 2).sum() / freedom + 2 * (products**2).sum() / freedom
    estimate = Estimate(value, math.sqrt(variance / count), freedom)
    low, high = estimate.interval()
    return estimate._replace(ends=(max(low, 0.0), high))


def _remarks(fit: dict[str, Any]) -> list[str]:
    def listed(names: list[str], word: str) -> str:
        return f" {word} ".join(filter(None, [", ".join(names[:-1]), names[-1]]))

    groups = [names for names in fit["undetermined"] if len(names) > 1]
    remarks = [f"the observations cannot tell {listed(names, 'and')} apart" for names in groups]
    if alone := [names[0] for names in fit["undetermined"] if len(names) == 1]:
        remarks.append(f"the observations do not determine {listed(alone, 'or')}")
    if fit["misses_beyond_noise"]:
        remarks.append(
            "even the best fit found misses the observations by more than noise explains: the "
            "model may be wrong, or they have errors of their own, which the intervals allow for"
        )
    return remarks
