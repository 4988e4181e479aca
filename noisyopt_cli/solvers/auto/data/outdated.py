"""Rows of the user's data that new calls contradict, since the simulator now fails there."""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from noisyopt_cli.core.planner import History
from noisyopt_cli.core.solver import Task

WITNESSES = 2  # failed calls, since one may fail by chance
MOST_EXAMINED = 50  # of the lowest rows


def outdated_rows(task: Task, history: History) -> list[int]:
    """The rows that beat every new call, though new calls failed nearer than any succeeded.

    A failure counts only for the rows that it lies beside, not for those beyond other rows.
    """
    values, points = history.values, history.points
    is_old = np.arange(len(values)) < len(values) + len(history.running) - task.spent
    is_failed = np.isnan(values)
    failed, sound = points[is_failed & ~is_old], ~is_failed & ~is_old
    old = np.flatnonzero(is_old & ~is_failed)
    if len(failed) < WITNESSES or not len(old):
        return []
    is_feasible = history.excess.max(axis=1, initial=0) <= 0
    rows = old[values[old] < values[sound & is_feasible].min(initial=np.inf)]
    rows = rows[np.lexsort([values[rows], ~is_feasible[rows]])[:MOST_EXAMINED]]
    reach = cdist(points[rows], points[sound]).min(axis=1, initial=np.inf)
    others = np.unique(points[old], axis=0)
    if len(others) > task.dim + 1:
        reach = np.minimum(reach, np.sort(cdist(points[rows], others))[:, task.dim + 1])
    witnesses = (cdist(points[rows], failed) < reach[:, None]).sum(axis=1)
    return sorted(rows[witnesses >= WITNESSES].tolist())


def as_failed(history: History, rows: list[int]) -> History:
    """The history in which these rows failed too."""
    values = history.values.copy()
    values[rows] = np.nan
    return replace(history, values=values)
