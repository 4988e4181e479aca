"""An optimisation or selection that has not finished."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from noisyopt_cli.report.document import Document, Table
from noisyopt_cli.report.tables.answer import variable_rows
from noisyopt_cli.report.tables.outcome import show_value
from noisyopt_cli.report.text import counted, format_duration, one_line

SHOWN_VARIABLES = 3
LONGEST_NAME = 16


def progress_line(progress: Mapping[str, Any]) -> str:
    """The time left, the workers in use and the answer so far."""
    parts = []
    if progress["seconds_left"] is not None:
        parts.append(f"{format_duration(progress['seconds_left'])} left")
    if progress["workers"] > 1:
        parts.append(f"{progress['busy']}/{progress['workers']} workers")
    if variables := list(progress["variables"].items()):
        shown = [
            f"{one_line(name)[:LONGEST_NAME]}={one_line(show_value(value, 4))[:LONGEST_NAME]}"
            for name, value in variables[:SHOWN_VARIABLES]
        ]
        value = "" if progress["value"] is None else f" {progress['value']:.4g} at"
        parts.append(f"best{value} {' '.join(shown)}{' ...' * (len(variables) > len(shown))}")
    return ", ".join(parts)


def running_document(progress: Mapping[str, Any], folder: Path) -> Document:
    """As last stored, since a folder does not show whether its run is still alive."""
    age = format_duration(max(time.time() - progress["time"], 0))
    lead = (
        f"As of {age} ago, {progress['calls']:,} of {counted(progress['budget'], 'call')} had been "
        f"made, with {progress['busy']} of {counted(progress['workers'], 'worker')} in use"
    )
    if progress["seconds_left"] is not None:
        lead += f" and about {format_duration(progress['seconds_left'])} left"
    lead += ". If the run was interrupted, the same command resumes it."
    caption = "Fresh calls have not tested it yet."
    if progress["value"] is not None:
        caption = f"The model puts its value at {progress['value']:.4g}. {caption}"
    rows = variable_rows(progress["variables"])
    table = Table("Answer so far", ["variable", "value"], rows, caption=caption)
    return Document(f"Not finished: {folder.resolve().name}", lead, [table] if rows else [])
