"""What goes into a call of a user's simulator, as `validate` shows it."""

import itertools
import logging
import os
import shlex
from collections.abc import Collection, Iterator
from pathlib import Path

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.simulators.named_files import LARGEST_SCRIPT, WORD, is_code
from noisyopt_cli.simulators.problem import UserProblem

SHOWN_LINES = 40
SHOWN_FILES = 20
LINE_WIDTH = 200

logger = logging.getLogger(__name__)


def variable_lines(problem: UserProblem, x: Array) -> Iterator[str]:
    """The variables and the derived values at a point."""
    space = problem.simulator.space
    for (name, value), low, high in zip(
        space.named(x).items(), space.lower, space.upper, strict=True
    ):
        allowed = space.text_choices.get(name) or f"[{low:g}, {high:g}]"
        yield _short(f"{name} starts at {value} in {allowed}")
    given = problem.simulator.goal.parameters(x, next(iter(problem.simulator.goal.scenarios), ""))
    for name, text in space.derived.texts.items():
        yield _short(f"{name} = {text}, which is {given[name]} there")


def program_lines(
    problem: UserProblem, x: Array, seed: int, ignoring: Collection[Path]
) -> Iterator[str]:
    """The command, the filled lines of its templates, and the files that are watched."""
    folder = problem.sources.folder
    if problem.simulator.command:
        program, values = problem.program(), problem.placeholder_values(x, seed)
        yield f"command: {shlex.join(program.arguments(values))}"
        lines = program.deck.filled_lines(values)
        for name, number, line in itertools.islice(lines, SHOWN_LINES):
            yield f"{name}:{number}: {_short(line)}"
        if more := sum(1 for _ in lines):
            yield f"... and {more:,} more filled lines"
    paths = [*(file.path for file in problem.sources.files), *problem.named_files(ignoring)]
    _warn_of_unnamed_templates(problem, paths)
    if problem.simulator.version is not None:
        yield f"version {problem.simulator.version}: no file is watched for edits"
        return
    names = [os.path.relpath(each, folder) if folder in each.parents else each for each in paths]
    listed = ", ".join(map(str, names[:SHOWN_FILES])) or "no file"
    more = len(names) - SHOWN_FILES
    yield f"watched for edits: {listed}" + (f" and {more:,} more" if more > 0 else "")
    yield "(list any other file that results depend on under `depends_on`)"


def _short(text: str) -> str:
    return text if len(text) <= LINE_WIDTH else f"{text[:LINE_WIDTH]}..."


def _warn_of_unnamed_templates(problem: UserProblem, watched: list[Path]) -> None:
    """The usual slip is a command that still names the deck from which the template was made."""
    scripts = [path for path in watched if is_code(path) and path.stat().st_size <= LARGEST_SCRIPT]
    texts = [*problem.simulator.arguments, *(path.read_text(errors="replace") for path in scripts)]
    words = {part for text in texts for word in WORD.findall(text) for part in Path(word).parts}
    targets = [Path(target) for _, target in problem.templates]
    if targets and not any(words & {*path.parts, path.stem} for path in targets):
        logger.warning(
            "the command names none of the templates; unless the program opens %s by itself, it "
            "will not see the variables",
            targets[0],
        )
