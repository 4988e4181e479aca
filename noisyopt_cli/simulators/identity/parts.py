"""Describe a Python simulator by named parts: its source, and the values and files that it reads.

Nothing of the user's is called or imported to do so.
"""

import ast
import importlib.util
import io
import os
import secrets
import sys
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from types import FunctionType, MethodType, ModuleType
from typing import Any

from noisyopt_cli.core.streams import digest
from noisyopt_cli.simulators.identity import mentions, values
from noisyopt_cli.simulators.identity.installed import is_own, own_files, public_name
from noisyopt_cli.simulators.identity.references import (
    MISSING,
    attribute_of,
    closure_of,
    defaults_of,
    held_by,
    loaded_as,
    only_stores,
)
from noisyopt_cli.simulators.identity.source import canonical, nested, source_of
from noisyopt_cli.simulators.identity.uses import (
    Use,
    hidden_in,
    imports_in,
    texts_in,
    uses_of,
    words_in,
)
from noisyopt_cli.simulators.sources import checksum_of

Parts = dict[str, str | None]  # a digest for each name; None for what cannot be compared

VERSION, NAMES = "version", "the set of variables"
SOURCE, FILE = "the source of ", "the file "
MOST_ITEMS = 50  # a larger container is one part
MOST_TEXTS = 2000  # among the values; more are data, and are not looked up as files


def describe(
    fun: Any, args: Sequence[Any], labels: Sequence[str], version: float | str | None = None
) -> Parts:
    """The parts of `fun(x, *args)`. With `version`, the rest serve only to say what changed."""
    reader = _Reader()
    name = getattr(fun, "__name__", type(fun).__name__)
    if isinstance(fun, MethodType):
        name = f"{type(fun.__self__).__name__}.{name}"
    reader.follow(reader.label(None, "fun" if name == "<lambda>" else name), fun, Use("", ("(",)))
    for index, value in enumerate(args):
        reader.add(f"args[{index}]", value)
    stated: Parts = {} if version is None else {VERSION: str(version)}
    return reader.parts | reader.mentioned() | {NAMES: digest(list(labels))} | stated


def fingerprint(*given: Any) -> str:
    """A digest of values and functions. It is new each time if any cannot be compared."""
    reader = _Reader()
    reader.add("", given)
    return secrets.token_hex(16) if None in reader.parts.values() else digest(reader.parts)


class _Reader:
    def __init__(self) -> None:
        self.parts: Parts = {}
        self._labels: dict[tuple[int, str], str] = {}
        self._seen: dict[tuple[int, int], tuple[str, Any]] = {}  # holds them, so no id is reused
        self._texts: set[str] = set()
        self._words: set[str] = set()  # the names in all of the code
        self._scripts: list[Path] = []

    def label(self, owner: Any, name: str) -> str:
        """A name for a variable, which tells it from its namesakes in other modules or closures."""
        if (id(owner), name) not in self._labels:
            count = sum(other == name for _, other in self._labels)
            self._labels[id(owner), name] = f"{name} ({count + 1})" if count else name
        return self._labels[id(owner), name]

    def mentioned(self) -> Parts:
        """The environment variables and the files that its texts name."""
        variables = mentions.variables(self._texts, self._words)
        scripts = list(filter(os.path.isfile, self._scripts))
        files = mentions.files({*self._texts, *variables.values()}, self._words, scripts)
        found: Parts = {f"the environment's {name}": digest(v) for name, v in variables.items()}
        return found | {FILE + name: checksum for name, checksum in files.items()}

    def follow(self, name: str, value: Any, use: Use) -> None:
        """Add only what is used: for `options.rate`, not the rest of `options`."""
        for step in use.steps:
            key = step[1:]
            if step == "(" and values.is_own_object(value) and not isinstance(value, type):
                key, step = "__call__", ".__call__"
            if step[0] == "[" and type(value) is dict and key in value:
                name, value = f"{name}[{key!r}]", value[key]
                continue
            if step[0] != "." or (found := attribute_of(value, key)) is MISSING:
                break
            name, value = name + step, found
            if isinstance(value, MethodType):
                break
        else:
            if use.writes is not None and only_stores(value, use.writes):
                return
        self.add(name, value)

    def add(self, name: str, value: Any) -> None:
        """Add a value and all that it holds."""
        if name not in self.parts:
            try:
                with warnings.catch_warnings(action="ignore"):
                    self._add(name, value)
            except Exception:  # of any kind, as it comes from another package's object
                self.parts[name] = None

    def _add(self, name: str, value: Any) -> None:
        if (plain := values.plain(value)) is not None:
            self.parts[name] = digest(plain)
            items = value if isinstance(value, list | tuple) else [value]
            items = [getattr(value, "name", 0)] if isinstance(value, io.IOBase) else items
            if len(items) + len(self._texts) <= MOST_TEXTS:
                self._texts |= {str(each) for each in items if isinstance(each, str | Path)}
            return
        is_method = isinstance(value, MethodType)
        key = (id(value.__func__), id(value.__self__)) if is_method else (id(value), 0)
        if key in self._seen:
            self.parts[name] = digest("the same as", self._seen[key][0])
            return
        if public := public_name(value):
            self.parts[name] = digest(public)
            return
        if not isinstance(value, tuple | frozenset):  # whether equal ones are shared is chance
            self._seen[key] = name, value
        self.parts[name] = ""
        if is_method and isinstance(value.__func__, FunctionType) and is_own(value.__func__):
            owner = name.rpartition(".")[0] if name.endswith(f".{value.__name__}") else ""
            self._function(name, value.__func__, (owner or f"{name}.self", value.__self__))
        elif isinstance(value, FunctionType) and is_own(value):
            self._function(name, value)
        elif isinstance(value, ModuleType) and not is_own(value):
            self.parts[name] = digest(value.__name__)
        else:
            self._add_all(name, held_by(value))

    def _add_all(self, name: str, held: Iterable[tuple[str, Any]]) -> None:
        items, start = list(held), len(self.parts)
        for suffix, item in items:
            self.add(name + suffix, item)
        if len(items) > MOST_ITEMS:
            added = [self.parts.popitem() for _ in range(len(self.parts) - start)][::-1]
            inner = {key: part for key, part in added if part and key.startswith(name)}
            self.parts |= {key: part for key, part in added if part != "" and key not in inner}
            self.parts[name] = digest(inner)

    def _function(
        self, name: str, function: FunctionType, bound: tuple[str, Any] | None = None
    ) -> None:
        code, space = function.__code__, function.__globals__
        source, uses = source_of(code), uses_of(code)
        self.parts[(SOURCE if source.tree else "the bytecode of ") + name] = source.digest
        words = {word for each in nested(code) for word in each.co_names} | uses.quoted
        self._note(name, Path(code.co_filename), words, uses.texts, uses.hidden)
        outside: dict[str, tuple[Any, Any]] = {
            word: (space, space[word])
            for word in words - uses.local - {"__file__"}
            if word in space
        }
        outside |= {word: (cell, value) for word, cell, value in closure_of(function)}
        for dotted, word in uses.imports:
            if source.tree is None:  # any word may be a module
                if dotted not in space and own_files(dotted):
                    self._import(dotted)
                    outside |= (
                        {dotted: (space, sys.modules[dotted])} if dotted in sys.modules else {}
                    )
                continue
            dotted = importlib.util.resolve_name(dotted, space.get("__package__"))
            is_optional = words & {"ImportError", "ModuleNotFoundError"} and "sys" not in words
            if not self._import(dotted) and not is_optional:
                self.parts[f"the module {dotted}"] = None
            if (loaded := loaded_as(dotted)) is not MISSING:
                outside[word] = (code, loaded)
        first = code.co_varnames[0] if code.co_argcount else None
        if bound and (first is None or "__class__" in code.co_freevars):  # `super()` takes it all
            self.add(*bound)
        for use in uses.names:
            if bound and use.name == first:
                self.follow(*bound, use)
            elif use.name in outside:
                owner, value = outside[use.name]
                self.follow(self.label(owner, use.name), value, use)
        for word, value in defaults_of(function).items():
            for use in uses.names if source.tree and "locals" not in words else [Use(word)]:
                if use.name == word:
                    self.follow(self.label(function, word), value, use)

    def _note(
        self, name: str, script: Path, words: set[str], texts: list[str], hidden: set[str]
    ) -> None:
        self._words |= words
        self._texts.update(texts)
        if script.resolve() not in self._scripts:
            self._scripts.append(script.resolve())
        self.parts |= {f"what {name} finds with {call}": None for call in sorted(hidden)}

    def _import(self, dotted: str) -> bool:
        """A module that a function imports may not be loaded yet, so all of its text counts."""
        files = own_files(dotted)
        for module, path in (files or {}).items():
            if (name := f"{SOURCE}the module {module}") in self.parts:
                continue
            if path.suffix != ".py":
                self.parts[name] = checksum_of(path)
                continue
            tree = ast.parse(path.read_bytes())
            self.parts[name] = digest(canonical(tree))
            nodes = list(ast.walk(tree))
            self._note(module, path, words_in(nodes), texts_in(nodes), hidden_in(nodes))
            package = module if path.stem == "__init__" else module.rpartition(".")[0]
            for inner, _ in imports_in(nodes):
                self._import(importlib.util.resolve_name(inner, package))
        return files is not None
