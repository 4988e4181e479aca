"""Optimise a Python function."""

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
from noisyopt_cli.api.from_scipy import FromScipy
from noisyopt_cli.api.result import result_of, stored_result
from noisyopt_cli.core.data.log_table import log_of
from noisyopt_cli.core.options import build
from noisyopt_cli.core.replies import OnError
from noisyopt_cli.core.setup import Setup
from noisyopt_cli.core.solver import Solver
from noisyopt_cli.core.streams import digest
from noisyopt_cli.executors.workers import SlurmOptions, Workers
from noisyopt_cli.simulators.identity.parts import fingerprint
from noisyopt_cli.simulators.in_python import FunctionSimulator
from noisyopt_cli.solvers.catalog import DEFAULT
from noisyopt_cli.storage.store import writing
from noisyopt_cli.storage.versions import record_versions
from noisyopt_cli.study.continuing import announce, finish, taken_up
from noisyopt_cli.study.folder import Folder
from noisyopt_cli.study.optimization import Callback, Optimization
from noisyopt_cli.study.running import run_study
from noisyopt_cli.study.study import Study

MAX_WORKERS = 1024  # each is a process on this machine


@dataclass(frozen=True)
class _Where:
    workers: Annotated[int, Interval(ge=1, le=MAX_WORKERS)] | Literal[-1] | None
    out: Path | None
    version: int | float | str | None
    backend: Literal["local", "slurm"]
    slurm: SlurmOptions | None


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike | None = None,
    budget: int | None = None,
    *,
    method: str | Solver | Callable[..., Any] = DEFAULT,
    bounds: Any = None,
    radius: ArrayLike | None = None,
    variables: Any = None,
    integrality: ArrayLike | None = None,
    objective: str | Mapping[str, Any] | None = None,
    objectives: Any = None,
    observed: Any = None,
    scenarios: Any = None,
    derived: Mapping[str, Any] | None = None,
    constraints: Any = (),
    data: Any = None,
    workers: int | None = None,
    backend: Literal["local", "slurm"] = "local",
    slurm: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    version: float | str | None = None,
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
        objective: The metric to optimise, a weight for each that counts, or a statistic such as
            "quantile(wait, 0.9)".
        objectives: In its place, two to four to trade off, each "minimize" or "maximize".
        observed: In its place, by metric, the numbers or CSV files that the means should fit.
        scenarios: Sets of keywords for `fun`, or a CSV file of them. Limits hold in each.
        derived: By name, formulas in the variables, for `fun`'s keywords and the constraints.
        constraints: Text such as "a + b <= 10", or SciPy's constraints; no call breaks one. Text
            that names a metric is a limit on its mean.
        data: Calls made elsewhere, as CSV files or DataFrames; they cost no budget.
        workers: Processes that each get their next call as they come free; -1 takes every core.
        backend: "slurm" makes each call a job that outlasts this process; it needs `out`.
        slurm: The options of sbatch, such as {"time": "02:00:00"}.
        out: A folder that logs every call. A later run goes on from it, and `budget` is the total.
        version: If given, this alone tells `out` whether the function has changed.
        method: A name from `noisyopt list` or of SciPy's, a `Solver`, or `solve(fun, x0)`.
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
    cluster = {"backend": backend, "slurm": slurm}
    where = build(_Where, {"workers": workers, "out": out, "version": version} | cluster)
    arguments: dict[str, Any] = {
        "x0": x0,
        "bounds": bounds,
        "radius": scipy.radius if radius is None else radius,
        "variables": variables,
        "integrality": integrality,
        "constraints": constraints,
        "objective": objective,
        "objectives": objectives,
        "observed": observed,
        "scenarios": scenarios,
        "derived": derived,
        "maximize": maximize,
        "method": method,
        "options": options,
        "budget": scipy.budget if budget is None else budget,
        "seed": seed,
        "final_replications": final_replications,
        "common_random_numbers": False if common_random_numbers is None else common_random_numbers,
    }
    setup = prepare(data=data, **arguments)
    simulator = FunctionSimulator(fun, args, setup.goal, on_error)
    if common_random_numbers is None:
        setup = replace(setup, common_streams=simulator.offers_common_streams())
    count = where.workers or (1 if backend == "local" else None)
    pool = Workers(count, backend, asynchronous=count not in (None, 1), slurm=where.slurm)
    with _folder(where, simulator, setup, arguments) as folder:
        if folder and (outcome := folder.finished_outcome()):
            log = log_of(setup.space, setup.data, folder.calls.load())
            result = stored_result(outcome, log, setup.goal)
        else:
            study = taken_up(setup, folder)
            study.job.callback = callback
            if folder:
                record_versions(folder.store)
                announce(setup, folder, study.log)
            with _partial_result(study):
                run_study(study, simulator, pool, setup.budget)
                if folder:
                    finish(study, _heading(fun, method))
            result = result_of(study)
    if scipy.displays:
        print(result)
    return result


def _heading(fun: Any, method: Any) -> dict[str, str]:
    name = str(getattr(fun, "__name__", ""))
    algorithm = method if isinstance(method, str) else type(method).__name__
    return {"problem": name if name.isidentifier() else "", "algorithm": algorithm}


@contextmanager
def _folder(
    where: _Where, simulator: FunctionSimulator, setup: Setup, arguments: Mapping[str, Any]
) -> Iterator[Folder | None]:
    """The command's folder, for a function that no config names."""
    if where.out is None:
        yield None
        return
    stated = {name: value for name, value in arguments.items() if name not in ("method", "options")}
    solver, data = setup.solver, setup.data and vars(setup.data)
    search = fingerprint(
        [simulator.failure_rules, setup.common_streams, data, setup.goal.content(), stated],
        [type(solver), repr(solver)],
    )
    with writing(where.out) as store, simulator.key_in(store, where.version) as key:
        jobs = [digest(key, search, revision) for revision in range(solver.revision, 0, -1)]
        try:
            yield Folder(store, simulator, setup.goal, key, jobs)
        except Exception as error:
            if not hasattr(error, "__notes__"):
                raise
            functions_own = error  # `writing` would blame an OSError on the folder
        else:
            return
    raise functions_own


@contextmanager
def _partial_result(study: Study[Optimization]) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        vars(error)["partial_result"] = result_of(study)
        study.stop(("stopped", ""))  # a solver may have threads to end
        raise
