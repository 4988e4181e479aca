"""From an entry of `algorithms` to its solvers."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.options import (
    Budget,
    OptionError,
    blamed_on,
    build,
    build_each,
    canonical_name,
    changed_options,
    option_names,
)
from noisyopt_cli.core.solver import Search, Solver, Task
from noisyopt_cli.core.streams import digest
from noisyopt_cli.experiment.config.keys import AlgorithmEntry
from noisyopt_cli.experiment.config.plan import Algorithm
from noisyopt_cli.experiment.config.sweeps import sweep, swept_keys
from noisyopt_cli.simulators.host import users_traceback
from noisyopt_cli.simulators.sources import (
    Sources,
    load_reference,
    local_folder,
    referenced_files,
    split_reference,
)
from noisyopt_cli.solvers.catalog import make_solver
from noisyopt_cli.solvers.peers.function import FunctionSolver
from noisyopt_cli.solvers.staged import Staged


@dataclass(frozen=True)
class UserSolver(Solver):
    """A user's solver by reference, so that a worker can load it from its own copy of the file."""

    reference: str
    sources: Sources
    options: dict[str, Any]

    @property
    def handles_noise(self) -> bool:  # type: ignore[override]
        """As the user's class declares."""
        return self._load().handles_noise

    @property
    def handles(self) -> frozenset[str]:  # type: ignore[override]
        """As the user's class declares."""
        return self._load().handles

    def search(self, task: Task) -> Search:
        return self._load().search(task)

    def minimum_budget(self, dim: int) -> int:
        return self._load().minimum_budget(dim)

    def _load(self) -> Solver:
        return make_solver(_users_method(self.reference, local_folder(self.sources)), self.options)


@dataclass(frozen=True)
class _Opening:
    budget: Budget | None = None


def algorithms_of(entry: dict[str, Any], folder: Path) -> Iterator[Algorithm]:
    """The algorithms that one entry sweeps."""
    try:
        checked = build(AlgorithmEntry, entry)
    except OptionError as error:
        raise _with_options_hint(error) from None
    yield from _algorithms(checked, folder)


def _algorithms(entry: AlgorithmEntry, folder: Path) -> Iterator[Algorithm]:
    name, method, sources = _find(entry, folder)
    options = entry.options or {}
    for single in sweep(options, options):
        solver = _made(method, single, "python" if entry.python else "name")
        if isinstance(solver, FunctionSolver):
            every_option, changed = single, {"function": entry.python, "options": single}
        else:
            every_option = {key: getattr(solver, key) for key in option_names(type(solver))}
            changed = changed_options(solver)
        fingerprint = digest(name, solver.revision, changed, sources.checksums)
        if entry.python:
            solver = UserSolver(entry.python, sources, single)
        shown = swept_keys(options, options) if entry.label else options
        label = " ".join([entry.label or name, *(f"{key}={single[key]}" for key in shown)])
        algorithm = Algorithm(label, solver, {"name": name, "options": every_option}, fingerprint)
        yield _after_opening(algorithm, entry, folder) if entry.start_with else algorithm


def _made(method: object, options: dict[str, Any], key: str) -> Solver:
    try:
        return make_solver(method, options)
    except OptionError as error:
        causes = {f"options.{option}": cause for option, cause in error.causes.items()}
        raise OptionError(causes) from None
    except InputError as error:
        raise OptionError({key: str(error)}) from None


def _find(entry: AlgorithmEntry, folder: Path) -> tuple[str, object, Sources]:
    if entry.python:
        with blamed_on("python"):
            sources = Sources.gather(folder, referenced_files(entry.python, folder))
            name = entry.name or split_reference(entry.python)[1]
            return name, _users_method(entry.python, folder), sources
    if not entry.name:
        raise InputError("an algorithm needs a `name` or `python`")
    return canonical_name(entry.name), entry.name, Sources(folder)


def _users_method(reference: str, folder: Path) -> object:
    try:
        method = load_reference(reference, folder)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"cannot load the solver: {users_traceback(error)}") from None
    if not callable(method):
        raise InputError(
            f"{reference} should be a subclass of noisyopt_cli.Solver with a `search`, "
            "or a function solve(fun, x0)"
        )
    return method


def _after_opening(second: Algorithm, entry: AlgorithmEntry, folder: Path) -> Algorithm:
    keys = entry.start_with if isinstance(entry.start_with, dict) else {"name": entry.start_with}
    with blamed_on("start_with"):
        first_entry, opening = build_each([AlgorithmEntry, _Opening], keys)
        first, *others = _algorithms(first_entry, folder)
        if others:
            raise InputError("its options cannot be swept")
    first_stage = first.description | dataclasses.asdict(opening)
    return Algorithm(
        second.label if entry.label else f"{first.label} + {second.label}",
        Staged(first.solver, second.solver, opening.budget),
        second.description | {"start_with": first_stage},
        digest(first.fingerprint, opening.budget, second.fingerprint),
    )


def _with_options_hint(error: OptionError) -> OptionError:
    hint = "unknown key; a method's own settings go under `options`"
    return OptionError(
        {key: hint if "choose from" in cause else cause for key, cause in error.causes.items()}
    )
