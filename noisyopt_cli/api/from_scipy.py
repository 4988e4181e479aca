"""What `scipy.optimize.minimize` passes to a custom method, in our terms."""

import difflib
import functools
import inspect
import logging
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from noisyopt_cli.core.errors import InputError, suggestion
from noisyopt_cli.study.optimization import Callback

BUDGETS = ("maxfev", "maxfun", "maxiter")  # COBYLA's `maxiter` counts calls too
RADII = ("rhobeg", "initial_tr_radius")
# The other options of SciPy's methods. They steer those methods, and mean nothing to ours.
IGNORED = (
    *("hess", "hessp", "eps", "finite_diff_rel_step", "return_all", "adaptive", "iprint"),
    *("tol", "xtol", "ftol", "gtol", "xatol", "fatol", "catol", "final_tr_radius", "verbose"),
    *("xrtol", "initial_simplex", "direc", "norm", "c1", "c2", "hess_inv0", "maxcor", "maxls"),
    *("scale", "offset", "mesg_num", "maxCGit", "eta", "stepmx", "accuracy", "minfev", "rescale"),
    *("f_target", "feasibility_tol", "barrier_tol", "sparse_jacobian", "factorization_method"),
    *("initial_constr_penalty", "initial_barrier_parameter", "initial_barrier_tolerance"),
    *("initial_trust_radius", "max_trust_radius", "inexact", "subproblem_maxiter"),
)

logger = logging.getLogger(__name__)


class FromScipy:
    """The keywords that are SciPy's and not ours."""

    def __init__(self, keywords: Mapping[str, Any], ours: Collection[str]) -> None:
        self._keywords = keywords
        self.is_caller = "hessp" in keywords  # SciPy always passes it
        for name in sorted(keywords.keys() - {*BUDGETS, *RADII, *IGNORED, "jac", "disp"}):
            # SciPy asks a method to put up with options that it may add later.
            if not self.is_caller or difflib.get_close_matches(name, [*ours, *BUDGETS], cutoff=0.8):
                raise InputError(
                    f"unknown argument {name!r}; {suggestion(name, [*ours, *BUDGETS])}"
                )
            logger.warning("the option %r is unknown, and is ignored", name)
        self.budget, self.radius = self._first(BUDGETS), self._first(RADII)
        self.displays = bool(keywords.get("disp"))

    def function(self, fun: Callable[..., Any]) -> Callable[..., Any]:
        """Under `jac=True`, the value alone, and without the cache that would repeat one draw."""
        jac = self._keywords.get("jac")
        if getattr(jac, "__self__", None) is fun and type(fun).__name__ == "MemoizeJac":
            fun = vars(fun)["fun"]
        elif jac is not True:
            return fun

        @functools.wraps(fun, updated=())
        def value(*args: Any, **keywords: Any) -> Any:
            output = fun(*args, **keywords)
            return output[0] if isinstance(output, tuple | list) and output else output

        return value

    def callback(self, callback: Any) -> Callback | None:
        """SciPy passes x alone, unless the callback's one parameter is `intermediate_result`."""
        if callback is not None and not callable(callback):
            raise InputError(f"callback should be a function, not {callback!r}")
        if callback is None or not self.is_caller:
            checked: Callback | None = callback
            return checked
        if list(inspect.signature(callback).parameters) == ["intermediate_result"]:
            return lambda result: callback(intermediate_result=result)
        return lambda result: callback(result.x)

    def start(self, x0: Any, variables: Any) -> tuple[Any, Any]:
        """SciPy insists on an x0, so it starts those of the `variables` that have no start."""
        if not self.is_caller or not isinstance(variables, Mapping):
            return x0, variables
        if len(x0) != len(variables):
            raise InputError(f"x0 has {len(x0)} values for {len(variables)} variables")
        starts = zip(variables.items(), np.asarray(x0).tolist(), strict=True)
        return None, {name: _started(keys, start) for (name, keys), start in starts}

    def _first(self, names: tuple[str, ...]) -> Any:
        return next((v for name in names if (v := self._keywords.get(name)) is not None), None)


def _started(keys: Any, start: Any) -> Any:
    if not isinstance(keys, Mapping):
        return keys
    choices = keys.get("choices")
    is_text = isinstance(choices, list | tuple) and any(isinstance(each, str) for each in choices)
    if choices and is_text and start in range(len(choices)):
        start = choices[int(start)]
    return {"x0": start, **keys}
