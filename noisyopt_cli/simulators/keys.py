"""The config keys of a user's simulator."""

import shlex
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.goals.base import Goal
from noisyopt_cli.core.goals.catalog import Question, make_goal
from noisyopt_cli.core.options import OptionError, Positive
from noisyopt_cli.core.replies import OnError, Term, terms_of
from noisyopt_cli.core.space import Space
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.simulators.placeholders import Spelt, as_read

Kept = Literal["failed", "answer"]


def as_list(value: Any) -> list[Any]:
    """The items of a key that takes one or a list."""
    return value if isinstance(value, list) else [value]


@dataclass(frozen=True)
class SimulatorKeys:
    """A command's `parameters` and choices may hold `Spelt` text, which it gets as typed."""

    python: str | None = None
    command: list[str] | str | None = None
    x0: list[float] | float | None = None
    variables: dict[str, Any] | list[str] | None = None
    bounds: Any = None
    radius: list[Positive] | Positive | None = None
    sense: Literal["minimize", "maximize", "minimise", "maximise", "min", "max"] = "minimize"
    objective: dict[str, Term | float] | str | None = None
    objectives: dict[str, Any] | list[str] | None = None
    observed: Any = None
    scenarios: list[dict[str, Any]] | dict[str, Any] | str | None = None
    derived: dict[str, Any] | None = None
    constraints: list[str] | str = field(default_factory=list)
    parameters: dict[str, Any] = field(default_factory=dict)
    timeout: Positive | None = None
    on_error: OnError = "stop"
    common_random_numbers: bool | None = None
    depends_on: list[str] | str = field(default_factory=list)
    templates: list[str] | str = field(default_factory=list)
    output: str | None = None
    metrics: dict[str, str] = field(default_factory=dict)
    keep: list[Kept] | Kept | bool = False
    version: int | float | str | None = None
    folder: Path = field(default=Path(), init=False, compare=False)  # the config's

    def placed_in(self, folder: Path) -> "SimulatorKeys":
        """The same keys, whose files are in this folder."""
        placed = replace(self)
        object.__setattr__(placed, "folder", folder)
        return placed

    @cached_property
    def names(self) -> list[str]:
        """The variables' names, if they have any."""
        return list(self.variables or [])

    @cached_property
    def arguments(self) -> list[str]:
        """The command as a list."""
        if not isinstance(self.command, str):
            return self.command or []
        try:
            return shlex.split(self.command)
        except ValueError as error:
            raise OptionError({"command": f"{str(error).lower()} in {self.command!r}"}) from None

    @cached_property
    def terms(self) -> list[str]:
        """The metrics that the goal names, as far as a faulty config shows them."""
        try:
            return list(self.goal.metrics)
        except InputError:
            return list(terms_of(self.objective))

    @cached_property
    def kept_kinds(self) -> list[Kept]:
        """The calls whose folders are kept."""
        if isinstance(self.keep, bool):
            return ["failed", "answer"] if self.keep else []
        return as_list(self.keep)

    @cached_property
    def goal(self) -> Goal:
        """What is asked, with the variables, the constraints and the sense."""
        asked = as_read(self.objectives), as_read(self.observed), as_read(self.scenarios)
        return make_goal(
            Question(self.objective, *asked, self.folder),
            x0=self.x0,
            bounds=self.bounds,
            radius=self.radius,
            maximize=self.sense.startswith("max"),
            variables=as_read(self.variables),
            constraints=as_list(self.constraints),
            parameters=as_read(self.parameters),
            derived=as_read(self.derived),
            metrics=list(self.metrics),
        )

    @property
    def space(self) -> Space:
        """That of the goal."""
        return self.goal.space

    @cached_property
    def choices(self) -> dict[str, list[Any]]:
        """The choices as the config gives them, for each variable that has any."""
        given = self.variables if isinstance(self.variables, dict) else {}
        return {
            name: keys["choices"]
            for name, keys in given.items()
            if isinstance(keys, dict) and isinstance(keys.get("choices"), list)
        }

    @property
    def spellings(self) -> dict[str, list[tuple[Any, str]]]:
        """By variable, each choice that was typed otherwise than it prints, such as 3.10."""
        spelt = {
            name: [(each.value, str(each)) for each in choices if isinstance(each, Spelt)]
            for name, choices in self.choices.items()
        }
        return {name: pairs for name, pairs in spelt.items() if pairs}

    def values(self, x: Array) -> list[Any]:
        """A point as the simulator gets it."""
        values = self.space.typed(x)
        for name, choices in self.choices.items():
            at = self.names.index(name)
            spelt = (each for each in choices if isinstance(each, Spelt))
            values[at] = next((each for each in spelt if each.value == values[at]), values[at])
        return values
