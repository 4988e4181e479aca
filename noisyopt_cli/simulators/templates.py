"""Input decks: files and folders that each call gets a copy of, with the placeholders filled."""

import codecs
import os
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.simulators.placeholders import Field, Placeholders

MAX_FILES = 10_000
SNIFFED_BYTES = 8192
SMALL_BYTES = 100_000
_MARKS = {  # UTF-32's begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


class Copy(NamedTuple):
    """A file or folder: its path from the config's folder, and its path in a call's folder."""

    source: str
    target: str


def list_copies(folder: Path, templates: Iterable[str], output: str | None) -> list[Copy]:
    """All that the templates hold, but for an `output` left there by a run made by hand."""
    copies: dict[str, Copy] = {}
    for template in templates:
        root = Path(os.path.abspath(folder / template))
        if not os.path.exists(root):
            raise InputError(f"cannot find {template!r} in {folder}")
        if folder.is_relative_to(root):
            raise InputError(f"{template!r} holds the config; name the files or folders within it")
        base = folder if root.is_relative_to(folder) else root.parent
        for path in _within(root):
            copy = Copy(os.path.relpath(path, folder), str(path.relative_to(base)))
            if copies.setdefault(copy.target, copy) != copy:
                raise InputError(f"two templates would both become {copy.target}")
            if len(copies) > MAX_FILES:
                raise InputError(f"holds more than the limit of {MAX_FILES:,} files")
    copies.pop(os.path.normpath(output or "."), None)
    return list(copies.values())


def _within(path: Path) -> Iterator[Path]:
    yield path
    if path.is_dir():
        for entry in sorted(path.iterdir()):
            if entry.is_file() or (
                entry.is_dir() and not path.resolve().is_relative_to(entry.resolve())
            ):
                yield from _within(entry)


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, if a file's first bytes are of either."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    zeros = "".join("x" if byte else "0" for byte in start[:8])
    return {"x0x0x0x0": "utf-16-le", "0x0x0x0x": "utf-16-be"}.get(zeros)


class _Text(NamedTuple):
    """A file's text, and the encoding that gives back its very bytes."""

    text: str
    encoding: str


def _read_text(path: Path) -> _Text | None:
    """None for a binary file."""
    with path.open("rb") as file:
        start = file.read(SNIFFED_BYTES)
    wide = wide_encoding(start)
    if b"\0" in start and not wide:
        return None
    content = path.read_bytes()
    try:
        return _Text(content.decode(wide or "utf-8"), wide or "utf-8")
    except UnicodeDecodeError:
        return None if wide else _Text(content.decode("latin-1"), "latin-1")


class Deck:
    """The templates, read once."""

    def __init__(self, folder: Path, copies: Iterable[Copy], names: Collection[str]) -> None:
        self._folder, self._copies = folder, list(copies)
        self._placeholders = Placeholders(names, deck=True)
        self._texts: dict[str, _Text] = {}
        for source, target in self._copies:
            text = _read_text(folder / source) if (folder / source).is_file() else None
            if text and self._placeholders.occur_in(text.text):
                self._texts[target] = text

    def fields(self) -> list[Field]:
        """The placeholders that are used."""
        texts = self._texts.items()
        return [field for name, (text, _) in texts for field in self._placeholders.find(text, name)]

    def text(self) -> str:
        """The text of the smaller files, to look for a misspelt placeholder in."""
        paths = (self._folder / source for source, _ in self._copies)
        small = (path for path in paths if path.is_file() and path.stat().st_size < SMALL_BYTES)
        return "\n".join(each.text for each in map(_read_text, small) if each)

    def filled_lines(self, values: Mapping[str, Any]) -> Iterator[tuple[str, int, str]]:
        """The file, number and text of each line that a call changes."""
        for target, (text, _) in self._texts.items():
            for number, line in enumerate(text.split("\n" if "\n" in text else "\r"), 1):
                if (filled := self._placeholders.fill(line, values)) != line:
                    yield target, number, filled.strip("\r\ufeff")

    def filled(self, values: Mapping[str, Any]) -> dict[str, bytes]:
        """The content of each file that has placeholders."""
        contents = {}
        for target, (text, encoding) in self._texts.items():
            try:
                contents[target] = self._placeholders.fill(text, values).encode(encoding)
            except UnicodeEncodeError as error:
                lost = error.object[error.start : error.end]
                raise InputError(f"{target} cannot hold {lost!r}; save it as UTF-8") from None
            except InputError as error:
                raise InputError(f"{target}: {error}") from None
        return contents

    def write(self, into: Path, values: Mapping[str, Any]) -> None:
        """Lay out one call's copy. It is writable, even if the templates are not."""
        contents = self.filled(values)
        for source, target in self._copies:
            original, copy = self._folder / source, into / target
            (copy if original.is_dir() else copy.parent).mkdir(parents=True, exist_ok=True)
            if target in contents:
                copy.write_bytes(contents[target])
            elif original.is_file():
                shutil.copyfile(original, copy)
            else:  # a folder; an empty one is not sent to a remote worker
                copy.mkdir(exist_ok=True)
                continue
            copy.chmod(original.stat().st_mode | 0o200)
