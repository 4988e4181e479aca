"""Match a plan's simulators with what an output folder holds of them.

A fingerprint covers the files that are known to be code. A file that is only named inside an
argument or a script may as well be one that the simulator writes, and that shows only in a run. So
the store remembers each version of those files, and which of them the simulator writes.
"""

import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from noisyopt_cli.core.errors import RunError
from noisyopt_cli.core.streams import digest
from noisyopt_cli.experiment.config.plan import Plan
from noisyopt_cli.experiment.storage.released import adopt_released_calls, versions_key
from noisyopt_cli.simulators.identity.config import typing_of
from noisyopt_cli.simulators.kept import KEPT_NAME, KeptFolders
from noisyopt_cli.simulators.named_files import is_code
from noisyopt_cli.simulators.problem import UserProblem
from noisyopt_cli.simulators.sources import checksum_of
from noisyopt_cli.storage.store import Store

logger = logging.getLogger(__name__)


def matched(store: Store, plan: Plan) -> Plan:
    """The plan with the keys that this store knows its simulators by."""
    if not any(isinstance(case.problem, UserProblem) for case in plan.cases):
        return plan
    adopt_released_calls(store, plan)
    files: dict[tuple[str, str], _NamedFiles] = {}
    cases, watches = [], []
    for case in plan.cases:
        if isinstance(problem := case.problem, UserProblem):
            key = case.fingerprint, digest(typing_of(problem.simulator))
            if key not in files:
                files[key] = _NamedFiles(store, plan, case.fingerprint, problem)
            if version := files[key].version:
                case = replace(
                    case,
                    fingerprint=digest(case.fingerprint, version),
                    search_key=digest(case.search_key, version),
                )
            if kinds := problem.simulator.kept_kinds:
                kept = KeptFolders(store.folder / KEPT_NAME, kinds, case.fingerprint)
                case = replace(case, problem=replace(problem, kept=kept))
            watches.append((case, files[key]))
        cases.append(case)
    plan = replace(plan, cases=cases)
    by_key = {case.fingerprint: watch for case, watch in watches}
    by_key |= {
        cell.key: by_key[cell.case.fingerprint]
        for cell in plan.cells
        if cell.case.fingerprint in by_key
    }

    def check(rows: Sequence[dict[str, Any]]) -> None:
        for key in by_key.keys() & {row.get("simulator") or row.get("cell") for row in rows}:
            by_key[key].check()

    store.before_insert = check
    return plan


class _NamedFiles:
    """One simulator's named files: which version they are, and what happens to them in a run."""

    def __init__(self, store: Store, plan: Plan, fingerprint: str, problem: UserProblem) -> None:
        self._store, self._plan, self._problem = store, plan, problem
        self._key = versions_key(fingerprint)
        self._record = store.meta(self._key) or {"written": [], "versions": []}
        self._commits = 0
        self._stamps = {path: _stamp(path) for path in self._unwritten()}
        self._state = typing_of(problem.simulator)
        self._state |= {self._name(path): checksum_of(path) for path in self._stamps}
        versions = self._record["versions"]
        if self._record.get("unobserved"):
            self._excuse_data_files(versions[0])
        changes = [
            [name for name, value in self._state.items() if version.get(name, value) != value]
            for version in versions
        ]
        if [] in changes:
            self.version = changes.index([])
            versions[self.version] |= self._state
        else:
            self.version = len(versions)
            versions.append(self._state)
            if changes:
                logger.warning("changed since the last run: %s", ", ".join(changes[-1]))
        store.set_meta(**{self._key: self._record})

    def check(self) -> None:
        """Look at the files before results are committed."""
        self._commits += 1
        written = []
        if self._commits.bit_count() == 1:  # ever more seldom, as it reads the scripts
            written = [path for path in self._unwritten() if path not in self._stamps]
        for path in filter(self._has_changed, list(self._stamps)):
            if self._commits == 1:
                logger.info(
                    "%s changed with the first calls, so it is taken for the simulator's output; "
                    "if it is an input, list it under `depends_on`",
                    path,
                )
                written.append(path)
            elif is_code(path):
                raise RunError(f"{path} changed during the run; restore it to resume")
            else:
                logger.warning("%s changed during the run, and calls before and after mix", path)
            self._stamps[path] = None
        if self._record.pop("unobserved", False) or written:
            self._record["written"] += map(self._name, written)
            self._store.set_meta(**{self._key: self._record})

    def _excuse_data_files(self, version: dict[str, str]) -> None:
        """Until a call is seen in a folder of 0.1.0, any of them may be the simulator's output."""
        for path in self._stamps:
            name = self._name(path)
            if not is_code(path) and version.pop(name, self._state[name]) != self._state[name]:
                logger.warning("%s has changed; if the simulator reads it, use --fresh", path)

    def _has_changed(self, path: Path) -> bool:
        stamp = _stamp(path)
        if not self._stamps[path] or stamp in (None, self._stamps[path]):
            return False
        self._stamps[path] = stamp
        return checksum_of(path) != self._state[self._name(path)]

    def _unwritten(self) -> list[Path]:
        found = self._plan.named_files(self._problem)
        return [path for path in found if self._name(path) not in self._record["written"]]

    def _name(self, path: Path) -> str:
        folder = self._problem.sources.folder
        return str(path.relative_to(folder) if path.is_relative_to(folder) else path)


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_size, status.st_ctime_ns
