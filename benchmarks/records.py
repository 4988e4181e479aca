"""Run a benchmark config, and keep one short row for each run in results/benchmarks/."""

import json
import math
import os
import shutil
import subprocess
import sys
import tarfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from noisyopt_cli.storage.results import load_results

ROOT = Path(__file__).resolve().parents[1]
PARTS = ("tuning", "held-out")
OURS = "auto"
RELEASE = "14d6077"  # the commit of the last release, and the name of its `auto` in the records
# The release has no public suites. It borrows these files, none of which it searches with, from
# the commit that added them.
LENDER = "675138a"
LENT = ("problems/suites", "problems/catalog.py", "solvers/peers/extra.py")


@dataclass(frozen=True)
class Benchmark:
    """One config of one part. Its first algorithm is ours, and the others are its peers."""

    part: str
    name: str

    @property
    def config(self) -> Path:
        return ROOT / "benchmarks" / self.part / f"{self.name}.yaml"

    @property
    def record(self) -> Path:
        return ROOT / "results" / "benchmarks" / self.part / f"{self.name}.csv"

    def recorded(self) -> pd.DataFrame:
        return pd.read_csv(self.record) if self.record.exists() else pd.DataFrame()

    def with_recorded(self, rows: pd.DataFrame) -> pd.DataFrame:
        """These rows, and the recorded ones of the other algorithms."""
        old = self.recorded()
        return pd.concat([old[~old.algorithm.isin(rows.algorithm)], rows]) if len(old) else rows

    def save(self, rows: pd.DataFrame) -> None:
        self.record.parent.mkdir(parents=True, exist_ok=True)
        rows = rows.sort_values("algorithm", kind="stable")
        rows.dropna(axis=1, how="all").to_csv(self.record, index=False)

    def algorithms(self, who: str) -> list[Any]:
        """The config's entries for `peers`, `release`, or one algorithm by its label."""
        entries: list[Any] = yaml.safe_load(self.config.read_text())["algorithms"]
        if who in ("peers", "release"):
            return entries[1:] if who == "peers" else [OURS]
        return [each for each in entries if who == _label(each)]

    def run(self, who: str, out: Path, jobs: int, repeats: int = 1) -> pd.DataFrame:
        """All but `auto`, which is being changed, resume."""
        keys = yaml.safe_load(self.config.read_text())
        folder, algorithms = out / self.part / self.name / who, self.algorithms(who)
        code = released_code(out) if who == "release" else ROOT
        if who == OURS:
            shutil.rmtree(folder, ignore_errors=True)
        command = [
            *(sys.executable, "-P", "-m", "noisyopt_cli", "run", str(self.config)),
            *(f"--out={folder}", f"--jobs={jobs}", f"--set=algorithms={json.dumps(algorithms)}"),
            f"--replications={repeats * keys['replications']}",
        ]
        environment = os.environ | {"PYTHONPATH": str(code)}
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        # Code 1 is also for a run that failed, which is a result.
        if done.returncode not in (0, 1) or not (folder / "runs.csv").exists():
            sys.exit(done.stderr)
        rows = rows_of(folder, keys.get("scoring", {}).get("replications"))
        return rows.assign(algorithm=RELEASE) if who == "release" else rows


def benchmarks_of(part: str) -> list[Benchmark]:
    return [Benchmark(part, path.stem) for path in sorted(ROOT.glob(f"benchmarks/{part}/*.yaml"))]


def rows_of(folder: Path, scoring_calls: int | None) -> pd.DataFrame:
    """`error` where the optimum is known; elsewhere `value`, of which less is better."""
    results, rows = load_results(folder), []
    runs: list[dict[Any, Any]] = results.runs.to_dict("records")
    for run in runs:
        case, known = results.cases[run["case"]], scoring_calls is None
        keys, sign = case["options"], -1 if case["maximize"] else 1
        sd = math.sqrt(run["variance"]) if known else run["stderr"] * math.sqrt(scoring_calls or 0)
        rows.append(
            {
                "algorithm": run["algorithm"],
                "problem": keys.get("problem") or keys.get("model") or f"f{keys['function']}",
                "dim": run["dim"],
                "instance": keys.get("instance", 1),
                "replication": run["replication"],
                "error": _rounded(run["error"], 3),
                "value": math.nan if known else _rounded(sign * run["estimate"], 8),
                "sd": _rounded(sd, 3),
                "feasible": int(
                    run["status"] == "ok" and json.loads(run["details"]).get("feasible", True)
                ),
                "calls": run["evaluations"],
                "seconds": _rounded(run["solver_seconds"], 2),
            }
        )
    return pd.DataFrame(rows)


def _label(entry: Any) -> str:
    return str(entry if isinstance(entry, str) else entry.get("label", entry["name"]))


def _rounded(number: float | None, digits: int) -> float:
    return math.nan if number is None else float(f"{number:.{digits}g}")


def released_code(out: Path) -> Path:
    folder, archive = out / RELEASE, (out / f"{RELEASE}.tar").resolve()
    if not folder.exists():
        out.mkdir(parents=True, exist_ok=True)
        for commit, names in ((RELEASE, [""]), (LENDER, LENT)):
            paths = [f"noisyopt_cli/{name}" for name in names]
            command = ["git", "archive", f"--output={archive}", commit, *paths]
            subprocess.run(command, cwd=ROOT, check=True)
            with tarfile.open(archive) as files:
                files.extractall(folder, filter="data")
    return folder.resolve()
