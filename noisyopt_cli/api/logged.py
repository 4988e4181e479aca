"""`minimize` with `out`: the command's folder, for a function that no config names."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from scipy.optimize import LinearConstraint, NonlinearConstraint, OptimizeResult

from noisyopt_cli.api.result import result_of, stored_result
from noisyopt_cli.core.data.log_table import log_of
from noisyopt_cli.core.goals.objective import Objective
from noisyopt_cli.experiment.running.call_log import Simulated
from noisyopt_cli.experiment.running.continuing import LoggedOptimization
from noisyopt_cli.experiment.running.dispatch import Dispatcher
from noisyopt_cli.experiment.running.job_folder import JobFolder
from noisyopt_cli.experiment.storage.provenance import record_versions
from noisyopt_cli.simulators.identity.function import containers, fingerprint
from noisyopt_cli.storage.store import Store, writing
from noisyopt_cli.study.loop import Optimization
from noisyopt_cli.study.setup import Setup

Run = Callable[[Optimization, Callable[[Dispatcher], object]], None]

logger = logging.getLogger(__name__)


def minimize_in(
    out: Path,
    setup: Setup,
    objective: Objective,
    simulator: tuple[Any, ...],
    on_error: str,
    arguments: Mapping[str, Any],
    run: Run,
) -> OptimizeResult:
    """Go on from what `out` holds of this `simulator`, which is a function with its `args`."""
    space, method = setup.space, arguments["method"]
    search = fingerprint(
        [on_error, setup.common_streams, setup.data and vars(setup.data)],
        [type(setup.solver), repr(setup.solver), setup.solver.revision],
        {name: _spelt_out(value) for name, value in arguments.items() if name != "method"},
    )
    with writing(out) as store, _known_as(store, (*simulator, space.labels)) as key:
        simulated = Simulated(key, {"on_error": on_error}, space, objective.score)
        folder = JobFolder(store, simulated, fingerprint(key, search))
        if outcome := folder.finished_outcome():
            return stored_result(outcome, log_of(space, setup.data, folder.calls.as_log()))
        record_versions(store)
        logged = LoggedOptimization(folder, setup)
        label = method if isinstance(method, str) else type(method).__name__
        try:
            run(logged.optimization, lambda dispatcher: logged.run(dispatcher, label))
        except Exception as error:
            if not hasattr(error, "__notes__"):
                raise
            functions_own = error  # `writing` would blame an OSError on the folder
        else:
            return result_of(logged.optimization)
    raise functions_own


@contextmanager
def _known_as(store: Store, simulator: tuple[Any, ...]) -> Iterator[str]:
    """The key of a simulator's calls. What changes in a run is its own doing, and no edit."""
    seen, before = fingerprint(simulator), containers(simulator)
    key = store.meta(f"alias {seen}") or seen
    known = before | (store.meta(f"containers of {key}") or {})
    edited = {name: now for name, now in before.items() if known[name] not in (None, now)}
    # One that began empty is more likely a record, filled by other work, than a setting.
    if filled := [name for name in edited if known[name] == fingerprint([])]:
        logger.warning(
            "%s changed since calls were logged in %s. They are still used: if the function now "
            "gives other values, choose another folder",
            ", ".join(filled),
            store.folder,
        )
    settings = sorted(item for item in edited.items() if item[0] not in filled)
    store.set_meta(**{f"containers of {key}": known})
    try:
        yield fingerprint(key, settings) if settings else key
    finally:
        written = [name for name, now in containers(simulator).items() if before.get(name) != now]
        if written:
            store.set_meta(**{f"containers of {key}": known | dict.fromkeys(written)})
        if (after := fingerprint(simulator)) != seen:
            store.set_meta(**{f"alias {after}": key})


def _spelt_out(value: Any) -> Any:
    """SciPy's bounds and constraints by their contents."""
    if isinstance(value, list | tuple):
        return [_spelt_out(item) for item in value]
    if isinstance(value, LinearConstraint):
        return [value.A.toarray() if hasattr(value.A, "toarray") else value.A, value.lb, value.ub]
    if isinstance(value, NonlinearConstraint):
        return [value.fun, value.lb, value.ub]
    return [value.lb, value.ub] if hasattr(value, "lb") else value
