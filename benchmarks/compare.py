"""Run `auto` on the public suites, and compare it with the recorded runs of its peers.

python benchmarks/compare.py                      # the tuning part; records nothing
python benchmarks/compare.py short box --by dim   # some configs, with their errors by dimension
python benchmarks/compare.py --part all --record  # rewrite its rows, and the tables in the docs
"""

import argparse
import re
import sys
from pathlib import Path

import pandas as pd
from ratios import TITLES, by_algorithm, classes, errors_by, summary
from records import OURS, PARTS, ROOT, Benchmark, benchmarks_of

PAGE = ROOT / "docs" / "benchmarks.md"
DETAILS = ROOT / "results" / "benchmarks" / "summary.md"
Classes = dict[str, pd.DataFrame]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("configs", nargs="*", help=f"any of {', '.join(TITLES)}; by default all")
    add("--part", choices=[*PARTS, "all"], default=PARTS[0])
    add("--run", default=OURS, help="auto, peers, release, one peer by its label, or nothing")
    add("--record", action="store_true", help="keep the runs, and rewrite the tables")
    add("--by", choices=["algorithm", "problem", "dim"], help="also break each class down")
    add("--repeats", type=int, default=1, help="so many times the config's replications")
    add("--jobs", type=int, default=1)
    add("--out", type=Path, default=ROOT / "runs" / "benchmarks")
    given = parser.parse_args()
    if unknown := set(given.configs) - set(TITLES):
        parser.error(f"unknown config {', '.join(unknown)}; choose from {', '.join(TITLES)}")
    return given


def in_order(part: str) -> list[Benchmark]:
    return sorted(benchmarks_of(part), key=lambda each: list(TITLES).index(each.name))


def classes_of(benchmark: Benchmark, rows: pd.DataFrame) -> Classes:
    is_compared = {OURS} < set(rows.get("algorithm", ()))
    return dict(classes(benchmark.name, rows)) if is_compared else {}


def markdown(table: pd.DataFrame) -> str:
    """Without padding, so that a changed figure changes one line."""
    lines = [list(table.columns), ["---"] * table.shape[1], *table.to_numpy().tolist()]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def overview(found: Classes) -> pd.DataFrame:
    return pd.DataFrame(summary(title, rows) for title, rows in found.items())


def rewrite_tables() -> None:
    """From the records alone: the overviews in the docs, and every algorithm's figures."""
    page = PAGE.read_text()
    details = ["# Every algorithm on every class\n\nWritten by `benchmarks/compare.py --record`.\n"]
    for part in reversed(PARTS):
        found: Classes = {}
        for benchmark in in_order(part):
            found |= classes_of(benchmark, benchmark.recorded())
        marked = re.compile(f"(<!-- {part} -->\n).*?(<!-- end -->)", re.DOTALL)
        page = marked.sub(rf"\1\n{markdown(overview(found))}\n\2", page)
        for title, rows in found.items():
            details.append(f"## {title} ({part})\n\n{markdown(by_algorithm(rows))}")
    PAGE.write_text(page)
    DETAILS.write_text("\n".join(details))


def compare(part: str, given: argparse.Namespace) -> None:
    found: Classes = {}
    for benchmark in in_order(part):
        if given.configs and benchmark.name not in given.configs:
            continue
        rows = benchmark.recorded()
        if benchmark.algorithms(given.run):
            print(f"running {part}/{benchmark.name}", file=sys.stderr)
            new = benchmark.run(given.run, given.out, given.jobs, given.repeats)
            rows = benchmark.with_recorded(new)
            if given.record:
                benchmark.save(rows)
        found |= classes_of(benchmark, rows)
    for title, rows in found.items() if given.by else ():
        table = by_algorithm(rows) if given.by == "algorithm" else errors_by(given.by, rows)
        print(f"{title}\n{table.to_markdown(index=False, disable_numparse=True)}\n")
    if found:
        print(f"{part}\n{overview(found).to_markdown(index=False, disable_numparse=True)}\n")


def main() -> None:
    given = arguments()
    for part in PARTS if given.part == "all" else [given.part]:
        compare(part, given)
    if given.record:
        rewrite_tables()


if __name__ == "__main__":
    main()
