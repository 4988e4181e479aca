"""The files and environment variables that the texts of a Python simulator name."""

import glob
import os
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from noisyopt_cli.simulators.identity.installed import is_installed
from noisyopt_cli.simulators.named_files import named_files
from noisyopt_cli.simulators.sources import checksum_of

LISTING = {"glob", "iglob", "rglob", "listdir", "iterdir", "scandir"}
JOINED_FOLDERS = 2  # as in `here / "data" / "north" / "demand.csv"`


def variables(texts: Collection[str], words: set[str]) -> dict[str, str]:
    """Those of the environment that are named. `words` are the names in the code."""
    names = {name for text in texts for name in re.findall(r"\$\{?(\w+)", text)}
    names.update(texts if words & {"environ", "getenv"} else ())
    return {name: os.environ[name] for name in sorted(names.intersection(os.environ))}


def files(texts: Collection[str], words: set[str], scripts: Sequence[Path]) -> dict[str, str]:
    """A digest of each file that is named, here or beside the `scripts`. An empty file is none."""
    roots = list(dict.fromkeys([*(script.parent for script in scripts), Path.cwd()]))
    found = {path for root in roots for path in named_files(root, texts, [])}
    found.update(_joined(texts, roots, is_listed=bool(words & LISTING)))
    return {
        str(path).removeprefix(f"{roots[0]}{os.sep}"): checksum_of(path)
        for path in sorted(found)
        if os.path.isfile(path) and os.access(path, os.R_OK) and path.stat().st_size
        if path.resolve() not in scripts and not is_installed(str(path))
    }


def _joined(texts: Collection[str], roots: list[Path], is_listed: bool) -> Iterator[Path]:
    """What may be put together from a folder and a name, or listed from a folder."""
    names = {name for text in texts for name in (text, text.strip("/")) if name.strip("./")}
    names.update({".."}.intersection(texts))
    places = set(map(str, roots))
    for _ in range(JOINED_FOLDERS):
        inner = {os.path.normpath(os.path.join(place, name)) for place in places for name in names}
        places.update(filter(os.path.isdir, inner))
    patterns = [name for name in names if re.fullmatch(r"[^\s\0]*\*[^\s\0]*", name)]
    for place in places:
        listed = (patterns or ["*"] * (Path(place) not in roots)) if is_listed else []
        matches = (each for pattern in listed for each in glob.glob(pattern, root_dir=place))
        joined = (os.path.normpath(os.path.join(place, name)) for name in (*names, *matches))
        yield from map(Path, filter(os.path.isfile, joined))
