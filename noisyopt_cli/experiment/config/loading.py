"""From a config file to a plan, or to one message with everything that is wrong with it."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.options import OptionError, build, option_names
from noisyopt_cli.core.streams import digest
from noisyopt_cli.experiment.config.algorithms import algorithms_of
from noisyopt_cli.experiment.config.cases import cases_of
from noisyopt_cli.experiment.config.keys import MAX_CELLS, MAX_RUNS, Config, ProblemEntry
from noisyopt_cli.experiment.config.overrides import apply_override
from noisyopt_cli.experiment.config.plan import Algorithm, Case, Plan
from noisyopt_cli.experiment.config.scalars import as_meant, with_words_as_text
from noisyopt_cli.experiment.config.yaml_reader import Document, Location, read_document
from noisyopt_cli.simulators.identity.config import check_distinct
from noisyopt_cli.simulators.keys import SimulatorKeys
from noisyopt_cli.simulators.placeholders import as_read
from noisyopt_cli.solvers.catalog import DEFAULT

Item = TypeVar("Item", Case, Algorithm)


class _Faults:
    """Collects the faults of a config, each with its file and line."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._messages: list[str] = []

    def add(self, location: Location, message: str) -> None:
        self._messages.append(f"{self._document.origin(location)}: {message}")

    @contextmanager
    def caught_at(self, *location: str | int) -> Iterator[None]:
        try:
            yield
        except OptionError as error:
            for key, cause in error.causes.items():
                # A cause may begin with the inner keys that lead to it.
                inner = [*re.split(r"\.|: ", str(key)), *cause.split(": ")[:-1]]
                self.add((*location, *inner), f"{key}: {cause}")
        except InputError as error:
            self.add(location, str(error))

    def raise_any(self) -> None:
        if self._messages:
            raise InputError("\n".join(self._messages))


def load_plan(path: Path, overrides: Sequence[str] = ()) -> Plan:
    """Read and check a config, with `key=value` overrides. No simulator is run."""
    document = read_document(path)
    if not isinstance(document.data, dict):
        raise InputError(f"{path}:1: a config is a mapping with `problems`; try `noisyopt init`")
    document.data = _tidied(document.data)
    for assignment in overrides:
        apply_override(document, assignment)
    data = _tidied(document.data)
    faults, folder = _Faults(document), path.resolve().parent
    _read_spelt_values(data, faults)
    _start_at_first_candidate(data)
    with faults.caught_at():
        config = _config(data)
    cases = _expand("problems", data.get("problems"), cases_of, folder, faults)
    algorithms = _expand("algorithms", data["algorithms"], algorithms_of, folder, faults)
    with faults.caught_at("problems"):
        check_distinct((case.fingerprint, case.problem) for case in cases)
    faults.raise_any()

    plan = Plan(config.name or path.stem, path, config, cases, algorithms, tuple(overrides))
    if len(cases) * len(algorithms) > MAX_CELLS:
        faults.add((), f"{len(cases) * len(algorithms):,} table cells; the limit is {MAX_CELLS:,}")
    elif plan.run_count > MAX_RUNS:
        faults.add(("replications",), f"{plan.run_count:,} runs; the limit is {MAX_RUNS:,}")
    faults.raise_any()
    return plan


def _config(data: dict[str, Any]) -> Config:
    try:
        return build(Config, data)
    except OptionError as error:
        inner = {*option_names(ProblemEntry), *option_names(SimulatorKeys)}
        inner -= {*option_names(Config)}
        misplaced = [key for key in error.causes if key in inner]
        hints = dict.fromkeys(misplaced, "unknown key here; it belongs in an entry of `problems`")
        raise OptionError(error.causes | hints) from None


def _tidied(data: dict[str, Any]) -> dict[str, Any]:
    """Drop the `x-` keys that only hold anchors, and read a lone entry as a list of one."""
    data = {key: value for key, value in data.items() if not key.startswith("x-")}
    data["algorithms"] = data.get("algorithms") or [DEFAULT]
    for section in ("problems", "algorithms"):
        if isinstance(data.get(section), dict | str):
            data[section] = [data[section]]
    return data


def _read_spelt_values(data: dict[str, Any], faults: _Faults) -> None:
    problems = data.get("problems")
    for index, entry in enumerate(problems if isinstance(problems, list) else []):
        if isinstance(entry, dict):
            data["problems"][index] = as_read(entry)
            with faults.caught_at("problems", index):
                data["problems"][index] = as_meant(entry)
            if isinstance(entry.get("version"), str):  # as typed: 1.10 is not 1.1
                data["problems"][index]["version"] = str(entry["version"])
    data |= {key: as_read(data[key]) for key in data.keys() - {"problems", "select"}}
    if "select" in data:
        data["select"] = with_words_as_text(data["select"])


def _start_at_first_candidate(data: dict[str, Any]) -> None:
    """A selection has no start, so its simulator need not give one."""
    try:
        first, (problem,) = next(iter(data["select"]["candidates"].values())), data["problems"]
        if problem.keys() & {"python", "command"} and not isinstance(
            problem.get("variables"), dict
        ):
            names = problem.get("variables")
            problem.setdefault(
                "x0", [first[key] for key in names] if isinstance(first, dict) else first
            )
    except (AttributeError, KeyError, StopIteration, TypeError, ValueError):
        return  # no selection, or a fault that the checks will name


def _expand(
    section: str,
    entries: Any,
    items_of: Callable[[dict[str, Any], Path], Iterable[Item]],
    folder: Path,
    faults: _Faults,
) -> list[Item]:
    items: dict[str, Item] = {}
    for index, entry in enumerate(entries if isinstance(entries, list) else []):
        if not isinstance(entry, dict | str):
            continue
        with faults.caught_at(section, index):
            for item in items_of({"name": entry} if isinstance(entry, str) else entry, folder):
                if items.setdefault(_row_name(item), item) is not item:
                    raise InputError(f"{item.label!r} appears twice; drop one or give it a `label`")
                if len(items) > MAX_CELLS:
                    raise InputError(f"too many settings; the limit is {MAX_CELLS:,}")
    return list(items.values())


def _row_name(item: Case | Algorithm) -> str:
    if isinstance(item, Algorithm):
        return item.label
    return digest(item.label, item.identity, item.budget, item.settings)
