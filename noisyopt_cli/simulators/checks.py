"""Check a simulator's keys against one another and against its files, without running it."""

import difflib
import os
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from noisyopt_cli.core.errors import InputError, suggestion
from noisyopt_cli.core.options import OptionError
from noisyopt_cli.core.replies import implied_objective
from noisyopt_cli.simulators.command import Program
from noisyopt_cli.simulators.keys import SimulatorKeys, as_list
from noisyopt_cli.simulators.named_files import is_script
from noisyopt_cli.simulators.output.logs import compile_pattern
from noisyopt_cli.simulators.placeholders import variable_placeholders
from noisyopt_cli.simulators.templates import Copy

COMMAND_KEYS = ("templates", "output", "metrics", "keep")


def command_files(arguments: list[str], folder: Path, templates: list[Copy]) -> list[Path]:
    """The program, unless it is an installed one, and the scripts that are whole arguments."""
    program, *rest = (Path(argument.replace("{folder}", str(folder))) for argument in arguments)
    scripts = [path for path in rest if is_script(path) and os.path.isfile(folder / path)]
    for source, target in templates:
        if any(f"{{folder}}/{source}" in each for each in arguments) and os.path.isfile(
            folder / source
        ):
            raise InputError(f"{{folder}}/{source} is the unfilled template; write {target}")
    if os.path.isfile(folder / program):
        if not os.access(folder / program, os.X_OK):
            raise InputError(f"{program} is not executable; chmod +x it, or name its interpreter")
        installed = str(program) in (shutil.which(program.name), sys.executable)
        return scripts if installed else [program, *scripts]
    if "{" not in str(program) and shutil.which(arguments[0]) is None:
        raise InputError(f"cannot find the program {arguments[0]!r} in {folder} or on the PATH")
    return scripts


def check_output_keys(simulator: SimulatorKeys) -> None:
    """`output`, `metrics`, and the metrics that `objective` names."""
    causes = {}
    if simulator.python:
        given = [key for key in COMMAND_KEYS if getattr(simulator, key)]
        causes = dict.fromkeys(given, "goes with `command`, not with `python`")
    output = Path(simulator.output or "")
    if output.is_absolute() or ".." in output.parts or "{folder}" in output.parts:
        causes["output"] = "should lie in the call's own folder, so that calls do not share it"
    for name, pattern in simulator.metrics.items():
        try:
            compile_pattern(pattern)
        except InputError as error:
            causes[f"metrics.{name}"] = str(error)
        if control := re.search(r"[\a\b]", pattern):
            causes[f"metrics.{name}"] = f"holds {control[0]!r}; put a pattern in single quotes"
    if simulator.metrics:
        formula = simulator.space.objective
        needed = formula.metrics if formula else simulator.terms
        if unknown := [name for name in needed if name not in simulator.metrics]:
            causes["objective"] = "; ".join(
                f"{name!r} is not among the `metrics`; {suggestion(name, simulator.metrics)}"
                for name in unknown
            )
        elif not simulator.terms and not implied_objective(
            simulator.metrics, simulator.space.limit_metrics
        ):
            causes["objective"] = f"is required, to choose among {', '.join(simulator.metrics)}"
    if causes:
        raise OptionError(causes)


def check_limits(simulator: SimulatorKeys) -> None:
    """Where `metrics` names all that there are, a limit on any other is known to be a slip."""
    try:
        simulator.space.check_metrics(simulator.metrics)
    except InputError as error:
        raise InputError(str(error).removeprefix("constraints: ")) from None


def check_placeholders(
    simulator: SimulatorKeys, program: Program, values: dict[str, Any]
) -> list[str]:
    """See that each variable reaches the program, in a format that fits. Returns warnings."""
    for trial in _with_each_choice(simulator, values):
        program.arguments(trial)
        program.output(trial)
        program.deck.filled(trial)
    space, used = simulator.space, {field.name for field in program.fields()}
    warnings, unreached = [], []
    for index, label in enumerate(space.labels):
        own = [
            name
            for name in (*variable_placeholders(index, simulator.names), "x")
            if name == label or name not in (*simulator.names, *simulator.parameters)
        ]
        derived = [name for name in space.derived.texts if index in space.derived.columns(name)]
        if space.lower[index] == space.upper[index] or not used.isdisjoint([*own, *derived]):
            continue
        if any(_is_constrained(name, simulator) for name in (label, *derived)):
            warnings.append(f"{label} reaches no placeholder, so only the constraints see it")
        else:
            unreached.append(label)
    if unreached:
        raise InputError(_unreached(unreached, simulator, program))
    return warnings


def _with_each_choice(simulator: SimulatorKeys, values: dict[str, Any]) -> Iterator[dict[str, Any]]:
    yield values
    for name, choices in simulator.choices.items():
        others = {(type(each), str(each).isascii() or each): each for each in choices}
        yield from (values | {name: each} for each in others.values())


def _is_constrained(label: str, simulator: SimulatorKeys) -> bool:
    mention = re.compile(rf"(?<!\w){re.escape(label)}(?!\w)")
    return any(map(mention.search, as_list(simulator.constraints)))


def _unreached(labels: list[str], simulator: SimulatorKeys, program: Program) -> str:
    where = "the command, or list the deck that holds the variables under `templates`"
    if simulator.templates:
        where = "the command or a template"
    written = ", ".join(f"{{{label}}}" for label in labels)
    braces = re.findall(
        r"\$?\{[^{}\n]{1,60}\}", " ".join(simulator.arguments) + program.deck.text()
    )
    near = difflib.get_close_matches(f"{{{labels[0]}}}", set(braces), n=1, cutoff=0.7)
    return (
        f"no placeholder passes {', '.join(labels)} to the program, so the search would see only "
        f"noise; write {written} in {where}" + (f" (there is {near[0]})" if near else "")
    )
