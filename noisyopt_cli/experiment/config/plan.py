"""What an experiment will run: every problem setting against every algorithm setting."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from noisyopt_cli.core.solver import Solver
from noisyopt_cli.core.space import Space
from noisyopt_cli.core.streams import Streams, digest
from noisyopt_cli.experiment.config.keys import Config, Scoring
from noisyopt_cli.problems.base import Problem
from noisyopt_cli.simulators.problem import UserProblem


@dataclass(frozen=True)
class Case:
    """One problem with one value for each of its keys."""

    label: str
    problem: Problem
    dim: int
    budget: int
    random_start: float
    settings: dict[str, Any]  # the keys given, other than those with a column of their own
    description: dict[str, Any]  # a built-in problem's name and every key, and `maximize`
    identity: str  # keys the streams; leaves out labels, budgets and the code's version
    fingerprint: str  # of a call: changes with anything that can change what it gives
    search_key: str  # changes also with the start, bounds, objective, constraints and data
    data: tuple[Path, ...] = ()  # tables of calls made elsewhere

    @property
    def failure_rules(self) -> dict[str, Any]:
        """The keys that decide whether a call counts as failed."""
        if not isinstance(self.problem, UserProblem):
            return {}
        simulator = self.problem.simulator
        return {"timeout": simulator.timeout, "on_error": simulator.on_error}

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
        timeout = case.failure_rules.get("timeout")
        return digest(
            [case.search_key, case.budget, case.random_start, *([timeout] if timeout else [])],
            [self.algorithm.fingerprint, self.seed, scoring.replications, scoring.checkpoints],
        )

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

    @cached_property
    def cells(self) -> list[Cell]:
        """Every cell, in the order of the config."""
        return [
            Cell(case, algorithm, self.config.seed, self.config.scoring)
            for case in self.cases
            for algorithm in self.algorithms
        ]

    def named_files(self, problem: UserProblem) -> list[Path]:
        """The files that a simulator is found to name, but for those that only guide a search."""
        ours = {self.path.resolve(), *(path.resolve() for case in self.cases for path in case.data)}
        return [path for path in problem.named_files() if path.resolve() not in ours]

    @property
    def run_count(self) -> int:
        """The number of runs."""
        return len(self.cases) * len(self.algorithms) * self.config.replications
