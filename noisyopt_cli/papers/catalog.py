"""The papers' tables as printed, and where their configs and our reference lie."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, Literal

import yaml

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.report.tables.agreement import AS_PRINTED, CONTROL

PAPERS = ("wsc2006", "vnsp", "dt1980")

_HERE = Path(__file__).parent
# A wheel carries its share of configs/ and results/ in `bundled`; a clone has the originals.
DATA = _HERE / "bundled" if (_HERE / "bundled").is_dir() else _HERE.parents[1]

PRINTED_LABEL = "printed "  # begins the label of a printed method in a config

Key = tuple[str, ...]


@dataclass(frozen=True)
class Column:
    """A column of a table, and where our figures for it come from."""

    name: str
    algorithm: str = ""  # a label in the table's configs
    field: str = ""  # a column of a run's trace
    statistic: Literal["mean", "median", "variance"] = "mean"
    stand_in: bool = False
    beside: str = ""  # for a column of our own, the published one that it is set against
    is_printed: bool = False  # from the method as printed, which reproduces a cell only by a match
    is_control: bool = False  # from an unrelated method, to show what agreement is worth

    def label(self, algorithm: str = "") -> str:
        """The label in a config of this column's variant of its algorithm, or of another."""
        return PRINTED_LABEL * self.is_printed + (algorithm or self.algorithm)


@dataclass(frozen=True)
class Deviation:
    """Cells that are known not to follow the paper; `rows` are shell patterns."""

    columns: list[str]
    rows: list[str]
    cause: str


@dataclass(frozen=True)
class Table:
    """A table; `rows` holds the printed text of each cell by its row's key and column's name."""

    paper: str
    name: str
    title: str
    kind: str
    keys: list[str]
    columns: list[Column]
    rows: dict[Key, dict[str, str]]
    configs: list[Path] = field(default_factory=list)
    stops: dict[str, str] = field(default_factory=dict)
    remark: str = ""
    check_replications: dict[str, int] = field(default_factory=dict)  # fewer, by costly config
    on_request: bool = False  # too slow for the default reproduction, and without a reference
    deviations: list[Deviation] = field(default_factory=list)
    main: bool = False  # shown first, and given a verdict as a whole
    fitted: str = ""  # says which readings were chosen on this very table
    derived: dict[str, str] = field(default_factory=dict)  # the row, by column, that gave a setting

    def published(self, key: Key, column: Column) -> str:
        """What the paper prints in a cell, or nothing."""
        return self.rows.get(key, {}).get(column.beside or column.name, "")

    def row_name(self, key: Key) -> str:
        """A row in words, as in `n=2 variance=0.01`."""
        return " ".join(
            f"{name}={value}" if value[0].isdigit() or value == "inf" else value
            for name, value in zip(self.keys, key, strict=True)
        )

    def is_derived(self, key: Key, column: Column) -> bool:
        """Whether a setting was worked out from this cell, which then cannot test it."""
        return self.derived.get(column.beside or column.name) == self.row_name(key)

    def cause(self, key: Key, column: Column) -> str:
        """Why a cell deviates, if it is on the list of known deviations."""
        for deviation in self.deviations:
            if column.name in deviation.columns and any(
                fnmatchcase(self.row_name(key), pattern) for pattern in deviation.rows
            ):
                return deviation.cause
        return ""


@dataclass(frozen=True)
class Paper:
    """A paper, with the tables that are to be reproduced."""

    name: str
    citation: str
    tables: list[Table]
    reference: Path  # the folder of our recorded results


def load_paper(name: str) -> Paper:
    """A paper with all its tables."""
    data = _read(_HERE / "published" / f"{name}.yaml")
    deviations = _read(_HERE / "deviations.yaml").get(name, {})
    tables: dict[str, Table] = {}
    for number, entry in data["tables"].items():
        known = [Deviation(**each) for each in deviations.get(number, [])]
        tables[number] = replace(_table(name, number, entry, tables), deviations=known)
    return Paper(name, data["citation"], list(tables.values()), DATA / "results" / name)


def choose(names: Sequence[str], numbers: Sequence[str]) -> list[Paper]:
    """These papers, cut to the tables with these numbers, or to their usual ones."""
    papers = [load_paper(name) for name in names]
    known = dict.fromkeys(table.name for paper in papers for table in paper.tables)
    for number in numbers:
        if number not in known:
            raise InputError(f"there is no table {number!r}; choose from {', '.join(known)}")

    def is_wanted(table: Table) -> bool:
        return table.name in numbers if numbers else not table.on_request

    papers = [replace(paper, tables=list(filter(is_wanted, paper.tables))) for paper in papers]
    return [paper for paper in papers if paper.tables]


def _read(path: Path) -> Any:
    # This loader leaves every value as text, so 0.10 keeps its last digit.
    return yaml.load(path.read_text(encoding="utf-8"), Loader=yaml.BaseLoader)


def _table(paper: str, number: str, entry: dict[str, Any], earlier: dict[str, Table]) -> Table:
    columns = [Column(**each | {"stand_in": "stand_in" in each}) for each in entry["columns"]]
    printed = [column.name for column in columns if not column.beside]
    width = len(entry["keys"])
    rows = {
        tuple(row[:width]): dict(zip(printed, row[width:], strict=True)) if row[width:] else {}
        for row in entry.get("rows", [])
    }
    if "grid_of" in entry:
        rows = {key: {} for key in earlier[entry["grid_of"]].rows}
    for problem, source in entry.get("best_of", {}).items():
        for key, cells in earlier[source].rows.items():
            rows[problem, *key] = dict.fromkeys(printed, min(cells.values(), key=float))
    controls = [
        Column(column.name + CONTROL, entry["control"], beside=column.name, is_control=True)
        for column in columns
        if "control" in entry
        and column.statistic == "mean"
        and not (column.stand_in or column.beside)
    ]
    if "variants" in entry:
        columns = [variant for column in columns for variant in _variants(column)]
    return Table(
        *(paper, number, entry["title"], entry["kind"], entry["keys"], columns + controls, rows),
        configs=[DATA / "configs" / f"{name}.yaml" for name in entry.get("configs", [])],
        stops=entry.get("stops", {}),
        remark=entry.get("remark", ""),
        check_replications={
            name: int(count) for name, count in entry.get("check_replications", {}).items()
        },
        on_request="on_request" in entry,
        main="main" in entry,
        fitted=entry.get("fitted", ""),
        derived=entry.get("derived", {}),
    )


def _variants(column: Column) -> list[Column]:
    """The method as printed, then ours."""
    printed = replace(column, name=column.name + AS_PRINTED, beside=column.name, is_printed=True)
    return [column] if column.stand_in else [printed, column]
