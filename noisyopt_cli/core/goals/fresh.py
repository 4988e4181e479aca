"""How many fresh calls the final estimate of a mean gets."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from noisyopt_cli.core.goals.estimates import FinalEstimate
from noisyopt_cli.numerics.arrays import Array

MOST_REPLICATIONS = 200
FEWEST_ON_CONTINUING = 8  # with fewer, Student's quantile widens the interval by over a fifth
FEWEST_WITH_A_LOG = 3  # with two, the log's spread can hardly be told from misfit
ALL_FOR_THE_SEARCH = 40  # calls, of which a planner gives up no eighth: each is worth too much
AMPLE_REPLICATIONS = 30  # calls that a search leaves over top the estimate up to this many


class Reserve(NamedTuple):
    """The calls held back from the search: to test its answer, and at the start for the gain."""

    at_answer: int
    at_start: int


class FreshCalls(NamedTuple):
    """A row a call, in the user's coordinates, with each one's scenario if there are any."""

    points: Array
    scenarios: Sequence[str] | None = None


def reserve(budget: int, earlier: int, asked: int | None, noisy: bool) -> Reserve:
    """An eighth of a small budget goes to the answer's estimate, less of a large one.

    Every instalment pays for an estimate of its own, so a small one gets a shorter one.
    """
    left = max(budget - earlier, 0)
    if asked is not None:
        at_answer = asked
    elif noisy:
        at_answer = max(2, min(budget // 8, 15 + budget // 40, MOST_REPLICATIONS))
        at_answer = min(at_answer, max(FEWEST_ON_CONTINUING, left // 6))
    else:
        at_answer = 2
    at_answer = min(at_answer, left)
    at_start = max(2, at_answer // 4)
    affordable = at_answer >= 2 and left - at_answer >= 6 * at_start
    return Reserve(at_answer, at_start if affordable else 0)


def leaner(usual: Reserve, budget: int, is_fixed: bool) -> Reserve:
    """For a planner, whose calls lie around its answer and show the noise there.

    Its first call is at the start. The calls at the answer stay if their number `is_fixed`.
    """
    at_answer = min(usual.at_answer, max(FEWEST_WITH_A_LOG, (budget - ALL_FOR_THE_SEARCH) // 8))
    at_answer = usual.at_answer if is_fixed else at_answer
    return Reserve(at_answer, min(usual.at_start, max(1, at_answer // 4)))


def top_up(estimate: FinalEstimate, answer: Array, start: Array, spare: int) -> FreshCalls:
    """Use calls that the search left over, where they would narrow the estimate."""
    more = 0
    if spare and estimate.may_be_noisy():
        wanted = max(AMPLE_REPLICATIONS - len(estimate.at_answer), 0)
        more = min(wanted, math.ceil(0.75 * spare))
    counts = more, min(more // 3, spare - more)
    return FreshCalls(np.array([answer, start]).repeat(counts, axis=0))
