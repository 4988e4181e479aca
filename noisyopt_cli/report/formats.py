"""Reports on an output folder."""

from dataclasses import replace
from pathlib import Path

from noisyopt_cli.core.errors import InputError, suggestion
from noisyopt_cli.report.contents import Contents, read_contents
from noisyopt_cli.report.pages.latex import as_latex
from noisyopt_cli.report.pages.plain import as_markdown, as_terminal
from noisyopt_cli.report.tables.answer import outcome_csv, outcome_text
from noisyopt_cli.report.tables.comparison import comparison_csv
from noisyopt_cli.report.tables.scores import scores_csv
from noisyopt_cli.storage.results import csv_line


def render_report(folder: Path, form: str) -> str:
    """The report on a folder; for `html`, the path of the page written into it."""
    if form not in _FORMS:
        raise InputError(f"unknown format {form!r}; {suggestion(form, _FORMS)}")
    return _FORMS[form](read_contents(folder))


def _table(contents: Contents) -> str:
    if not contents.outcome:
        return "\n\n".join(map(as_terminal, contents.documents()))
    others = replace(contents, outcome=None, progress=None)
    has_others = others.comparison is not None or others.summary
    blocks = [as_terminal(document) for document in others.documents() if has_others]
    if blocks:
        blocks.append(f"The folder also holds a result of `{contents.outcome['command']}`:")
    return "\n\n".join([*blocks, outcome_text(contents.outcome)])


def _markdown(contents: Contents) -> str:
    return "\n\n".join(map(as_markdown, contents.documents()))


def _latex(contents: Contents) -> str:
    return as_latex(contents.documents())


def _csv(contents: Contents) -> str:
    if contents.comparison is not None:
        lines = comparison_csv(contents.comparison)
    elif contents.summary:
        lines = scores_csv(contents.summary)
    elif contents.outcome:
        lines = outcome_csv(contents.outcome)
    else:
        lines = [["kind", "name", "value"], ["count", "calls", contents.calls]]
    return "\n".join(map(csv_line, lines))


def _html(contents: Contents) -> str:
    from noisyopt_cli.report.pages.html import write_page

    return str(write_page(contents))


_FORMS = {"table": _table, "markdown": _markdown, "csv": _csv, "latex": _latex, "html": _html}
