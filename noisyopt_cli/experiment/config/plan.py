"""What an experiment will run: every problem setting against every algorithm setting."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from noisyopt_cli.core.setup import Setup
from noisyopt_cli.core.solver import Solver
from noisyopt_cli.core.space import Space
from noisyopt_cli.core.streams import Streams, digest
from noisyopt_cli.experiment.config.keys import Config, Scoring
from noisyopt_cli.experiment.config.truth import StatedTruth
from noisyopt_cli.problems.base import Problem
from noisyopt_cli.simulators.base import BaseSimulator


@dataclass(frozen=True)
class Case:
    """One problem with one value for each of its keys."""

    label: str
    problem: Problem
    simulator: BaseSimulator  # makes its calls
    dim: int
    budget: int
    random_start: float
    settings: dict[str, Any]  # the keys given, other than those with a column of their own
    description: dict[str, Any]  # a built-in problem's name and every key, and `maximize`
    identity: str  # keys the streams; leaves out labels, budgets and the code's version
    fingerprint: str  # of a call: changes with anything that can change what it gives
    search_key: str  # changes also with the start, bounds, objective, constraints and data
    data: tuple[Path, ...] = ()  # tables of calls made elsewhere
    truth: StatedTruth | None = None  # what scores the runs, if the config states it

    def with_simulator(self, simulator: BaseSimulator) -> "Case":
        """The case with another copy of its simulator."""
        return replace(self, problem=simulator.as_problem(), simulator=simulator)

    def streams(self, seed: int, replication: int) -> Streams:
        """The streams of one replication, the same for every algorithm."""
        return Streams(seed, self.identity, replication)

    def space(self, streams: Streams) -> Space:
        """The start, box and radius of one replication."""
        rng = streams.generator("start")
        space = self.problem.space(rng)
        return space.random_start(rng, self.random_start) if self.random_start else space


@dataclass(frozen=True)
class Algorithm:
    """One solver with one value for each of its options."""

    label: str
    solver: Solver
    description: dict[str, Any]  # its name and every option
    fingerprint: str


@dataclass(frozen=True)
class Cell:
    """The replications of one algorithm on one case."""

    case: Case
    algorithm: Algorithm
    seed: int
    scoring: Scoring

    @cached_property
    def key(self) -> str:
        """Where its runs are stored. Equal keys mean equal results."""
        case, scoring = self.case, self.scoring
        timeout = case.simulator.failure_rules.get("timeout")
        return digest(
            [case.search_key, case.budget, case.random_start, *([timeout] if timeout else [])],
            [self.algorithm.fingerprint, self.seed, scoring.replications, scoring.checkpoints],
            *([case.truth.fingerprint] if case.truth else []),
        )

    def setup(self, replication: int, final_replications: int | None = 0) -> Setup:
        """What one replication is asked to do."""
        case, streams = self.case, self.case.streams(self.seed, replication)
        goal = case.simulator.goal_in(case.space(streams))
        common, solver = case.simulator.offers_common_streams(), self.algorithm.solver
        data = goal.read(list(case.data)) if case.data else None
        return Setup(solver, goal, case.budget, streams, common, final_replications, data)

    def columns(self) -> dict[str, Any]:
        """What tells its rows from those of other cells."""
        return {
            "problem": self.case.label,
            "dim": self.case.dim,
            "variance": getattr(self.case.problem, "variance", None),
            "budget": self.case.budget,
            "settings": self.case.settings,
            "algorithm": self.algorithm.label,
        }


@dataclass(frozen=True)
class Plan:
    """A checked config, with its sweeps spelt out."""

    name: str
    path: Path
    config: Config
    cases: list[Case]
    algorithms: list[Algorithm]
    overrides: tuple[str, ...] = ()  # each a KEY=VALUE of the command line

    @cached_property
    def cells(self) -> list[Cell]:
        """Every cell, in the order of the config."""
        return [
            Cell(case, algorithm, self.config.seed, self.config.scoring)
            for case in self.cases
            for algorithm in self.algorithms
        ]

    @cached_property
    def own_files(self) -> set[Path]:
        """Those that only guide a search, even if a simulator is found to name them."""
        return {self.path.resolve(), *(path.resolve() for case in self.cases for path in case.data)}

    @property
    def run_count(self) -> int:
        """The number of runs."""
        return len(self.cases) * len(self.algorithms) * self.config.replications
