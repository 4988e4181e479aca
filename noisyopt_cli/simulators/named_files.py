"""Find the files named inside a command's arguments, and the programs that scripts run.

This is a search of their text, so it may also find a file that the simulator writes.
"""

import ast
import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from noisyopt_cli.simulators.sources import imported_files

SCRIPT_SUFFIXES = frozenset({".py", ".sh", ".r", ".jl", ".m", ".js", ".jar", ".pl", ".rb", ".awk"})
CODE_SUFFIXES = SCRIPT_SUFFIXES | {".bash", ".zsh", ".tcl", ".lua", ".so", ".dylib", ".exe"}
MAKEFILES = ("GNUmakefile", "makefile", "Makefile")
LARGEST_SCRIPT = 1_000_000  # bytes
WORD = re.compile(r"[\w.+@~/-]+")
QUOTED = [re.compile(rf"(?={mark}([^{mark}\n]+){mark})") for mark in "'\""]
COMMENT = re.compile(r"^\s*(?:#|//|%).*|\s#\s.*", re.MULTILINE)
MODULE = re.compile(r"(?:\bimport|\bfrom|(?<!\S)-m)\s+([\w.]+)")
REDIRECTED = re.compile(r""">\s*(?:"[^"]*"|'[^']*'|[^\s;&|"'])+""")


def is_script(path: Path) -> bool:
    """Whether a file that a command names is part of its code."""
    return path.suffix.lower() in SCRIPT_SUFFIXES


def is_code(path: Path) -> bool:
    """Whether a file is a program, a script or a library."""
    # Some file systems mark every file as executable, so that mark counts only without a suffix.
    return (
        path.suffix.lower() in CODE_SUFFIXES
        or path.name in MAKEFILES
        or (os.access(path, os.X_OK) and (not path.suffix or _start(path) in (b"#!", b"\x7fE")))
    )


def named_files(folder: Path, texts: Iterable[str], code: Iterable[Path]) -> list[Path]:
    """The files that `texts` name, and the code that any code among them or in `code` names."""
    texts = [text.replace("{folder}", ".") for text in texts]
    words = [word for text in texts for word in _words(REDIRECTED.sub(" ", text))]
    programs = [path for path in map(shutil.which, words) if path and folder in Path(path).parents]
    names = [*texts, *words, *programs, *_modules(" ".join(texts))]
    names += MAKEFILES if "make" in words else ()
    found = dict.fromkeys(_existing(names, [folder]))
    found |= dict.fromkeys(filter(is_code, _existing(names, _folders(words, folder))))
    waiting, read = [*code, *filter(is_code, found)], set()
    while waiting:
        script = waiting.pop()
        if script not in read:
            read.add(script)
            mentions = _mentions(script)
            places = [script.parent, folder]
            if script.suffix != ".py":
                places += _folders(mentions, script.parent)
            called = [*filter(is_code, _existing(mentions, places))]
            if script.suffix == ".py":
                called += imported_files(script, script.parent)
            found |= dict.fromkeys(called)
            waiting += called
    return [path for path in found if path.suffix != ".log"]


def _start(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(2)
    except OSError:
        return b""


def _modules(text: str) -> list[str]:
    """The files of `python -m NAME` and `python -c "import NAME"`."""
    return [name.replace(".", "/") + ".py" for name in MODULE.findall(text)]


def _words(text: str) -> list[str]:
    quoted = [each for pattern in QUOTED for each in pattern.findall(text)]
    return [*WORD.findall(text), *quoted, *text.split("=", 1)[1:]]


def _mentions(script: Path) -> list[str]:
    """The words of a script, without its comments."""
    try:
        content = script.read_bytes() if script.stat().st_size <= LARGEST_SCRIPT else b""
        if script.suffix != ".py":
            text = "" if b"\0" in content else content.decode(errors="replace")
            text = COMMENT.sub("", text)
            # MATLAB and Octave find a function's file by its name alone.
            called = re.findall(r"\w+", text) if script.suffix == ".m" else []
            return [*_words(text), *_modules(text), *(f"{name}.m" for name in called)]
        nodes = list(ast.walk(ast.parse(content)))
    except (OSError, SyntaxError, ValueError):
        return []
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    texts = [
        node.value
        for node in nodes
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings
    ]
    # A path may be put together from parts, as in `here / "bin" / "solver"`, or added
    # to `sys.path`.
    folders = [text for text in set(texts) if text and os.path.isdir(script.parent / text)]
    joined = [f"{inner}/{text}" for inner in folders for text in texts]
    imported = [
        str(each) for inner in folders for each in imported_files(script, script.parent / inner)
    ]
    return [*texts, *joined, *imported, *(word for text in texts for word in _words(text))]


def _folders(words: Iterable[str], folder: Path) -> list[Path]:
    """Those under `folder` in which a bare name may be found, after `cd` or through `PATH`."""
    names = dict.fromkeys(name for word in words for name in (word, word.partition("/")[2]))
    paths = (Path(os.path.abspath(folder / name)) for name in names)
    return [path for path in dict.fromkeys(paths) if folder in path.parents and os.path.isdir(path)]


def _existing(words: Iterable[str], folders: list[Path]) -> Iterator[Path]:
    for word in dict.fromkeys(words):
        # In `$HERE/bin/solver` and `-f./deck`, the path is what follows the first slash.
        for name in (word, word.partition("/")[2]):
            for folder in folders:
                path = Path(os.path.abspath(folder / name))
                if (
                    os.path.isfile(path)
                    and os.access(path, os.R_OK)
                    and not _is_installed(path, folder)
                ):
                    yield path


def _is_installed(path: Path, folder: Path) -> bool:
    in_environment = path.is_relative_to(sys.prefix) and not folder.is_relative_to(sys.prefix)
    if in_environment or path.parts[1] in ("dev", "proc", "sys"):
        return True
    programs = [sys.executable, folder not in path.parents and shutil.which(path.name)]
    return any(program and os.path.samefile(program, path) for program in programs)
