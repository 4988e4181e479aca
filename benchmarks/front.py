"""Trade-offs: the regret of `auto`'s fronts against Optuna's, their honesty, and the time.

python benchmarks/front.py                           # the tuning part; records nothing
python benchmarks/front.py --part all --record       # rewrite auto's rows
python benchmarks/front.py --part all --record --run peers
"""

import argparse
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from records import OURS, PARTS, ROOT
from scipy.stats import gmean

from noisyopt_cli.core.goals.fresh import reserve
from noisyopt_cli.storage.results import load_results

RECORD = ROOT / "results" / "benchmarks" / "fronts.csv"
COLUMNS = ["part", "algorithm", "problem", "dim", "replication", "calls", "error"]
SCORES = ["regret", "linear_regret", "optimism", "coverage", "broken"]
FLOOR = 1e-4  # of a regret, in ranges of the front: the reference is no finer


def run(part: str, who: str, out: Path, replications: int, jobs: int) -> pd.DataFrame:
    """`auto` starts afresh, without the calls that `minimize` keeps for checks; peers resume."""
    config, folder = ROOT / "benchmarks" / "fronts" / f"{part}.yaml", out / part / who
    keys = yaml.safe_load(config.read_text())
    algorithms = [each for each in keys["algorithms"] if (each == OURS) == (who == OURS)]
    if who == OURS:
        shutil.rmtree(folder, ignore_errors=True)
        for problem in keys["problems"]:
            problem["budget"] -= reserve(problem["budget"], 0, None, True).at_answer
    command = [sys.executable, "-m", "noisyopt_cli", "run", str(config), f"--out={folder}"]
    command += [f"--replications={replications}", f"--jobs={jobs}"]
    command += [f"--set=algorithms={json.dumps(algorithms)}"]
    command += [f"--set=problems={json.dumps(keys['problems'])}"]
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return rows_of(folder, part)


def rows_of(folder: Path, part: str) -> pd.DataFrame:
    runs = load_results(folder).runs
    scores = pd.DataFrame(map(json.loads, runs.details)).reindex(columns=SCORES)
    functions = [json.loads(each).get("function") for each in runs.settings]
    names = [f"f{f}" if f else name for f, name in zip(functions, runs.problem, strict=True)]
    rows = runs.assign(part=part, problem=names, calls=runs.evaluations)[COLUMNS]
    return rows.join(scores).assign(seconds=runs.solver_seconds)


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    """A row an algorithm. Ratios are auto's over its, as geometric means over the problems."""
    means = rows.groupby(["algorithm", "problem"]).mean(numeric_only=True)
    table = means[["optimism", "coverage", "broken"]].groupby("algorithm").mean()
    for name in ("regret", "linear_regret", "error", "seconds"):
        each = means[name].unstack("algorithm").clip(lower=FLOOR)
        if len(peers := each.columns.drop(OURS)) and name != "seconds":
            each["each problem's best peer"] = each[peers].min(axis=1)
        ratios = each.rdiv(each[OURS], axis=0).apply(gmean, nan_policy="omit")
        table = table.join(ratios.rename(f"{name} ratio"), how="outer")
    return table.join(means.regret.clip(lower=FLOOR).groupby("algorithm").agg(gmean))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--part", choices=[*PARTS, "all"], default=PARTS[0])
    add("--run", choices=[OURS, "peers", "nothing"], default=OURS)
    add("--record", action="store_true", help="keep the runs")
    add("--replications", type=int, help="by default 2 of auto, and 1 of a peer")
    add("--jobs", type=int, default=1)
    add("--out", type=Path, default=ROOT / "runs" / "benchmarks" / "fronts")
    given = parser.parse_args()
    rows = pd.read_csv(RECORD) if RECORD.exists() else pd.DataFrame(columns=COLUMNS)
    for part in PARTS if given.part == "all" else [given.part]:
        if given.run != "nothing":
            count = given.replications or (2 if given.run == OURS else 1)
            new = run(part, given.run, given.out, count, given.jobs)
            kept = rows[(rows.part != part) | ~rows.algorithm.isin(new.algorithm)]
            rows = pd.concat([kept, new]) if len(kept) else new
        if given.record:
            ordered = rows.sort_values(["part", "algorithm"], kind="stable")
            ordered.to_csv(RECORD, index=False, float_format="%.3g")
        own = rows[rows.part == part]
        is_coco = own.problem.str.fullmatch(r"f\d+")
        for title, some in {"all": own, "bbob-biobj": own[is_coco], "ours": own[~is_coco]}.items():
            if OURS in set(some.algorithm):
                table = summary(some).astype(object).replace(np.nan, None)
                print(f"{part}, {title}\n{table.to_markdown(floatfmt='.3g')}\n")


if __name__ == "__main__":
    main()
