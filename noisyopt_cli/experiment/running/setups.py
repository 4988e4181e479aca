"""From a plan's case and algorithm to what the drivers take."""

import logging

from noisyopt_cli.core.data.reader import Data
from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.goals.objective import Objective
from noisyopt_cli.core.space import Space
from noisyopt_cli.experiment.config.plan import Case, Plan
from noisyopt_cli.simulators.problem import UserProblem
from noisyopt_cli.study.setup import Setup

logger = logging.getLogger(__name__)


def data_of(case: Case, space: Space) -> Data | None:
    """The calls made elsewhere that a case names, if any."""
    if not case.data:
        return None
    terms = case.problem.simulator.terms if isinstance(case.problem, UserProblem) else {}
    return Objective(terms, space).read(list(case.data))


def check_algorithms(plan: Plan) -> None:
    """Refuse bad data, or an algorithm that cannot take a problem."""
    notes: list[str] = []
    for case in plan.cases:
        streams, where = case.streams(plan.config.seed, 0), f"{plan.path}: problem {case.label!r}"
        space = case.space(streams)
        try:
            data = data_of(case, space)
            for algorithm in plan.algorithms:
                where = f"{plan.path}: problem {case.label!r}, algorithm {algorithm.label!r}"
                Setup(algorithm.solver, space, case.budget, streams, data=data)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        notes += data.notes if data else ()
    for note in dict.fromkeys(notes):
        logger.warning("%s", note)
