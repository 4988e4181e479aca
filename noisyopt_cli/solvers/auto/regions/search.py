"""A round of one region: take in its calls, fit, judge the last step, and step again."""

from dataclasses import replace

import numpy as np

from noisyopt_cli.core.requests import Request
from noisyopt_cli.core.solver import Task
from noisyopt_cli.numerics.arrays import Array, BoolArray, IntArray
from noisyopt_cli.solvers.auto.acquisition.candidates import Box, cautious_box
from noisyopt_cli.solvers.auto.acquisition.goals import Goals, goals_at
from noisyopt_cli.solvers.auto.acquisition.regret import Shape, shape_at
from noisyopt_cli.solvers.auto.acquisition.subproblem import Trust
from noisyopt_cli.solvers.auto.common import CLEAR, GROWTH, STEEP, TINY, lengths
from noisyopt_cli.solvers.auto.data.frame import Frame
from noisyopt_cli.solvers.auto.data.safety import SAFE, Safety
from noisyopt_cli.solvers.auto.data.sites import Sites
from noisyopt_cli.solvers.auto.model.fit import Fit
from noisyopt_cli.solvers.auto.model.hyperparameters import MISFIT, NOISE, STREAM
from noisyopt_cli.solvers.auto.model.surrogate import Surrogate
from noisyopt_cli.solvers.auto.regions import centre, hazards, trust, window
from noisyopt_cli.solvers.auto.regions.region import SAME_POINT, Ask, Region, answered
from noisyopt_cli.solvers.auto.regions.step import descend

FARTHEST = 100.0  # times the way come so far; beyond that a simulator is likely out of its depth
NEGLIGIBLE = 2.0  # times the noise: with more than this to gain, single calls can judge a step
LAST_DIGIT, FINEST = 1e-15, 1e-10  # of a value and of a position: nothing smaller is worth a call
PLATEAU_SHARE = 0.8  # of the values, that must be alike
MISFIT_AS_NOISE = 3.0  # times the noise's variance: so much misfit may be noise


class Search:
    """A region together with the log, for as long as no call is added to it."""

    def __init__(self, task: Task, region: Region, sites: Sites, rng: np.random.Generator) -> None:
        self.task, self.region, self.sites, self.rng = task, region, sites, rng
        self.frame = Frame(task, region.scale, region.is_log)
        self.fits: list[Fit] = []

    @property
    def surrogate(self) -> Surrogate:
        """The models of the latest `refit`, which is made now if this round has had none."""
        if not self.fits:
            self.refit()
        return Surrogate(self.frame, [each.process for each in self.fits])

    @property
    def x(self) -> Array:
        """The centre, in the solver's coordinates."""
        return self.decode(self.region.centre)

    def decode(self, point: Array) -> Array:
        """One point in the solver's coordinates."""
        decoded: Array = self.frame.decode(point[None])[0]
        return decoded

    def points(self, rows: IntArray) -> Array:
        """Some sites, in the region's coordinates."""
        return self.frame.encode(self.sites.points[rows])

    def jump(self) -> float:
        """The most that chance has moved the objective where it is about as low as the centre's."""
        return float(self.sites.jumps(self.region.values)[0])

    def request(self, points: Array, counts: IntArray) -> Request:
        """Calls on this region's account."""
        self.region.calls += int(counts.sum())
        return Request(self.frame.decode(points), counts)

    def stretch(self, factors: Array) -> None:
        """Multiply the scale of the ordered variables. The models must then be fitted again."""
        self.region.stretch(factors, self.frame.ordered)
        self.frame, self.fits = Frame(self.task, self.region.scale, self.region.is_log), []

    def set_logarithms(self, is_log: BoolArray) -> None:
        """Say which variables are logarithmic. The models must then be fitted again."""
        old, new = self.frame, Frame(self.task, self.region.scale, is_log)
        self.region.move_points(lambda p: new.encode(old.decode(np.atleast_2d(p))).reshape(p.shape))
        self.region.is_log, self.frame, self.fits = is_log, new, []

    def take_answers(self, rows: IntArray) -> IntArray:
        """Of sites with new calls, take in those that the region asked for; return the others."""
        if not (self.region.asks and len(rows)):
            return rows
        pairs = answered(self.region.asks, self.points(rows))
        taken = [replace(ask, row=int(rows[index])) for index, ask in pairs]
        self.region.steps += [ask for ask in taken if ask.promised is not None]
        hazards.note_leaps(self.region, self.sites, taken, window.capacity(self.task))
        self.admit(np.array([ask.row for ask in taken], dtype=np.int64), taken)
        return np.delete(rows, [index for index, _ in pairs])

    def admit(self, rows: IntArray, asks: list[Ask] | None = None) -> None:
        """Add sites to the window, with what was expected of them if anything was."""
        if len(rows):
            self.region.window = window.extended(self.region, self.sites, rows, asks or [])

    def refit(self, is_final: bool = False) -> None:
        """Fit each output around the latest sound step, judge the steps, and move the centre."""
        region, before = self.region, self.region.centre
        steps, region.steps = region.steps, []
        sound = [step for step in steps if not centre.is_setback(region, self.sites, step)]
        if sound:
            centre.move_to(region, self.sites, self.frame, sound[-1])
        self._fit()
        if len(wild := window.wild_sites(region, self.jump())):
            # They have set the variances, so the fit starts afresh.
            region.window = region.window[~np.isin(region.window.rows, wild)]
            region.leaps, region.priors = [*region.leaps, *wild.tolist()], []
            self._fit()
        self._measure_noise()
        surrogate, tried = self.surrogate, region.centre
        centre.choose(region, self.sites, surrogate, before, is_final)
        if sound:
            trust.judge(region, surrogate, before, tried, sound[-1].promised or 0.0)
        elif steps:
            point = steps[-1].point
            is_hazard = self.safety()(point[None])[0] < SAFE
            trust.shrink(region, float(lengths(point - before)), is_hazard)

    def step(self, is_final: bool = False) -> tuple[Array, float]:
        """The next point, and the gain that it promises."""
        surrogate, region = self.surrogate, self.region
        box = self.box(region.centre)
        bounds = Trust(box, region.radius, region.doubt / 2, self.safety(), is_final)
        return descend(surrogate, region.centre, bounds, self.rng)

    def assess(self, x: Array, promised: float) -> tuple[Shape, Goals]:
        """What is left to gain at `x`, and what would have to be measured."""
        region, surrogate = self.region, self.surrogate
        shape = shape_at(surrogate, x, region.recent)
        goals = goals_at(surrogate, shape, self.box(x), region.radius)
        region.doubt, region.regret = shape.doubt, goals.regret
        if surrogate.limits:
            region.prices = surrogate.penalties(shape.expansion)
        to_gain = shape.regret + promised
        # What a stream adds to all points alike blurs a limit, but no difference in the objective.
        noises = [
            prior.variances[NOISE.start] + prior.variances[STREAM].sum() for prior in region.priors
        ]
        noises[0] = region.noise + region.priors[0].variances[STREAM][1:].sum()
        weights = np.append(1, shape.expansion.multipliers[: len(noises) - 1]) ** 2
        # A centre that is clearly lower than the model can explain has finer detail around it.
        to_gain += max(surrogate.outputs(region.centre)[0] - region.values[0], 0)
        is_exact = bool(to_gain**2 > NEGLIGIBLE**2 * (weights @ noises) and len(shape.spreads))
        # A breach of a limit that no slope leads out of is a plateau too.
        slopes = lengths(shape.expansion.rows[: len(noises) - 1])
        is_trapped = bool((region.values[1:] > FARTHEST * slopes).any())
        region.is_exact = is_exact and not is_trapped
        region.is_flat = (shape.is_flat and not is_exact) or is_trapped
        extent = max(lengths(region.recent - x).max(), region.radius)
        is_level = goals.regret + promised < LAST_DIGIT * abs(region.values[0]) + TINY / FINEST
        is_level &= (region.values[1:] <= 0).all()
        is_point = extent < FINEST * (1 + np.abs(x).max())
        region.is_exhausted = bool((is_point or is_level) and not self.sites.scatter.any())
        return shape, goals

    def forget(self, goals: Goals, limit: int) -> None:
        """Cut the window down to the sites worth keeping."""
        rows = self.region.window.rows
        kept = window.worth_keeping(self.fits, goals, rows, limit, self.jump())
        # Beside sites so much farther away, the near ones would be lost in rounding.
        gaps = lengths(self.points(rows) - self.region.centre)
        kept &= gaps <= STEEP * max(
            self.region.radius, np.sort(gaps)[: window.core(self.frame.dim)][-1]
        )
        self.region.window = self.region.window[kept]

    def noise(self) -> float:
        """The standard deviation of one call's merit at the centre."""
        region = self.region
        if not region.priors:
            return 0.0
        variances = np.array([p.variances[[NOISE.start, STREAM.start]] for p in region.priors])
        variances[0, 0] = region.noise
        return float(np.sqrt(np.append(1, region.prices) ** 2 @ variances.sum(axis=1)))

    def reaches(self, rows: IntArray) -> BoolArray:
        """Whether each site lies among the region's recent calls, or not far beyond.

        Where noise hides every slope, calls at any distance are of use.
        """
        region = self.region
        extent = lengths(region.recent - region.centre).max(initial=region.radius)
        reach = np.inf if not region.calls or self.is_lost() else GROWTH * float(extent)
        return lengths(self.points(rows) - region.centre) <= reach

    def is_lost(self) -> bool:
        """Whether it is on a plateau: most of its values, or its breach, do not change."""
        region = self.region
        if not region.is_flat or (self.jump() > 0 and self.sites.is_win_or_lose()):
            return False
        outputs = self.sites.means[region.window.rows]
        is_feasible = (outputs[:, 1:] <= 0).all(axis=1)
        if not is_feasible.all():  # the edge of a limit is a feature to work along
            return not is_feasible.any()
        rises = np.abs(outputs[:, 0] - region.values[0])
        chance = max(CLEAR * region.noise**0.5, self.jump())
        return not region.priors or bool(
            max(np.quantile(rises, PLATEAU_SHARE), region.gain()) <= chance
        )

    def box(self, x: Array) -> Box:
        """How far a move from `x` may go towards each bound."""
        return cautious_box(self.frame, x, self.region.start)

    def best_feasible_site(self) -> Array | None:
        """Of the window's sites whose own calls meet the limits, in the solver's coordinates."""
        sites, kept = self.sites, self.region.window
        is_feasible = (sites.means[kept.rows, 1:] <= 0).all(axis=1)
        kept = kept[is_feasible & self.task.domain.allows(sites.points[kept.rows])]
        return sites.points[kept.rows[kept.fitted[:, 0].argmin()]] if len(kept.rows) else None

    def safety(self) -> Safety:
        """The chance that a call goes well, by place."""
        return hazards.safety(self.region, self.sites, self.frame, window.capacity(self.task))

    def _fit(self) -> None:
        points = self.points(self.region.window.rows)
        self.fits = window.fit_outputs(self.region, self.sites, points, self.task)

    def _measure_noise(self) -> None:
        """Misfit counts as noise only as far as it may be noise, or persists at a tiny distance."""
        region, data = self.region, self.fits[0].process.data
        noise, misfit = region.priors[0].variances[[NOISE.start, MISFIT.start]]
        if region.twin is not None:
            gaps = lengths(data.points - region.twin)
            if gaps.min() <= SAME_POINT * lengths(region.twin):
                first, second = data.means[np.argsort(gaps)[:2]]
                region.roughness = 2 * max((first - second) ** 2 - CLEAR**2 * noise, 0)
                region.twin = None
        region.noise = float(noise + min(misfit, max(MISFIT_AS_NOISE * noise, region.roughness)))
