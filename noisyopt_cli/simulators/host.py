"""The process in which a user's simulator runs.

It leads a session of its own, so a timeout can end all that a call started, and a crash takes
nothing else with it.
"""

import contextlib
import math
import os
import sys
import tempfile
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

from noisyopt_cli.core.errors import InputError, RunError
from noisyopt_cli.core.replies import Reply, read_output, whole_text
from noisyopt_cli.simulators.command import Command, Program
from noisyopt_cli.simulators.placeholders import placeholder_values
from noisyopt_cli.simulators.session import adopt_orphans, end_with_owner, reap_orphans
from noisyopt_cli.simulators.sources import Sources, Watch, load_reference, local_folder


class Call(NamedTuple):
    """The variables' values, the seed, its own parameters, and a folder if it is to be kept."""

    x: list[Any]
    seed: int
    parameters: dict[str, Any]
    folder: Path | None = None


Answerer = Callable[[Call], Reply | RunError]


class Recipe(NamedTuple):
    """What a host needs to make calls: a `python` reference, or else a `command`."""

    sources: Sources
    python: str | None
    command: Command
    names: list[str]
    dim: int
    parameters: dict[str, Any]  # with those of the first scenario
    derived: dict[str, set[int]]  # the variables that each rests on

    def program(self, folder: Path) -> Program:
        """The command, with the config's folder at this place."""
        parameters = self.parameters | dict.fromkeys(self.derived, 0)
        names = placeholder_values([0] * self.dim, 1, self.names, parameters, folder)
        return Program(self.command, folder, self.sources, names)


class Greeting(NamedTuple):
    """A host's first message: why it cannot serve, or whether the simulator takes a stream."""

    failure: str = ""
    takes_stream: bool = False


def serve(connection: Connection) -> None:
    """Load the simulator, then answer batches of calls, one reply a call."""
    recipe: Recipe = connection.recv()
    try:
        call, greeting = _load_function(recipe) if recipe.python else _load_command(recipe)
    except BaseException as error:
        connection.send(Greeting(_describe(error)))
        return
    connection.send(greeting)
    while True:
        for each in connection.recv():
            connection.send(call(each))


def _load_command(recipe: Recipe) -> tuple[Answerer, Greeting]:
    folder = local_folder(recipe.sources)
    program, watch = recipe.program(folder), Watch(recipe.sources)
    adopt_orphans()

    def answer(call: Call) -> Reply | RunError:
        parameters = recipe.parameters | call.parameters
        values = placeholder_values(call.x, call.seed, recipe.names, parameters, folder)
        reply = program.run(values, call.folder)
        reap_orphans()
        # Unlike a loaded function, a command runs whatever its files hold now.
        if changed := watch.changed_file():
            return RunError(f"{changed} changed during the run; restore it to resume")
        return reply

    used = dict(program.placeholders()).keys() - {*recipe.names, *recipe.parameters}
    return answer, Greeting(takes_stream="seed" in used)


def _load_function(recipe: Recipe) -> tuple[Answerer, Greeting]:
    from noisyopt_cli.simulators.function import Function

    folder = local_folder(recipe.sources)
    os.chdir(folder)
    fun = load_reference(str(recipe.python), folder)
    function = Function(fun, keywords=recipe.parameters, names=recipe.names, derived=recipe.derived)

    def answer(call: Call) -> Reply:
        try:
            return read_output(function.call(call.x, call.seed, call.parameters))
        except BaseException as error:
            return Reply(math.nan, failure=_describe(error), error=True)

    return answer, Greeting(takes_stream=function.takes_stream)


def _describe(error: BaseException) -> str:
    ours = isinstance(error, InputError | RunError)
    return whole_text(str(error) if ours else users_traceback(error))


def users_traceback(error: BaseException) -> str:
    """A traceback without our own frames."""
    ours = str(Path(__file__).parents[1])
    report = traceback.TracebackException.from_exception(error)
    report.stack[:] = [
        frame for frame in report.stack if not frame.filename.startswith((ours, "<frozen"))
    ]
    return "".join(report.format()).rstrip()


def main() -> None:
    """Serve on the descriptor and in the scratch folder that the arguments name."""
    descriptor, scratch_root = int(sys.argv[1]), sys.argv[2]
    del sys.argv[1:]
    os.set_inheritable(descriptor, False)
    tempfile.tempdir = scratch_root  # so that a killed host leaves no files behind
    end_with_owner(descriptor, scratch_root)
    with contextlib.suppress(EOFError, ConnectionError):
        serve(Connection(descriptor))
