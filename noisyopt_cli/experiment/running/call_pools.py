"""Where the calls of a single job are made."""

import functools
import sys
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from noisyopt_cli.core.replies import Reply
from noisyopt_cli.numerics.arrays import Array

if TYPE_CHECKING:
    from noisyopt_cli.executors.cluster import Cluster

Simulate = Callable[[Array, int], Reply]
Done = Callable[[Reply | BaseException], None]

UNLIMITED = sys.maxsize


class CallPool(NamedTuple):
    """`start(x, seed, done)` begins a call, of which `size` may run at once."""

    start: Callable[[Array, int, Done], None]
    size: int = 1
    prepare: Callable[[], None] = lambda: None  # starts the workers, before the first call
    is_serial: bool = False  # each call ends before the next starts, whatever the size

    @property
    def workers(self) -> int:
        """The calls that can truly run at once."""
        return 1 if self.is_serial else self.size


def in_this_thread(simulate: Simulate, size: int = 1) -> CallPool:
    """Each call is made on the spot; `size` of them are logged together."""
    return CallPool(functools.partial(_attempt, simulate), size, is_serial=True)


def in_threads(simulate: Simulate, size: int) -> CallPool:
    """For calls that only wait for another process."""

    def start(x: Array, seed: int, done: Done) -> None:
        # A daemon, so that Ctrl-C need not wait for it.
        threading.Thread(target=_attempt, args=(simulate, x, seed, done), daemon=True).start()

    return in_this_thread(simulate) if size == 1 else CallPool(start, size)


def on_cluster(simulate: Simulate, cluster: "Cluster", size: int) -> CallPool:
    """Each call is a task of Dask's."""
    return CallPool(lambda x, seed, done: cluster.submit(simulate, (x, seed), done), size)


def _attempt(simulate: Simulate, x: Array, seed: int, done: Done) -> None:
    try:
        reply = simulate(x, seed)
    except Exception as error:
        done(error)
    else:
        done(reply)
