"""Errors that the command line shows without a traceback."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A bad argument or config."""


class RunError(RuntimeError):
    """A run could not go on: its simulator, its solver or the disk failed."""


class WorkerDiedError(RunError):
    """A worker process ended in mid-job."""


class GaveUpError(RunError):
    """A reply shows that the other calls would be of no use either."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Finish a message about an unknown name with the nearest known one, or with all."""
    names = sorted(known)
    close = difflib.get_close_matches(word.lower(), names, n=1)
    if close:
        return f"did you mean {close[0]!r}?"
    return f"choose from {', '.join(names)}" if names else "there are none to choose from"
