"""The solvers by name. Each is imported when first asked for."""

from collections.abc import Mapping
from typing import Any

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.options import build, canonical_name, look_up
from noisyopt_cli.core.solver import Solver

DEFAULT = "auto"
SCIPY_KEYS = ("method", "options")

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
    "nsga-ii": "solvers.peers.optuna:Nsga2",
    "cobyqa": "solvers.peers.cobyqa:Cobyqa",
    "scipy": "solvers.peers.scipy:Scipy",
}


def solver_class(name: str) -> type[Solver]:
    """The class of the solver with this name."""
    kind: type[Solver] = look_up(name, BUILT_IN | PEERS, "algorithm")
    return kind


def make_solver(method: object, options: Mapping[str, Any] | None = None) -> Solver:
    """A solver from its name, one of SciPy's names, a class or a function; options are checked."""
    options = dict(options or {})
    if isinstance(method, str):
        return _by_name(method, options)
    if isinstance(method, Solver):
        if options:
            raise InputError("a Solver carries its own options; pass them to its constructor")
        return method
    if isinstance(method, type):
        if issubclass(method, Solver) and not method.__abstractmethods__:
            return build(method, options)
    elif callable(method):
        from noisyopt_cli.solvers.peers.function import FunctionSolver

        return FunctionSolver(method, options)
    raise InputError(
        "a method should be a name, a function solve(fun, x0), or a subclass of "
        f"noisyopt_cli.Solver with a `search`, not {method!r}"
    )


def _by_name(name: str, options: dict[str, Any]) -> Solver:
    key = canonical_name(name)
    if key not in BUILT_IN | PEERS:
        from noisyopt_cli.solvers.peers.scipy import METHODS

        if key in METHODS:
            return _by_name("scipy", options | {"method": name})
    if key == "scipy" and isinstance(inner := options.get("options", {}), dict):
        # The method's own options may stand beside `method`.
        own = {each: options.pop(each) for each in list(options) if each not in SCIPY_KEYS}
        options["options"] = inner | own
    return build(solver_class(name), options)
