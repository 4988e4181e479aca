"""What a function's code says, and which names it uses."""

import ast
import dis
import linecache
import warnings
from collections.abc import Iterator
from types import CodeType
from typing import Any


def text_of(code: CodeType) -> Any:
    """JSON values that change with the code, but not with its comments or its place in a file."""
    return _source(code) or _bytecode(code)


def names_in(code: CodeType, operations: tuple[str, ...]) -> set[str]:
    """The names that these bytecode operations work on."""
    steps = (step for each in nested(code) for step in dis.get_instructions(each))
    return {step.argval for step in steps if step.opname in operations}


def nested(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


def _bytecode(code: CodeType) -> Any:
    constants = [
        _bytecode(each)
        if isinstance(each, CodeType)
        else repr(sorted(map(repr, each)) if isinstance(each, frozenset) else each)
        for each in code.co_consts
    ]
    return [code.co_code.hex(), code.co_names, code.co_varnames, constants]


def _source(code: CodeType) -> str | None:
    """Its text without comments, which unlike bytecode outlasts a change of Python's version."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse("".join(linecache.getlines(code.co_filename)))
            compiled = compile(tree, code.co_filename, "exec")
    except (SyntaxError, ValueError):
        return None
    line = code.co_firstlineno
    nodes = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef | ast.Lambda)
        and line == min(each.lineno for each in [node, *getattr(node, "decorator_list", [])])
    ]
    # The file may have been edited since the function was loaded from it.
    on_disk = [_bytecode(each) for each in nested(compiled) if each.co_firstlineno == line]
    return ast.unparse(nodes[0]) if len(nodes) == 1 and _bytecode(code) in on_disk else None
