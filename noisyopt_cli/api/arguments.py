"""Check the arguments that `minimize` and `Optimizer` share."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.goals.catalog import Question, make_goal
from noisyopt_cli.core.options import Budget, Whole, build
from noisyopt_cli.core.replies import Term
from noisyopt_cli.core.setup import Setup
from noisyopt_cli.core.solver import Solver
from noisyopt_cli.core.streams import Streams
from noisyopt_cli.solvers.catalog import make_solver

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Checked:
    budget: Budget
    seed: Whole | None
    maximize: bool
    common_random_numbers: bool
    final_replications: Whole | None
    objective: dict[str, Term | float] | str | None


def prepare(
    *,
    x0: Any,
    bounds: Any,
    radius: Any,
    variables: Any,
    integrality: Any,
    constraints: Any,
    method: str | Solver | Callable[..., Any],
    options: Mapping[str, Any] | None,
    data: Any,
    objectives: Any,
    observed: Any,
    scenarios: Any,
    derived: Any,
    **others: Any,
) -> Setup:
    """The optimisation that these arguments describe."""
    if others["budget"] is None:
        raise InputError("budget is required: the most calls that may be made")
    checked = build(_Checked, others)
    solver = _solver(method, options)
    goal = make_goal(
        Question(checked.objective, objectives, observed, scenarios),
        x0=x0,
        bounds=bounds,
        radius=radius,
        maximize=checked.maximize,
        variables=variables,
        integrality=integrality,
        constraints=() if constraints is None else constraints,
        derived=derived,
    )
    setup = Setup(
        solver,
        goal,
        checked.budget,
        Streams(np.random.SeedSequence().entropy if checked.seed is None else checked.seed),
        checked.common_random_numbers,
        checked.final_replications,
        None if data is None else goal.read(data),
    )
    for note in setup.notes:
        logger.warning("%s", note)
    return setup


def _solver(method: object, options: object) -> Solver:
    if not isinstance(options, Mapping | None):
        raise InputError(f"options should be a dict, not {options!r}")
    return make_solver(method, options)
