"""The measures of WSC Tables 3 and 4 on several seeds, for the printed methods and the control."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from noisyopt_cli.executors.workers import Workers
from noisyopt_cli.papers.catalog import Paper, Table, choose
from noisyopt_cli.papers.entries import comparison_frame
from noisyopt_cli.papers.evidence import RESULTS
from noisyopt_cli.papers.files import agreement_frame
from noisyopt_cli.papers.reproduction import Settings, reproduce
from noisyopt_cli.report.tables.agreement import agreements
from noisyopt_cli.report.tables.comparison import read_comparison

SEEDS = (1, 2, 3)  # beside seed 0, which is the recorded reference
CELL = ["paper", "table", "row", "column"]
RUNS = Path("runs/seeds")


def quick_part(table: Table) -> Table:
    """The printed method and the control, without the rows at n = 10, which take minutes a seed."""
    return replace(
        table,
        columns=[each for each in table.columns if each.is_printed or each.is_control],
        rows={key: row for key, row in table.rows.items() if "n=10" not in table.row_name(key)},
        configs=[config for config in table.configs if "n10" not in config.stem],
    )


def over_seeds(comparisons: dict[int, pd.DataFrame]) -> pd.DataFrame:
    """The measures on each seed, then those of the cells' means over all seeds.

    A pooled line has the mean number of matches, as each seed's cells are judged on their own.
    """
    each = pd.concat(
        agreement_frame(agreements(cells)).assign(seed=str(seed))
        for seed, cells in comparisons.items()
    )
    means = sum(pd.to_numeric(cells["measured"]) for cells in comparisons.values())
    cells = next(iter(comparisons.values())).assign(measured=means / len(comparisons))
    pooled = agreement_frame(agreements(cells)).assign(seed="pooled")
    for name in ("matches", "control_matches"):
        pooled[name] = each[name].groupby(level=0).mean()
    names = [name for name in each.columns if name != "seed" and not name.startswith("improved")]
    return pd.concat([each, pooled])[["seed", *names]]


def _comparison(paper: Paper, seed: int, workers: Workers) -> pd.DataFrame:
    folder = RUNS / str(seed) / paper.name
    reproduction = reproduce(paper, folder, Settings(workers, seed))
    if reproduction.failed_folders:
        raise SystemExit(f"runs failed in {folder}")
    return comparison_frame(reproduction.entries)


def record(workers: Workers) -> None:
    """Run what is not yet stored, and write seeds.csv."""
    (paper,) = choose(["wsc2006"], ["3", "4"])
    paper = replace(paper, tables=list(map(quick_part, paper.tables)))
    others = {seed: _comparison(paper, seed, workers) for seed in SEEDS}
    recorded = read_comparison(paper.reference)
    same_cells = others[SEEDS[0]][CELL].merge(recorded, "left", CELL, validate="one_to_one")
    table = over_seeds({0: same_cells, **others})
    RESULTS.mkdir(parents=True, exist_ok=True)
    table.to_csv(RESULTS / "seeds.csv", index=False, float_format="%.4g")
    print(table.to_string(index=False, float_format="{:.3g}".format))


if __name__ == "__main__":
    record(Workers())
