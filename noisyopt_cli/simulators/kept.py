"""The folders of calls that the user wants to look into afterwards."""

import shutil
import tempfile
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from noisyopt_cli.core.streams import digest

KEPT_NAME = "kept"
CALL_NAME = "noisyopt-call.txt"
MOST_FAILED = 100
# The calls at the answer come last but for those at the start, so they are among the latest.
LATEST_POINTS = 8


@dataclass(frozen=True)
class KeptFolders:
    """`kept/` in an output folder. A call runs in there, so that it outlasts a timeout too."""

    root: Path
    kinds: Collection[str]
    simulator: str  # its fingerprint

    def begin(self) -> Path:
        """An empty folder for a call."""
        self._work.mkdir(parents=True, exist_ok=True)
        return Path(tempfile.mkdtemp(prefix="call-", dir=self._work))

    def end(self, folder: Path, x: Sequence[Any], seed: int, failed: bool, note: str) -> None:
        """Keep a finished call's folder, with a note of the call, or delete it."""
        with suppress(OSError):  # a call in parallel may have taken the name
            (folder / CALL_NAME).write_text(note, encoding="utf-8")
            if failed and "failed" in self.kinds:
                if len(list(self.root.glob("failed-*"))) < MOST_FAILED:
                    _move(folder, self.root / f"failed-{seed}-{digest(x)[:6]}")
            elif not failed and "answer" in self.kinds:
                _move(folder, self._latest(x))
                latest = sorted(self._work.glob("at-*"), key=lambda path: path.stat().st_mtime_ns)
                for old in latest[:-LATEST_POINTS]:
                    shutil.rmtree(old, ignore_errors=True)
        shutil.rmtree(folder, ignore_errors=True)

    def settle(self, x: Sequence[Any]) -> bool:
        """Make a call at x the `answer` and delete the rest. Returns whether there is one."""
        mark, latest = self.root / ".answer", self._latest(x)
        if latest.is_dir():
            _move(latest, self.answer)
            mark.write_text(latest.name)
        elif not (mark.is_file() and mark.read_text() == latest.name):
            shutil.rmtree(self.answer, ignore_errors=True)
            mark.unlink(missing_ok=True)
        self.tidy()
        return self.answer.is_dir()

    def tidy(self) -> None:
        """Delete the folders that might have become the answer's, and those of killed calls."""
        shutil.rmtree(self._work, ignore_errors=True)

    @property
    def answer(self) -> Path:
        """Where the answer's folder goes."""
        return self.root / "answer"

    @property
    def _work(self) -> Path:
        return self.root / ".work"

    def _latest(self, x: Sequence[Any]) -> Path:
        return self._work / f"at-{digest(self.simulator, x)}"


def _move(folder: Path, place: Path) -> None:
    shutil.rmtree(place, ignore_errors=True)
    folder.rename(place)
