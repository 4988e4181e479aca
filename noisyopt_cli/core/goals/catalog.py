"""From what a user asks to the goal that answers it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from noisyopt_cli.core.goals.base import Goal
from noisyopt_cli.core.goals.mean import Mean
from noisyopt_cli.core.options import OptionError, look_up
from noisyopt_cli.core.replies import Term, terms_of
from noisyopt_cli.core.space import make_space

# Each is imported when first asked for, and takes the question and the keys of `make_space`.
READERS = {
    "observed": "core.goals.fit.reading:read_fit",
    "objectives": "core.goals.front.reading:read_front",
}


@dataclass(frozen=True)
class Question:
    """The keys of a config, and the arguments of `minimize`, that state a goal."""

    objective: Mapping[str, Term | float] | str | None = None
    objectives: Any = None
    observed: Any = None
    scenarios: Any = None
    folder: Path = Path()  # in which the files that they name lie


def make_goal(question: Question, **keys: Any) -> Goal:
    """The goal with its space; `keys` are those of `make_space`."""
    given = [k for k in ("objective", "objectives", "observed") if getattr(question, k) is not None]
    if len(given) > 1:
        raise OptionError({given[1]: f"takes the place of `{given[0]}`; give one of them"})
    if given and given[0] in READERS:
        goal: Goal = look_up(given[0], READERS, "goal")(question, keys)
        return goal
    terms = terms_of(question.objective)
    keys["metrics"] = [*keys.get("metrics", ()), *terms]
    return Mean(make_space(**keys), terms)
