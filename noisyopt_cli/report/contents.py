"""What an output folder holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.report.document import Document
from noisyopt_cli.report.tables.answer import Outcome, outcome_document
from noisyopt_cli.report.tables.comparison import (
    COMPARISON_NAME,
    comparison_document,
    read_comparison,
)
from noisyopt_cli.report.tables.explanation import explanation_document
from noisyopt_cli.report.tables.running import running_document
from noisyopt_cli.report.tables.scores import scores_document
from noisyopt_cli.report.tables.summary import Summary, summarise
from noisyopt_cli.report.text import counted
from noisyopt_cli.storage.calls import logged_values
from noisyopt_cli.storage.runs import experiment_of
from noisyopt_cli.storage.store import STORE_NAME, reading


@dataclass(frozen=True)
class Contents:
    """A folder may hold several kinds of result: `run` and `minimize` share one by default."""

    folder: Path
    comparison: pd.DataFrame | None = None
    summary: Summary | None = None
    outcome: Outcome | None = None
    calls: int = 0  # logged by `minimize` or `select`
    progress: dict[str, Any] | None = None  # of their latest job
    values: Sequence[float | None] = ()  # of that job's calls, while it has no calls.csv

    def documents(self) -> list[Document]:
        """One for each kind of result."""
        documents = []
        if self.comparison is not None:
            documents.append(comparison_document(self.comparison))
        if self.summary:
            documents.append(scores_document(self.summary))
        if self.outcome:
            documents.append(outcome_document(self.outcome))
            if self.outcome.get("explanation"):
                documents.append(explanation_document(self.outcome))
        elif self.progress:
            documents.append(running_document(self.progress, self.folder))
        lead = f"{counted(self.calls, 'call')} logged. The same command resumes the work."
        return documents or [Document("No result yet", lead, [])]


def folders_within(folder: Path) -> list[Path]:
    """The output folders that a reproduction of one paper, or of all, has inside it."""
    stores = [*folder.glob(f"*/{STORE_NAME}"), *folder.glob(f"*/*/{STORE_NAME}")]
    return sorted(store.parent for store in stores)


def read_contents(folder: Path) -> Contents:
    """Read a folder of `run`, `minimize`, `select` or `reproduce`."""
    comparison = read_comparison(folder) if (folder / COMPARISON_NAME).is_file() else None
    if not (folder / STORE_NAME).is_file():
        if comparison is not None:
            return Contents(folder, comparison)
        if inner := folders_within(folder):
            raise InputError(
                f"{folder} holds no results of its own; report on a folder inside it, such as "
                f"{inner[0]}. If `noisyopt reproduce` was interrupted, the same command resumes it"
            )
    with reading(folder) as store:
        summary = summarise(store) if experiment_of(store) else None
        last, progress = store.last_job(), store.progress()
        calls, values = logged_values(
            store, last.simulator if progress and not last.outcome else ""
        )
        outcome = last.outcome
        if outcome and not outcome.get("problem"):
            outcome = outcome | {"problem": folder.resolve().name}
        return Contents(folder, comparison, summary, outcome, calls, progress, values)
