"""A function's source text, in a form that comments, layout and Python's version do not alter."""

import ast
import functools
import linecache
import sys
import tokenize
import warnings
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType
from typing import Any, NamedTuple

from noisyopt_cli.core.streams import digest

Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda

IDLE_FIELDS = ("ctx", "kind", "type_comment", "returns")


class Source(NamedTuple):
    """Without the text of the function, `tree` is None and the digest is of this Python's code."""

    digest: str
    tree: Definition | None


@functools.cache  # so that a later edit of the file does not hide what was loaded
def source_of(code: CodeType) -> Source:
    """The parameters and the body. Defaults and decorators are compared as values."""
    for module in _modules_with(code):
        if tree := _definition(module, code):
            names = [each.arg for each in ast.walk(tree.args) if isinstance(each, ast.arg)]
            return Source(digest(names, canonical(tree.body)), tree)
    return Source(digest(_compiled(code)), None)


def canonical(node: Any) -> Any:
    """A syntax tree as JSON values, without docstrings or the empty fields that Pythons add."""
    if isinstance(node, list):
        return [canonical(each) for each in node if not _is_remark(each)]
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):
        return ["f", *(canonical(each) for each in node.values if getattr(each, "value", 1) != "")]
    if not isinstance(node, ast.AST):
        return node
    fields = {
        name: canonical(value)
        for name, value in ast.iter_fields(node)
        if name not in IDLE_FIELDS and value not in (None, [])
    }
    return [type(node).__name__, fields]


def nested(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of the functions and classes inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


def _compiled(part: Any) -> Any:
    if isinstance(part, CodeType):
        names = part.co_names, part.co_varnames, part.co_freevars
        code = part.co_code + part.co_exceptiontable
        return [code.hex(), names, [*map(_compiled, part.co_consts)]]
    return sorted(map(ascii, part)) if isinstance(part, frozenset) else ascii(part)


def _is_remark(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _modules_with(code: CodeType) -> Iterator[ast.Module]:
    name = code.co_filename
    texts = sys.orig_argv[1:] if name == "<string>" else []  # `python -c`
    with suppress(OSError, SyntaxError, ValueError), tokenize.open(name) as file:
        texts = [file.read()]
    for text in texts:
        with suppress(SyntaxError, ValueError):
            tree, compiled = _parsed(text)
            if code in compiled:  # or else the file was edited after it was loaded
                yield tree
    # A notebook's cell is kept with no time of change, and is never edited in place.
    cell = linecache.cache.get(name, ())
    if len(cell) == 4 and cell[1] is None and name not in ("<string>", "<stdin>"):
        with suppress(SyntaxError, ValueError):
            yield _parsed("".join(cell[2]))[0]


@functools.lru_cache(maxsize=32)
def _parsed(text: str) -> tuple[ast.Module, set[CodeType]]:
    with warnings.catch_warnings(action="ignore"):
        tree = ast.parse(text)
        compiled = compile(tree, "", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, dont_inherit=True)
    return tree, set(nested(compiled))


def _definition(module: ast.Module, code: CodeType) -> Definition | None:
    found = [
        node
        for node in ast.walk(module)
        if isinstance(node, Definition)
        and getattr(node, "name", "<lambda>") == code.co_name
        and [*getattr(node, "decorator_list", []), node][0].lineno == code.co_firstlineno
    ]
    if len(found) > 1:  # lambdas on one line: the innermost whose body holds all of the code
        spans = [
            ((line or 0, column or 0), (last or 0, end))
            for line, last, column, end in code.co_positions()
            if end
        ]
        return next((node for node in reversed(found) if spans and _holds(node, spans)), None)
    return found[0] if found else None


def _holds(node: Any, spans: list[tuple[tuple[int, int], tuple[int, int]]]) -> bool:
    body = node.body
    first, last = (body.lineno, body.col_offset), (body.end_lineno, body.end_col_offset)
    return all(first <= start and end <= last for start, end in spans)
