"""Write a reproduction into its folder."""

from pathlib import Path

from noisyopt_cli.papers.conclusion import conclusion_document
from noisyopt_cli.papers.figures import draw_figures
from noisyopt_cli.papers.files import write_comparison, write_errors
from noisyopt_cli.papers.layout import full_document
from noisyopt_cli.papers.reproduction import Reproduction
from noisyopt_cli.report.pages.plain import as_markdown

REPORT_NAME = "report.md"


def write_output(reproduction: Reproduction, folder: Path) -> None:
    """Write the CSV files, the figures and report.md."""
    write_comparison(reproduction.entries, folder)
    write_errors(reproduction.entries, folder)
    images = [
        f"![{title}]({path.as_posix()})" for title, path in draw_figures(reproduction, folder)
    ]
    blocks = [as_markdown(each(reproduction)) for each in (conclusion_document, full_document)]
    if images:
        blocks += ["## Figures", *images]
    (folder / REPORT_NAME).write_text("\n\n".join(blocks) + "\n", encoding="utf-8")
