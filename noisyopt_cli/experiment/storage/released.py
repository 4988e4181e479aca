"""Take up the calls in a folder that noisyopt 0.1.0 wrote."""

import json
import logging
from contextlib import suppress
from typing import Any

import yaml

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.experiment.config.cases import cases_of
from noisyopt_cli.experiment.config.plan import Case, Plan
from noisyopt_cli.experiment.storage.provenance import CONFIG_NAME
from noisyopt_cli.simulators.identity.config import ORDER, search_key, typing_of
from noisyopt_cli.simulators.placeholders import Spelt
from noisyopt_cli.simulators.problem import UserProblem
from noisyopt_cli.storage.store import Store

logger = logging.getLogger(__name__)


def versions_key(fingerprint: str) -> str:
    """The fact under which a store keeps the versions of a simulator's named files."""
    return f"versions of {fingerprint}"


def adopt_released_calls(store: Store, plan: Plan) -> None:
    """Give calls that noisyopt 0.1.0 logged under a search's key their simulator's fingerprint."""
    logged = {key for (key,) in store.connection.execute("SELECT DISTINCT simulator FROM calls")}
    unknown = {key for key in logged if not store.meta(versions_key(key))}
    for case in [*_recorded_cases(store, plan), *plan.cases] if unknown else []:
        problem = case.problem
        if not isinstance(problem, UserProblem) or (key := search_key(problem)) not in unknown:
            continue
        unknown.remove(key)
        with store.connection as connection:
            connection.execute(
                "UPDATE OR IGNORE calls SET simulator = ? WHERE simulator = ?",
                [case.fingerprint, key],
            )
        facts: dict[str, Any] = (
            {"simulator": case.fingerprint} if store.meta("simulator") == key else {}
        )
        if not store.meta(versions_key(case.fingerprint)):
            order = {ORDER: typing_of(problem.simulator)[ORDER]}
            facts[versions_key(case.fingerprint)] = {
                "written": [],
                "versions": [order],
                "unobserved": True,
            }
        store.set_meta(**facts)
        if unwatched := plan.named_files(problem):
            logger.warning(
                "noisyopt 0.1.0 logged calls here without watching %s; if that was edited since, "
                "use --fresh",
                ", ".join(map(str, unwatched)),
            )
        _warn_of_spelling(plan, case.fingerprint)


def _warn_of_spelling(plan: Plan, fingerprint: str) -> None:
    problems = [case.problem for case in plan.cases if case.fingerprint == fingerprint]
    if problems and isinstance(problems[0], UserProblem):
        for name, value in problems[0].simulator.parameters.items():
            if isinstance(value, Spelt):
                logger.warning(
                    "noisyopt 0.1.0 passed %s as %s, not as %s; if that matters, use --fresh",
                    *(name, json.dumps(value.value), value),
                )


def _recorded_cases(store: Store, plan: Plan) -> list[Case]:
    """The problems that the folder was last used for, with the files as they are now."""
    cases: list[Case] = []
    with suppress(OSError, ValueError, yaml.YAMLError, TypeError, KeyError):
        for entry in yaml.safe_load((store.folder / CONFIG_NAME).read_bytes())["problems"]:
            with suppress(InputError):
                if "python" in entry or "command" in entry:
                    cases += cases_of(entry, plan.path.resolve().parent)
    return cases
