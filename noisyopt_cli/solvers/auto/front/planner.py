"""Plan the calls for a whole front: each goes where users of all tastes expect to gain most."""

import copy
from contextlib import suppress
from typing import Any

import numpy as np

from noisyopt_cli.core.goals.front.pareto import balanced
from noisyopt_cli.core.planner import History, Planner
from noisyopt_cli.core.requests import Request, ScenarioRequest
from noisyopt_cli.core.solver import Task
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.auto.box.points import Box, distinct
from noisyopt_cli.solvers.auto.front.evolution import BROOD, losses, offspring
from noisyopt_cli.solvers.auto.front.outlook import Outlook
from noisyopt_cli.solvers.auto.front.reading import claim, read_off
from noisyopt_cli.solvers.auto.tails.model import TooFewCallsError

DESIGN_SHARE, DESIGN_PER_VARIABLE = 0.25, 10  # the first design's size is the lesser
BATCH_SHARE, SMALLEST_BATCH, MOST_PICKS = 0.1, 4, 24  # beyond those picks, a batch replicates
RELINK_GROWTH = 2.1  # of the calls, between two choices of the models' links
REACHES = (1.0, 1.0, 2.0)  # round by round; a bold one looks for parts that the models overlook
TASTES, SUMS = 24, 8  # of each kind in `losses`, and of weighted sums
BLUR = 0.01  # a doubt beyond the noise, in ranges of the front, that is worth a call
FEW_DRAWS = 32  # by which candidates are compared
FINAL_STAGES = 8


class FrontPlanner(Planner):
    """Its cache is the last front and where each model's fit starts."""

    def __init__(self, task: Task, saved: dict[str, Any] | None) -> None:
        assert task.goal is not None
        self._task, self._goal = task, task.goal
        self._cases = max(len(task.goal.scenarios), 1)
        self._state = saved or {
            "entropy": int(task.rng.integers(2**63)),
            "front": [task.start.tolist()],
            "models": {},
            "linked": 0,
            "rounds": 0,
        }

    def propose(self, history: History) -> Request | ScenarioRequest | str:
        task, state, rng = self._task, self._state, self._rng(history)
        if (design := self._design(history, rng)) is not None:
            return self._request(design)
        calls = len(history.values)
        relinks = calls >= RELINK_GROWTH * state["linked"]
        cache = copy.deepcopy(state["models"])
        try:
            outlook, front, values = self._announce(history, cache, relinks, 1, rng)
        except TooFewCallsError:
            return self._request(Box.of(task).sample(SMALLEST_BATCH, rng))
        self._state = state | {
            "front": front.tolist(),
            "models": cache,
            "linked": calls if relinks else state["linked"],
            "rounds": state["rounds"] + 1,
        }
        size = max(SMALLEST_BATCH, int(BATCH_SHARE * calls) // self._cases)
        size = min(size, -(-task.remaining // self._cases))
        box = outlook.box
        candidates = [
            front[rng.permutation(len(front))[:50]],
            offspring(box, front, 2 * BROOD, rng),
        ]
        candidates += [box.sample(BROOD // 2, rng), box.near(front, 0.4, BROOD // 2, rng)]
        reach = REACHES[state["rounds"] % len(REACHES)]
        running = distinct(history.running)
        picks = _most_promising(
            outlook,
            distinct(np.vstack(candidates)),
            running,
            values,
            min(size, MOST_PICKS),
            reach,
            rng,
        )
        if size > 1 and len(vague := _least_known(outlook, front, values)):
            picks = distinct(np.vstack([picks[: size - 1], vague]))
        elif size > 1 and _is_noisy_at(outlook, picks[:1]):
            picks = picks[: size - 1]  # the first is called twice, to tell noise from roughness
        return self._request(picks[np.arange(size) % len(picks)])

    def recommend(self, history: History) -> None:
        if self._sound_sites(history):
            with suppress(TooFewCallsError):
                cache = copy.deepcopy(self._state["models"])
                self._announce(history, cache, True, FINAL_STAGES, self._rng(history))

    def save(self) -> dict[str, Any]:
        return self._state

    def _rng(self, history: History) -> np.random.Generator:
        calls = len(history.values), len(history.running)
        return np.random.default_rng([self._state["entropy"], *calls])

    def _sound_sites(self, history: History) -> int:
        """The points at which a call succeeded, in the scenario that has fewest."""
        is_sound = ~np.isnan(history.values)
        own = (history.points[is_sound & (history.scenarios == at)] for at in range(self._cases))
        return min(len(distinct(points)) for points in own)

    def _design(self, history: History, rng: np.random.Generator) -> Array | None:
        """Points all over the box, until there are enough to fit models to."""
        task, box = self._task, Box.of(self._task)
        called = np.vstack([history.points, history.running])
        total = (len(called) + task.remaining) // self._cases
        wanted = max(min(int(DESIGN_SHARE * total), DESIGN_PER_VARIABLE * task.dim), task.dim + 2)
        missing = wanted - len(called) // self._cases
        if missing > 0 and not self._state["rounds"]:
            design = box.design(missing + bool(len(called)), rng)
            return design[-missing:]
        enough = min(task.dim + 2, len(distinct(called)), max(len(history.values) // 8, 2))
        return box.sample(SMALLEST_BATCH, rng) if self._sound_sites(history) < enough else None

    def _announce(
        self,
        history: History,
        cache: dict[str, Any],
        relinks: bool,
        stages: int,
        rng: np.random.Generator,
    ) -> tuple[Outlook, Array, Array]:
        """Fit the models and name their front. Returns all of that, with its assessment."""
        task, last = self._task, np.array(self._state["front"])
        box = Box.of(task, last)
        outlook = Outlook(task, box, history, cache, last if relinks else None)
        sites = distinct(history.points[~np.isnan(history.values)])[-1000:]
        starts = np.vstack([last, sites[task.domain.allows(sites)], box.sample(BROOD, rng)])
        front, values = read_off(outlook, starts, stages, rng)
        points, claims, remarks = claim(outlook, front, values[0, -1])
        claims.publish(task.details)
        task.details["_remarks"] = remarks
        task.recommend(points[balanced(claims.values)])
        return outlook, front, values

    def _request(self, points: Array) -> Request | ScenarioRequest:
        """One call at each point, in every scenario."""
        rows = points.repeat(self._cases, axis=0)[: self._task.remaining]
        if not self._goal.scenarios:
            return Request(rows)
        return ScenarioRequest(rows, 1, None, np.arange(len(rows)) % self._cases)


def _most_promising(
    outlook: Outlook,
    candidates: Array,
    running: Array,
    front: Array,
    count: int,
    reach: float,
    rng: np.random.Generator,
) -> Array:
    """By the expected improvement on the assessed `front`, averaged over `_costs`.

    Each pick counts only for what it adds, draw by draw, to the earlier and the running ones.
    """
    points, objectives = np.vstack([candidates, running]), front.shape[1] - 1
    draws = outlook.draws(points)
    draws = draws[:FEW_DRAWS] + (reach - 1) * (draws[:FEW_DRAWS] - np.median(draws, axis=0))
    breach = outlook.breach(points, draws[..., objectives:])
    known = front[:, :-1]
    # A front of one point has no extent, so the doubt about the candidates sets the scale.
    ranges = np.maximum(
        np.ptp(known, axis=0), 4 * np.median(draws.std(axis=0), axis=0)[:objectives]
    )
    shares = (np.vstack([known, *draws[..., :objectives]]) - known.min(axis=0)) / (ranges + 1e-300)
    costs = _costs(shares, rng)
    # Any point within the limits beats all beyond them.
    breaches = np.append(front[:, -1], breach)[:, None]
    costs = np.where(breaches > 0, 4 + np.log1p(breaches), costs)
    incumbents = costs[: len(known)].min(axis=0)
    gains = (incumbents - costs[len(known) :]).clip(min=0).reshape(FEW_DRAWS, len(points), -1)
    gains = gains.transpose(1, 0, 2).reshape(len(points), -1)
    held = gains[len(candidates) :].max(axis=0, initial=0.0)
    rows = np.argsort(-gains[: len(candidates)].sum(axis=1), kind="stable")[:BROOD]
    picks = []
    for _ in range(min(count, len(rows))):
        picks.append(rows[np.maximum(gains[rows], held).sum(axis=1).argmax()])
        held, rows = np.maximum(held, gains[picks[-1]]), rows[rows != picks[-1]]
    return candidates[picks]


def _costs(shares: Array, rng: np.random.Generator) -> Array:
    """`losses`, then lopsided weighted sums: only these reward a step beyond the front's ends."""
    count, shares = shares.shape[1], shares.clip(-3, 30).astype(np.float32)
    weights = np.vstack([np.eye(count), np.eye(count), rng.dirichlet(np.full(count, 0.5), SUMS)])
    sums = (shares @ (weights.T + 0.002).astype(np.float32)).clip(max=3) / 2
    return np.hstack([losses(shares.clip(max=3), TASTES, rng), sums])


def _least_known(outlook: Outlook, front: Array, values: Array) -> Array:
    """The point of the front at which a call would remove most doubt; none if that is little."""
    ranges, noise = np.ptp(values[:, :-1], axis=0), np.nan_to_num(outlook.noise(front))
    doubts = outlook.draws(front).std(axis=0)[:, : len(ranges)]
    surplus = ((doubts - noise) / np.where(ranges > 0, ranges, np.inf)).max(axis=1)
    return front[[surplus.argmax()] if surplus.max() > BLUR else []]


def _is_noisy_at(outlook: Outlook, point: Array) -> bool:
    """Whether a call's noise exceeds the doubt about some objective's mean."""
    noise = outlook.noise(point)[0]
    return bool((noise > outlook.draws(point).std(axis=0)[0, : len(noise)]).any())
