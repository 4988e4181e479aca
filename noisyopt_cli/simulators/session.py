"""End a host's session: the host and whatever its calls started."""

import contextlib
import ctypes
import os
import shutil
import signal
import sys
import time

import psutil

PR_SET_CHILD_SUBREAPER = 36  # from linux/prctl.h
FLUSH_SECONDS = 0.3  # for an idle simulator to flush its files once its owner is gone


def mark_of(scratch_root: str) -> str:
    """The environment variable that a host, and so whatever it starts, is marked with."""
    return "NOISYOPT_HOST_" + os.path.basename(scratch_root).encode().hex()


def end_session(leader: int, scratch_root: str) -> None:
    """Kill the session, its descendants and the marked, as a program can leave any of the three.

    `timeout` and `mpirun` leave the process group, `setsid` the session, and a daemon its parent.
    """
    mark = mark_of(scratch_root)
    for _ in range(2):  # the second pass catches what was forked during the first
        doomed = {pid for pid in psutil.pids() if pid and _belongs(pid, leader, mark)}
        for pid in list(doomed):
            with contextlib.suppress(psutil.Error):
                doomed |= {child.pid for child in psutil.Process(pid).children(recursive=True)}
        for pid in doomed - {os.getpid()}:
            with contextlib.suppress(OSError):
                os.kill(pid, signal.SIGKILL)
    shutil.rmtree(scratch_root, ignore_errors=True)


def _belongs(pid: int, leader: int, mark: str) -> bool:
    try:
        return os.getsid(pid) == leader or mark in psutil.Process(pid).environ()
    except (OSError, psutil.Error):
        return False


def adopt_orphans() -> None:
    """On Linux, become the parent of descendants that lose theirs, so that they can be found."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def reap_orphans() -> None:
    """Clear away the adopted that have ended."""
    with contextlib.suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def end_with_owner(connection: int, scratch_root: str) -> None:
    """Leave a watcher on standard input, which closes when the owner dies.

    The watcher is a process, as a thread would wait for a simulator that holds Python's lock. It
    is a grandchild, so that a simulator that waits for its own children does not wait for it.
    """
    leader = os.getpid()
    if child := os.fork():
        os.waitpid(child, 0)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        return
    try:
        if not os.fork():
            for descriptor in (1, 2, connection):
                os.close(descriptor)
            os.read(0, 1)
            time.sleep(FLUSH_SECONDS)
            end_session(leader, scratch_root)
    finally:
        os._exit(0)
