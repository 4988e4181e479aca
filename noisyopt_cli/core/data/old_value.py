"""Tell whether a table's `value` is that of today's objective, where no column is named for it."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.replies import implied_objective
from noisyopt_cli.numerics.arrays import Array

ROUNDING = 1e-9  # a spreadsheet may save as few as 10 digits


def metric_for_value(
    values: Array,
    metrics: Mapping[str, Array],
    objective: Sequence[str],
    limited: Collection[str],
    is_ours: bool,
) -> str | None:
    """The metric to use in place of `value`; None if that stands. `is_ours`: it is a log."""
    same = [name for name, column in metrics.items() if _agree(values, column)]
    if objective:
        if is_ours and same:
            lacking = next(name for name in objective if name not in metrics)
            raise InputError(f"has no column {lacking!r}, and its `value` is {same[0]!r}")
        return None
    implied = implied_objective(metrics, limited)
    if not metrics or implied in same or (not implied and set(same) - set(limited)):
        return None
    if not limited:  # the simulator may give a bare number, and the columns be the user's own
        if not (is_ours and _is_made_of(values, metrics)):
            return None
    elif not (same or _is_made_of(values, metrics)) and not (is_ours and implied not in limited):
        return None
    elif implied:
        return implied
    raise InputError(
        f"its `value` was made from {', '.join(same or metrics)} by another objective; "
        "name today's under `objective`"
    )


def _agree(values: Array, column: Array) -> bool:
    rows = np.isfinite(values) & np.isfinite(column)
    return bool(rows.any() and np.allclose(values[rows], column[rows], rtol=ROUNDING, atol=0))


def _is_made_of(values: Array, metrics: Mapping[str, Array]) -> bool:
    """Whether weights and targets on the metrics give the values exactly."""
    columns = np.column_stack([values, *metrics.values()])
    columns = np.unique(columns[np.isfinite(columns).all(axis=1)], axis=0)
    if len(columns) <= 2 * len(metrics) + 1 or not np.ptp(columns[:, 0]):
        return False
    columns = columns / np.maximum(np.abs(columns).max(axis=0), np.finfo(float).tiny)
    terms = np.column_stack([np.ones(len(columns)), columns[:, 1:], columns[:, 1:] ** 2])
    misses = columns[:, 0] - terms @ np.linalg.lstsq(terms, columns[:, 0], rcond=None)[0]
    return bool(np.abs(misses).max() <= 100 * ROUNDING * np.ptp(columns[:, 0]))
