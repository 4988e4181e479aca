"""From an entry of `problems` to its cases."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.options import (
    OptionError,
    blamed_on,
    build,
    build_each,
    changed_options,
    option_names,
)
from noisyopt_cli.core.slips import Slips
from noisyopt_cli.core.streams import digest
from noisyopt_cli.experiment.config.keys import ProblemEntry
from noisyopt_cli.experiment.config.plan import Case
from noisyopt_cli.experiment.config.sweeps import sweep, sweep_simulator
from noisyopt_cli.experiment.config.truth import StatedTruth, TruthKeys, stated_truth
from noisyopt_cli.problems.base import Problem
from noisyopt_cli.problems.catalog import problem_class, problem_name
from noisyopt_cli.simulators.base import BaseSimulator
from noisyopt_cli.simulators.built_in import BuiltIn
from noisyopt_cli.simulators.by_hand import ByHand
from noisyopt_cli.simulators.identity.config import call_fingerprint, search_key, search_settings
from noisyopt_cli.simulators.keys import SimulatorKeys, as_list
from noisyopt_cli.simulators.locating import locate
from noisyopt_cli.simulators.named_files import is_script
from noisyopt_cli.simulators.sources import Sources, checksum_of, split_reference

UNNAMED = "problem"  # the label of one that has no simulator
PER_VARIABLE = re.compile(r"(\d+)\s*\*?\s*n")
NO_BUDGET = "is required: the most calls that one run may make"


def cases_of(entry: dict[str, Any], folder: Path) -> Iterator[Case]:
    """The cases that one entry sweeps."""
    is_by_hand = "variables" in entry or ("name" not in entry and entry.keys() & {"x0", "bounds"})
    if "python" in entry or "command" in entry or is_by_hand:
        for single in sweep_simulator(entry):
            yield _case(single, SimulatorKeys, folder)
    elif isinstance(entry.get("name"), str):
        with blamed_on("name"):
            kind = problem_class(entry["name"])
        for single in sweep(entry, entry.keys() - {"name", "label"}):
            yield _case(single, kind, folder)
    else:
        keys = ", ".join(entry) or "none"
        raise InputError(
            f"a problem needs a `name`, `python`, `command` or `variables`; its keys are {keys}"
        )


class _Subject(NamedTuple):
    """What built-in problems and users' simulators each tell of themselves."""

    name: str
    simulator: BaseSimulator
    settings: dict[str, Any]
    description: dict[str, Any]
    identity: str
    fingerprint: str
    search_key: str
    truth: StatedTruth | None = None


def _built_in(entry: dict[str, Any], problem: Problem) -> _Subject:
    name = problem_name(entry["name"])
    keys = {key: getattr(problem, key) for key in option_names(type(problem))}
    settings = {key: keys[key] for key in entry if key in keys and key not in ("dim", "variance")}
    identity = digest(name, changed_options(problem))
    fingerprint = digest(identity, problem.revision)
    description = {"name": name, "options": keys}
    simulator = BuiltIn(problem)
    return _Subject(name, simulator, settings, description, identity, fingerprint, fingerprint)


def _users(
    entry: dict[str, Any], simulator: SimulatorKeys, truth: TruthKeys, folder: Path
) -> _Subject:
    simulator = simulator.placed_in(folder)
    is_by_hand = not entry.keys() & {"python", "command"}
    problem = ByHand(simulator, Sources(folder)) if is_by_hand else locate(simulator, folder)
    if is_by_hand:
        name = UNNAMED
    elif simulator.python:
        name = split_reference(simulator.python)[1]
    else:
        scripts = [path for path in map(Path, simulator.arguments) if is_script(path)]
        name = (scripts[0] if scripts else Path(simulator.arguments[0])).stem
    key, content = search_key(problem, entry.get("name")), simulator.goal.content()
    return _Subject(
        entry.get("name") or name,
        problem,
        search_settings(simulator),
        {"name": None, "options": None},
        digest(name),
        call_fingerprint(problem, entry.get("name")),
        key if content is None else digest(key, content),
        stated_truth(truth, problem, folder),
    )


def _case(entry: dict[str, Any], kind: type, folder: Path) -> Case:
    formula = PER_VARIABLE.fullmatch(str(entry.get("budget")))
    keys, slips = entry | {"budget": None} if formula else entry, Slips()
    with slips.caught():
        kinds = [ProblemEntry, kind, *([TruthKeys] if kind is SimulatorKeys else [])]
        common, built, *stated = build_each(kinds, keys)
    if kind is SimulatorKeys and entry.get("budget") is None:
        slips.causes.setdefault("budget", NO_BUDGET)
    if kind is SimulatorKeys and slips.causes:
        slips.causes = _further_slips(keys, slips.causes, folder) | slips.causes
    slips.raise_any()
    with slips.caught("data"):
        data = _data_files(common.data, folder)
    with slips.caught():
        subject = _users(entry, built, stated[0], folder) if stated else _built_in(entry, built)
    slips.raise_any()
    problem = subject.simulator.as_problem()
    space = problem.space(np.random.default_rng(0))
    budget = common.budget or problem.default_budget()
    if formula:
        budget = build(ProblemEntry, {"budget": int(formula[1]) * len(space.start)}).budget
    if budget is None:
        raise OptionError({"budget": NO_BUDGET})
    start = {"random_start": common.random_start} if common.random_start else {}
    return Case(
        label=common.label or subject.name,
        problem=problem,
        simulator=subject.simulator,
        dim=len(space.start),
        budget=budget,
        random_start=common.random_start,
        settings=subject.settings | start | ({"data": common.data} if data else {}),
        description=subject.description | {"maximize": space.maximize},
        identity=subject.identity,
        fingerprint=subject.fingerprint,
        search_key=digest(subject.search_key, *map(checksum_of, data))
        if data
        else subject.search_key,
        data=data,
        truth=subject.truth,
    )


def _further_slips(entry: dict[str, Any], causes: dict[str, str], folder: Path) -> dict[str, str]:
    """What else is wrong with a simulator, of the kinds that its bad keys cannot have caused."""
    bad = {key.partition(":")[0] for key in causes}
    own = option_names(SimulatorKeys)
    keys = {key: value for key, value in entry.items() if key in own and key not in bad}
    independent = {"variables", "python", "templates", "depends_on", "metrics", "output"}
    harmless = {"budget", "label", "sense", "timeout", "on_error", "keep"}
    try:
        locate(build(SimulatorKeys, keys).placed_in(folder), folder)
    except InputError as error:
        return {
            key: cause
            for key, cause in getattr(error, "causes", {}).items()
            if bad <= harmless or key.partition(".")[0] in independent & keys.keys()
        }
    return {}


def _data_files(names: list[str] | str, folder: Path) -> tuple[Path, ...]:
    paths = [folder / name for name in as_list(names)]
    if missing := [
        path for path in paths if not (os.path.isfile(path) and os.access(path, os.R_OK))
    ]:
        raise InputError(f"cannot read the file {', '.join(map(str, missing))}")
    return tuple(dict.fromkeys(paths))
