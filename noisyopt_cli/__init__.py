"""Optimise noisy, costly simulations on a fixed budget of runs."""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"
__all__ = ["Optimizer", "Request", "Search", "Solver", "Task", "minimize", "select_best"]

if TYPE_CHECKING:
    from noisyopt_cli.api.minimize import minimize
    from noisyopt_cli.api.optimizer import Optimizer
    from noisyopt_cli.api.selection import select_best
    from noisyopt_cli.core.requests import Request
    from noisyopt_cli.core.solver import Search, Solver, Task
else:
    # Imported on first use, so that the command starts without NumPy.
    _MODULES = {
        "minimize": "api.minimize",
        "Optimizer": "api.optimizer",
        "select_best": "api.selection",
        "Request": "core.requests",
        "Search": "core.solver",
        "Solver": "core.solver",
        "Task": "core.solver",
    }

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
