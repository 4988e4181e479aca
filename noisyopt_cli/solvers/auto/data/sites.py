"""Sites: the distinct points of the log, with their replications pooled."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from noisyopt_cli.core.planner import History
from noisyopt_cli.numerics.arrays import Array, IntArray
from noisyopt_cli.solvers.auto.common import CLEAR, typical

LARGEST_VALUE = 1e55  # in units of the first values; keeps squares and their products finite


class Overlap(NamedTuple):
    """Pairs of sites that shared streams: the number shared over the product of their counts."""

    left: IntArray
    right: IntArray
    weights: Array


NO_OVERLAP = Overlap(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64), np.empty(0))


@dataclass(frozen=True)
class Sites:
    """In the order of their first calls. Outputs are columns: the objective, then each limit."""

    points: Array
    counts: IntArray  # of the calls that succeeded
    failures: IntArray
    means: Array
    scatter: Array  # the standard deviation of the replications
    lowest: Array
    highest: Array
    units: Array  # of each output
    of_call: IntArray  # each call's site
    outputs: Array  # each call's, NaN if it failed
    streams: IntArray

    def vary(self, rows: IntArray) -> bool:
        """Whether any output has taken two values at these sites."""
        return len(rows) > 0 and bool((self.highest[rows].max(0) > self.lowest[rows].min(0)).any())

    def went_well(self) -> Array:
        """The share of each site's calls that succeeded, as far as that tells of its place."""
        shares: Array = self.counts / np.maximum(self.counts + self.failures, 1)
        # A site with both kinds of call shows that failures come by chance and not by place.
        if ((shares > 0) & (shares < 1)).sum() > (self.failures > 1).sum() / 2:
            return np.ones(len(shares))
        return np.where(self.failures > 0, shares, 1.0)

    def jumps(self, levels: Array) -> Array:
        """The most that chance has moved each output, at sites about as low as `levels`."""
        largest: Array = np.maximum(
            self._spans(levels).max(axis=0, initial=0), self._events[1] - self._events[0]
        )
        return largest

    def least_variances(self, levels: Array) -> Array:
        """What those jumps alone add to a call's variance, though a window may hold none."""
        variances: Array = (self._spans(levels) ** 2).sum(axis=0) / (2 * len(self.of_call))
        return variances

    def most_variances(self, levels: Array) -> Array:
        """Bounds on a call's variance; the fewer the replications, the wider. Infinite if none
        differed, since equal ones may have missed a rare event."""
        usual = np.array([typical(column) * column.any() for column in self.scatter.T])
        room = 1 + CLEAR / max(int(np.maximum(self.counts - 1, 0).sum()), 1)
        sizes = np.maximum(self.jumps(levels), usual)
        return np.where(sizes > 0, (room * sizes) ** 2, np.inf)

    def most_unshared(self) -> Array:
        """Bounds on the variance that common streams leave, from sites that shared two of them."""
        is_paired = (self.streams > 0) & (self.counts[self.of_call] > 1)
        calls = np.flatnonzero(is_paired & ~np.isnan(self.outputs[:, 0]))
        calls = calls[np.argsort(self.streams[calls], kind="stable")]
        # Neighbours on one stream give a difference between their sites; some pairs do so twice.
        is_link = np.diff(self.streams[calls]) == 0
        left, right = calls[:-1][is_link], calls[1:][is_link]
        pairs = self.of_call[left] * len(self.points) + self.of_call[right]
        order = np.argsort(pairs, kind="stable")
        differences = (self.outputs[left] - self.outputs[right])[order]
        is_same_pair = np.diff(pairs[order]) == 0
        changes = np.diff(differences, axis=0)[is_same_pair]
        # Equal values, as of an event that is rare, show nothing about what cancels.
        is_moved = np.diff(self.outputs[left][order], axis=0) * differences[1:] != 0
        counts = (is_moved[is_same_pair] | (changes != 0)).sum(axis=0)
        largest = (changes**2).max(axis=0, initial=0)
        return np.where(counts > 0, largest * (1 + 1 / np.maximum(counts, 1)) ** 2, np.inf)

    def event_variances(self) -> Array:
        """Of a limit on an event that calls show to be random, at the chance allowed."""
        variances: Array = np.abs(self._events.prod(axis=0)) * self.scatter.any(axis=0)
        return variances

    def is_win_or_lose(self) -> bool:
        """Whether the objective has taken just two values, so that one call tells little."""
        return len(np.unique(self.outputs[~np.isnan(self.outputs[:, 0]), 0])) == 2

    def has_switch(self) -> bool:
        """Whether a limit is a plain yes or no, whose edge no smooth model can place."""
        return bool((self._events.any(axis=0) & ~self.scatter.any(axis=0)).any())

    @cached_property
    def _events(self) -> Array:
        """The two values of each limit that takes no others, as a 0/1 metric does; else zeros."""
        is_sound = self.counts > 0
        ends = np.zeros((2, len(self.units)))
        for output in range(1, len(self.units)):
            values = np.union1d(self.lowest[is_sound, output], self.highest[is_sound, output])
            ends[:, output] = values if len(values) == 2 else 0
        return ends

    def _spans(self, levels: Array) -> Array:
        lowest, spans = self._varied
        return np.where(lowest - levels <= spans, spans, 0.0)

    @cached_property
    def _varied(self) -> tuple[Array, Array]:
        """The lowest outputs and their ranges, at the sites whose calls differed."""
        spans = self.highest - self.lowest
        rows = (spans > 0).any(axis=1)
        return self.lowest[rows], spans[rows]

    def overlap(self, rows: IntArray) -> Overlap:
        """The streams that these sites share, each with itself too."""
        position = np.full(len(self.points), -1)
        position[rows] = np.arange(len(rows))
        owners = position[self.of_call]
        used = (owners >= 0) & ~np.isnan(self.outputs[:, 0])
        # A call on an unknown stream has one of its own.
        labels = np.where(self.streams > 0, self.streams, -np.arange(len(used)))[used]
        columns = np.unique(labels, return_inverse=True)[1]
        shares = sparse.csr_array((1 / self.counts[self.of_call[used]], (owners[used], columns)))
        product = (shares @ shares.T).tocoo()
        return Overlap(product.row, product.col, product.data)


class Pool:
    """Remembers each call's site, so that a long log costs little to pool again."""

    def __init__(self) -> None:
        self._numbers: dict[bytes, int] = {}
        self._of_call = np.empty(0, dtype=np.int64)

    def sites(self, history: History) -> Sites:
        """The sites of a history that begins with the one last given."""
        numbers = self._numbers
        new = [
            numbers.setdefault(point.tobytes(), len(numbers))
            for point in history.points[len(self._of_call) :] + 0.0
        ]
        self._of_call = of_call = np.append(self._of_call, np.array(new, dtype=np.int64))
        points = np.empty((len(numbers), history.points.shape[1]))
        points[of_call] = history.points
        outputs = np.column_stack([history.values, history.excess])
        is_sound = np.isfinite(outputs).all(axis=1)
        outputs[~is_sound] = np.nan
        units = np.array([_unit(column) for column in outputs.T])
        with np.errstate(over="ignore"):
            outputs = (outputs / units).clip(-LARGEST_VALUE, LARGEST_VALUE)
        owners, values = of_call[is_sound], outputs[is_sound]
        counts = np.bincount(owners, minlength=len(points))
        lowest, highest = np.full((2, len(points), len(units)), np.nan)
        np.fmin.at(lowest, owners, values)
        np.fmax.at(highest, owners, values)

        def totals(terms: Array) -> Array:
            return np.column_stack([np.bincount(owners, term, len(points)) for term in terms.T])

        # Measured from a value of the site, so that equal values leave no rounding error.
        rises = values - lowest[owners]
        mean_rises = totals(rises) / np.maximum(counts, 1)[:, None]
        squares = totals((rises - mean_rises[owners]) ** 2)
        return Sites(
            points=points,
            counts=counts,
            failures=np.bincount(of_call, minlength=len(points)) - counts,
            means=lowest + mean_rises,
            scatter=np.sqrt(squares / np.maximum(counts - 1, 1)[:, None]),
            lowest=lowest,
            highest=highest,
            units=units,
            of_call=of_call,
            outputs=outputs,
            streams=history.streams,
        )


def _unit(values: Array) -> float:
    """The size of the first value that is not 0, as a power of two, which divides exactly."""
    sizes = np.abs(values)
    return float(np.ldexp(0.5, np.frexp(typical(sizes[sizes > 0][:1]))[1]))
