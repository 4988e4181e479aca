"""All that a local search remembers, as plain data."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from noisyopt_cli.numerics.arrays import Array, BoolArray, IntArray
from noisyopt_cli.solvers.auto.common import distances, lengths
from noisyopt_cli.solvers.auto.data.frame import Frame
from noisyopt_cli.solvers.auto.model.fit import square_root
from noisyopt_cli.solvers.auto.model.hyperparameters import Hyperparameters

SETTLED = 0.02  # of the gain in the calls before: so sharp a fall shows convergence
LATELY = 1 / 3  # of a region's calls count as its latest, and as its earliest
SURE = 3.0  # times the expected regret, which the true regret seldom exceeds
SAME_POINT = 1e-9  # the relative gap that rounding may make
AS_CALLED = 1e-6  # the same, by way of the user's units


@dataclass
class Window:
    """The sites that a region's models are fitted to, with one column an output."""

    rows: IntArray
    fitted: Array
    slack: Array

    def __getitem__(self, kept: BoolArray | IntArray) -> "Window":
        return Window(self.rows[kept], self.fitted[kept], self.slack[kept])

    def __add__(self, later: "Window") -> "Window":
        return Window(
            np.append(self.rows, later.rows),
            np.vstack([self.fitted, later.fitted]),
            np.vstack([self.slack, later.slack]),
        )


@dataclass
class Ask:
    """A point asked for and not yet seen, with the outputs that the models expect there."""

    point: Array
    means: Array | None = None
    variances: Array | None = None
    promised: float | None = None  # the gain, if the point is a step
    row: int = -1  # its site, once it has one


@dataclass
class Region:
    """A trust region. Its points are in the coordinates of the frame of `scale` and `is_log`."""

    scale: Array
    is_log: BoolArray
    start: Array
    centre: Array
    radius: float
    window: Window
    values: Array  # of the outputs at the centre, as far as they are known
    recent: Array  # the points of the latest batches
    doubt: Array  # curvature that the function may have without the model knowing
    priors: list[Hyperparameters] = field(default_factory=list)  # none until the first fit
    asks: list[Ask] = field(default_factory=list)
    leaps: list[int] = field(default_factory=list)  # sites far above the window and their forecast
    steps: list[Ask] = field(default_factory=list)  # those that wait to be judged
    progress: list[list[float]] = field(default_factory=list)  # calls and merit, each round
    calls: int = 0
    replicated: int = 0  # the calls when the centre last was
    noise: float = 0.0  # the variance of the objective at the centre, less what streams share
    roughness: float = 0.0  # the part of that which is misfit between points very close together
    twin: Array | None = None  # a point called just beside the centre, to measure that
    prices: Array = field(default_factory=lambda: np.empty(0))  # of each limit's excess
    way: float = 1.0  # from the start to the farthest point that was a clear gain
    value: float = np.inf  # the merit of the centre
    regret: float = np.inf
    is_exact: bool = True  # whether noise is small beside what is left to gain
    successes: int = 0  # steps in a row that clearly gained; negative for setbacks
    is_challenger: bool = False  # whether it began as one
    is_flat: bool = False
    is_exhausted: bool = False

    def merit(self, outputs: Array) -> Array:
        """The objective plus the price of any excess; outputs lie along the last axis."""
        prices = np.maximum(self.prices, 1)  # at a jump in a limit, they shrink with the region
        merits: Array = outputs[..., 0] + np.maximum(outputs[..., 1:], 0) @ prices
        return merits

    def gain(self) -> float:
        """Since its first model."""
        return self.progress[0][1] - self.value if self.progress else 0.0

    def potential(self) -> float:
        """What more calls may gain: as much as the latest third did, and the expected regret."""
        latest = max(LATELY * self.calls, 2 * len(self.centre) + 2)
        return self._gain_since(self.calls - latest) + self.regret

    def has_settled(self, noise: float) -> bool:
        """Whether its gains have died away, or are lost in `noise`; a crawl's do neither."""
        earlier = min(self._gain_since(LATELY * self.calls), self.gain())
        is_lost = max(self.potential(), SURE * self.regret) < noise and self.successes <= 0
        return self.is_exhausted or is_lost or self.potential() < SETTLED * earlier

    def _gain_since(self, calls: float) -> float:
        earlier = [value for spent, value in self.progress if spent <= calls]
        return max(earlier[-1] - self.value, 0) if earlier else np.inf

    def move_points(self, move: Callable[[Array], Array]) -> None:
        """Put its points into other coordinates."""
        self.start, self.centre, self.recent = map(move, (self.start, self.centre, self.recent))
        self.twin = None if self.twin is None else move(self.twin)
        self.asks = [replace(ask, point=move(ask.point)) for ask in self.asks]
        self.steps = [replace(step, point=move(step.point)) for step in self.steps]

    def stretch(self, factors: Array, ordered: IntArray) -> None:
        """Multiply the scale of the ordered variables, and leave all else as it was."""
        self.scale = self.scale.copy()
        self.scale[ordered] *= factors
        factors = np.append(factors, np.ones(len(self.centre) - len(factors)))
        self.move_points(lambda points: points / factors)
        self.doubt = self.doubt * np.outer(factors, factors)
        self.priors = [
            prior.with_metrics(
                **{
                    name: square_root((metric * factors).T @ (metric * factors))
                    for name in ("quadratic", "remainder", "stream")
                    for metric in [getattr(prior, name)]
                }
            )
            for prior in self.priors
        ]


def new_region(frame: Frame, x: Array, radius: float, outputs: int) -> Region:
    """A region that has made no call, whose first steps are `radius` long on each axis."""
    start, none = frame.encode(x[None])[0], np.empty((0, outputs))
    return Region(
        scale=frame.scale,
        is_log=frame.is_log,
        start=start,
        centre=start,
        radius=radius,
        window=Window(np.empty(0, dtype=np.int64), none, none),
        values=np.zeros(outputs),
        recent=np.empty((0, len(start))),
        doubt=np.zeros((len(start), len(start))),
        prices=np.ones(outputs - 1),
    )


def answered(asks: list[Ask], points: Array) -> list[tuple[int, Ask]]:
    """Take out the asks that these points answer, each with its row. Rounding may have moved it."""
    if not asks or not len(points):
        return []
    asked = np.array([ask.point for ask in asks])
    gaps = distances(asked, points)
    rows = gaps.argmin(axis=1)
    is_answered = gaps.min(axis=1) <= AS_CALLED * (lengths(asked) + AS_CALLED)
    pairs = [(int(rows[index]), asks[index]) for index in np.flatnonzero(is_answered)]
    asks[:] = [ask for ask, is_done in zip(asks, is_answered, strict=True) if not is_done]
    return pairs
