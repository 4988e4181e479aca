"""From the rows of a benchmark to the ratios of its classes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from measures import Ratio, geometric_mean
from records import OURS, RELEASE

CASE = ["problem", "dim", "instance"]
TRIAL = [*CASE, "replication"]  # its algorithms share a start, and the calls that score them
MANY_BASINS = [f"f{number}" for number in (3, 4, *range(15, 25))]
# Errors below these count as equal: nobody profits from them, and a log would weigh them heavily.
FLOOR = 0.001  # noise standard deviations, where the error is exact
ESTIMATED_FLOOR = 0.01  # the same, where it is estimated
VALUE_FLOOR = 1e-4  # of the best value, for an objective without noise

TITLES = {
    "short": "BBOB, 15n",
    "box": "BBOB, 10n + 10, no start",
    "one-basin": "BBOB, 100n, one basin",
    "many-basins": "BBOB, 200n, many basins",
    "mixint": "bbob-mixint, 60n",
    "cutest": "CUTEst, 100n",
    "constrained": "CUTEst with constraints, 100n",
    "simopt": "SimOpt, continuous",
    "hotel": "SimOpt's HOTEL-1",
}


def classes(name: str, rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """The classes of one benchmark by title, with their errors."""
    rows, title = with_errors(rows), TITLES[name]
    if name != "short":
        yield title, rows
    if name in ("short", "box"):
        many = rows.problem.isin(MANY_BASINS)
        yield f"{title}, one basin", rows[~many]
        yield f"{title}, many basins", rows[many]


def with_errors(rows: pd.DataFrame) -> pd.DataFrame:
    """Floor the errors, and give a run without a usable answer the worst of its trial."""
    rows = rows.reset_index(drop=True)
    floor = FLOOR * rows.sd
    if "value" in rows and rows.value.notna().any():
        rows = rows[rows.groupby(TRIAL).algorithm.transform("size") > 1]
        usable = rows.assign(value=rows.value.where(rows.feasible == 1))
        best = usable.sort_values("value").groupby(TRIAL)[["value", "sd"]].transform("first")
        rows = rows.assign(error=usable.value - best.value, sd=best.sd)
        floor = (ESTIMATED_FLOOR * rows.sd).clip(lower=VALUE_FLOOR * best.value.abs())
    worst = rows.groupby(TRIAL).error.transform("max").clip(lower=rows.sd)
    error = np.maximum(rows.error.fillna(worst), floor)
    return rows.assign(error=error, solved=rows.error <= np.maximum(rows.sd, floor))


def ratios(rows: pd.DataFrame) -> dict[str, Ratio]:
    """Our error over each other algorithm's; the interval comes from resampling the cases."""
    logs = rows.assign(error=np.log(rows.error)).pivot_table("error", CASE, "algorithm")
    others = logs.columns.drop(OURS)
    return {name: geometric_mean((logs[OURS] - logs[name]).map(np.exp)) for name in others}


def summary(title: str, rows: pd.DataFrame) -> dict[str, str]:
    """One row of the table. The best peer is the one that we lead least."""
    over, solved = ratios(rows), rows.groupby("algorithm").solved.mean()
    release = over.pop(RELEASE, None)
    best = max(over, key=lambda name: over[name].mean, default=None)
    return {
        "Class": title,
        "Runs": str((rows.algorithm == OURS).sum()),
        "Best peer": best or "",
        "Error over the peer's": _text(over[best]) if best else "",
        "Within one sd": f"{solved[OURS]:.0%}",
        "The peer within one sd": f"{solved[best]:.0%}" if best else "",
        "Error over the release's": _text(release) if release else "",
    }


def by_algorithm(rows: pd.DataFrame) -> pd.DataFrame:
    """What each algorithm achieved on one class, and what it cost."""
    runs, over = rows.groupby("algorithm"), ratios(rows)
    timed = rows.dropna(subset="seconds").groupby("algorithm")
    milliseconds = 1000 * timed.seconds.sum() / timed.calls.sum()
    table = {
        "Our error over its": {name: _text(ratio) for name, ratio in over.items()},
        "Within one sd": runs.solved.mean().map("{:.0%}".format),
        "Feasible": runs.feasible.mean().map("{:.0%}".format),
        # NOMAD works in a process of its own, whose time is not measured.
        "Own ms a call": milliseconds.drop("nomad", errors="ignore").round(2).astype(str),
    }
    return pd.DataFrame(table).fillna("").rename_axis("Algorithm").reset_index()


def errors_by(key: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Each algorithm's geometric mean error for each value of `key`."""
    logs = rows.assign(error=np.log(rows.error)).pivot_table("error", key, "algorithm", sort=False)
    return logs.map(lambda log: f"{np.exp(log):.3g}").reset_index()


def _text(ratio: Ratio) -> str:
    return str(ratio) if ratio.trials > 1 else f"{ratio.mean:.3g}"
