"""Name problem settings by what tells them apart."""

from collections import defaultdict
from typing import Any, NamedTuple

from noisyopt_cli.report.tables.summary import Row
from noisyopt_cli.storage.store import to_json

MOST_SETTING_COLUMNS = 2  # more are joined into one column


class Names(NamedTuple):
    """The columns that differ between rows, and the values that all rows share."""

    columns: dict[str, list[str]]
    shared: dict[str, str]

    def of(self, index: int) -> str:
        """A phrase that tells one row from the others."""
        return phrase({key: values[index] for key, values in self.columns.items()})


def name_rows(rows: list[Row]) -> Names:
    """The problem's name stays a column if nothing else differs."""
    columns = {
        key: [_text(row.columns[key]) for row in rows]
        for key in ("problem", "dim", "variance", "budget")
    }
    shared = {key: values[0] for key, values in columns.items() if len(set(values)) == 1}
    settings = [_flat(row.columns["settings"]) for row in rows]
    columns = {key: values for key, values in columns.items() if key not in shared}
    columns |= _telling_settings(rows, settings)
    if not columns:
        columns["problem"] = [shared.pop("problem")] * len(rows)
    for key, value in settings[0].items():
        # The other settings of a user's simulator say how to call it, and are long.
        is_brief = rows[0].case["name"] or key == "random_start"
        if is_brief and all(other.get(key) == value for other in settings):
            shared[key] = value
    return Names(columns, {key: value for key, value in shared.items() if value})


def phrase(values: dict[str, str]) -> str:
    """`rosenbrock, dim 2, budget 500`."""
    return ", ".join(
        value if key in ("problem", "settings") else f"{key} {value}"
        for key, value in values.items()
        if value
    )


def _telling_settings(rows: list[Row], settings: list[dict[str, str]]) -> dict[str, list[str]]:
    """The settings that differ between rows of the same problem."""
    by_problem = defaultdict(list)
    for row, own in zip(rows, settings, strict=True):
        by_problem[row.columns["problem"]].append(own)
    telling = {
        problem: [
            key
            for key in dict.fromkeys(key for own in group for key in own)
            if len({own.get(key) for own in group}) > 1
        ]
        for problem, group in by_problem.items()
    }
    shown = [
        {key: own.get(key, "") for key in telling[row.columns["problem"]]}
        for row, own in zip(rows, settings, strict=True)
    ]
    keys = dict.fromkeys(key for own in shown for key in own)
    if len(keys) > MOST_SETTING_COLUMNS or "problem" in keys:
        return {"settings": [phrase(own) for own in shown]}
    return {key: [own.get(key, "") for own in shown] for key in keys}


def _flat(settings: dict[str, Any], prefix: str = "") -> dict[str, str]:
    flat: dict[str, str] = {}
    for key, value in settings.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = _text(value)
    return flat


def _text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return f"{value:.12g}" if isinstance(value, float) else to_json(value)
