"""Match a config's simulator with what an output folder holds of it.

A fingerprint covers the files that are known to be code. A file that is only named inside an
argument or a script may as well be one that the simulator writes, and that shows only in a run. So
the store remembers each version of those files, and which of them the simulator writes.
"""

import json
import logging
import os
from collections.abc import Collection
from pathlib import Path

from noisyopt_cli.core.errors import RunError
from noisyopt_cli.simulators.identity.config import ORDER, search_key, typing_of
from noisyopt_cli.simulators.named_files import is_code
from noisyopt_cli.simulators.placeholders import Spelt
from noisyopt_cli.simulators.problem import UserProblem
from noisyopt_cli.simulators.sources import checksum_of
from noisyopt_cli.storage import migrations
from noisyopt_cli.storage.store import Store

logger = logging.getLogger(__name__)


def adopt_calls(store: Store, key: str, problem: UserProblem, ignoring: Collection[Path]) -> None:
    """Take up the calls of the first release, and say what that did not watch."""
    order = {ORDER: typing_of(problem.simulator)[ORDER]}
    if not migrations.adopt_calls(store.connection, search_key(problem), key, order):
        return
    if unwatched := problem.named_files(ignoring):
        logger.warning(
            "noisyopt 0.1.0 logged calls here without watching %s; if that was edited since, "
            "use --fresh",
            ", ".join(map(str, unwatched)),
        )


def _warn_of_spelling(problem: UserProblem) -> None:
    for name, value in problem.simulator.parameters.items():
        if isinstance(value, Spelt):
            logger.warning(
                "noisyopt 0.1.0 passed %s as %s, not as %s; if that matters, use --fresh",
                *(name, json.dumps(value.value), value),
            )


class NamedFiles:
    """One simulator's named files: which version they are, and what happens to them in a run."""

    def __init__(
        self, store: Store, key: str, problem: UserProblem, ignoring: Collection[Path]
    ) -> None:
        self._store, self._key, self._problem, self._ignoring = store, key, problem, ignoring
        self._record = store.identity("versions", key) or {"written": [], "versions": []}
        self._commits = 0
        self._stamps = {path: _stamp(path) for path in self._unwritten()}
        self._state = typing_of(problem.simulator)
        self._state |= {self._name(path): checksum_of(path) for path in self._stamps}
        versions = self._record["versions"]
        if self._record.get("unobserved"):
            self._excuse_data_files(versions[0])
            _warn_of_spelling(problem)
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
        store.set_identity("versions", key, self._record)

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
            self._store.set_identity("versions", self._key, self._record)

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
        found = self._problem.named_files(self._ignoring)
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
