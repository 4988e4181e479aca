"""A model of the mean misses near one point, and the noise of the calls about it."""

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import svd

from noisyopt_cli.core.goals.fit.observations import Target
from noisyopt_cli.core.goals.fit.process import TINY, Process, Sites, learn_terms, metric_of
from noisyopt_cli.numerics.arrays import Array, BoolArray, IntArray

FEWEST_SITES = 3, 6  # of a window: so many for each variable, and so many more
MOST_SITES, LEARNING_SITES = 400, 120
NOISE_REACH = 8.0  # the window holds the sites whose outputs differ by at most this many noises
WILD = 3.0  # times the usual change of the outputs; a larger one counts by its logarithm
NEAR = 0.1  # a misfit under this share of the observations' own spread lies on no plateau
MOST_COMPONENTS = 48
NOISE_CALLS = 30  # the nearest, whose noise stands for that at the centre
FEWEST_REPEATS = 6
REPEAT_SLACK = 3.0  # the noise is at most so many times what repeated calls show


class Calls(NamedTuple):
    """Calls that gave every observed output, at points whose unit is about the box's width."""

    sites: Array  # the distinct points, in the order of their first calls
    counts: Array
    owners: IntArray  # each call's site
    outputs: Array  # a row a call: its misses of the observations, then its excess over each limit
    means: Array  # likewise a row a site

    @classmethod
    def of(cls, points: Array, outputs: Array) -> "Calls":
        """Rows with a NaN are left out."""
        is_sound = np.isfinite(outputs).all(axis=1)
        points, outputs = points[is_sound] + 0.0, outputs[is_sound]
        numbers: dict[bytes, int] = {}
        owners = np.array([numbers.setdefault(x.tobytes(), len(numbers)) for x in points], int)
        _, first, counts = np.unique(owners, return_index=True, return_counts=True)
        means = outputs[first]
        for site in np.flatnonzero(counts > 1):  # so that equal calls have that very mean
            means[site] += (outputs[owners == site] - means[site]).mean(axis=0)
        return cls(points[first], counts.astype(float), owners, outputs, means)

    def shrunk(self, site: int, factors: Array, width: int) -> "Calls":
        """The first `width` outputs drawn towards those of one site, by a factor for each site."""

        def drawn(rows: Array, factors: Array) -> Array:
            rows, wild, anchor = rows.copy(), factors < 1, self.means[site, :width]
            rows[wild, :width] = anchor + (rows[wild, :width] - anchor) * factors[wild, None]
            return rows

        outputs = drawn(self.outputs, factors[self.owners])
        return self._replace(outputs=outputs, means=drawn(self.means, factors))


@dataclass(frozen=True)
class Learnt:
    """What one model hands on to the next."""

    terms: Array  # of the metric; see `metric_of`
    shape: Array
    noises: Array  # for each observed metric, one call's variance, averaged over its series
    lead: Array  # one number: the largest share of that noise that lies along one direction

    @classmethod
    def at_first(cls, dim: int, metrics: int) -> "Learnt":
        """Lengths of one box, and no noise."""
        return cls(np.zeros(dim + 1), np.eye(dim) / dim, np.zeros(metrics), np.array(1.0))

    def save(self) -> dict[str, Any]:
        """As JSON values."""
        return {name: each.tolist() for name, each in asdict(self).items()}

    @classmethod
    def load(cls, saved: dict[str, Any]) -> "Learnt":
        """Undo `save`."""
        return cls(**{name: np.array(each) for name, each in saved.items()})


class Model:
    """Kriges the principal components of the weighted misses, and then the limits.

    The misfit of the means is the components' sum of squares plus `rest`, so a long series costs
    no more than a short one. It needs two sites. `effort` is the evaluations spent on the metric.
    """

    def __init__(
        self,
        target: Target,
        calls: Calls,
        centre: Array,
        learnt: Learnt,
        discrete: BoolArray,
        effort: int,
    ) -> None:
        self._target, self._width = target, len(target.values)
        self.roots = np.sqrt(target.weights(learnt.noises))
        misses = calls.means[:, : self._width] * self.roots
        noise = float(self.roots**2 @ learnt.noises[target.owners])
        self.size = float(self.roots**2 @ target.sizes[target.owners] ** 2)  # of the observations
        moves = calls.sites - centre
        self.window, factors = _window(moves, misses, learnt, noise, self.size, discrete)
        self._calls = calls = calls.shrunk(self.window[0], factors, self._width)
        counts = calls.counts[self.window]
        misses = calls.means[self.window, : self._width] * self.roots
        level = counts @ misses / counts.sum()
        spread = (misses - level) * np.sqrt(counts)[:, None]
        sizes, axes = svd(spread, full_matrices=False, lapack_driver="gesvd")[1:]
        self.rank = max(int((sizes[:MOST_COMPONENTS] > 1e-13 * sizes[0]).sum()), 1)
        self._axes = axes[: self.rank]
        self._unspanned = level - (self._axes @ level) @ self._axes
        self.rest = float(self._unspanned @ self._unspanned)

        self._rows = np.flatnonzero(np.isin(calls.owners, self.window))
        self._deviations = calls.outputs[self._rows] - calls.means[calls.owners[self._rows]]
        squares = (self._components(self._deviations) ** 2).sum(axis=0)
        means = self._components(calls.means[self.window])
        sites = Sites(calls.sites[self.window], counts, means, squares)
        if effort and sizes[0] > 0:
            # The later components are rough by construction, and would shorten the lengths.
            leading = min(self.rank, len(centre) + 1)
            kept = np.unique(np.linspace(0, len(counts) - 1, LEARNING_SITES).astype(int))
            places = np.isin(calls.owners[self._rows], self.window[kept])
            own = (self._components(self._deviations[places]) ** 2).sum(axis=0)[:leading]
            few = Sites(sites.points[kept] - centre, counts[kept], means[kept, :leading], own)
            learnt = replace(learnt, terms=learn_terms(few, learnt.terms, learnt.shape, effort))
        self.process = Process(sites, metric_of(learnt.terms, learnt.shape))
        self._learnt, self._centre = learnt, centre

    @cached_property
    def learnt(self) -> Learnt:
        """For the next model."""
        slopes = self.process.slopes(self._centre)[: self.rank]
        shape, owners = slopes.T @ slopes, self._target.owners
        samples = self.noise_samples()[:NOISE_CALLS]
        totals = np.bincount(owners, (samples**2).mean(axis=0))
        spectrum = np.linalg.eigvalsh((samples * self.roots**2) @ samples.T) + TINY
        # What the model cannot resolve looks like noise too, but not to repeated calls.
        if len(repeats := self._repeats()):
            totals = np.minimum(totals, REPEAT_SLACK * np.bincount(owners, repeats.mean(axis=0)))
        noises = totals / np.bincount(owners)
        lead = np.array(spectrum[-1] / np.abs(spectrum).sum())
        return Learnt(self._learnt.terms, shape / (shape.trace() + TINY), noises, lead)

    @property
    def noise(self) -> float:
        """What one call's noise adds to its sum of squares."""
        return float(self.roots**2 @ self.learnt.noises[self._target.owners])

    def misfit(self, points: Array) -> Array:
        """That of the predicted means."""
        return np.asarray((self.process.mean(points)[:, : self.rank] ** 2).sum(axis=1) + self.rest)

    def misses(self, x: Array) -> Array:
        """The predicted means less the observations, unweighted."""
        components = self.process.mean(x[None])[0, : self.rank]
        return np.asarray((components @ self._axes + self._unspanned) / self.roots)

    def jacobian(self, x: Array) -> Array:
        """Of the weighted misses."""
        return np.asarray(self._axes.T @ self.process.slopes(x)[: self.rank])

    def noise_samples(self) -> Array:
        """A row for each call in the window, from the centre outwards: its noise, unweighted."""
        calls, width = self._calls, self._width
        means = calls.means[self.window, :width] * self.roots - self._unspanned
        change = self.process.site_noise()[:, : self.rank] - means @ self._axes.T
        alone = (means + change @ self._axes) / self.roots
        places = np.zeros(len(calls.sites), int)
        places[self.window] = np.arange(len(self.window))
        places = places[calls.owners[self._rows]]
        counts = calls.counts[self.window][places, None]
        repeated = self._deviations[:, :width] * np.sqrt(counts / np.maximum(counts - 1, 1))
        return np.where(counts > 1, repeated, alone[places])[np.argsort(places, kind="stable")]

    def _repeats(self) -> Array:
        """Estimates of each output's variance, from the nearest calls that share their points."""
        calls = self._calls
        rows = np.flatnonzero(calls.counts[calls.owners] > 1)
        distances = ((calls.sites[calls.owners[rows]] - self._centre) @ self.process.root) ** 2
        count = max(FEWEST_REPEATS, int(np.isin(rows, self._rows).sum()))
        rows = rows[np.argsort(distances.sum(axis=1), kind="stable")[:count]]
        counts = calls.counts[calls.owners[rows], None]
        deviations = (calls.outputs[rows] - calls.means[calls.owners[rows]])[:, : self._width]
        return np.asarray(deviations**2 * counts / (counts - 1))

    def _components(self, outputs: Array) -> Array:
        weighted = outputs[:, : self._width] * self.roots
        return np.hstack([weighted @ self._axes.T, outputs[:, self._width :]])


def noise_reach(noise: float, misfit: float) -> float:
    """The change of the outputs over a window. Errors in slopes count more if misses are large."""
    return float(NOISE_REACH * noise**0.25 * max(noise, misfit) ** 0.25)


def _window(
    moves: Array, misses: Array, learnt: Learnt, noise: float, size: float, discrete: BoolArray
) -> tuple[IntArray, Array]:
    """The sites to model, nearest first. Without noise they close in as the search does.

    Also the factor by which to shrink each site's change, so that no wild one swamps the others.
    """
    distances = ((moves @ metric_of(learnt.terms, learnt.shape)) * moves).sum(axis=1)
    order = np.argsort(distances, kind="stable")
    changes = ((misses - misses[order[0]]) ** 2).sum(axis=1)
    misfit = float(misses[order[0]] @ misses[order[0]])
    reach = noise_reach(noise, misfit) ** 2
    fewest = FEWEST_SITES[0] * moves.shape[1] + FEWEST_SITES[1]
    is_like = changes[order] <= reach
    is_in = is_like | (np.arange(len(order)) < max(fewest, is_like.sum()))
    is_in &= is_in.cumsum() <= MOST_SITES
    usual = max(float(np.median(changes[order[is_in][1:]])), misfit, reach, size)
    sizes = np.maximum(changes / (WILD**2 * usual + TINY), 1) ** 0.5
    # On a plateau the wild sites alone show the way. Off it, they would only bend the model.
    if is_near := misfit < NEAR * size:
        is_in &= sizes[order] <= WILD
    for axis in np.flatnonzero(discrete):  # its slope needs other values, however far
        for is_beside in (moves[order, axis] < 0, moves[order, axis] > 0):
            is_in[np.flatnonzero(is_beside)[:2]] = True
    return order[is_in], np.ones(len(sizes)) if is_near else (1 + np.log(sizes)) / sizes
