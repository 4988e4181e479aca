"""Look over the box, step downhill on a model of the outputs, then sample where that pays most."""

import copy
import math
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from noisyopt_cli.core.goals.fit.goal import Fit
from noisyopt_cli.core.goals.fit.model import Calls, Learnt, Model
from noisyopt_cli.core.planner import History, Planner
from noisyopt_cli.core.requests import Request
from noisyopt_cli.core.solver import Task
from noisyopt_cli.numerics.arrays import Array, BoolArray
from noisyopt_cli.solvers.auto.fit.design import candidates, is_in_reach, most_telling
from noisyopt_cli.solvers.auto.fit.scaled import Scaled, is_safe
from noisyopt_cli.solvers.auto.fit.step import Descent

OPENING_SHARE, MOST_OPENING = 0.15, 10  # of the budget, and for each variable
FIRST_STRIDE = 0.3
COLD_EFFORT, WARM_EFFORT = 12, 3  # evaluations of the likelihood
GROWTH, LEAST_GROWTH = 0.15, 0.02  # of the calls, in a round with and without much noise
MOST_DISTINCT = 24  # points of a round, unless workers need more; further calls repeat them
SETTLED = 0.01  # of the misfit: a descent that expects to gain less has found its basin
BEYOND_NOISE = 4.0  # a misfit of so many times one call's noise may not be the least
RESTART_SHARE = 0.65  # of the budget, after which the best basin gets the rest
SAME_BASIN, MOST_RETURNS = 0.05, 2  # a distance, and the restarts that may end in a known basin
UNLIKE = 0.25  # of a misfit: the least change of the outputs from there to a new start
CONVERGED = 1e-10  # of the misfit, or of the observations' size
ANSWER_FITS = 4


@dataclass
class _State:
    """JSON values. Sites are known by their rows in `Calls`."""

    entropy: int
    learnt: dict[str, Any] | None = None
    centre: int = -1
    stride: list[float] = field(default_factory=list)  # a move as long as the trust radius
    trial: list[float] | None = None  # the latest step's point, until it has been judged
    is_telling: bool = False  # whether that step should gain more than noise hides
    first: int = 0  # the first site that this descent may move to
    calm: int = 0  # rounds in a row with little to gain
    ended: list[int] = field(default_factory=list)  # the last centres of earlier descents
    starts: list[int] = field(default_factory=list)
    returns: int = 0
    rounds: int = 0


class FitPlanner(Planner):
    """A trust-region method. While the fit is worse than noise explains, it tries other starts."""

    def __init__(self, task: Task, saved: dict[str, Any] | None) -> None:
        assert isinstance(task.goal, Fit)
        self._task, self._target, self._space = task, task.goal.target, Scaled(task)
        self._state = _State(**saved) if saved else _State(int(task.rng.integers(2**63)))
        self._misses = np.empty((0, len(self._target.values)))

    def save(self) -> dict[str, Any]:
        return asdict(self._state)

    def propose(self, history: History) -> Request | str:
        task, state, space = self._task, self._state, self._space
        calls, tried = self._calls(history), len(history.values) + len(history.running)
        rng = np.random.default_rng([state.entropy, len(history.values), len(history.running)])
        idle = max(task.workers - len(history.running), 1)
        opening = max(min(int(OPENING_SHARE * task.budget), MOST_OPENING * task.dim), task.dim + 2)
        if not tried:
            return self._request(space.design(max(opening, idle), rng))
        if (tried < opening or len(calls.sites) < 2 or not np.ptp(calls.means, axis=0).any()) or (
            len(calls.sites) <= task.dim and state.centre < 0 and tried < 2 * opening
        ):
            count = max(opening - tried, idle, 0 if len(history.running) else task.dim)
            return self._request(space.sample(count, rng))

        state.rounds += 1
        has_gained = self._judge(state, calls, history)
        model, descent = self._fit(state, calls, WARM_EFFORT if state.learnt else COLD_EFFORT)
        centre = calls.sites[state.centre]
        radius = self._radius(state, model, descent, centre)
        x = self._safe_best(descent, centre, radius, history)
        gain = float(np.subtract(*descent.merit(np.array([centre, x]))))
        misfit, noise = float(model.misfit(x[None])[0]), model.noise
        self._announce(state, calls, model, centre)
        is_free = descent.length(x - centre) < 0.9 * radius or radius < 1e-9
        exact = CONVERGED**2 * model.size
        is_calm = gain <= noise + exact or (is_free and gain <= SETTLED * misfit)
        state.calm = state.calm + 1 if is_calm else 0
        if self._restarts(state, calls, misfit > BEYOND_NOISE * noise + exact / CONVERGED):
            count = max(idle, task.dim + 1) if state.centre < 0 else 0
            points = space.sample(count, rng) if count else None
            return self.propose(history) if points is None else self._request(points)
        if max(gain, noise) <= CONVERGED * misfit + exact and state.calm > 2:
            if calls.counts[state.centre] < 3 or len(history.running):
                return self._request(centre[None].repeat(max(idle, 2), axis=0))
            return "the outputs show no noise, and nothing is left to gain but rounding error"

        hidden = noise * float(model.learnt.lead)
        state.trial, state.is_telling = x.tolist(), gain > _margin(misfit + gain, hidden)
        count = 1 + task.dim // 4 if has_gained else 1 + (task.dim + 1) // 2
        if not state.is_telling:  # along a valley, more steps are worth more than surer ones
            is_sliding = misfit > BEYOND_NOISE * noise and gain > hidden
            count = max(task.dim + 1, 0 if is_sliding else int(GROWTH * len(history.values)))
        count = min(max(count, int(LEAST_GROWTH * tried), idle), task.remaining)
        # One repeat tells noise from structure; it is renewed wherever the search comes to rest.
        repeated = calls.counts[model.window if noise and not state.is_telling else slice(None)] > 1
        seen = self._seen(state, calls)[0][state.centre]
        is_lucky = model.misfit(centre[None])[0] > seen + _margin(seen, hidden) + exact
        is_lucky &= calls.counts[state.centre] < 2 and noise > 0
        first = np.array([x] if repeated.any() and not is_lucky else [x, centre])
        window = np.linalg.norm((model.process.sites.points - x) @ model.process.root, axis=1)
        step = float(np.linalg.norm((x - centre) @ model.process.root))
        farthest = max(1.2 * float(np.quantile(window, 0.9)), step)
        nearest = min(max(step / 3, farthest / 1e3), farthest / 10)
        points = space.allowed(np.vstack([x, candidates(model, x, nearest, farthest, rng)]))
        is_open = self._is_safe(points, history)
        is_near = is_in_reach(model, x, points) | (points != x)[:, space.discrete].any(axis=1)
        if not state.is_telling and is_near[1:].any():
            is_open &= is_near
        is_open[0] = True
        running = np.vstack([space.sites(history.running[-MOST_DISTINCT:]), first])
        distinct = max(min(count, max(MOST_DISTINCT, min(idle, 100))) - len(first), 0)
        points = np.vstack([first, most_telling(model, x, points[is_open], running, distinct)])
        return self._request(points[np.arange(max(count, len(points))) % len(points)])

    def recommend(self, history: History) -> None:
        state, calls = copy.deepcopy(self._state), self._calls(history)
        if len(calls.sites) < 2:
            if len(calls.sites):
                self._task.recommend(self._space.points(self._space.allowed(calls.sites))[0])
            return
        self._judge(state, calls, history)
        if state.ended:
            self._return_to_best(state, calls)
        for _ in range(ANSWER_FITS):  # until the window has followed the centre
            before, is_cold = state.centre, state.learnt is None
            model, descent = self._fit(state, calls, COLD_EFFORT)
            if state.centre == before and not is_cold:
                break
        centre = calls.sites[state.centre]
        radius = self._radius(state, model, descent, centre)
        ends = [self._safe_best(descent, centre, radius / cut, history) for cut in (1, 3, 9)]
        points = np.vstack([self._space.allowed(centre[None]), ends])
        # No call will test this step, so for a gain that noise hides it stays among good sites.
        misfits, _, noise = self._seen(state, calls)
        margin = _margin(misfits[state.centre], noise)
        good = calls.sites[
            model.window[misfits[model.window] <= misfits[state.centre] + 3 * margin]
        ]
        good = np.vstack([good, points[0]])
        is_among = np.abs(points - (good.max(0) + good.min(0)) / 2) <= np.ptp(good, axis=0)
        is_telling = descent.merit(points) < descent.merit(points[:1]) - margin
        points = points[is_among.all(axis=1) | is_telling]
        self._announce(state, calls, model, points[descent.expected(points).argmin()])

    def _calls(self, history: History) -> Calls:
        known, count = len(self._misses), len(history.values)
        outputs = {name: rows[known:] for name, rows in history.outputs.items()}
        self._misses = np.vstack([self._misses, self._target.misses(outputs, count - known)])
        outputs_or_nan = np.hstack([self._misses, history.excess])
        outputs_or_nan[np.isnan(history.values)] = np.nan
        return Calls.of(self._space.sites(history.points), outputs_or_nan)

    def _learnt(self, state: _State) -> Learnt:
        if state.learnt:
            return Learnt.load(state.learnt)
        return Learnt.at_first(self._task.dim, len(self._target.observed))

    def _seen(self, state: _State, calls: Calls) -> tuple[Array, Array, float]:
        """Each site's own misfit and excess over the limits, and the noise that blurs a misfit."""
        learnt, width = self._learnt(state), len(self._target.values)
        weights, excess = self._target.weights(learnt.noises), calls.means[:, width:]
        broken = (np.maximum(excess, 0) / (excess.std(axis=0) + 1e-300)).sum(axis=1)
        noise = float(learnt.lead * weights @ learnt.noises[self._target.owners])
        return calls.means[:, :width] ** 2 @ weights, broken, noise

    def _judge(self, state: _State, calls: Calls, history: History) -> bool:
        """Move the centre and change the trust radius by the latest step; say if it was sound."""
        misfits, broken, noise = self._seen(state, calls)
        if state.centre < 0:
            order = np.lexsort([misfits, broken])
            is_new = self._are_unlike(state, calls, misfits)[order]
            state.centre = _next_start(calls.sites, order[is_new | ~is_new.any()], state)
            state.starts.append(state.centre)
            state.stride, state.calm = [FIRST_STRIDE] * self._task.dim, 0
        running = self._space.sites(history.running)
        if state.trial is None or np.isclose(running, state.trial, 0, 1e-14).all(axis=1).any():
            return True
        gaps = np.abs(calls.sites - state.trial).max(axis=1)
        site, centre, step = (
            int(gaps.argmin()),
            state.centre,
            state.trial - calls.sites[state.centre],
        )
        state.trial, margin = None, _margin(misfits[centre], noise)
        has_run = gaps[site] <= 1e-3 * np.abs(step).max()  # a person may have rounded it
        is_sound = misfits[site] < misfits[centre] + margin or broken[site] < broken[centre]
        if has_run and is_sound:
            state.centre = site
            state.stride = max([state.stride, (2 * step).tolist()], key=np.linalg.norm)
        elif state.is_telling:
            state.stride = (step / 2).tolist()
        best = (
            state.first + int(misfits[state.first :].argmin()) if state.first < len(gaps) else site
        )
        if misfits[best] < misfits[state.centre] - margin and broken[best] <= broken[state.centre]:
            state.centre = best
        return bool(has_run and is_sound)

    def _are_unlike(self, state: _State, calls: Calls, misfits: Array) -> BoolArray:
        """Whether each site's outputs differ from those where descents ended, as on a plateau."""
        weights = self._target.weights(self._learnt(state).noises)
        outputs = calls.means[:, : len(weights)]
        changes = cdist(outputs, outputs[state.ended], "sqeuclidean", w=weights)
        return np.asarray((changes > UNLIKE * misfits[state.ended]).all(axis=1))

    def _fit(self, state: _State, calls: Calls, effort: int) -> tuple[Model, Descent]:
        """Model the centre's window, and move the centre to the best site in it."""
        centre = calls.sites[state.centre]
        model = Model(
            self._target, calls, centre, self._learnt(state), self._space.discrete, effort
        )
        state.learnt, descent = model.learnt.save(), Descent(model, self._space, centre)
        sites = model.window[(model.window >= state.first) | (model.window == state.centre)]
        misfits, broken, noise = self._seen(state, calls)
        worst = misfits[state.centre] + _margin(misfits[state.centre], noise)
        sites = sites[(misfits[sites] <= worst) | (broken[sites] < broken[state.centre])]
        state.centre = int(sites[descent.expected(calls.sites[sites]).argmin()])
        return model, descent

    def _radius(self, state: _State, model: Model, descent: Descent, centre: Array) -> float:
        """Where noise hides what a step gains, the model is trusted as far as it has sites."""
        radius = float(descent.length(np.array(state.stride)))
        usual = float(np.median(descent.length(model.process.sites.points - centre)))
        return max(radius, 0 if state.is_telling else usual, 1e-100)

    def _restarts(self, state: _State, calls: Calls, is_poor: bool) -> bool:
        """End this descent if it is time to; the next starts anew, or in the best basin."""
        if state.returns >= MOST_RETURNS:
            return False
        gaps = np.abs(calls.sites[state.ended] - calls.sites[state.centre]).max(axis=1)
        is_known = bool((gaps < SAME_BASIN).any())
        is_late = self._task.spent > RESTART_SHARE * self._task.budget
        has_ended = is_known or state.calm > 1
        if not (is_late or has_ended) or not (state.ended or (is_poor and not is_late)):
            return False
        state.returns += is_known
        state.ended.append(state.centre)
        state.trial, state.centre, state.first = None, -1, len(calls.sites)
        if is_late or not is_poor or state.returns >= MOST_RETURNS:
            self._return_to_best(state, calls)
        return True

    def _return_to_best(self, state: _State, calls: Calls) -> None:
        best = self._best_basin(state, calls)
        if best != state.ended[-1] and best != state.centre:
            state.stride, state.calm = [SAME_BASIN] * self._task.dim, 0
        state.centre, state.first, state.ended = best, 0, []

    def _best_basin(self, state: _State, calls: Calls) -> int:
        misfits, broken, _ = self._seen(state, calls)
        sites = [site for site in (*state.ended, state.centre) if site >= 0]
        return min(sites, key=lambda site: misfits[site] * (1 + broken[site]) ** 2)

    def _is_safe(self, points: Array, history: History) -> Any:
        return is_safe(points, self._space.units.sites(history.points), np.isnan(history.values))

    def _safe_best(self, descent: Descent, centre: Array, radius: float, history: History) -> Array:
        for cut in (1, 2, 4, 8, 16):
            x = descent.best(centre, radius / cut)
            if self._is_safe(x[None], history)[0]:
                break
        return x

    def _announce(self, state: _State, calls: Calls, model: Model, x: Array) -> None:
        value = float(self._target.shown_weights @ model.misses(x) ** 2)
        notes = {"iteration": float(state.rounds), "value": value}
        if state.ended and self._best_basin(state, calls) != state.centre:
            return
        x = self._space.points(self._space.allowed(x[None]))[0]
        self._task.recommend(x, **notes)
        self._task.details["_fit"] = {
            "x": x.tolist(),
            "units": [each.tolist() for each in self._space.units],
            "learnt": state.learnt,
        }

    def _request(self, points: Array) -> Request:
        return Request(self._space.points(points[: self._task.remaining]))


def _margin(misfit: float, noise: float) -> float:
    """About the most by which noise changes one call's sum of squares."""
    return 2 * math.sqrt(misfit * noise) + noise


def _next_start(sites: Array, order: Any, state: _State) -> int:
    """The best site; after that, the best of those that lie far from every better one."""
    if not state.starts:
        return int(order[0])
    order = order[:: -(-len(order) // 1000)]
    gaps = cdist(sites[order], sites[order])
    gaps[np.triu_indices(len(order))] = np.inf
    used = cdist(sites[order], sites[[*state.starts, *state.ended]]).min(axis=1)
    apart = np.minimum(gaps.min(axis=1), used)
    return int(order[np.argmax(apart >= apart.max() / 2)])
