"""`make reference`: record in results/ what `--check` compares with."""

import shutil
from pathlib import Path

from noisyopt_cli.executors.workers import Workers
from noisyopt_cli.papers.catalog import PAPERS, choose
from noisyopt_cli.papers.output import write_output
from noisyopt_cli.papers.reproduction import Settings, reproduce

RUNS = Path("runs/reference")
RECORDED = ("*.csv", "report.md", "figures/*.png")


def record(settings: Settings) -> None:
    """Reproduce every paper, and the table of random starts, and copy their files."""
    (starts,) = choose(["wsc2006"], ["random-starts"])
    targets = {paper.reference: paper for paper in choose(PAPERS, [])}
    targets[starts.reference.with_name("wsc2006-random-starts")] = starts
    for target, paper in targets.items():
        folder = RUNS / target.name
        reproduction = reproduce(paper, folder, settings)
        if reproduction.failed_folders:
            raise SystemExit(f"runs failed in {folder}, so {target} is left as it was")
        write_output(reproduction, folder)
        for file in (file for pattern in RECORDED for file in folder.glob(pattern)):
            copy = target / file.relative_to(folder)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
        print(f"Recorded {target}", flush=True)


if __name__ == "__main__":
    record(Settings(Workers(), fresh=True, purpose="reference"))
