"""Find the calls that told points and seeds stand for."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from noisyopt_cli.core.data.log_table import SAME
from noisyopt_cli.core.log import Call, CallLog
from noisyopt_cli.core.streams import NO_SEED
from noisyopt_cli.numerics.arrays import Array, BoolArray

ROUNDED_WITHIN = 0.1  # of the initial radius: farther off, a round number is a point of its own


class Told(NamedTuple):
    """What a user says of a call."""

    x: Array
    seed: int = NO_SEED
    scenario: str | None = None


def is_same_point(asked: Array, x: Array) -> BoolArray:
    """Whether `x` is each asked point but for a file's rounding."""
    return np.asarray(np.isclose(x, asked, SAME, 0).all(axis=-1))


def logged_rows(log: CallLog, told: Told) -> list[int]:
    """The rows of this very call. Without a seed, an equal one may be a replication."""
    rows = np.flatnonzero((log.seeds.rows == told.seed) & (told.seed != NO_SEED))
    rows = rows[is_same_point(log.points.rows[rows], told.x)]
    return [row for row in rows.tolist() if told.scenario in (None, log.scenarios[row])]


def match_calls(running: Iterable[Call], log: CallLog, told: Sequence[Told]) -> list[Call | None]:
    """The running call that each closes, or None.

    In turn: one at the same point, one of which the point is a rounding, and, unless it has been
    told before, the nearest with the same seed.
    """
    calls, space = list(running), log.space
    found: list[Call | None] = [None] * len(told)
    asked = np.array([call.x for call in calls]).reshape(-1, len(space.start))
    seeds, names = np.array([c.seed for c in calls]), np.array([c.scenario for c in calls], object)
    is_open = np.ones(len(calls), dtype=bool)
    for rule in ("same", "rounded", "seed"):
        for index, each in enumerate(told):
            if found[index] is not None or not is_open.any():
                continue
            fits = is_open & ((seeds == each.seed) | (each.seed == NO_SEED and rule != "seed"))
            fits &= (names == each.scenario) | (each.scenario is None)
            rows = np.flatnonzero(fits)
            if rule == "same":
                rows = rows[is_same_point(asked[rows], each.x)]
                misses = np.abs(asked[rows] - each.x).max(axis=1, initial=0)
            else:
                with np.errstate(all="ignore"):
                    moves = space.to_solver(asked[rows]) - space.to_solver(each.x)
                misses = np.nan_to_num(np.abs(moves).max(axis=1, initial=0), nan=np.inf)
                if rule == "rounded":
                    near = (misses <= ROUNDED_WITHIN) & _is_rounding(asked[rows], each.x)
                    rows, misses = rows[near], misses[near]
                elif logged_rows(log, each) or _is_repeat(each, told, found):
                    continue
            if len(rows):
                is_open[rows[misses.argmin()]] = False
                found[index] = calls[rows[misses.argmin()]]
    return found


def _is_rounding(asked: Array, x: Array) -> BoolArray:
    decimals = [next((d for d in range(17) if round(v, d) == v), 17) for v in x.tolist()]
    half_unit = 0.5 * 10.0 ** -np.array(decimals) + SAME * np.abs(x)
    return np.asarray((np.abs(asked - x) <= half_unit).all(axis=1))


def _is_repeat(each: Told, told: Sequence[Told], found: Sequence[Call | None]) -> bool:
    return any(
        call is not None and other[1:] == each[1:] and is_same_point(other.x, each.x)
        for other, call in zip(told, found, strict=True)
    )
