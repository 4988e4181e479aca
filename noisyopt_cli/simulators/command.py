"""An executable as a simulator: one call, from its folder and arguments to its reply."""

import errno
import itertools
import math
import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Collection, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from noisyopt_cli.core.replies import Reply
from noisyopt_cli.simulators.output.logs import last_lines
from noisyopt_cli.simulators.output.reading import read_reply
from noisyopt_cli.simulators.placeholders import Field, Placeholders
from noisyopt_cli.simulators.sources import LARGEST_SHIPPED_FILE, Sources
from noisyopt_cli.simulators.templates import Copy, Deck

STDOUT_NAME, STDERR_NAME = "noisyopt-stdout.txt", "noisyopt-stderr.txt"  # in a kept folder


class Command(NamedTuple):
    """A command as the config gives it."""

    arguments: list[str]
    templates: list[Copy]
    output: str | None
    patterns: dict[str, str]
    series: tuple[str, ...] = ()  # the metrics of which every row or match is wanted


class Program:
    """A command made ready for calls from `folder`, with placeholders of these `names`."""

    def __init__(
        self, command: Command, folder: Path, sources: Sources, names: Collection[str]
    ) -> None:
        self._command, self._folder = command, folder
        self._placeholders = Placeholders(names)
        self._arguments, self._inputs = _anchored(command, folder, sources)
        self.deck = Deck(folder, command.templates, names)

    def placeholders(self) -> set[tuple[str, str]]:
        """The name and the format spec of each that the program gets."""
        return {(field.name, field.spec) for field in self.fields()}

    def fields(self) -> list[Field]:
        """The placeholders of the command, then those of the templates."""
        found = map(self._placeholders.find, self._command.arguments)
        return [*itertools.chain(*found), *self.deck.fields()]

    def arguments(self, values: Mapping[str, Any]) -> list[str]:
        """The command line of one call."""
        return self._placeholders.fill_arguments(self._arguments, values)

    def output(self, values: Mapping[str, Any]) -> str:
        """The file that one call's result is read from; empty for standard output."""
        return self._placeholders.fill(self._command.output or "", values)

    def lay_out(self, into: Path, values: Mapping[str, Any]) -> None:
        """Put the files that a call reads into its folder."""
        self.deck.write(into, values)
        for name in self._inputs:
            (into / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(self._folder / name, into / name)

    def run(self, values: Mapping[str, Any], kept: Path | None = None) -> Reply:
        """Make one call without a shell, in a scratch folder or in one that is `kept`."""
        arguments = self.arguments(values)
        shown = shlex.join(arguments)
        with ExitStack() as stack:
            try:
                scratch = kept or Path(
                    stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
                )
                # Files, not pipes: a background child that keeps them open cannot hold up the call.
                stdout = stack.enter_context(_new_file(kept, STDOUT_NAME))
                stderr = stack.enter_context(_new_file(kept, STDERR_NAME))
                self.lay_out(scratch, values)
                code = subprocess.call(arguments, cwd=scratch, stdout=stdout, stderr=stderr)
            except (OSError, ValueError) as error:
                cause = no_room(error, kept) or getattr(error, "strerror", None) or str(error)
                return Reply(math.nan, failure=f"cannot start {shown}: {cause}", error=True)
            logs: dict[str, BinaryIO] = {"its stdout": stdout, "its stderr": stderr}
            name = self.output(values) or "its stdout"
            if name not in logs and (scratch / name).is_file():
                logs[name] = stack.enter_context((scratch / name).open("rb"))
            if full := _is_full(scratch) and no_room(None, kept):  # its output may be cut short
                return Reply(math.nan, failure=f"{shown}\n{full}", error=True)
            if code != 0:
                failure = f"{shown}\n{describe_exit(code)}; {_endings(logs)}"
                return Reply(math.nan, failure=failure, error=True)
            if name in logs:
                reply = read_reply(logs[name], name, self._command.patterns, self._command.series)
            else:
                reply = Reply(math.nan, failure=f"wrote no file {name}")
            # A deck that fails may leave anything in its file.
            return reply._replace(log=_endings(logs), odd=reply.odd and not self._command.output)


def no_room(error: Exception | None = None, folder: Path | None = None) -> str:
    """What to tell the user of a full disk; empty if `error` is about something else."""
    if error and getattr(error, "errno", None) not in (errno.ENOSPC, errno.EDQUOT):
        return ""
    if folder:
        return f"the disk that holds {folder} is full"
    root = os.environ.get("TMPDIR") or tempfile.gettempdir()
    return f"the disk that holds {root} is full; free some room, or set TMPDIR to another folder"


def _is_full(folder: Path) -> bool:
    try:
        usage = shutil.disk_usage(folder)
    except OSError:  # the program removed it
        return False
    return usage.free == 0 < usage.used


def _new_file(kept: Path | None, name: str) -> BinaryIO:
    return (kept / name).open("w+b") if kept else tempfile.TemporaryFile()


def _endings(logs: Mapping[str, BinaryIO]) -> str:
    endings = {name: last_lines(file) for name, file in logs.items()}
    shown = [f"{name} ends:\n{ending}" for name, ending in endings.items() if ending]
    return "\n".join(shown) or "it printed nothing"


def _anchored(command: Command, folder: Path, sources: Sources) -> tuple[list[str], list[str]]:
    """Make the files that a command names reachable from its scratch folder.

    Returns the arguments with its code made absolute, and the other files, of which each call
    gets a copy since it may write to them.
    """
    watched = {file.path for file in sources.files}
    targets = dict(command.templates)
    arguments, inputs = list[str](), list[str]()
    for argument in command.arguments:
        path, plain = folder / argument, os.path.normpath(argument)
        if plain in targets:  # the call's own copy; as the program, it needs a slash
            own = argument if targets[plain] == plain else targets[plain]
            arguments.append(own if arguments else os.path.join(".", os.path.normpath(own)))
        elif (
            os.path.isabs(argument)
            or not os.path.isfile(path)
            or plain == os.path.normpath(command.output or ".")  # an old one must not be read
        ):
            arguments.append(argument)
        elif (
            Path(os.path.abspath(sources.folder / argument)) in watched
            or ".." in Path(argument).parts
            or path.stat().st_size > LARGEST_SHIPPED_FILE
        ):
            arguments.append(str(path))
        else:
            arguments.append(argument)
            inputs.append(argument)
    return arguments, inputs


def describe_exit(code: int) -> str:
    """How a process ended."""
    return f"ended with exit code {code}" if code >= 0 else f"was killed by signal {-code}"
