"""Find the placeholders whose format would hand the program another value than the one meant."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.numerals import Notation, read_number
from noisyopt_cli.core.space import Space
from noisyopt_cli.core.streams import SEED_LIMIT
from noisyopt_cli.core.variables.axis import Axis, Choices, Discrete
from noisyopt_cli.core.variables.definition import SMALLEST
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.simulators.placeholders import WHOLE_SPECS, Field, as_read, formatted

PROBES = 48
REACH = 10.0  # in radii: how far an open side is taken to extend
COARSE = 0.01  # a rounding beyond this share of the range, or of a constant, is worth a warning
NEGLIGIBLE = 1e-9  # a value this far below the largest may be a rounded 0
TAKE_LISTS = (".json", ".yaml", ".yml", ".toml", ".py", ".jl", ".js", ".m", ".mos")
WIDTH = re.compile(r"(?:.?[<>=^])?[-+]?z?#?(\d*)")


def check_formats(
    space: Space, fields: Sequence[Field], values_at: Callable[[Array, int], Mapping[str, Any]]
) -> list[str]:
    """Refuse a format that writes 0 for what is never 0, or shifts a column. Returns warnings."""
    start = values_at(space.start, 1)
    warnings = [
        f"{field.where} gets the whole list {start[field.name]}; to run the program once for each "
        f"value, write scenarios: [{{{field.name}: {first}}}, ...]"
        for field in fields
        if field.file and Path(field.file).suffix.lower() not in TAKE_LISTS
        if isinstance(listed := as_read(start[field.name]), list)
        for first in listed[:1]
    ]
    fields = [field for field in fields if field.spec]
    calls = [values_at(x, SEED_LIMIT - 1) for x in _probes(space)] if fields else []
    slips: list[str] = []
    for field in fields:
        for values, axis in _ranges(field.name, calls, space):
            for is_slip, cause in _faults(field, values, axis):
                (slips if is_slip else warnings).append(f"{field.where} {cause}")
    if slips:
        raise InputError("; ".join(dict.fromkeys(slips)))
    return list(dict.fromkeys(warnings))


def _probes(space: Space) -> Array:
    """Allowed points: the start, corners of the box, and some between them."""
    low, high = space.offsets(np.array([space.lower, space.upper]))
    is_open = np.abs([space.lower, space.upper]) == np.inf
    is_open[0] |= space.lower == SMALLEST
    low, high = np.where(is_open, [[-REACH], [REACH]], [low, high])
    shares = np.random.default_rng(0).random((PROBES, len(low)))
    shares[: PROBES // 2] = shares[: PROBES // 2].round()
    shares[:2] = [[0], [1]]
    x = space.round(space.from_offsets(low * (1 - shares) + high * shares))
    x = np.where((shares == 0) & ~is_open[0], space.lower, x)
    x = np.where((shares == 1) & ~is_open[1], space.upper, x)
    if space.known:
        x = space.to_user(space.domain.repair(space.to_solver(x), space.to_solver(space.start)))
    return np.vstack([space.start, x])


def _ranges(
    name: str, calls: Sequence[Mapping[str, Any]], space: Space
) -> Iterator[tuple[list[Any], Axis | None]]:
    """The values that a placeholder takes, with their axis if they are a variable's."""
    values = [call[name] for call in calls]
    if isinstance(values[0], tuple):
        yield from zip(map(list, zip(*values, strict=True)), space.axes, strict=True)
        return
    for index, axis in enumerate(space.axes):
        if name == space.labels[index] or (
            name in (f"x{index}", f"x[{index}]")
            and values == [call[f"x[{index}]"] for call in calls]
        ):
            yield values + list(axis.choices if isinstance(axis, Choices) else ()), axis
            return
    yield values, None


def _faults(field: Field, values: list[Any], axis: Axis | None) -> Iterator[tuple[bool, str]]:
    """What is wrong, each with whether it is sure to spoil calls."""
    is_open = axis is not None and (axis.lower in (-math.inf, SMALLEST) or axis.upper == math.inf)
    texts = [formatted(value, field.name, field.spec) for value in values]
    width = int(next(WIDTH.finditer(field.spec))[1] or 0)
    widest = max(texts, key=len)
    if field.file and 0 < width < len(widest):
        cause = f"is {width} wide and may have to hold {widest}, which shifts the next column"
        yield field.abuts and not is_open, f"{cause}; widen it, or narrow the bounds"
    pairs = [
        (float(value), written, text.strip())
        for value, text in zip(map(as_read, values), texts, strict=True)
        if isinstance(value, int | float) and math.isfinite(value)
        if not field.spec.endswith((*"boxX%",))
        if (written := read_number(text.strip(), Notation.COMMA_GROUPS)) is not None
    ]
    if not pairs:
        return
    meant, got = np.array([pair[:2] for pair in pairs]).T
    advice = "give it more digits, or an exponent as in " + f"{{{field.name}:.6e}}"
    if isinstance(axis, Discrete):
        may_be_zero = False
    elif axis:
        may_be_zero = axis.lower <= 0 <= axis.upper
    else:
        may_be_zero = meant.min() * meant.max() <= NEGLIGIBLE * np.abs(meant).max() ** 2
    if not may_be_zero and (lost := np.flatnonzero((got == 0) & (meant != 0))).size:
        value, _, text = pairs[lost[np.abs(meant[lost]).argmax()]]
        yield not is_open, f"writes {value:g} as {text}; {advice}"
        return
    if axis and not isinstance(axis, Discrete) and field.spec.endswith(WHOLE_SPECS):
        yield False, f"rounds {field.name}; the search does better with type: integer"
        return
    errors = _errors(meant, got, axis)
    if errors.max() > COARSE:
        value, _, text = pairs[errors.argmax()]
        yield False, f"writes {value:g} as {text}; {advice}"


def _errors(meant: Array, got: Array, axis: Axis | None) -> Array:
    """Each rounding as a share of what matters: a step, the range, or a constant's size."""
    if axis is None or not np.ptp(meant):
        return np.asarray(np.abs(got - meant) / (np.ptp(meant) or abs(meant[0]) or 1.0))
    warped = axis.warp(meant)
    sizes = [axis.gap(each) for each in meant] if isinstance(axis, Discrete) else np.ptp(warped)
    return np.asarray(np.abs(axis.warp(got) - warped) / sizes)
