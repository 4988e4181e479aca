"""Match a plan's simulators with what an output folder holds of them."""

from contextlib import suppress
from dataclasses import replace

import yaml

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.streams import digest
from noisyopt_cli.experiment.config.cases import cases_of
from noisyopt_cli.experiment.config.plan import Case, Plan
from noisyopt_cli.experiment.running.provenance import CONFIG_NAME
from noisyopt_cli.storage.migrations import has_unadopted_calls
from noisyopt_cli.storage.store import Store


def matched(store: Store, plan: Plan) -> Plan:
    """The plan with the keys that this store knows its simulators by."""
    if has_unadopted_calls(store.connection):
        for case in _recorded_cases(store, plan):
            case.simulator.adopt(store, case.fingerprint, plan.own_files)
    cases = []
    for case in plan.cases:
        simulator, version, check = case.simulator.known_in(store, case.fingerprint, plan.own_files)
        case = case.with_simulator(simulator)
        if version:
            case = replace(
                case,
                fingerprint=digest(case.fingerprint, version),
                search_key=digest(case.search_key, version),
            )
        store.checks[case.fingerprint] = check
        cases.append(case)
    plan = replace(plan, cases=cases)
    store.checks |= {cell.key: store.checks[cell.case.fingerprint] for cell in plan.cells}
    return plan


def _recorded_cases(store: Store, plan: Plan) -> list[Case]:
    """The problems that the folder was last used for, with the files as they are now."""
    cases: list[Case] = []
    with suppress(OSError, ValueError, yaml.YAMLError, TypeError, KeyError):
        for entry in yaml.safe_load((store.folder / CONFIG_NAME).read_bytes())["problems"]:
            with suppress(InputError):
                cases += cases_of(entry, plan.path.resolve().parent)
    return cases
