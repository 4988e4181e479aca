"""A document as booktabs tables that pdflatex compiles with no other package."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace

from noisyopt_cli.report.document import Document, Entry, Table
from noisyopt_cli.report.tables.width import fit
from noisyopt_cli.report.text import one_line

WIDTH = 100  # characters of \footnotesize that fit a line of 16 cm
PAGE_LINES = 44
FLOATS_AT_ONCE = 12  # LaTeX holds only so many unplaced floats

# \@nodocument is \relax once a document has begun.
OPENING = r"""% Compile this file alone, or \input it into a document that loads booktabs.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\noisyoptbegin{}\def\noisyoptend{}
\else
  \documentclass{article}
  \usepackage{booktabs}
  \setlength{\textwidth}{16.5cm}\setlength{\oddsidemargin}{0cm}
  \setlength{\textheight}{22cm}\setlength{\topmargin}{-1cm}
  \def\noisyoptbegin{\begin{document}}\def\noisyoptend{\end{document}}
\fi
\noisyoptbegin"""

_SYMBOLS = {
    **{character: "\\" + character for character in "&%$#_{}"},
    # After a row's end these would be read as its arguments, and ` forms ligatures.
    **{character: "{" + character + "}" for character in "[]*`"},
    **{character: character for character in "ßæÆøØœŒłŁ°±µ·§€£\u00d7\u2013\u2014\u2019"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"


def escape_latex(text: str) -> str:
    """Text that LaTeX prints as it is; a character that its fonts lack shows as its code point."""
    escaped = "".join(map(_character, unicodedata.normalize("NFC", one_line(text))))
    return re.sub(r"-(?=-)", "-{}", escaped)


def _character(character: str) -> str:
    if character in _SYMBOLS or character.isascii():
        return _SYMBOLS.get(character, character)
    if character in _GREEK:
        name = unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name.capitalize() if character.isupper() else name}$"
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def as_latex(documents: list[Document]) -> str:
    """One float a table, or several if it is too wide or too long for a page."""
    blocks = [block for document in documents for block in _blocks(document)]
    for index in range(FLOATS_AT_ONCE, len(blocks), FLOATS_AT_ONCE):
        blocks[index] = "\\clearpage\n" + blocks[index]
    return "\n\n".join([OPENING, *blocks, r"\noisyoptend"])


def _blocks(document: Document) -> Iterator[str]:
    if not document.tables:
        yield escape_latex(f"{document.title}: {document.lead}")
    common = [*document.legend("Bold"), *document.notes]
    opening = f"{document.title}: {document.lead} "
    for table in document.tables:
        first, *others = _pieces(table)
        yield _float(first, f"{opening}{table.title}. {table.caption}", [*table.notes, *common])
        yield from (_float(piece, f"{table.title} (continued).", []) for piece in others)
        opening, common = "", []


def _pieces(table: Table) -> Iterator[Table]:
    for panel in fit(table, WIDTH):
        texts = (entry for row in panel.rows for entry in row if isinstance(entry, str))
        step = max(PAGE_LINES // (1 + max((text.count("\n") for text in texts), default=0)), 1)
        for first in range(0, len(panel.rows), step):
            yield replace(panel, rows=panel.rows[first : first + step])


def _float(table: Table, caption: str, notes: list[str]) -> str:
    numeric = table.numeric
    align = "".join("r" if index in numeric else "l" for index in range(len(table.header)))

    def line(entries: list[Entry] | list[str], anchor: str) -> str:
        cells = (_entry(entry, side, anchor) for entry, side in zip(entries, align, strict=True))
        return " & ".join(cells) + r" \\"

    remarks = r"\par ".join(map(escape_latex, notes))
    return "\n".join(
        [
            r"\begin{table}[htbp]",
            r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
            rf"\caption{{{escape_latex(caption)}}}\smallskip",
            rf"\begin{{tabular}}{{{align}}}",
            *(r"\toprule", line(table.header, "b"), r"\midrule"),
            *(line(row, "t") for row in table.rows),
            *(r"\bottomrule", r"\end{tabular}"),
            *([rf"\par\medskip\parbox{{\linewidth}}{{{remarks}}}"] if notes else []),
            r"\end{table}",
        ]
    )


def _entry(entry: Entry, side: str, anchor: str) -> str:
    if isinstance(entry, str):
        text = r"\\".join(map(escape_latex, entry.split("\n")))
        if "\n" in entry:
            return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"
        return text
    text = _math(entry.text)
    stderr, runs = entry.asides
    parts = [rf"{{\boldmath{text}}}" if entry.leading else text, _math(stderr), escape_latex(runs)]
    return " ".join(filter(None, parts))


def _math(text: str) -> str:
    """Set each number in a text as a formula."""

    def formula(number: str) -> str:
        digits, _, power = number.partition("e")
        return rf"${digits}{{\cdot}}10^{{{int(power)}}}$" if power else f"${digits}$"

    def words(piece: str) -> str:
        return " ".join(map(escape_latex, piece.split(" ")))

    pieces = re.split(r"(-?\d[\d.]*(?:e[-+]?\d+)?)", text)
    return "".join(formula(piece) if at % 2 else words(piece) for at, piece in enumerate(pieces))
