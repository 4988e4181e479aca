"""Read a log of any size in bounded memory: its ends, or what each pattern matches."""

import codecs
import io
import os
import re
import signal
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import BinaryIO

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.simulators.output.tables import MOST_ROWS
from noisyopt_cli.simulators.templates import wide_encoding

CHUNK = 1_000_000  # characters searched at a time
LONGEST_MATCH = 50_000  # characters
PATTERN_SECONDS = 3.0  # of processor time, for one chunk
SHOWN_LINES = 10
SHOWN_BYTES = 4000
SHOWN_CONTEXT = 100  # characters on either side of a match


@dataclass(frozen=True)
class Matches:
    """What one pattern found."""

    texts: list[str]  # the last one alone, unless the metric is a series
    count: int
    line: str  # that of the last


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


def texts_upwards(file: BinaryIO, size: int) -> Iterator[str]:
    """The log in whole lines, about `size` bytes at a time, from its end to its start."""
    encoding, end, head = _encoding(file), size_of(file), b""
    breaks = [mark.encode(encoding) for mark in "\n\r"]
    while end:
        start = max(end - size, 0) // 4 * 4
        file.seek(start)
        block, end = file.read(end - start) + head, start
        cut = next((at for mark in breaks if (at := _find(block, mark)) >= 0), 0) if start else 0
        head = block[:cut]
        yield block[cut:].decode(encoding, "noisyopt-latin-1").lstrip("\ufeff")
        if start and not cut and not block.startswith(tuple(breaks)):
            return  # so long a line is part of no table


def _find(block: bytes, character: bytes) -> int:
    at = block.find(character)
    while at > 0 and at % len(character):
        at = block.find(character, at + 1)
    return at


def read_end(file: BinaryIO, size: int) -> str:
    """The text of the last bytes, without a first line that they hold only the end of."""
    return next(texts_upwards(file, size), "")


def last_lines(file: BinaryIO) -> str:
    """The end of a log, to show."""
    return "\n".join(read_end(file, SHOWN_BYTES).strip("\r\n").splitlines()[-SHOWN_LINES:])


def compile_pattern(pattern: str) -> re.Pattern[str]:
    """`^` and `$` match at each line."""
    try:
        return re.compile(pattern, re.MULTILINE)
    except (re.error, RecursionError, OverflowError) as error:
        raise InputError(f"is not a regular expression: {error}") from None


def find_matches(
    file: BinaryIO, patterns: Mapping[str, str], series: Collection[str] = ()
) -> dict[str, Matches]:
    """What each pattern that matches found: its first group that took part, or all of it."""
    compiled = {name: compile_pattern(pattern) for name, pattern in patterns.items()}
    decoder = io.IncrementalNewlineDecoder(
        codecs.getincrementaldecoder(_encoding(file))("noisyopt-latin-1"), translate=True
    )
    file.seek(0)
    found: dict[str, Matches] = {}
    text, positions, ended = "", dict.fromkeys(patterns, 0), False
    while not ended:
        chunk = file.read(CHUNK)
        ended = len(chunk) < CHUNK
        text = (text + decoder.decode(chunk, ended)).removeprefix("\ufeff")
        # A match that starts later may be cut short, so it waits for the next chunk.
        settled = len(text) + 1 if ended else len(text) - LONGEST_MATCH
        dropped = max(settled - LONGEST_MATCH, 0)  # what is kept before it serves lookbehinds
        for name, pattern in compiled.items():
            last, texts = None, list[str]()
            with _time_limit(name):
                for match in pattern.finditer(text, positions[name]):
                    if match.start() >= settled:
                        break
                    if match.end() > match.start() or match.lastindex:
                        last = match
                        texts.append(next((g for g in match.groups() if g is not None), match[0]))
            if last:
                before = found.get(name, Matches([], 0, ""))
                kept = (before.texts + texts)[:MOST_ROWS] if name in series else texts[-1:]
                found[name] = Matches(kept, before.count + len(texts), _line_of(last))
            positions[name] = max(last.end() if last else 0, settled, positions[name]) - dropped
        text = text[dropped:]
    return found


def _line_of(match: re.Match[str]) -> str:
    text, (start, end) = match.string, match.span(match.lastindex or 0)
    before = text[max(start - SHOWN_CONTEXT, 0) : start].rpartition("\n")[2]
    return (before + text[start : end + SHOWN_CONTEXT].partition("\n")[0]).strip()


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
