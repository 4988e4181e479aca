"""Read the points, seeds and scenarios that `Optimizer.tell` is given."""

import numbers
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from noisyopt_cli.core.data.columns import Header
from noisyopt_cli.core.errors import InputError, suggestion
from noisyopt_cli.core.goals.base import Goal
from noisyopt_cli.core.log import Call
from noisyopt_cli.core.space import Space
from noisyopt_cli.core.streams import NO_SEED
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.study.told import Told


def read_told(
    running: Collection[Call], goal: Goal, points: Any, seeds: Any, scenarios: Any
) -> list[Told]:
    """The calls as `tell` was given them; a seed alone stands for the running call that has it."""
    rows = None if points is None else _rows(goal.space, points)
    streams = [NO_SEED] * len(rows or ()) if seeds is None else _seeds(seeds)
    names = [None] * len(streams) if scenarios is None else _scenarios(goal, scenarios)
    for noun, given in (("points", rows), ("scenarios", names)):
        if given is not None and len(given) != len(streams):
            raise InputError(f"tell has {len(given)} {noun} but {len(streams)} seeds")
    if rows is None:
        rows = [_point_with(seed, running) for seed in streams]
    return list(map(Told, rows, streams, names))


def _point_with(seed: int, running: Collection[Call]) -> Array:
    found = {call.x.tobytes(): call.x for call in running if seed in (call.seed, NO_SEED)}
    if len(found) != 1:
        how_many = "several calls share" if found else "no call still to be told has"
        raise InputError(f"{how_many} the seed {seed}; tell the points too")
    return next(iter(found.values()))


def _scenarios(goal: Goal, scenarios: Any) -> list[str | None]:
    """The labels of scenarios, which are given by name or by their parameters."""
    labels = []
    for given in [scenarios] if isinstance(scenarios, Mapping | str) else scenarios:
        names = goal.scenarios.names
        fits = [k for k, own in goal.scenarios.items() if given in (k, names[k], own)]
        if not fits and (given or goal.scenarios):
            raise InputError(f"{given!r} is none of the scenarios")
        labels.append(fits[0] if fits else None)
    return labels


def _seeds(seeds: Any) -> list[int]:
    listed = list(seeds) if np.iterable(seeds) else [seeds]
    for seed in listed:
        is_whole = isinstance(seed, numbers.Real) and float(seed).is_integer()
        if seed is not None and not (is_whole and 0 <= int(seed) < 2**63):
            raise InputError(f"a seed should be a whole number from 0, or None, not {seed!r}")
    return [NO_SEED if seed is None else int(seed) for seed in listed]


def _rows(space: Space, points: Any) -> list[Array]:
    """One point or many, each as values in order or by name."""
    if hasattr(points, "to_dict") and hasattr(points, "columns"):
        points = [row for _, row in points.astype(object).iterrows()]
    listed = list(points) if _is_several(points) and not _has_names(points) else [points]
    if listed and len(space.start) > 1 and not _is_several(listed[0]):
        listed = [listed]
    return [_row(space, point) for point in listed]


def _is_several(value: Any) -> bool:
    return np.iterable(value) and not isinstance(value, str)


def _has_names(point: Any) -> bool:
    """Whether it is a dict, or a pandas Series with text for labels."""
    labels = point.keys() if hasattr(point, "keys") else ()
    return isinstance(point, Mapping) or any(isinstance(label, str) for label in labels)


def _in_order(space: Space, point: Any) -> list[Any]:
    """The values of a point by name, under any spelling that a table of data may have."""
    values = [value for _, value in point.items()]
    columns = Header(list(map(str, point.keys()))).claim_variables(space.labels)
    if not columns and not space.names and not isinstance(point, Mapping):
        return values  # the labels of a table are its own, if the variables have none
    for label in (label for label in space.labels if label not in columns):
        raise InputError(f"the point {dict(point)!r} has no value for {label!r}")
    return [values[columns[label]] for label in space.labels]


def _row(space: Space, point: Any) -> Array:
    """Unlike `Space.encode`, it takes a point outside the bounds, as data may be."""
    if _has_names(point):
        point = _in_order(space, point)
    values = list(point) if _is_several(point) else [point]
    if len(values) != len(space.labels):
        raise InputError(
            f"tell(values, points, seeds) needs {len(space.labels)} values a point, not {point!r}"
        )
    texts = space.text_choices
    for index, (label, value) in enumerate(zip(space.labels, values, strict=True)):
        if label in texts:
            if value not in texts[label]:
                advice = suggestion(str(value), map(str, texts[label]))
                raise InputError(f"{label}: {value!r} is none of its choices; {advice}")
            values[index] = texts[label].index(value)
        elif not isinstance(value, numbers.Real) or not np.isfinite(float(value)):
            raise InputError(f"{label}: should be a finite number, not {value!r}")
    return np.array(values, dtype=float)
