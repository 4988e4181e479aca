"""Find the calls that a user's points and seeds stand for."""

import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from noisyopt_cli.core.data.columns import Header
from noisyopt_cli.core.errors import InputError, suggestion
from noisyopt_cli.core.log import Call, Kind
from noisyopt_cli.core.space import Space
from noisyopt_cli.core.streams import NO_SEED
from noisyopt_cli.numerics.arrays import Array

SAME_POINT = 1e-6  # relative; a point survives single precision, or a file with seven digits


def match_calls(running: Iterable[Call], space: Space, points: Any, seeds: Any) -> list[Call]:
    """A running call for each point or seed, or a call of the kind DATA where none fits."""
    rows = None if points is None else _rows(space, points)
    streams = [NO_SEED] * len(rows or ()) if seeds is None else _seeds(seeds)
    if rows is not None and len(rows) != len(streams):
        raise InputError(f"tell has {len(rows)} points but {len(streams)} seeds")
    waiting = list(running)
    at = np.array([call.x for call in waiting]).reshape(-1, len(space.start))
    its_seed = np.array([call.seed for call in waiting])
    untold = np.ones(len(waiting), dtype=bool)
    calls = []
    for index, seed in enumerate(streams):
        fits = untold & ((its_seed == seed) | (seed == NO_SEED))
        if rows is None:
            if fits.sum() != 1:
                how_many = "several calls share" if fits.any() else "no call still to be told has"
                raise InputError(f"{how_many} the seed {seed}; tell the points too")
            misses = np.where(fits, 0.0, np.inf)
        else:
            size = np.maximum(np.abs(at), np.finfo(float).tiny)
            with np.errstate(over="ignore"):
                misses = np.where(fits, (np.abs(at - rows[index]) / size).max(axis=1), np.inf)
        if rows is None or misses.min(initial=np.inf) <= SAME_POINT:
            untold[misses.argmin()] = False
            calls.append(waiting[misses.argmin()])
        else:
            calls.append(Call(-1, rows[index], seed, Kind.DATA))
    return calls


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
