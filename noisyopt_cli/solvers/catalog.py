"""The solvers by name. Each is imported when first asked for."""

from collections.abc import Mapping
from typing import Any

from noisyopt_cli.core.options import build, look_up
from noisyopt_cli.core.solver import Solver

DEFAULT = "auto"

BUILT_IN = {
    "auto": "solvers.auto.solver:Auto",
    "uobyqa": "solvers.uobyqa.deterministic:Uobyqa",
    "noisy-uobyqa": "solvers.uobyqa.noisy:NoisyUobyqa",
    "vnsp": "solvers.uobyqa.vnsp:Vnsp",
    "sample-path": "solvers.uobyqa.sample_path:SamplePath",
    "bayes-rsm": "solvers.bayes_rsm.solver:BayesRsm",
    "compass": "solvers.baselines.compass:Compass",
    "spsa": "solvers.baselines.spsa:Spsa",
    "mads-rs": "solvers.baselines.mads_rs:MadsRs",
    "scatter-search": "solvers.baselines.scatter_search:ScatterSearch",
}

PEERS = {
    "pybads": "solvers.peers.pybads:PyBads",
    "py-bobyqa": "solvers.peers.py_bobyqa:PyBobyqa",
    "pycma": "solvers.peers.pycma:PyCma",
    "nomad": "solvers.peers.nomad:Nomad",
    "astro-df": "solvers.peers.astro_df:AstroDf",
    "tpe": "solvers.peers.optuna:Tpe",
    "optuna-gp": "solvers.peers.optuna:OptunaGp",
    "cobyqa": "solvers.peers.cobyqa:Cobyqa",
}


def solver_class(name: str) -> type[Solver]:
    """The class of the solver with this name."""
    kind: type[Solver] = look_up(name, BUILT_IN | PEERS, "algorithm")
    return kind


def make_solver(name: str, options: Mapping[str, Any] | None = None) -> Solver:
    """The solver with this name and these options, checked."""
    return build(solver_class(name), options or {})
