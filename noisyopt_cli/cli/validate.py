"""`noisyopt validate`: one trial call of each problem, and what went into it and came out."""

import logging
import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from noisyopt_cli.core.data.sheet import result_names
from noisyopt_cli.core.errors import RunError
from noisyopt_cli.core.log import Call
from noisyopt_cli.core.replies import Reply
from noisyopt_cli.core.space import Space
from noisyopt_cli.experiment.config.plan import Case, Plan
from noisyopt_cli.experiment.running.setups import check_algorithms, check_simulators
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.report.text import one_line

MOST_NAMED = 8  # scenarios

logger = logging.getLogger(__name__)


def try_each_problem(plan: Plan) -> None:
    """Call each problem once at its start."""
    check_simulators(replace(plan, cases=[c for c in plan.cases if c.simulator.is_callable]))
    check_algorithms(plan)
    for case in {case.search_key: case for case in plan.cases}.values():
        _try(plan, case)
    print(f"{plan.path} is valid")


def _try(plan: Plan, case: Case) -> None:
    label = one_line(case.label)
    streams = case.streams(plan.config.seed, 0)
    space, seeds = case.space(streams), streams.seeds("trial").take(1)
    for note in space.notes:
        logger.warning("%s", note)
    began = time.perf_counter()
    goal = case.simulator.goal_in(space)
    if inputs := list(case.simulator.preview(space.start, int(seeds[0]), plan.own_files)):
        print(label)
        _show(inputs)
    if names := list(goal.scenarios.names.values()):
        more = f" and {len(names) - MOST_NAMED} more" * (len(names) > MOST_NAMED)
        _show([f"scenarios (a trial call takes the first): {'; '.join(names[:MOST_NAMED])}{more}"])
    if not case.simulator.is_callable:
        _show([f"`noisyopt ask` gives its calls, with {', '.join(result_names(goal))} to fill in"])
        return
    scenario = next(iter(goal.scenarios), "")
    reply = case.simulator.reply(Call(1, space.start, int(seeds[0]), scenario=scenario))
    seconds = time.perf_counter() - began
    if not reply.failure:
        print(f"{label}: a trial call at the start gave {reply.value:.6g} in {seconds:.2g} s")
    _show(_outputs(reply, space))
    _show(goal.describe(reply))
    if reply.failure:
        account = f"{label}: the trial call at the start {reply.failure}\n{reply.log}"
        raise RunError(account.rstrip())


def _show(lines: Iterable[str]) -> None:
    for line in lines:
        print(f"  {one_line(line)}", flush=True)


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
