"""A solver that is a plain function, `solve(fun, x0, ...)`, and owns its loop."""

import copy
import functools
import inspect
import reprlib
import threading
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from noisyopt_cli.core.errors import InputError, RunError, suggestion
from noisyopt_cli.core.lowest_mean import LowestMean
from noisyopt_cli.core.options import OptionError
from noisyopt_cli.core.requests import Request, Samples
from noisyopt_cli.core.solver import Search, Solver, Task
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.solvers.peers.base import Objective
from noisyopt_cli.solvers.peers.handover import Evaluate, hand_over

OFFERED = ("bounds", "budget", "rng", "callback", "radius")  # to a function that names them


class _CutOff(BaseException):
    """Ends a function that calls beyond its budget; no `except Exception` can hold it."""


class Run:
    """A task as a function sees it: the free variables, in the user's own units."""

    def __init__(self, task: Task, evaluate: Evaluate) -> None:
        self.task, self._evaluate = task, evaluate
        self._objective, self._lowest = Objective(self._paid), LowestMean()
        self.has_reported = self.has_called = self._is_cut_off = False
        self._one_call = threading.Lock()  # a solver's threads must not get each other's values
        self.x0, self.budget, self.rng = self.to_user(task.start), task.remaining, task.rng
        self.radius = task.scale.copy()
        self.bounds = np.column_stack([task.lower, task.upper])
        if variables := task.coordinates:
            self.bounds = np.column_stack([variables.lower, variables.upper])[variables.free]

    def fun(self, x: Any) -> float:
        """One call, at the allowed point nearest to x; a failed one looks worse than any."""
        with self._one_call:
            return self._objective(self._allowed(x, "called fun with"))

    def callback(self, x: Any = None, *_: Any, **named: Any) -> None:
        """Report the answer so far, as a point or a result that holds one."""
        self.report(named.get("intermediate_result", named.get("xk")) if x is None else x)

    def report(self, answer: Any) -> None:
        """Name an answer. Until the first, the trace follows the lowest mean."""
        point = self._allowed(_point_in(answer), "gave as its answer")
        if not self.has_reported:
            self.task.steps += self._lowest.steps
        self.has_reported = True
        self.task.recommend(point)

    def to_user(self, point: Array) -> Array:
        """One of the task's points as the function gets it."""
        variables = self.task.coordinates
        return variables.to_user(point)[variables.free] if variables else point.copy()

    def end(self) -> None:
        """Give a function that named no answer its lowest mean."""
        if not self.has_reported:
            self._lowest.answer_for(self.task)

    def _paid(self, request: Request) -> Samples:
        if self.task.remaining <= 0 and not self._is_cut_off:
            self._is_cut_off = True  # if it goes on all the same, `hand_over` ends it
            raise _CutOff
        self.has_called = True
        samples = self._evaluate(request)
        if not self.has_reported:
            self._lowest.add(request.points, samples, self.task.spent)
        return samples

    def _allowed(self, given: Any, verb: str) -> Array:
        task = self.task
        try:
            x = np.array(given, dtype=float).reshape(task.dim)
        except (TypeError, ValueError):
            x = np.full(task.dim, np.nan)
        if np.isnan(x).any():
            shown = reprlib.repr(given.tolist() if isinstance(given, np.ndarray) else given)
            raise RunError(f"the solver {verb} {shown}, which is no point of length {task.dim}")
        x = x.clip(*self.bounds.T)
        if variables := task.coordinates:
            whole = variables.start.copy()
            whole[variables.free] = x
            x = variables.offsets(whole)[variables.free]
        point: Array = task.domain.repair(x[None], task.start)[0]
        return point


def _point_in(answer: Any) -> Any:
    """The point in SciPy's result or one like it, in a mapping, or in a pair (x, value)."""
    if isinstance(answer, Mapping):
        return answer.get("x", answer)
    if isinstance(answer, tuple) and answer and np.ndim(answer[0]) == 1:
        return answer[0]
    return getattr(answer, "x", answer)


@dataclass(frozen=True)
class OwnLoop(Solver):
    """A method that calls a function of one point, in the user's units."""

    handles = frozenset({"discrete", "constraints"})

    @abstractmethod
    def solve(self, run: Run) -> Any:
        """Run the method, and return its answer if it has one."""

    def search(self, task: Task) -> Search:
        return hand_over(functools.partial(self._optimise, task), task, quiet=False)

    def minimum_budget(self, dim: int) -> int:
        return 1

    def _optimise(self, task: Task, evaluate: Evaluate) -> str | None:
        run = Run(task, evaluate)
        try:
            if (answer := self.solve(run)) is not None:
                run.report(answer)
            elif not (run.has_called or run.has_reported):
                raise RunError("the solver returned nothing, and never called fun")
        except _CutOff:
            return None
        except SystemExit as ending:  # it would end the whole experiment
            raise RunError(f"the solver called sys.exit({ending.code!r})") from None
        finally:
            run.end()
        message = getattr(answer, "message", "")
        message = "; ".join(map(str, message)) if isinstance(message, list) else str(message)
        return f"the solver stopped: {message.rstrip('.')}" if message else "the solver returned"


@dataclass(frozen=True)
class FunctionSolver(OwnLoop):
    """`function(fun, x0)`, which also gets its options and what it names of `OFFERED`."""

    function: Callable[..., Any]
    options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        name = getattr(self.function, "__name__", "the solver")
        if inspect.isgeneratorfunction(self.function) or inspect.iscoroutinefunction(self.function):
            raise InputError(f"{name} should call fun and return; to yield, subclass Solver")
        signature = self._signature
        others = list(signature.parameters.values())[2:]
        own = [each.name for each in others if each.name not in OFFERED]
        takes_any = any(each.kind is each.VAR_KEYWORD for each in signature.parameters.values())
        causes = {}
        for key in self.options:
            if key in OFFERED:
                causes[key] = "comes from the problem, so it cannot be an option"
            elif key not in own and not takes_any:
                advice = f"; {suggestion(str(key), own)}" if own else ""
                causes[key] = f"{name} has no such parameter{advice}"
        if causes:
            raise OptionError(causes)
        try:
            signature.bind(None, None, **dict.fromkeys(self._wanted), **self.options)
        except TypeError as error:
            raise InputError(
                f"cannot call {name}{signature}: {error}; it should be solve(fun, x0), with any of "
                f"{', '.join(OFFERED)} by name, and a default or an option for all else"
            ) from None

    @property
    def _signature(self) -> inspect.Signature:
        try:
            return inspect.signature(self.function)
        except (TypeError, ValueError):  # compiled functions may have none
            return inspect.signature(lambda fun, x0, **options: None)

    @property
    def _wanted(self) -> list[str]:
        return [name for name in list(self._signature.parameters)[2:] if name in OFFERED]

    def solve(self, run: Run) -> Any:
        offered = {name: getattr(run, name) for name in self._wanted}
        if "bounds" in offered:
            offered["bounds"] = run.bounds.copy()
        return self.function(run.fun, run.x0, **offered, **copy.deepcopy(self.options))
