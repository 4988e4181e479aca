"""How a spread, or the chance of an event, changes over the box: generalised ridge regression."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.box.points import Box, distinct
from noisyopt_cli.solvers.auto.box.pooling import spread_rows

BUMPS = 16  # radial terms, for what no quadratic follows
# How much a group usually changes the predictor: the constant, extra, linear, square, radial terms.
EFFECTS = (1.0, 0.15, 0.25, 0.1, 0.1)
STEPS = 8  # of Fisher scoring, each with an update of the priors
OUTLYING = 8.0  # scales; a residual beyond this counts as this

# From the linear predictor: the slope of each call's log likelihood, and its information.
Likelihood = Callable[[Array], tuple[Array, Array]]


class Regression:
    """Each group of terms has a prior variance, which is learnt (MacKay 1992).

    `extra` is one more term, such as the predicted level, with a value for each point.
    """

    def __init__(
        self, box: Box, points: Array, extra: Array, likelihood: Likelihood, start: float
    ) -> None:
        self._box, sites = box, distinct(points)
        self._centres = sites[spread_rows(box, sites, BUMPS)]
        self._reach = np.median(box.squared_distances(sites, self._centres)) / 3 + 1e-12
        self._levels = [np.unique(sites[:, axis]) for axis in np.flatnonzero(box.unordered)]
        self._middle, self._extra = points.mean(axis=0), (extra.min(), extra.max())
        groups = self._groups(points, extra)
        owners = np.repeat(np.arange(len(groups)), [group.shape[1] for group in groups])
        terms = np.hstack(groups)
        self._means = terms.mean(axis=0) * (owners > 0)
        terms = terms - self._means
        sizes = np.bincount(owners, (terms**2).mean(axis=0), len(groups)) + 1e-12
        usual = np.append(EFFECTS, np.full(len(groups), EFFECTS[2]))[: len(groups)] ** 2 / sizes
        variances, weights = 0.3 / sizes, np.where(owners == 0, start, 0.0)
        for _ in range(STEPS):
            precisions = np.where(owners == 0, 1e-2, 1 / variances[owners])
            slopes, information = likelihood(terms @ weights)
            covariance = np.linalg.inv((terms.T * information) @ terms + np.diag(precisions))
            prior = precisions * (weights - start * (owners == 0))
            step = covariance @ (terms.T @ slopes - prior)
            weights = weights + step / max(1.0, np.abs(terms @ step).max() / 3)
            learnt = np.bincount(owners, 1 - precisions * covariance.diagonal(), len(groups))
            # As if one more weight had been seen, so that no group is ruled out for want of calls.
            variances = (np.bincount(owners, weights**2, len(groups)) + usual) / (
                np.maximum(learnt, 0) + 1
            )
        self._weights, self._covariance = weights, covariance

    def predict(self, points: Array, extra: Array, is_level_known: bool) -> tuple[Array, Array]:
        """The linear predictor and its standard deviation, with or without that of its average."""
        terms = np.hstack(self._groups(points, extra)) - self._means
        unsure = terms * (np.arange(terms.shape[1]) >= is_level_known)
        variances = ((unsure @ self._covariance) * unsure).sum(axis=1)
        return terms @ self._weights, np.sqrt(np.maximum(variances, 0))

    def _groups(self, points: Array, extra: Array) -> list[Array]:
        box = self._box
        shares = ((points - self._middle) / box.widths)[:, ~box.unordered]
        choices = zip(points[:, box.unordered].T, self._levels, strict=True)
        return [
            np.ones((len(points), 1)),
            (np.clip(extra, *self._extra) / (np.ptp(self._extra) or 1.0))[:, None],
            shares,
            shares**2,
            np.exp(-box.squared_distances(points, self._centres) / self._reach),
            *(np.isclose(column[:, None], levels).astype(float) for column, levels in choices),
        ]


def of_spread(residuals: Array, shares: Array) -> Likelihood:
    """For the logarithm of the mean absolute residual, by quasi-likelihood.

    `shares` is how much of a call's noise its residual shows.
    """

    def likelihood(logs: Array) -> tuple[Array, Array]:
        sizes = np.minimum(np.abs(residuals) * np.exp(-np.clip(logs, -200, 200)), OUTLYING)
        weights = shares / max(np.average((sizes - 1) ** 2, weights=shares), np.pi / 2 - 1)
        return weights * (sizes - 1), weights

    return likelihood


def of_events(events: Array) -> Likelihood:
    """For the logarithm of the odds."""

    def likelihood(logits: Array) -> tuple[Array, Array]:
        chances = expit(logits)
        return events - chances, chances * (1 - chances) + 1e-6

    return likelihood
