"""`noisyopt validate`: one trial call of each problem, and what went into it and came out."""

import itertools
import logging
import math
import os
import shlex
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from noisyopt_cli.core.errors import RunError
from noisyopt_cli.core.log import Call
from noisyopt_cli.core.replies import Reply
from noisyopt_cli.core.space import Space
from noisyopt_cli.experiment.config.plan import Case, Plan
from noisyopt_cli.experiment.running.setups import check_algorithms, check_simulators
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.report.text import one_line
from noisyopt_cli.simulators.named_files import LARGEST_SCRIPT, WORD, is_code
from noisyopt_cli.simulators.problem import UserProblem

SHOWN_LINES = 40
SHOWN_FILES = 20
LINE_WIDTH = 200

logger = logging.getLogger(__name__)


def try_each_problem(plan: Plan) -> None:
    """Call each problem once at its start."""
    check_simulators(plan)
    check_algorithms(plan)
    for case in {case.search_key: case for case in plan.cases}.values():
        _try(plan, case)
    print(f"{plan.path} is valid")


def _try(plan: Plan, case: Case) -> None:
    problem, label = case.problem, one_line(case.label)
    streams = case.streams(plan.config.seed, 0)
    space, seeds = case.space(streams), streams.seeds("trial").take(1)
    for note in space.notes:
        logger.warning("%s", note)
    began = time.perf_counter()
    if isinstance(problem, UserProblem):
        print(label)
        _show(_inputs(plan, problem, space.start, int(seeds[0])))
    goal = case.simulator.goal_in(space)
    scenario = next(iter(goal.scenarios), "")
    reply = case.simulator.reply(Call(1, space.start, int(seeds[0]), scenario=scenario))
    seconds = time.perf_counter() - began
    if not reply.failure:
        print(f"{label}: a trial call at the start gave {reply.value:.6g} in {seconds:.2g} s")
    _show(_outputs(reply, space))
    _show(map(one_line, goal.describe(reply)))
    if reply.failure:
        account = f"{label}: the trial call at the start {reply.failure}\n{reply.log}"
        raise RunError(account.rstrip())


def _show(lines: Iterator[str]) -> None:
    for line in lines:
        print(f"  {line}", flush=True)


def _short(text: str) -> str:
    text = one_line(text)
    return text if len(text) <= LINE_WIDTH else f"{text[:LINE_WIDTH]}..."


def _inputs(plan: Plan, problem: UserProblem, x: Array, seed: int) -> Iterator[str]:
    simulator, folder = problem.simulator, problem.sources.folder
    space = simulator.space
    for (name, value), low, high in zip(
        space.named(x).items(), space.lower, space.upper, strict=True
    ):
        allowed = space.text_choices.get(name) or f"[{low:g}, {high:g}]"
        yield _short(f"{name} starts at {value} in {allowed}")
    for name, value in space.derived.values(x).items():
        yield _short(f"{name} = {space.derived.texts[name]}, which is {value} there")
    if simulator.command:
        program, values = problem.program(), problem.placeholder_values(x, seed)
        yield f"command: {one_line(shlex.join(program.arguments(values)))}"
        lines = program.deck.filled_lines(values)
        for name, number, line in itertools.islice(lines, SHOWN_LINES):
            yield f"{one_line(name)}:{number}: {_short(line)}"
        if more := sum(1 for _ in lines):
            yield f"... and {more:,} more filled lines"
    paths = [*(file.path for file in problem.sources.files), *problem.named_files(plan.own_files)]
    _warn_of_unnamed_templates(problem, paths)
    names = [os.path.relpath(each, folder) if folder in each.parents else each for each in paths]
    listed = ", ".join(one_line(str(name)) for name in names[:SHOWN_FILES]) or "no file"
    more = len(names) - SHOWN_FILES
    yield f"watched for edits: {listed}" + (f" and {more:,} more" if more > 0 else "")
    yield "(list any other file that results depend on under `depends_on`)"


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


def _shown(value: float | Array) -> str:
    if not isinstance(value, np.ndarray):
        return f"{value:.6g}"
    numbers = [f"{each:.6g}" for each in value.tolist()]
    ends = [*numbers[:3], "...", numbers[-1]] if len(numbers) > 5 else numbers
    return f"{', '.join(ends)} (a series of {len(numbers):,})"


def _outputs(reply: Reply, space: Space) -> Iterator[str]:
    for name, value in reply.outputs.items():
        line = f"{one_line(name)} = {_shown(value)}"
        if reply.found is not None:
            found = reply.found.get(name)
            line += f", from {one_line(found)}" if found is not None else ", as nothing matched"
        yield line
    for limit, excess in zip(space.limits, space.excess(space.start, reply.metrics), strict=True):
        if limit.on_means and not math.isnan(excess):
            yield f"{one_line(limit.text)}: {'met' if excess <= 0 else 'not met'} in this call"
