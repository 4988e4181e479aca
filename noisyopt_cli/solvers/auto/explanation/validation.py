"""Test the model by predicting each site from all the others."""

from typing import NamedTuple

import numpy as np

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.common import CLEAR, TINY
from noisyopt_cli.solvers.auto.explanation.local_model import LocalModel
from noisyopt_cli.solvers.auto.model.fit import Fit

LEAST_EXPLAINED = 0.3
TRIVIAL = 0.995  # explained, as a cost that has no noise is
INNER_SHARE = 0.95  # of the sites; the model does not claim to foresee the loneliest
MOST_SURPRISES = 0.15  # of the sites; heavy-tailed noise alone makes a few in a hundred


class Validation(NamedTuple):
    """Of one output, in the units of the sites."""

    observed: Array
    predicted: Array
    explained: float  # the share of the variance
    surprises: float  # the share of sites that lie far outside their prediction's band

    def fault(self, subject: str) -> str:
        """Empty if the model tells high from low, and knows how well."""
        if not self.explained >= LEAST_EXPLAINED:
            return (
                f"{subject} predicts badly: it explains {self.explained:.0%} of the variation, "
                "so noise or fine detail hides any trend"
            )
        if self.surprises > MOST_SURPRISES:
            return f"{subject} predicts badly: {self.surprises:.0%} of the points lie far from it"
        return ""


def fault_of(model: LocalModel) -> str:
    """Why the model of the objective, or of a limit that holds the answer, cannot be relied on."""
    if model.has_two_values(0):
        return "the objective takes only two values, on which the model is too sure of itself"
    objective, *limits = model.search.fits
    faults = [
        leave_one_out(fit).fault("the model of a limit")
        for fit, multiplier in zip(limits, model.shape.expansion.multipliers, strict=False)
        if multiplier > 0
    ]
    return next(filter(None, [leave_one_out(objective).fault("the model"), *faults]), "")


def most_telling(model: LocalModel) -> int:
    """The output whose test says most: the objective, unless a limit is the harder to predict."""
    objective, *limits = map(leave_one_out, model.search.fits)
    prices = model.shape.expansion.multipliers[: len(limits)]
    if not limits or objective.fault(""):
        return 0
    for index, (limit, price) in enumerate(zip(limits, prices, strict=True), 1):
        if price > 0 and limit.fault(""):
            return index
    spreads = [limit.observed.std() + TINY for limit in limits]
    nearest = int((model.excess(model.x[None])[0] / model.units[1:] / spreads).argmax())
    return 1 + nearest if objective.explained >= max(TRIVIAL, limits[nearest].explained) else 0


def leave_one_out(fit: Fit) -> Validation:
    """In closed form, with the hyperparameters as fitted to all sites."""
    data = fit.process.data
    residuals = fit.process.kriging.weights * fit.left_out
    predicted = data.means - residuals
    # Slack was given to a site for the very reason that it surprised.
    variances = np.maximum(fit.left_out - data.slack**2, 0)
    rounding = 1e-6 * fit.process.spread
    surprises = np.abs(residuals) > CLEAR * np.sqrt(variances) + rounding
    ranks = [_ranks(values) - (len(values) - 1) / 2 for values in (data.means, predicted)]
    correlation = ranks[0] @ ranks[1] / (np.prod(np.linalg.norm(ranks, axis=1)) + TINY)
    # Ranks bear a few wild values; the values bear a crowd of sites that only noise sets apart.
    inner = np.argsort(fit.left_out, kind="stable")[: int(INNER_SHARE * len(predicted)) + 1]
    unexplained = np.mean(residuals[inner] ** 2) / (data.means[inner].var() + TINY)
    explained = max(max(correlation, 0) ** 2, 1 - unexplained)
    return Validation(data.means, predicted, float(explained), float(surprises.mean()))


def _ranks(values: Array) -> Array:
    """Equal values share their rank."""
    ordered = np.sort(values)
    ranks: Array = (ordered.searchsorted(values) + ordered.searchsorted(values, "right") - 1) / 2
    return ranks
