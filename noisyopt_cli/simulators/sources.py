"""The files behind a user's code: their fingerprint, and their way to a remote worker."""

import ast
import atexit
import contextlib
import functools
import hashlib
import importlib
import importlib.machinery
import importlib.util
import os
import shutil
import sys
import sysconfig
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from noisyopt_cli.core.errors import InputError, RunError, suggestion

LARGEST_SHIPPED_FILE = 10_000_000  # bytes; a larger one must be on a disk that workers share


class SourceFile(NamedTuple):
    """One file as it was when the config was read."""

    path: Path
    checksum: str
    content: bytes | None
    executable: bool


@dataclass(frozen=True)
class Sources:
    """The config's folder, and the files that results depend on."""

    folder: Path
    files: tuple[SourceFile, ...] = ()

    @classmethod
    def gather(cls, folder: Path, paths: Iterable[Path]) -> "Sources":
        """Read these files, and the sibling modules that Python files among them import."""
        found: dict[Path, SourceFile] = {}
        waiting = [(Path(os.path.abspath(folder / path)), (folder / path).parent) for path in paths]
        while waiting:
            path, import_root = waiting.pop(0)
            if path not in found:
                found[path] = _read(path)
                if path.suffix == ".py":
                    imported = [*imported_files(path, import_root), *imported_files(path, folder)]
                    waiting += [(each, import_root) for each in imported]
        return cls(folder, tuple(found.values()))

    @property
    def checksums(self) -> list[str]:
        """What identifies the code, wherever the folder is."""
        return sorted(file.checksum for file in self.files)


def local_folder(sources: Sources) -> Path:
    """The config's folder if this machine has the same files there, otherwise a copy of them."""
    if all(_is_unchanged(file) for file in sources.files) and sources.folder.is_dir():
        return sources.folder
    return _unpacked(sources)


@functools.lru_cache(maxsize=64)
def _unpacked(sources: Sources) -> Path:
    root = Path(tempfile.mkdtemp(prefix="noisyopt-sources-"))
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    for file in sources.files:
        copy = root.joinpath(*file.path.parts[1:])
        copy.parent.mkdir(parents=True, exist_ok=True)
        if file.content is not None:
            copy.write_bytes(file.content)
            copy.chmod(0o700 if file.executable else 0o600)
        elif _is_unchanged(file):
            copy.symlink_to(file.path)
        else:
            raise RunError(f"{file.path} is too large to send, and this worker has no copy of it")
    # Whatever else this machine has beside them, such as data, stays within reach.
    folder = root.joinpath(*sources.folder.parts[1:])
    folder.mkdir(parents=True, exist_ok=True)
    for parent in {sources.folder, *(file.path.parent for file in sources.files)}:
        for entry in parent.glob("*"):
            with contextlib.suppress(FileExistsError):
                root.joinpath(*entry.parts[1:]).symlink_to(entry)
    return folder


class Watch:
    """Notices when one of the files on this machine stops being what the config was read with."""

    def __init__(self, sources: Sources) -> None:
        self._files = sources.files
        self._verified: set[tuple[Path, int, int]] = set()

    def changed_file(self) -> Path | None:
        """The first such file; a checksum is taken only when size or time have changed."""
        for file in self._files:
            with contextlib.suppress(FileNotFoundError):
                status = file.path.stat()
                state = (file.path, status.st_size, status.st_ctime_ns)
                if state not in self._verified and not _is_unchanged(file):
                    return file.path
                self._verified.add(state)
        return None


def split_reference(reference: str) -> tuple[str, str]:
    """Split `file.py:name` or `package.module:name`."""
    module, _, name = reference.rpartition(":")
    module, name = module.strip().replace("\\", "/"), name.strip()
    dotted = all(part.isidentifier() for part in module.split("."))
    if not (dotted or module.endswith(".py")) or not name.isidentifier():
        raise InputError(f"should be FILE.py:NAME, such as sim.py:profit, not {reference!r}")
    return module, name


def referenced_files(reference: str, folder: Path) -> list[Path]:
    """The file that a reference names; none for an installed module."""
    module, _ = split_reference(reference)
    if module.endswith(".py"):
        return [Path(module)]
    return list(_module_files(folder, module.split(".")))


def load_reference(reference: str, folder: Path) -> Any:
    """Import what a reference names. Whatever the user's module raises passes through."""
    module_name, name = split_reference(reference)
    if module_name.endswith(".py"):
        path = (folder / module_name).resolve()
        module = _import_file(path, path.read_bytes())
    else:
        _allow_imports_from(folder)
        module = importlib.import_module(module_name)
    if not hasattr(module, name):
        defined = [
            key
            for key, value in vars(module).items()
            if getattr(value, "__module__", None) == module.__name__
        ]
        raise InputError(f"{module_name} defines no {name!r}; {suggestion(name, defined)}")
    return getattr(module, name)


@functools.cache
def _import_file(path: Path, source: bytes) -> Any:
    """Cached by its source too, as a cluster's worker outlives an edit."""
    _allow_imports_from(path.parent)
    name = path.stem
    # A file called random.py must not displace the real one.
    while name in sys.modules or name in sys.stdlib_module_names:
        name += "_"
    loader = importlib.machinery.SourceFileLoader(name, str(path))
    spec = importlib.util.spec_from_file_location(name, path, loader=loader)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    # Compiled afresh: cached bytecode misses an edit of equal length within one second.
    exec(loader.source_to_code(source, str(path)), vars(module))
    return module


def _allow_imports_from(folder: Path) -> None:
    """Siblings come after the standard library and before installed packages."""
    if str(folder) not in sys.path:
        packages = sysconfig.get_path("purelib")
        sys.path.insert(
            sys.path.index(packages) if packages in sys.path else len(sys.path), str(folder)
        )


def _read(path: Path) -> SourceFile:
    try:
        small = path.stat().st_size <= LARGEST_SHIPPED_FILE
        content = path.read_bytes() if small else None
        return SourceFile(path, checksum_of(path), content, os.access(path, os.X_OK))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def checksum_of(path: Path) -> str:
    """What tells one content of a file from another."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_unchanged(file: SourceFile) -> bool:
    try:
        return checksum_of(file.path) == file.checksum
    except OSError:
        return False


def imported_files(path: Path, import_root: Path) -> Iterator[Path]:
    """The modules under `import_root` that a Python file imports."""
    try:
        tree = ast.parse(path.read_bytes())
    except (OSError, SyntaxError, ValueError):
        return  # importing the file will say what is wrong with it
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from _module_files(import_root, alias.name.split("."))
        elif isinstance(node, ast.ImportFrom) and node.level <= len(path.parents):
            root = path.parents[node.level - 1] if node.level else import_root
            for alias in node.names:
                parts = node.module.split(".") if node.module else []
                yield from _module_files(root, [*parts, alias.name])


def _module_files(root: Path, parts: list[str]) -> Iterator[Path]:
    for part in parts:
        root = root / part
        for candidate in (root / "__init__.py", root.with_name(f"{part}.py")):
            if candidate.is_file():
                yield Path(os.path.abspath(candidate))
