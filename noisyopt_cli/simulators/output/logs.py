"""Read a log of any size in bounded memory: its ends, or the last match of each pattern."""

import codecs
import io
import os
import re
import signal
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import BinaryIO

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.simulators.templates import wide_encoding

CHUNK = 1_000_000  # characters searched at a time
LONGEST_MATCH = 50_000  # characters
PATTERN_SECONDS = 3.0  # of processor time, for one chunk
SHOWN_LINES = 10
SHOWN_BYTES = 4000


class SlowPatternError(Exception):
    """A pattern backtracks without end."""


def _latin_1(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("latin-1"), error.end


# Older programs print a degree or micro sign as one byte.
codecs.register_error("noisyopt-latin-1", _latin_1)


def _encoding(file: BinaryIO) -> str:
    file.seek(0)
    return wide_encoding(file.read(8)) or "utf-8"


def size_of(file: BinaryIO) -> int:
    """In bytes."""
    return file.seek(0, os.SEEK_END)


def read_part(file: BinaryIO, start: int, size: int) -> str:
    """The text of some bytes, without a first line that they hold only the end of."""
    encoding, start = _encoding(file), max(start, 0)
    file.seek(start - start % 4)
    text = file.read(size + 3).decode(encoding, "noisyopt-latin-1").lstrip("\ufeff")
    return re.sub(r"\A[^\r\n]*+[\r\n]", "", text) if start > 3 else text


def read_end(file: BinaryIO, size: int) -> str:
    """The text of the last bytes."""
    return read_part(file, size_of(file) - size, size)


def last_lines(file: BinaryIO) -> str:
    """The end of a log, to show."""
    return "\n".join(read_end(file, SHOWN_BYTES).strip("\r\n").splitlines()[-SHOWN_LINES:])


def compile_pattern(pattern: str) -> re.Pattern[str]:
    """`^` and `$` match at each line."""
    try:
        return re.compile(pattern, re.MULTILINE)
    except (re.error, RecursionError, OverflowError) as error:
        raise InputError(f"is not a regular expression: {error}") from None


def last_matches(file: BinaryIO, patterns: Mapping[str, str]) -> dict[str, str]:
    """What each pattern that matches found last: its first group that took part, or all of it."""
    compiled = {name: compile_pattern(pattern) for name, pattern in patterns.items()}
    decoder = io.IncrementalNewlineDecoder(
        codecs.getincrementaldecoder(_encoding(file))("noisyopt-latin-1"), translate=True
    )
    file.seek(0)
    found: dict[str, str] = {}
    text, positions, ended = "", dict.fromkeys(patterns, 0), False
    while not ended:
        chunk = file.read(CHUNK)
        ended = len(chunk) < CHUNK
        text = (text + decoder.decode(chunk, ended)).removeprefix("\ufeff")
        # A match that starts later may be cut short, so it waits for the next chunk.
        settled = len(text) + 1 if ended else len(text) - LONGEST_MATCH
        dropped = max(settled - LONGEST_MATCH, 0)  # what is kept before it serves lookbehinds
        for name, pattern in compiled.items():
            last = None
            with _time_limit(name):
                for match in pattern.finditer(text, positions[name]):
                    if match.start() >= settled:
                        break
                    last = match if match.end() > match.start() or match.lastindex else last
            if last:
                found[name] = next((each for each in last.groups() if each is not None), last[0])
            positions[name] = max(last.end() if last else 0, settled, positions[name]) - dropped
        text = text[dropped:]
    return found


@contextmanager
def _time_limit(name: str) -> Iterator[None]:
    """`re` checks for signals as it matches. This needs the main thread, as a host's calls have."""

    def stop(*_: object) -> None:
        raise SlowPatternError(name)

    before = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, PATTERN_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
