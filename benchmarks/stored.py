"""Read the stored runs of the benchmark configs into tables."""

import json
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from noisyopt_cli.problems.synthetic.functions import FUNCTIONS, HELD_OUT
from noisyopt_cli.problems.synthetic.noise import Level, Noise
from noisyopt_cli.storage.results import load_results
from noisyopt_cli.storage.store import STORE_NAME

OURS = "auto"
RELEASE, CURRENT = "release", "current"  # the folders in which the two versions of it run alone
HEADLINE = "smooth, noisy, 100n"
DIMENSIONS = {"1": (1, 1), "2 to 3": (2, 3), "4 to 10": (4, 10), "20": (20, 20)}
FLOOR = 1e-8  # of the start's error; nobody profits from digits beyond these
SETTING = ["function", "dim", "noise", "level", "start", "radius_factor", "replication"]


def read_table(path: Path) -> pd.DataFrame:
    return pd.read_csv(path) if path.exists() else pd.DataFrame()


def read_runs(root: Path, problem: str) -> pd.DataFrame:
    """The runs on one problem from the folders under `root`, with a column for each key.

    All algorithms of a `trial` share its start and streams.
    """
    frames = []
    for store in sorted(root.rglob(STORE_NAME)):
        if store.relative_to(root).parts[0] in (RELEASE, CURRENT):
            continue
        results = load_results(store.parent)
        cases = {
            number: case["options"]
            | {"maximize": case["maximize"], "keys": json.dumps(case["options"], sort_keys=True)}
            for number, case in enumerate(results.cases)
            if case["name"] == problem
        }
        if cases and len(results.runs):
            keys = pd.DataFrame.from_dict(cases, orient="index").drop(
                columns="dim", errors="ignore"
            )
            frames.append(results.runs.join(keys, on="case", how="inner").assign(seed=results.seed))
    if not frames:
        return pd.DataFrame()
    runs = pd.concat(frames, ignore_index=True)
    feasible = runs.details.map(lambda text: json.loads(text).get("feasible", True))
    return runs.assign(
        trial=runs[["keys", "budget", "seed", "replication"]].astype(str).agg(" ".join, axis=1),
        feasible=feasible & (runs.status == "ok"),
    )


def classified(runs: pd.DataFrame) -> pd.DataFrame:
    """Runs on `synthetic`, with their classes and floored errors. A failed run gains nothing."""
    if runs.empty:
        return runs
    runs = runs.assign(per_variable=runs.budget // runs.dim)
    start_error = runs.groupby("trial").start_error.transform("max")
    smooth = runs.function.map(lambda name: FUNCTIONS[name].smooth)
    return runs.assign(
        error=np.maximum(runs.error.where(runs.status == "ok", start_error), FLOOR * start_error),
        part=np.where(runs.function.isin(HELD_OUT), "held out", "tuning"),
        family=runs.function.map(lambda name: FUNCTIONS[name].family),
        smooth_noisy=smooth & (runs.level != "none"),
        usual_start=(runs.start == "near") & (runs.radius_factor == 1),
    )


def classes(runs: pd.DataFrame) -> dict[str, "pd.Series[bool]"]:
    """Which rows each class holds. Classes overlap; the first is the headline."""
    noisy = runs.level != "none"
    groups = {HEADLINE: runs.smooth_noisy & runs.usual_start & (runs.per_variable == 100)}
    for family in dict.fromkeys(function.family for function in FUNCTIONS.values()):
        groups[f"function: {family}"] = runs.family == family
    for noise in get_args(Noise):
        groups[f"noise: {noise}"] = noisy & (runs.noise == noise)
    for level in get_args(Level):
        groups[f"level: {level}"] = runs.level == level
    groups["start: far"] = runs.start == "far"
    groups["radius: too small"] = runs.radius_factor < 1
    groups["radius: too large"] = runs.radius_factor > 1
    for size in sorted(set(runs.per_variable)):
        groups[f"budget: {size}n"] = runs.per_variable == size
    for name, (least, most) in DIMENSIONS.items():
        groups[f"n: {name}"] = runs.dim.between(least, most)
    return groups
