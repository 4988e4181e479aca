"""SciPy's optimisers as a user would call them: in the problem's units, with SciPy's defaults."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import optimize

from noisyopt_cli.core.errors import suggestion
from noisyopt_cli.core.options import OptionError, canonical_name
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.peers.base import closed_box
from noisyopt_cli.solvers.peers.function import OwnLoop, Run

# Each method, and its own limits on calls and iterations, which give way to the budget.
LOCAL = {
    "Nelder-Mead": ("maxfev",),
    "Powell": ("maxfev",),
    "COBYLA": ("maxiter",),
    "COBYQA": ("maxfev", "maxiter"),
    # These take differences for gradients.
    "L-BFGS-B": ("maxfun", "maxiter"),
    "SLSQP": ("maxiter",),
    "TNC": ("maxfun",),
    "BFGS": ("maxiter",),
    "CG": ("maxiter",),
}
GLOBAL = {
    "differential_evolution": ("maxiter",),
    "dual_annealing": ("maxiter",),
    "direct": ("maxfun", "maxiter"),
    "shgo": (),
    "basinhopping": ("niter",),
    "brute": (),
}
METHODS = {canonical_name(name): name for name in LOCAL | GLOBAL}
NO_BOUNDS = ("BFGS", "CG")
LEAST_LIMIT = 1000  # some methods refuse or warn of a limit that leaves no room for a first step


class _Called(BaseException):
    """A method has accepted its options."""


@dataclass(frozen=True)
class Scipy(OwnLoop):
    """A method of scipy.optimize, such as Nelder-Mead, Powell or differential_evolution."""

    handles_noise = False

    method: str = "Nelder-Mead"
    options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        key = canonical_name(self.method)
        if key not in METHODS:
            cause = f"unknown method {self.method!r}; {suggestion(key, METHODS)}"
            raise OptionError({"method": cause})
        object.__setattr__(self, "method", METHODS[key])
        if self.options:
            self._check_options()

    def solve(self, run: Run) -> Any:
        bounds = run.bounds
        if self.method in GLOBAL and self.method != "basinhopping":
            bounds = np.column_stack([run.to_user(side) for side in closed_box(run.task)])
        with warnings.catch_warnings(action="ignore"):
            return self._call(run.fun, run.x0, bounds, run.budget, run.rng, run.callback)

    def _call(
        self,
        fun: Callable[[Array], float],
        x0: Array,
        bounds: Array,
        budget: int,
        rng: np.random.Generator,
        callback: Callable[..., None] | None,
    ) -> Any:
        limits = dict.fromkeys((LOCAL | GLOBAL)[self.method], max(budget + 1, LEAST_LIMIT))
        options, pairs = limits | self.options, list(map(tuple, bounds.tolist()))
        box = pairs if np.isfinite(bounds).any() and self.method not in NO_BOUNDS else None
        if self.method in LOCAL:
            return optimize.minimize(
                fun, x0, method=self.method, bounds=box, callback=callback, options=options
            )
        if self.method == "basinhopping":  # its callback gets every local minimum, not the best
            local = {"minimizer_kwargs": {"bounds": box}, "seed": rng}
            return optimize.basinhopping(fun, x0, **local | options)
        defaults: dict[str, dict[str, Any]] = {
            "differential_evolution": {"x0": x0, "seed": rng, "callback": callback},
            "dual_annealing": {"x0": x0, "seed": rng, "callback": callback},
            "direct": {"callback": callback},
            "shgo": {},
            "brute": {"Ns": max(2, int(budget ** (1 / len(x0)) + 1e-9)), "finish": None},
        }
        return getattr(optimize, self.method)(fun, pairs, **defaults[self.method] | options)

    def _check_options(self) -> None:
        """SciPy only warns of an unknown option, so start the method and stop at its first call."""

        def stop(_: Array) -> float:
            raise _Called

        with warnings.catch_warnings(action="ignore"):
            warnings.filterwarnings("error", "Unknown solver options")
            try:
                self._call(
                    stop, np.zeros(2), np.array([[-1.0, 1]] * 2), 1, np.random.default_rng(), None
                )
            except (TypeError, optimize.OptimizeWarning) as error:
                raise OptionError(
                    {"method": f"{self.method} refuses its options: {error}"}
                ) from None
            except (_Called, ValueError):  # a value may fit the real problem's size
                pass
