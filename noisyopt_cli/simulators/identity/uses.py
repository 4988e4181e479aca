"""What a function's source takes from outside: names, modules, files and the environment."""

import ast
import functools
import re
from types import CodeType
from typing import NamedTuple

from noisyopt_cli.simulators.identity.source import nested, source_of

# As a statement, a call of one of these puts something in and takes nothing out.
RECORDING = {"append", "appendleft", "extend", "add", "update", "put", "writerow", "writerows"}
# These find code or values that the source does not name.
HIDDEN = {"import_module", "run_path", "run_module", "spec_from_file_location", "__subclasses__"}
HIDDEN_BUILT_IN = {"globals", "exec", "__import__"}


class Use(NamedTuple):
    """`model.rates["in"]` has the name `model` and the steps `.rates` and `[in`."""

    name: str
    steps: tuple[str, ...] = ()  # `(` is a call
    writes: str | None = None  # the attribute that is only written there, or "" for an item


class Uses(NamedTuple):
    """All that one function takes from outside."""

    names: list[Use]
    local: set[str]
    imports: list[tuple[str, str]]  # a module with its leading dots, and the name it is bound to
    texts: list[str]  # any of which may name a file
    quoted: set[str]  # the variables that a query of pandas names, as in "load > @limit"
    hidden: set[str]


@functools.cache
def uses_of(code: CodeType) -> Uses:
    """Without the source, every name in the code counts as read, and as a possible import."""
    local = {*code.co_varnames, *code.co_cellvars}
    tree = source_of(code).tree
    if tree is None:
        words = sorted({name for each in nested(code) for name in each.co_names})
        names = [Use(name) for name in (*words, *code.co_freevars, *code.co_varnames[:1])]
        texts = [text for each in nested(code) for text in each.co_consts if isinstance(text, str)]
        hidden = (HIDDEN | HIDDEN_BUILT_IN | {"eval"}).intersection(words)
        return Uses(names, local, [(word, "") for word in words], texts, set(), hidden)
    body = tree.body if isinstance(tree.body, list) else [tree.body]
    nodes = [node for statement in body for node in ast.walk(statement)]
    parents = {child: node for node in nodes for child in ast.iter_child_nodes(node)}
    names = [_use(node, parents) for node in nodes if isinstance(node, ast.Name)]
    for node in nodes:
        if isinstance(node, ast.comprehension):  # Python 3.12 lists its variables as local
            local -= {each.id for each in ast.walk(node.target) if isinstance(each, ast.Name)}
    texts = texts_in(nodes)
    queries = texts if words_in(nodes) & {"query", "eval"} else []
    quoted = {name for text in queries for name in re.findall(r"@(\w+)", text)}
    names += map(Use, sorted(quoted))
    return Uses([*dict.fromkeys(names)], local, imports_in(nodes), texts, quoted, hidden_in(nodes))


def words_in(nodes: list[ast.AST]) -> set[str]:
    """The names and attributes."""
    return {getattr(node, "attr", None) or getattr(node, "id", "") for node in nodes}


def texts_in(nodes: list[ast.AST]) -> list[str]:
    """The strings, but for docstrings."""
    remarks = {node.value for node in nodes if isinstance(node, ast.Expr)}
    constants = (node for node in nodes if isinstance(node, ast.Constant) and node not in remarks)
    return [node.value for node in constants if isinstance(node.value, str)]


def hidden_in(nodes: list[ast.AST]) -> set[str]:
    """The means by which these nodes find code that they do not name."""
    found = HIDDEN & words_in(nodes) | HIDDEN_BUILT_IN & {getattr(n, "id", "") for n in nodes}
    for node in nodes:
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "eval":
            found.update(() if node.args[1:] else ["eval"])
        elif isinstance(node, ast.Subscript) and getattr(node.value, "attr", "") == "modules":
            found.update(["sys.modules"] * (ast.unparse(node.value) == "sys.modules"))
    return found


def imports_in(nodes: list[ast.AST]) -> list[tuple[str, str]]:
    """The dotted names that these nodes import, each with the name that it is bound to."""
    found = []
    for node in nodes:
        if isinstance(node, ast.Import):
            for alias in node.names:
                first = alias.name.partition(".")[0]
                found += [
                    (alias.name, alias.asname or "-"),
                    (first, "-" if alias.asname else first),
                ]
        elif isinstance(node, ast.ImportFrom):
            start = "." * node.level + (f"{node.module}." if node.module else "")
            found += [(start + alias.name, alias.asname or alias.name) for alias in node.names]
    return found


def _use(name: ast.Name, parents: dict[ast.AST, ast.AST]) -> Use:
    if not isinstance(name.ctx, ast.Load):
        return Use(name.id, writes="")
    node: ast.AST = name
    steps: list[str] = []
    while True:
        parent = parents.get(node)
        if isinstance(parent, ast.Call) and parent.func is node:
            if steps and steps[-1][1:] in RECORDING and isinstance(parents.get(parent), ast.Expr):
                return Use(name.id, tuple(steps[:-1]), writes="")
            return Use(name.id, (*steps, "("))
        if not isinstance(parent, ast.Attribute | ast.Subscript) or parent.value is not node:
            return Use(name.id, tuple(steps))
        if not isinstance(parent.ctx, ast.Load):
            return Use(name.id, tuple(steps), writes=getattr(parent, "attr", ""))
        if isinstance(parent, ast.Attribute):
            steps.append(f".{parent.attr}")
        elif isinstance(parent.slice, ast.Constant) and isinstance(parent.slice.value, str):
            steps.append(f"[{parent.slice.value}")
        else:
            return Use(name.id, tuple(steps))
        node = parent
