"""Start host processes, keep them between runs, and end them."""

import atexit
import contextlib
import math
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from multiprocessing import Pipe
from typing import Any

from noisyopt_cli.core.errors import InputError, RunError
from noisyopt_cli.core.replies import Reply
from noisyopt_cli.numerics.threads import THREAD_VARIABLES
from noisyopt_cli.simulators.command import describe_exit, no_room
from noisyopt_cli.simulators.host import Call, Greeting, Recipe
from noisyopt_cli.simulators.session import end_session, mark_of

STDERR = 2
POLL_SECONDS = 0.2
GRACE_SECONDS = 1.0  # for an idle simulator to flush its files on the way out


class Host:
    """Our end of one host process."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe
        try:
            self._scratch_root = tempfile.mkdtemp(prefix="noisyopt-")
        except OSError as error:
            raise RunError(no_room(error)) from None
        self._connection, theirs = Pipe()
        start = "from noisyopt_cli.simulators.host import main; main()"
        with theirs:
            self._process = subprocess.Popen(
                # -P: a file in the current folder must not shadow a standard module.
                [
                    sys.executable,
                    "-P",
                    "-B",
                    "-u",
                    "-c",
                    start,
                    str(theirs.fileno()),
                    self._scratch_root,
                ],
                stdin=subprocess.PIPE,
                stdout=STDERR,  # what a simulator prints is no result of ours
                pass_fds=[theirs.fileno()],
                env=dict.fromkeys(THREAD_VARIABLES, "1")
                | dict(os.environ)
                | {mark_of(self._scratch_root): "1"},
                start_new_session=True,
            )
        _live.add(self)
        self._connection.send(recipe)
        greeting = self._receive(None)
        if not isinstance(greeting, Greeting) or greeting.failure:
            self.close()
            raise InputError(f"cannot load the simulator: {greeting.failure}")
        self.takes_stream = greeting.takes_stream

    @property
    def alive(self) -> bool:
        """Whether it can take calls."""
        return self._process.poll() is None

    def replies(self, calls: Sequence[Call], timeout: float | None) -> Iterator[Reply]:
        """The reply to each call in turn, up to one that times out or ends the process."""
        with contextlib.suppress(ConnectionError):  # a dead host shows in the first reply
            self._connection.send(calls)
        for _ in calls:
            reply = self._receive(timeout)
            if isinstance(reply, RunError):
                raise reply
            yield reply
            if self not in _live:
                return

    def close(self, grace: float = 0.0) -> None:
        """End the host and everything that it started."""
        if self not in _live:
            return
        _live.discard(self)
        if grace:
            self._connection.close()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(grace)
        end_session(self._process.pid, self._scratch_root)
        self._process.wait()
        if self._process.stdin:
            self._process.stdin.close()

    def _receive(self, timeout: float | None) -> Any:
        deadline = time.monotonic() + (timeout or math.inf)
        with contextlib.suppress(EOFError, OSError):
            # Polled in slices, since a forked child can keep a dead host's end open.
            while not self._connection.poll(min(POLL_SECONDS, timeout or math.inf)):
                if not self.alive:
                    raise EOFError
                if time.monotonic() >= deadline:
                    self.close()
                    return Reply(math.nan, failure=f"timed out after {timeout:g} s")
            return self._connection.recv()
        self.close(GRACE_SECONDS)
        failure = f"the simulator's process {describe_exit(self._process.returncode)}"
        return Reply(math.nan, failure=failure, error=True)


_live: set[Host] = set()
_idle: list[Host] = []
_lock = threading.Lock()


@contextlib.contextmanager
def borrowed_host(recipe: Recipe) -> Iterator[Host]:
    """A host for this recipe, for one thread's use. Idle hosts of other recipes are ended."""
    with _lock:
        outdated = [host for host in _idle if host.recipe != recipe or not host.alive]
        _idle[:] = [host for host in _idle if host not in outdated]
        host = _idle.pop() if _idle else None
    for other in outdated:
        other.close(GRACE_SECONDS)
    host = host or Host(recipe)
    try:
        yield host
    except BaseException:
        host.close()  # it may still be working on a batch
        raise
    with _lock:
        _idle.append(host)


def start_hosts(recipe: Recipe, count: int) -> None:
    """Have this many hosts ready, starting the missing ones side by side."""
    missing = count - sum(host.recipe == recipe for host in list(_idle))

    def start(_: int) -> None:
        host = Host(recipe)
        with _lock:
            _idle.append(host)

    if missing > 0:
        with ThreadPoolExecutor(missing) as starters:
            list(starters.map(start, range(missing)))


@atexit.register
def close_hosts() -> None:
    """End every host; one in mid-call gets no grace."""
    for host in list(_live):
        host.close(GRACE_SECONDS if host in _idle else 0.0)
