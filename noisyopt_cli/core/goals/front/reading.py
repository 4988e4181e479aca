"""Read `objectives`."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from noisyopt_cli.core.constraints.expression import Name
from noisyopt_cli.core.constraints.formula import Formula
from noisyopt_cli.core.constraints.measure import Measure, read_measure
from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.goals.catalog import LIKE_A_NAME, Question
from noisyopt_cli.core.goals.front.goal import Front, Objective
from noisyopt_cli.core.goals.scenarios import Scenarios, with_scenarios
from noisyopt_cli.core.options import OptionError, blamed_on
from noisyopt_cli.core.replies import Term
from noisyopt_cli.core.space import Space

MOST_OBJECTIVES = 4
SIGNS = {"minimize": 1, "minimise": 1, "min": 1, "maximize": -1, "maximise": -1, "max": -1}
FORM = "a list of what to minimise, or such as {cost: minimize, served: maximize}"


def read_front(question: Question, keys: dict[str, Any]) -> Front:
    """The goal with its space; `keys` are those of `make_space`."""
    with blamed_on("objectives"):
        signs = _signs(question.objectives)
        if keys.get("maximize"):
            raise InputError(f"each has a sense of its own, so give no other; write {FORM}")

    def space_with(**changes: Any) -> tuple[Space, Scenarios]:
        return with_scenarios(question.scenarios, question.folder, **keys | changes)

    named = [name for name in signs if name not in (keys.get("derived") or ())]
    known = [*keys.get("metrics", ()), *filter(LIKE_A_NAME.fullmatch, named)]
    objectives = tuple(
        Objective(name, _measure(name, sign, partial(space_with, metrics=known)), sign)
        for name, sign in signs.items()
    )
    metrics = list(dict.fromkeys(name for each in objectives for name in each.measure.metrics))
    space, scenarios = space_with(metrics=[*keys.get("metrics", ()), *metrics])
    taken = {*space.labels, *signs}
    with blamed_on("objectives"):
        if not metrics:
            raise InputError("none names a metric, so no call could tell anything about them")
        if twice := taken & {f"{name} {end}" for name in signs for end in ("low", "high")}:
            raise InputError(f"{min(twice)!r} would name two columns of the front; rename one")
    given = keys.get("constraints") or ()
    texts = [given] if isinstance(given, str) else given if isinstance(given, list | tuple) else ()
    terms = {name: Term(float(name == metrics[0])) for name in metrics}
    typed = tuple(each for each in texts if isinstance(each, str))
    return Front(space, terms, objectives, typed, scenarios=scenarios)


def _signs(given: Any) -> dict[str, int]:
    if not isinstance(given, Mapping | list | tuple) or not all(
        isinstance(name, str) and name.strip() for name in given
    ):
        raise InputError(f"should be {FORM}")
    senses = given if isinstance(given, Mapping) else dict.fromkeys(given, "minimize")
    if len(senses) < len(given):
        raise InputError("names one of them twice")
    if not 2 <= len(senses) <= MOST_OBJECTIVES:
        advice = "for one, use `objective`" if len(senses) < 2 else "state the others as limits"
        raise InputError(f"takes two to four, not {len(senses)}; {advice}")
    for name, sense in senses.items():
        if not isinstance(sense, str) or sense.lower() not in SIGNS:
            raise InputError(
                f"{name}: should be minimize or maximize, not {sense!r}; "
                f"to come close to a target, minimise such as abs(mean({name}) - 0.5)"
            )
    return {name: SIGNS[sense.lower()] for name, sense in senses.items()}


def _measure(text: str, sign: int, space_with: Callable[..., tuple[Space, Scenarios]]) -> Measure:
    """A formula, a variable, a derived value, or else a metric's name."""
    try:
        space = space_with(constraints=(), objective=text, maximize=sign < 0)[0]
    except OptionError as error:
        if cause := error.causes.get("objective"):
            raise OptionError({"objectives": f"{text}: {cause}"}) from None
        raise
    columns = {text: space.names.index(text)} if text in space.names else {}
    if columns and text in space.text_choices:
        raise OptionError({"objectives": f"{text!r} is a choice of text, which has no size"})
    formula = space.derived.formulas.get(text, Formula(Name(text), columns, {}))
    if not formula.metrics:
        return Measure(text, formula, ())
    return space.objective or read_measure(text, formula, sign, {})
