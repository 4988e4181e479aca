"""Read YAML as the person who typed it meant it, and remember the line of every value."""

import codecs
import logging
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.experiment.config.scalars import read_scalar, read_spelt

Location = tuple[str | int, ...]

MAX_BYTES = 1_000_000
MAX_VALUES = 100_000  # with aliases expanded
MAX_DEPTH = 30
UNTAGGED = "tag:yaml.org,2002:untagged"
TEXT_KEYS = frozenset(
    {"name", "label", "python", "command", "depends_on", "variables", "objective", "constraints"}
    | {"data", "templates", "output", "version"}
)
# Their keys are the user's names.
NAMED_KEYS = (
    "variables",
    "objective",
    "metrics",
    "candidates",
    "derived",
    "observed",
    "objectives",
)
PARAMETER_KEYS = frozenset({"parameters", "scenarios"})
COMMA_ADVICE = (
    "is ambiguous; write a decimal point (0.01), no thousands separator (10000), "
    "and a space after each comma of a list"
)
# Typography that word processors and web pages leave in pasted text.
PLAIN_TYPOGRAPHY = str.maketrans({"\u00a0": " ", "\u2212": "-", "\u200b": None})
CURLY_QUOTED = re.compile("[\u201c\u201e\u2018](.*)[\u201c\u201d\u2019]")

logger = logging.getLogger(__name__)


class _Composer(yaml.SafeLoader):
    """Guesses no types, so that a node's tag is one that was typed."""

    def resolve(self, kind: type, value: Any, implicit: Any) -> str:
        return UNTAGGED


@dataclass
class Document:
    """Plain data, and where in its file each value stands."""

    name: str
    data: Any = None
    origins: dict[Location, str] = field(default_factory=dict)

    def origin(self, location: Location) -> str:
        """`file:line` of a value, or of the nearest thing that holds it."""
        while location and location not in self.origins:
            location = location[:-1]
        return self.origins.get(location, self.name)


def read_document(path: Path) -> Document:
    """Read a YAML file."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES:,} bytes")
    return parse_document(_decode(content, path), str(path))


def parse_document(text: str, name: str, location: Location = ()) -> Document:
    """Read YAML text; `location` is where in a config it is going to stand."""
    text = text.translate(PLAIN_TYPOGRAPHY)
    try:
        roots = [
            root
            for root in yaml.compose_all(text, _Composer)
            if not (isinstance(root, yaml.ScalarNode) and root.value == "" and not root.style)
        ]
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_error(error, text, name)) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{name}:{line}: holds a control character; is it a text file?") from None
    except RecursionError:
        raise InputError(f"{name}: nested more than {MAX_DEPTH} levels deep") from None
    reader = _Reader(Document(name))
    if len(roots) > 1:
        raise reader.error(roots[1], "a second YAML document starts here; remove the `---`")
    if roots:
        reader.document.data = reader.read(roots[0], location)
    return reader.document


def _decode(content: bytes, path: Path) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        return content.decode(encoding).rstrip("\x1a")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        logger.warning("%s:%d: not UTF-8; reading the file as Windows-1252", path, line)
        return content.decode("cp1252", errors="replace")


def _syntax_error(error: yaml.MarkedYAMLError, text: str, name: str) -> str:
    mark = error.problem_mark or error.context_mark
    cause = str(error.problem)
    if "'\\t'" in cause:
        cause = "a tab, which YAML does not allow here; use spaces"
    elif "mapping values are not allowed" in cause:
        cause = "unexpected `:`; check the indentation, or put the text in quotes"
    elif "'`'" in cause:
        cause = "a backtick; remove the ``` lines that were copied with the config"
    elif "escape" in cause:
        cause = "a backslash in double quotes; use single quotes or forward slashes"
    elif error.context and error.context_mark:
        cause += f" ({error.context} from line {error.context_mark.line + 1})"
    line = min(mark.line + 1, len(text.splitlines())) if mark else 1
    return f"{name}:{line}: {cause}"


class _Reader:
    """Turns nodes into data, by the key that each stands under."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self._values = 0

    def error(self, node: yaml.Node, cause: str) -> InputError:
        return InputError(f"{self._origin(node)}: {cause}")

    def read(self, node: yaml.Node, location: Location) -> Any:
        self._count(node, len(location))
        self.document.origins.setdefault(location, self._origin(node))
        if not re.fullmatch(r"tag:yaml.org,2002:(\w+)", node.tag):
            raise self.error(node, f"the tag {node.tag} is not supported; put text in quotes")
        keys = _keys(location)
        is_text = keys[-2:] in (["metrics", "*"], ["derived", "*"]) or not TEXT_KEYS.isdisjoint(
            keys[-1:]
        )
        if isinstance(node, yaml.SequenceNode):
            if not is_text:
                self._check_commas(node, keys[-1:] == ["budget"])
            return [self.read(item, (*location, index)) for index, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            if keys[-1:] == ["command"] and len(node.value) == 1 and node.value[0][1].value == "":
                return f"{{{node.value[0][0].value}}}"  # a placeholder without its quotes
            data = {}
            for name, (key, value) in self._entries(node, len(location)).items():
                self.document.origins[(*location, name)] = self._origin(key)
                data[name] = self.read(value, (*location, name))
            return data
        text = self._text(node)
        if self._tag(node) == "str" or (getattr(node, "style", None) and not self._tag(node)):
            return text  # in quotes, or a block of text
        if quoted := CURLY_QUOTED.fullmatch(text):
            return quoted[1]
        if (
            is_text
            and text
            and not (keys[-1] in ("objective", "output", "version") and text in ("null", "~"))
        ):
            return text
        if keys[-1:] == ["budget"] and re.fullmatch(r"\d{1,3}(\.\d{3})+", text):
            raise self.error(node, f"{text} {COMMA_ADVICE}")
        if PARAMETER_KEYS & {*keys} and re.fullmatch(r"[-+]?\d+,\d+", text):
            raise self.error(node, f"{text} {COMMA_ADVICE}, or put text in quotes")
        if self._tag(node) == "float" and type(read_spelt(text)) is int:
            return float(text)
        if (
            {*PARAMETER_KEYS, "candidates"} & {*keys}
            or keys[-2:] in (["*", "choices"], ["*", "x0"])
            or (keys and keys[0].startswith("x-"))  # what an anchor is for shows where it is used
        ):
            return read_spelt(text)
        try:
            return read_scalar(text)
        except InputError as error:
            raise self.error(node, str(error)) from None

    def _text(self, node: yaml.Node) -> str:
        """JSON writes an emoji as two escapes, which PyYAML leaves as two halves."""
        try:
            return str(node.value.encode("utf-16", "surrogatepass").decode("utf-16"))
        except UnicodeDecodeError:
            raise self.error(node, f"{node.value!a} holds half of a surrogate pair") from None

    @staticmethod
    def _tag(node: yaml.Node) -> str:
        """The type that was written out, as in `!!str 010`; empty if none was."""
        return "" if node.tag == UNTAGGED else str(node.tag).rpartition(":")[2]

    def _entries(self, node: yaml.Node, depth: int) -> dict[str, tuple[yaml.Node, yaml.Node]]:
        self._count(node, depth)
        if not isinstance(node, yaml.MappingNode):
            raise self.error(node, "only a mapping can be merged with `<<`")
        merged: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        own: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self.error(key, "a key should be a word; put text with braces in quotes")
            key.value = self._text(key)
            if key.value == "<<":
                for source in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    merged = self._entries(source, depth + 1) | merged
            elif key.value in own:
                first = own[key.value][0].start_mark.line + 1
                raise self.error(
                    key, f"duplicate key {key.value!r}, first on line {first}; keep one"
                )
            elif key.value[:1].isdigit() and value.value == "":
                raise self.error(key, f"the comma before {key.value} {COMMA_ADVICE}")
            else:
                own[key.value] = (key, value)
        return merged | own

    def _check_commas(self, node: yaml.SequenceNode, holds_budgets: bool) -> None:
        """Catch [10,000] and [0,5, 1,5], which YAML would split into more numbers than meant."""
        pairs = [
            (left, right, right.start_mark.index - left.end_mark.index == 1)
            for left, right in zip(node.value, node.value[1:], strict=False)
            if all(isinstance(item, yaml.ScalarNode) and not item.style for item in (left, right))
        ]
        some_spaced = not all(tight for _, _, tight in pairs)
        for left, right, tight in pairs:
            text = f"{left.value},{right.value}"
            if tight and re.fullmatch(r"[-+]?\d+,\d+([eE][-+]?\d+)?", text):
                leading_zero = re.match(r"0\d", right.value)
                thousands = holds_budgets and re.fullmatch(r"\d,\d{3}", text)
                if leading_zero or thousands or some_spaced:
                    raise self.error(left, f"{text} {COMMA_ADVICE}")

    def _count(self, node: yaml.Node, depth: int) -> None:
        self._values += 1
        if self._values > MAX_VALUES:
            raise self.error(node, f"aliases expand past the limit of {MAX_VALUES:,} values")
        if depth > MAX_DEPTH:
            raise self.error(node, f"nested past the limit of {MAX_DEPTH} levels")

    def _origin(self, node: yaml.Node) -> str:
        return f"{self.document.name}:{node.start_mark.line + 1}"


def _keys(location: Location) -> list[str]:
    """Our own keys on the way to a value, with `*` for each that the user chose."""
    keys: list[str] = []
    for step in location:
        if isinstance(step, str):
            chosen = bool(PARAMETER_KEYS & {*keys}) or (bool(keys) and keys[-1] in NAMED_KEYS)
            keys.append("*" if chosen else step)
    return keys
