"""Keep the folders that the installed version writes: `python record.py`, once for each release.

Each is a dump of its store beside the table that a user saw.
"""

import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import chdir, closing
from pathlib import Path

import pandas as pd

from noisyopt_cli import __version__

HERE = Path(__file__).resolve().parent
KEPT = HERE / __version__


def noisyopt(*arguments):
    return subprocess.check_output([sys.executable, "-m", "noisyopt_cli", *arguments])


def keep(name, table):
    with closing(sqlite3.connect("out/store.sqlite")) as connection:
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        lines = [*connection.iterdump(), f"PRAGMA user_version = {version};"]
    (KEPT / f"{name}.sql").write_text("\n".join(lines) + "\n")
    shutil.copy(Path("out", table), KEPT / f"{name}.csv")
    shutil.rmtree("out")


def record():
    noisyopt("minimize", "config.yaml", "--out", "out")
    keep("config", "calls.csv")
    subprocess.check_call([sys.executable, "script.py", "24"])
    keep("script", "calls.csv")
    noisyopt("run", "runs.yaml", "--out", "out", "--jobs", "1")
    keep("runs", "runs.csv")

    # Scenarios, a series, settings other than those asked for, and calls that are still open.
    Path("sheet.csv").write_bytes(noisyopt("ask", "lab.yaml", "--out", "out", "--count", "6"))
    done = pd.read_csv("sheet.csv")[:4]
    done = done.assign(dose=done["dose"] // 1 + 0.25, cost=done["call"], curve="[1, 2, 4]")
    done.to_csv("sheet.csv", index=False)
    noisyopt("tell", "lab.yaml", "sheet.csv", "--out", "out")
    (KEPT / "lab-open.csv").write_bytes(noisyopt("ask", "lab.yaml", "--out", "out"))
    keep("lab", "calls.csv")


if __name__ == "__main__":
    KEPT.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        for source in (HERE / "sources").iterdir():
            shutil.copy(source, source.name.removesuffix(".txt"))
        record()
