"""Refuse a plan that cannot run, before any call."""

import logging

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.setup import Setup
from noisyopt_cli.experiment.config.plan import Plan

logger = logging.getLogger(__name__)


def check_simulators(plan: Plan) -> None:
    """Load each simulator once, so that a broken file is bad input."""
    for case in {case.search_key: case for case in plan.cases}.values():
        try:
            for warning in case.simulator.load():
                logger.warning("%s: %s", case.label, warning)
        except InputError as error:
            raise InputError(f"{plan.path}: problem {case.label!r}: {error}") from None


def check_algorithms(plan: Plan) -> None:
    """Refuse bad data, or an algorithm that cannot take a problem."""
    notes: list[str] = []
    for case in plan.cases:
        streams, where = case.streams(plan.config.seed, 0), f"{plan.path}: problem {case.label!r}"
        goal = case.simulator.goal_in(case.space(streams))
        try:
            data = goal.read(list(case.data)) if case.data else None
            for algorithm in plan.algorithms:
                where = f"{plan.path}: problem {case.label!r}, algorithm {algorithm.label!r}"
                Setup(algorithm.solver, goal, case.budget, streams, data=data)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        notes += data.notes if data else ()
    for note in dict.fromkeys(notes):
        logger.warning("%s", note)
