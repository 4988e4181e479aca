"""The report as one HTML page that needs no other file."""

import base64
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import jinja2
import pandas as pd

from noisyopt_cli.core.errors import RunError
from noisyopt_cli.report.charts.calls import calls_gallery, outcome_galleries
from noisyopt_cli.report.charts.contours import path_gallery
from noisyopt_cli.report.charts.explanation import explanation_galleries
from noisyopt_cli.report.charts.gallery import Gallery, Selection
from noisyopt_cli.report.charts.iterations import iteration_gallery
from noisyopt_cli.report.charts.profiles import profile_gallery
from noisyopt_cli.report.charts.progress import progress_gallery
from noisyopt_cli.report.charts.published import published_gallery
from noisyopt_cli.report.charts.style import DPI, FIGURES_NAME, figure_style, save_figure
from noisyopt_cli.report.contents import Contents, folders_within, read_contents
from noisyopt_cli.report.document import Document, Entry, Number, Table
from noisyopt_cli.report.tables.answer import outcome_document
from noisyopt_cli.report.tables.comparison import comparison_document
from noisyopt_cli.report.tables.explanation import explanation_document
from noisyopt_cli.report.tables.goals import KINDS
from noisyopt_cli.report.tables.naming import phrase
from noisyopt_cli.report.tables.running import running_document
from noisyopt_cli.report.tables.scores import scores_document, wins_table
from noisyopt_cli.report.tables.summary import Summary
from noisyopt_cli.report.text import one_line
from noisyopt_cli.storage.store import to_json

PAGE_NAME = "report.html"
MOST_ROWS = 200
MOST_COLUMNS = 30
MOST_FOLDERS = 20  # of a reproduction
OUR_FIGURES = re.compile(
    r"((progress|(data|performance)-profile|path|iterations|published|slice|limit)-\d+"
    rf"|({'|'.join(KINDS)})-[a-z0-9-]+"
    r"|calls|candidates|contour|validation)"
    r"\.(png|pdf)"
)


class Image(NamedTuple):
    """A saved figure, as the page embeds it."""

    name: str
    description: str
    data: str
    width: int
    height: int


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it."""

    title: str
    text: str = ""
    tables: list[Table] = field(default_factory=list)
    images: list[Image] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    omissions: list[str] = field(default_factory=list)
    folded: bool = False


def write_page(contents: Contents) -> Path:
    """Write the page and its figures into the folder."""
    path = contents.folder / PAGE_NAME
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("noisyopt_cli.report.pages", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["text"] = one_line
    try:
        _remove_old_figures(contents.folder / FIGURES_NAME)
        with figure_style():
            sections = list(_sections(contents))
        page = environment.get_template("report.html").render(
            document=contents.documents()[0], sections=sections
        )
        path.write_text(page, encoding="utf-8")
    except OSError as error:
        raise RunError(f"cannot write the report into {contents.folder}: {error}") from None
    return path


def _remove_old_figures(folder: Path) -> None:
    """Those of an earlier config would pass for this one's."""
    for path in folder.glob("*"):
        if OUR_FIGURES.fullmatch(path.name):
            path.unlink()


def _sections(contents: Contents) -> Iterator[Section]:
    folder = contents.folder
    if contents.comparison is not None:
        yield from _reproduction(contents.comparison, folder)
    if contents.summary:
        yield from _experiment(contents.summary)
    if contents.outcome:
        title = f"Result of {contents.outcome['command']}"
        document = outcome_document(contents.outcome)
        is_first = contents.comparison is None and not contents.summary
        yield replace(_tables(title, document), text="" if is_first else document.lead)
        for gallery in outcome_galleries(contents.outcome, folder, contents.progress):
            yield from _figures(gallery, folder)
        if contents.outcome.get("explanation"):
            document = explanation_document(contents.outcome)
            yield replace(_tables(document.title, document), text=document.lead)
            for gallery in explanation_galleries(contents.outcome):
                yield from _figures(gallery, folder)
    elif contents.progress:
        document = running_document(contents.progress, folder)
        section = _tables("So far", document)
        yield section if len(contents.documents()) == 1 else replace(section, text=document.lead)
        yield from _figures(calls_gallery(contents.values, contents.progress["trace"]), folder)


def _reproduction(comparison: pd.DataFrame, folder: Path) -> Iterator[Section]:
    document = comparison_document(comparison, wide=True)
    yield _tables("Overview", replace(document, tables=document.tables[:1]))
    yield from _figures(published_gallery(comparison), folder)
    yield _tables("Every value", replace(document, tables=document.tables[1:]))
    yield from _experiments_within(folder)


def _experiment(summary: Summary) -> Iterator[Section]:
    results = _tables("Results", scores_document(summary))
    selection = Selection(summary)
    if len(selection.algorithms) < len(summary.labels):
        results.omissions.append(
            f"Figures show the {len(selection.algorithms)} algorithms of best mean rank, "
            f"out of {len(summary.labels):,}."
        )
    yield results
    if wins := wins_table(summary):
        yield Section("Clear differences", tables=wins)
    for draw in (progress_gallery, profile_gallery, path_gallery, iteration_gallery):
        yield from _figures(draw(selection), summary.results.folder)
    yield _setup(summary)


def _experiments_within(folder: Path) -> Iterator[Section]:
    """The tables of the experiments behind a reproduction."""
    inner = folders_within(folder)
    for each in inner[:MOST_FOLDERS]:
        name = each.relative_to(folder).as_posix()
        document = read_contents(each).documents()[0]
        text = f"{document.lead} For its figures, make an HTML report of that folder."
        yield replace(_tables(f"Runs in {name}", document), text=text, folded=True)
    if len(inner) > MOST_FOLDERS:
        omission = f"Only {MOST_FOLDERS} of the {len(inner)} folders of runs are shown."
        yield Section("Other runs", omissions=[omission])


def _tables(title: str, document: Document) -> Section:
    tables, omissions = [], []
    for table in document.tables:
        rows = [row[:MOST_COLUMNS] for row in table.rows[:MOST_ROWS]]
        tables.append(replace(table, header=table.header[:MOST_COLUMNS], rows=rows))
        if tables[-1] != table:
            omissions.append(
                f"“{table.title}” is cut to {len(rows)} of {len(table.rows):,} rows and "
                f"{len(rows[0])} of {len(table.header):,} columns; --format csv has them all."
            )
    return Section(title, tables=tables, notes=_notes(document), omissions=omissions)


def _notes(document: Document) -> list[str]:
    entries = (entry for table in document.tables for row in table.rows for entry in row)
    notes = [f"{legend} The best is shaded." for legend in document.legend("Bold")]
    if any(isinstance(entry, Number) and entry.interval for entry in entries):
        notes.insert(0, "Under each mean is Student's 95% interval, cut at 0 for errors.")
    return [*notes, *document.notes]


def _figures(gallery: Gallery, folder: Path) -> Iterator[Section]:
    images = []
    for name, description, figure in gallery.charts:
        data = base64.b64encode(save_figure(figure, folder / FIGURES_NAME, name).read_bytes())
        width, height = (round(inches * DPI) for inches in figure.get_size_inches())
        images.append(Image(name, description, data.decode(), width, height))
    if images or gallery.omissions:
        text = gallery.text if images else ""
        yield Section(gallery.title, text, images=images, omissions=gallery.omissions)


def _setup(summary: Summary) -> Section:
    def options(given: dict[str, object]) -> str:
        return ", ".join(f"{key}={to_json(value)}" for key, value in given.items())

    rows: list[list[Entry]] = []
    for algorithm in summary.results.algorithms:
        opening = {key: algorithm[key] for key in algorithm.keys() & {"start_with"}}
        rows.append(
            [algorithm["label"], algorithm["name"], options(algorithm["options"] | opening)]
        )
    table = Table("Algorithms", ["label", "method", "options"], rows)
    versions = [f"Run with {phrase(summary.results.versions)}."] if summary.results.versions else []
    return _tables("Setup", Document("", "", [table], versions))
