"""Tell the user's own code from installed code, which is known by its name alone."""

import functools
import importlib.machinery
import sys
import sysconfig
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

FOLDERS = (
    Path(sysconfig.get_path("stdlib")),
    Path(sys.base_prefix, "DLLs"),
    Path(__file__).parents[2],
)
HEAP_TYPE = 1 << 9  # the flag of a class that is not built into Python


@functools.cache
def is_installed(file: str) -> bool:
    """Whether a file belongs to Python or to a package. An editable install is the user's own."""
    path = Path(file)
    in_packages = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    if in_packages or file.startswith("<frozen") or any(map(path.is_relative_to, FOLDERS)):
        return True
    return any(each.name in _installed_in(each.parent) for each in (path, *path.parents))


@functools.cache
def _installed_in(folder: Path) -> set[str]:
    """What `pip install --target` put in a folder."""
    records = folder.glob("*.dist-info/RECORD")
    lines = (line for each in records for line in each.read_text(errors="replace").splitlines())
    return {line.partition(",")[0].partition("/")[0] for line in lines}


def is_own(code: Any) -> bool:
    """Whether a function, a class or a module is the user's."""
    if isinstance(code, FunctionType):
        return not is_installed(code.__code__.co_filename)
    if isinstance(code, type):
        if code.__module__ == "builtins":  # as `exec` also calls its module
            return bool(code.__flags__ & HEAP_TYPE)
        package = sys.modules.get(str(code.__module__).partition(".")[0])
        return package is None or is_own(package)
    name: str = code.__name__
    if {name, f"_{name}"}.intersection(sys.builtin_module_names) and "__file__" not in vars(code):
        return False  # `_io` calls itself io
    if name == "__main__":
        return True
    places = [vars(code).get("__file__"), *vars(code).get("__path__", ())]
    if not any(places) and "." in name and name.partition(".")[0] in sys.modules:
        return is_own(sys.modules[name.partition(".")[0]])
    return not any(place and is_installed(place) for place in places)


def public_name(value: Any) -> str | None:
    """Such as `numpy.mean` or `scipy.norm`: without the inner modules, which upgrades rename."""
    if isinstance(value, np.ufunc) and "(vectorized)" not in value.__name__:
        return value.__name__
    path = str(getattr(value, "__module__", None) or type(value).__module__).split(".")
    name = getattr(value, "__name__", None) or getattr(value, "__dict__", {}).get("name")
    package = sys.modules.get(path[0])
    if not isinstance(package, ModuleType) or is_own(package):
        return None
    names = (".".join(path[: end + 1]) for end in range(len(path)))
    spaces = [vars(sys.modules[each]) for each in names if sys.modules.get(each)]
    if name is None and path[0] in ("numpy", "scipy"):  # such as `r_`, which holds no setting
        name = next((key for each in spaces[:2] for key in each if each[key] is value), None)
    if isinstance(name, str) and (
        isinstance(value, type) or any(each.get(name) is value for each in spaces)
    ):
        return f"{path[0].lstrip('_')}.{name.rstrip('_')}"
    return None


def own_files(dotted: str) -> dict[str, Path] | None:
    """By module, the user's files that an import would run. None if there is no such module."""
    files: dict[str, Path] = {}
    parts, places = dotted.split("."), None
    if parts[0] in sys.stdlib_module_names or parts[0] == "__main__":
        return files
    for end in range(1, len(parts) + 1):
        name = ".".join(parts[:end])
        spec = getattr(sys.modules.get(name), "__spec__", None) or _find(name, places)
        if spec is None:
            return files if end > 1 else None
        places = list(spec.submodule_search_locations or ())
        if any(map(is_installed, [spec.origin or "", *places])):
            break
        if spec.origin:
            files[name] = Path(spec.origin)
        if not places:
            break
    return files


def _find(name: str, places: list[str] | None) -> importlib.machinery.ModuleSpec | None:
    specs = (finder.find_spec(name, places) for finder in sys.meta_path)
    return next(filter(None, specs), None)
