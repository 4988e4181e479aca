"""Make the calls of a config's problem: here, in host processes, or on a cluster."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager

import joblib
import numpy as np

from noisyopt_cli.core.replies import Reply, as_number, read_output
from noisyopt_cli.executors.workers import Workers
from noisyopt_cli.experiment.config.plan import Case
from noisyopt_cli.experiment.running import call_pools
from noisyopt_cli.experiment.running.dispatch import Dispatcher
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.problems.base import Problem
from noisyopt_cli.simulators.problem import UserProblem


@contextmanager
def dispatching(case: Case, workers: Workers) -> Iterator[Dispatcher]:
    """A dispatcher with started workers."""
    problem, simulate = case.problem, functools.partial(_reply, case.problem)
    with workers.started(threads=True) as started:
        size, cluster = started.jobs, started.cluster
        if cluster:
            if size < 0:
                size = cluster.threads() if workers.asynchronous else call_pools.UNLIMITED
            pool = call_pools.on_cluster(simulate, cluster, size)
        else:
            size = min(joblib.cpu_count() if size < 0 else size, case.budget)
            if isinstance(problem, UserProblem):
                pool = call_pools.in_threads(simulate, size)
                if workers.asynchronous:
                    pool = pool._replace(prepare=lambda: problem.start_hosts(size))
            else:
                size = size if workers.asynchronous else call_pools.UNLIMITED
                pool = call_pools.in_this_thread(simulate, size)
        survives_deaths = case.failure_rules.get("on_error") == "continue"
        inspect = functools.partial(_inspect, problem)
        yield Dispatcher(pool, workers.asynchronous, survives_deaths, inspect)


def _inspect(problem: Problem, reply: Reply) -> bool:
    if isinstance(problem, UserProblem):
        problem.check_first(reply)
    return False


def _reply(problem: Problem, x: Array, seed: int) -> Reply:
    if isinstance(problem, UserProblem):
        return problem.replies(x[None], np.array([seed]))[0]
    values, columns = problem.measure(x[None], np.array([seed]))
    metrics = {name: as_number(column[0]) for name, column in columns.items()}
    return read_output(float(values[0]))._replace(metrics=metrics or None)
