"""When two simulators count as the same: for a logged call, and for a stored run."""

import re
from collections.abc import Iterable
from typing import Any

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.options import changed_options
from noisyopt_cli.core.streams import digest
from noisyopt_cli.simulators.keys import SimulatorKeys
from noisyopt_cli.simulators.placeholders import SPEC, Spelt, as_read
from noisyopt_cli.simulators.problem import UserProblem

ORDER = "the order of the variables"
COVERED_BY_VERSION = (
    "version",
    "python",
    "command",
    "depends_on",
    "templates",
    "output",
    "metrics",
)


def call_fingerprint(problem: UserProblem, name: str | None = None) -> str:
    """All that decides what a call at given values gives; nothing that only guides a search.

    `version` stands for the program and its files, and the entry's `name` says which program.
    """
    simulator = problem.simulator
    if simulator.version is None:
        return content_fingerprint(problem)
    return digest(
        [name, str(simulator.version), as_read(simulator.parameters), as_read(simulator.derived)],
        [sorted(simulator.names), len(simulator.space.start)],
    )


def content_fingerprint(problem: UserProblem) -> str:
    """The fingerprint that a simulator has without `version`."""
    simulator = problem.simulator
    return digest(
        [simulator.python, simulator.arguments, as_read(simulator.parameters)],
        [sorted(simulator.names), len(simulator.space.start)],
        [sorted(target for _, target in problem.templates), simulator.output, simulator.metrics],
        sorted([file.path.name, file.checksum] for file in problem.sources.files),
        *([as_read(simulator.derived)] if simulator.derived else []),
        # A table's column gives its last row, unless the goal wants it whole.
        *([sorted(series)] if simulator.command and (series := simulator.goal.series) else []),
    )


def check_distinct(problems: Iterable[tuple[str, object]]) -> None:
    """Refuse two programs of one config whose fingerprints, given here, `version` made equal."""
    seen: dict[str, str] = {}
    for fingerprint, problem in problems:
        if not isinstance(problem, UserProblem) or problem.simulator.version is None:
            continue
        content = content_fingerprint(problem)
        if seen.setdefault(fingerprint, content) != content:
            raise InputError(
                f"two different simulators have version {problem.simulator.version}: "
                "give each a `name` of its own"
            )


def search_settings(simulator: SimulatorKeys) -> dict[str, Any]:
    """The keys that were given, but for those that alter no call that succeeds."""
    settings: dict[str, Any] = as_read(changed_options(simulator))
    for key in ("on_error", "timeout", "keep"):
        settings.pop(key, None)
    if isinstance(simulator.variables, dict):
        given = settings["variables"].items()
        settings["variables"] = {name: _in_full(keys or {}) for name, keys in given}
    return settings


def _in_full(keys: dict[str, Any]) -> dict[str, Any]:
    """A variable's keys in the form that the keys of stored runs were made from."""
    full: dict[str, Any] = {"x0": None, "bounds": None, "radius": None} | keys
    numeric = () if "choices" in keys else ("x0", "radius")
    return full | {key: float(full[key]) for key in numeric if full[key] is not None}


def search_key(problem: UserProblem, name: str | None = None) -> str:
    """All that decides how a run goes. noisyopt 0.1.0 logged calls under this key too."""
    simulator = problem.simulator
    if simulator.version is not None:
        settings = search_settings(simulator).items()
        search = {key: value for key, value in settings if key not in COVERED_BY_VERSION}
        return digest(search, call_fingerprint(problem, name))
    key = digest(search_settings(simulator), problem.sources.checksums)
    # 0.1.0 passed a format spec on as text, so what it stored for one is wrong.
    names = "|".join(
        [r"x\d*|x\[\d+\]|seed", *map(re.escape, [*simulator.names, *simulator.parameters])]
    )
    has_spec = re.search(rf"\{{(?:{names}):{SPEC}\}}", " ".join(simulator.arguments))
    return digest(key, call_fingerprint(problem)) if has_spec or problem.templates else key


def typing_of(simulator: SimulatorKeys) -> dict[str, str]:
    """What reaches the simulator and is in neither key: the variables' order, and spelling."""
    typed = {ORDER: digest(simulator.names)}
    if simulator.command:
        for name, value in simulator.parameters.items():
            typed[f"the spelling of {name}"] = str(value)
        for name, choices in simulator.choices.items():
            for choice in choices:
                value = choice.value if isinstance(choice, Spelt) else choice
                typed[f"the spelling of {name} = {value}"] = str(choice)
    return typed
