"""Read a user's `constraints`, whatever their form, and report all the slips at once."""

import reprlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from noisyopt_cli.core.constraints.equalities import join_opposites
from noisyopt_cli.core.constraints.known import Known, Linear, Nonlinear
from noisyopt_cli.core.constraints.scipy_style import read_scipy
from noisyopt_cli.core.constraints.text import Limit, Vocabulary
from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.variables.axis import Discrete
from noisyopt_cli.core.variables.coordinates import Coordinates

MAX_CONSTRAINTS = 1000
SHOWN_LENGTH = 80


def read_constraints(
    given: Any, vocabularies: Sequence[Vocabulary], box: Coordinates
) -> tuple[Known, tuple[Limit, ...]]:
    """The known constraints, and the limits on metrics. There is a vocabulary a scenario."""
    many = np.iterable(given) and not isinstance(given, str | bytes | Mapping)
    entries = list(given) if many else [] if given is None else [given]
    if len(entries) > MAX_CONSTRAINTS:
        raise InputError(f"has {len(entries):,} entries; the limit is {MAX_CONSTRAINTS:,}")
    found: list[Linear | Nonlinear | Limit] = []
    slips = []
    for number, entry in enumerate(entries, 1):
        text = entry.strip() if isinstance(entry, str) else f"constraint {number}"
        try:
            if isinstance(entry, str):
                found += _in_every_scenario(text, vocabularies)
            elif _is_scipy_style(entry):
                found += read_scipy(entry, text, box)
            else:
                raise InputError(
                    "should be text such as 'a + b <= 1', a LinearConstraint or a "
                    f"NonlinearConstraint, not {reprlib.repr(entry)}"
                )
        except InputError as error:
            slips.append(f"{quoted(text)}: {error}")
    if slips:
        raise InputError("; ".join(slips))
    known = Known(
        join_opposites([each for each in found if isinstance(each, Linear)]),
        tuple(each for each in found if isinstance(each, Nonlinear)),
        np.array([not isinstance(axis, Discrete) for axis in box.axes]) & (box.unit > 0),
        np.abs(box.start) + box.radius,
    )
    return known, tuple(each for each in found if isinstance(each, Limit))


def _in_every_scenario(
    text: str, vocabularies: Sequence[Vocabulary]
) -> list[Linear | Nonlinear | Limit]:
    """A known constraint once for each way that it reads; a limit is told its scenario later."""
    found = vocabularies[0].read(text)
    for vocabulary in vocabularies[1:]:
        for each in vocabulary.read(text):
            if not isinstance(each, Limit) and not any(_same(each, old) for old in found):
                found.append(each)
    return found


def _same(new: Linear | Nonlinear, old: Linear | Nonlinear | Limit) -> bool:
    parts: tuple[Any, Any] = new, old
    return not isinstance(old, Limit) and len(new) == len(old) and all(map(np.array_equal, *parts))


def quoted(*texts: str) -> str:
    """Constraints as a message names them."""
    cut = (text if len(text) <= SHOWN_LENGTH else text[:SHOWN_LENGTH] + "..." for text in texts)
    return " and ".join(map(repr, cut))


def _is_scipy_style(entry: Any) -> bool:
    if isinstance(entry, Mapping):
        return "fun" in entry or "type" in entry
    return hasattr(entry, "lb") and (hasattr(entry, "A") or hasattr(entry, "fun"))
