"""From what a user asks to the goal that answers it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from noisyopt_cli.core.goals.base import Goal
from noisyopt_cli.core.goals.formula import MeanOfFormula
from noisyopt_cli.core.goals.scenarios import with_scenarios
from noisyopt_cli.core.goals.tails.goal import Tails
from noisyopt_cli.core.options import OptionError, look_up
from noisyopt_cli.core.replies import Term, terms_of

# Each is imported when first asked for, and takes the question and the keys of `make_space`.
READERS = {
    "observed": "core.goals.fit.reading:read_fit",
    "objectives": "core.goals.front.reading:read_front",
}
LIKE_A_NAME = re.compile(r"[\w./-]+")  # as `total-cost` is: a difference needs its spaces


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
    objective, terms = question.objective, terms_of(question.objective)
    if not isinstance(objective, str) or LIKE_A_NAME.fullmatch(objective):
        keys["metrics"] = [*keys.get("metrics", ()), *terms]
    space, scenarios = with_scenarios(
        question.scenarios, question.folder, objective=objective, **keys
    )
    mean = MeanOfFormula(space, terms)
    if mean.scores_calls and not scenarios and all(limit.on_means for limit in space.limits):
        return mean
    return Tails(space, terms, scenarios=scenarios)
