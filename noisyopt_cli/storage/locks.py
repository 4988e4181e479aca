"""One writer to an output folder, also on file systems that have no locks."""

import errno
import logging
import os
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from noisyopt_cli.core.errors import InputError

# What NFS without its lock daemon, Lustre without `flock` and some FUSE mounts answer.
NO_LOCKS = frozenset({errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL})

logger = logging.getLogger(__name__)


def has_locks(path: Path) -> bool:
    """Whether a file can be locked in both ways that are needed: ours, and SQLite's."""
    if sys.platform == "win32":
        return True
    import fcntl

    with path.open("rb") as file:
        for lock in (fcntl.flock, fcntl.lockf):
            try:
                lock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except OSError as error:
                if error.errno in NO_LOCKS:
                    return False
    return True


@contextmanager
def sole_writer(folder: Path) -> Iterator[bool]:
    """Make the folder if need be and keep other writers out. Yields whether it has locks."""
    path = folder / ".lock"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path.touch()
        lockable = has_locks(path)
    except OSError as error:
        raise InputError(f"cannot use {folder} as the output folder: {error.strerror}") from None
    with _locked(path) if lockable else _claimed(folder / ".writer"):
        yield lockable


def _refusal(folder: Path, advice: str = "wait for it, or choose another --out") -> InputError:
    return InputError(f"another noisyopt is writing to {folder}; {advice}")


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    try:
        held = FileLock(path, timeout=0).acquire()
    except Timeout:
        raise _refusal(path.parent) from None
    with held:
        yield


@contextmanager
def _claimed(path: Path) -> Iterator[None]:
    """A file that names its writer, so that one left by a killed writer is known as such."""
    logger.info("%s has no file locks; %s marks it as in use", path.parent, path.name)
    with suppress(FileNotFoundError):
        owner = path.read_text()
        host, pid, *_ = owner.split() or (socket.gethostname(), "0")
        if host != socket.gethostname():
            raise _refusal(path.parent, f"it runs on {host}. If it has ended, delete {path}")
        with suppress(psutil.Error):
            if owner == _signature(int(pid)):
                raise _refusal(path.parent)
        path.unlink()
    try:
        with path.open("x") as file:
            file.write(_signature(os.getpid()))
    except FileExistsError:
        raise _refusal(path.parent) from None
    try:
        yield
    finally:
        path.unlink(missing_ok=True)


def _signature(pid: int) -> str:
    return f"{socket.gethostname()} {pid} {psutil.Process(pid).create_time():.0f}"
