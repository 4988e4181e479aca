"""A document for a terminal, or as Markdown."""

from noisyopt_cli.report.document import Document, Entry
from noisyopt_cli.report.tables.grid import prose, table_text
from noisyopt_cli.report.text import escape_markdown, markdown_table


def as_terminal(document: Document) -> str:
    """Plain text."""
    blocks = [prose(f"{document.title}: {document.lead}"), *map(table_text, document.tables)]
    blocks.append(prose(*document.legend("*"), *document.notes))
    return "\n\n".join(filter(None, blocks))


def as_markdown(document: Document) -> str:
    """GitHub's Markdown."""
    blocks = [f"# {escape_markdown(document.title)}", escape_markdown(document.lead)]
    for table in document.tables:
        header = [escape_markdown(name) for name in table.header]
        rows = [[_markdown_entry(entry) for entry in row] for row in table.rows]
        blocks += [f"## {escape_markdown(table.title)}", escape_markdown(table.caption)]
        blocks.append(markdown_table(header, rows, table.numeric, escaped=True))
        blocks += map(escape_markdown, table.notes)
    blocks += map(escape_markdown, [*document.legend("Bold"), *document.notes])
    return "\n\n".join(filter(None, blocks))


def _markdown_entry(entry: Entry) -> str:
    if isinstance(entry, str):
        return escape_markdown(entry)
    text = f"**{entry.text}**" if entry.leading else entry.text
    return " ".join(filter(None, [text, *entry.asides]))
