"""Make the calls of a Python function: here, or in worker processes."""

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.goals.objective import Objective
from noisyopt_cli.core.replies import OnError, Reply
from noisyopt_cli.experiment.running.call_pools import CallPool, Done, in_this_thread
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.simulators.function import Function, global_random_state_kept
from noisyopt_cli.study.loop import Optimization

logger = logging.getLogger(__name__)


@contextmanager
def call_pool(function: Function, objective: Objective, workers: int) -> Iterator[CallPool]:
    """A pool whose replies have their values."""
    typed = objective.space.typed
    if workers == 1:
        with global_random_state_kept():
            yield in_this_thread(lambda x, seed: objective.score(function.reply(typed(x), seed)))
        return
    from noisyopt_cli.executors.processes import FunctionProcesses

    def start(x: Array, seed: int, done: Done) -> None:
        processes.submit(
            (typed(x), seed),
            lambda reply: done(objective.score(reply) if isinstance(reply, Reply) else reply),
        )

    with closing(FunctionProcesses(function.reply, workers)) as processes:
        yield CallPool(start, workers, processes.start)


def check_fit(reply: Reply, objective: Objective) -> None:
    """Refuse a reply whose metrics are not those that `objective` and `constraints` name."""
    if reply.error:
        objective.space.check_metrics(reply.metrics or ())
        raise InputError(f"the simulator {reply.failure}")


def inspect_reply(
    optimization: Optimization, objective: Objective, on_error: OnError, reply: Reply
) -> bool:
    """Explain a slip in what the function returns at once; False when there is no need any more."""
    if reply.odd:
        account = f"the function {reply.failure}; it should return a number, or a dict of them"
        if on_error == "stop":
            account += ". With on_error='continue' this would count as a failed call"
            optimization.stop(("failed", account))
        logger.warning("%s", account)
        return False
    if on_error == "stop":
        check_fit(reply, objective)
    elif reply.error:
        logger.warning("the function %s", reply.failure)
        return False
    return bool(reply.failure)
