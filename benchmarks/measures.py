"""The geometric mean by which the benchmarks compare errors."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from noisyopt_cli.core.streams import Streams

RESAMPLES = 4000


class Ratio(NamedTuple):
    """A geometric mean, with its 95% interval."""

    mean: float
    low: float
    high: float
    trials: int

    def __str__(self) -> str:
        return f"{self.mean:.3g} ({self.low:.2g} to {self.high:.2g})"


def geometric_mean(ratios: "pd.Series[float]") -> Ratio:
    """Of the ratios that are known, with a percentile bootstrap over them."""
    logs = np.log(ratios.dropna().to_numpy(dtype=float))
    if not len(logs):
        return Ratio(math.nan, math.nan, math.nan, 0)
    means = Streams().generator("bootstrap").choice(logs, (RESAMPLES, len(logs))).mean(axis=1)
    low, high = np.exp(np.quantile(means, [0.025, 0.975]))
    return Ratio(math.exp(logs.mean()), float(low), float(high), len(logs))
