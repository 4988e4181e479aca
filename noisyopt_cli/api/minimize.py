"""Optimise a Python function."""

import functools
import inspect
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from annotated_types import Interval
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from noisyopt_cli.api.arguments import prepare
from noisyopt_cli.api.calling import call_pool, inspect_reply
from noisyopt_cli.api.from_scipy import FromScipy
from noisyopt_cli.api.result import result_of
from noisyopt_cli.core.data.log_table import log_of
from noisyopt_cli.core.options import build
from noisyopt_cli.core.replies import OnError
from noisyopt_cli.core.solver import Solver
from noisyopt_cli.experiment.running.dispatch import Dispatcher
from noisyopt_cli.simulators.function import Function
from noisyopt_cli.solvers.catalog import DEFAULT
from noisyopt_cli.study.loop import Callback, Optimization

MAX_WORKERS = 1024  # each is a process on this machine


@dataclass(frozen=True)
class _Where:
    workers: Annotated[int, Interval(ge=1, le=MAX_WORKERS)] | Literal[-1] | None
    out: Path | None


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike | None = None,
    budget: int | None = None,
    *,
    method: str | Solver = DEFAULT,
    bounds: Any = None,
    radius: ArrayLike | None = None,
    variables: Any = None,
    integrality: ArrayLike | None = None,
    objective: str | Mapping[str, Any] | None = None,
    constraints: Any = (),
    data: Any = None,
    workers: int | None = None,
    out: str | os.PathLike[str] | None = None,
    seed: int | None = 0,
    options: Mapping[str, Any] | None = None,
    args: Any = (),
    maximize: bool = False,
    on_error: OnError = "stop",
    common_random_numbers: bool | None = None,
    final_replications: int | None = None,
    callback: Callback | None = None,
    **from_scipy: Any,
) -> OptimizeResult:
    """Minimise the mean of a noisy function in at most `budget` calls.

    Also serves as the `method` of `scipy.optimize.minimize`, whose `options` then hold the
    keywords below.

    Args:
        fun: `f(x)`, `f(x, rng)` or `f(x, seed)`, told apart by parameter name. A call that
            returns anything but a finite number counts as failed, and the search goes on.
            It may take named variables by keyword, and return a dict of metrics.
        x0: The start; it may be left out, given both bounds.
        budget: Every call counts: replications, failures and the final estimate.
        variables: Names for x0, or by name each one's x0, bounds, radius, type, step, scale or
            choices.
        integrality: Whether each variable is an integer.
        objective: The metric to optimise, or a weight for each that counts.
        constraints: Text such as "a + b <= 10", or SciPy's constraints; no call breaks one. Text
            that names a metric is a limit on its mean.
        data: Calls made elsewhere, as CSV files or DataFrames; they cost no budget.
        workers: Processes that each get their next call as they come free; -1 takes every core.
        out: A folder that logs every call. A later run goes on from it, and `budget` is the total.
        method: A name from `noisyopt list`, or a `Solver`.
        bounds: A (lower, upper) pair for each variable or one for all; None leaves a side open.
        radius: The size of the first steps, for all variables or for each.
        seed: Fixes the whole run; None draws one.
        options: The method's options.
        args: Further arguments of `fun`, after x.
        maximize: Look for the largest mean instead.
        on_error: "continue" counts an exception as a failed call. With "stop" it is raised,
            carrying the result so far as `partial_result`.
        common_random_numbers: Whether a method that can do without them may reuse a seed at
            several points. By default it may if `fun` takes `rng` or `seed`.
        final_replications: Calls at the answer for its estimate; 0 gives all to the search.
        callback: Gets x, fun and nfev at each new recommendation. It ends the search by
            returning True or raising StopIteration.

    Returns:
        x and variables; fun, stderr, a 95% interval and metrics from fresh replications; gain
        over the start and gain_interval; feasible, gap_bound, nfev, failures, success, status,
        message, the explanation, the method's details, and the table of calls.

    Raises:
        ValueError: An argument is bad. No call has been made.
    """
    scipy = FromScipy(from_scipy, inspect.signature(minimize).parameters.keys() - {"from_scipy"})
    fun, callback = scipy.function(fun), scipy.callback(callback)
    x0, variables = scipy.start(x0, variables)
    where = build(_Where, {"workers": workers, "out": out})
    arguments: dict[str, Any] = {
        "x0": x0,
        "bounds": bounds,
        "radius": scipy.radius if radius is None else radius,
        "variables": variables,
        "integrality": integrality,
        "constraints": constraints,
        "objective": objective,
        "maximize": maximize,
        "method": method,
        "options": options,
        "budget": scipy.budget if budget is None else budget,
        "seed": seed,
        "final_replications": final_replications,
        "common_random_numbers": False if common_random_numbers is None else common_random_numbers,
    }
    setup, scoring = prepare(data=data, **arguments)
    function = Function(fun, args, names=setup.space.names, on_error=on_error)
    if common_random_numbers is None:
        setup = replace(setup, common_streams=function.takes_stream)

    def run(optimization: Optimization, make_calls: Callable[[Dispatcher], object]) -> None:
        optimization.callback = callback
        count = _cores() if where.workers == -1 else min(where.workers or 1, setup.budget)
        with _partial_result(optimization), call_pool(function, scoring, count) as pool:
            inspect = functools.partial(inspect_reply, optimization, scoring, on_error)
            make_calls(Dispatcher(pool, count > 1, on_error == "continue", inspect))

    if where.out is None:
        optimization = Optimization(setup, log_of(setup.space, setup.data))
        run(optimization, lambda dispatcher: dispatcher.optimise(optimization))
        result = result_of(optimization)
    else:
        from noisyopt_cli.api.logged import minimize_in

        result = minimize_in(where.out, setup, scoring, (fun, args), on_error, arguments, run)
    if scipy.displays:
        print(result)
    return result


def _cores() -> int:
    import joblib

    count: int = joblib.cpu_count()
    return count


@contextmanager
def _partial_result(optimization: Optimization) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        vars(error)["partial_result"] = result_of(optimization)
        optimization.stop(("stopped", ""))  # a solver may have threads to end
        raise
