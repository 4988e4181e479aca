"""What a value holds, in terms that outlast an upgrade of Python, NumPy or pandas."""

import concurrent.futures
import copyreg
import datetime
import enum
import functools
import hashlib
import io
import itertools
import logging
import numbers
import os
import random
import re
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from types import GetSetDescriptorType, MemberDescriptorType
from typing import Any

import numpy as np

from noisyopt_cli.simulators.identity.installed import is_own

# The state of these differs from run to run and does not alter a simulator's mean.
TOOLS = (
    *(np.random.Generator, np.random.RandomState, np.random.BitGenerator, random.Random),
    *(logging.Logger, logging.LoggerAdapter, concurrent.futures.Executor),
    *(type(threading.Lock()), type(threading.RLock()), threading.Semaphore, threading.Event),
)
SCALARS = {type(None), bool, int, float, complex, str, bytes}
FIELD_TABLES = ("__dataclass_fields__", "__pydantic_fields__", "__attrs_attrs__")
BOOKKEEPING = re.compile(r"_abc_impl|_is_\w*protocol|__\w+__")
ENUM_BOOKKEEPING = re.compile(r"_\w+_")
# What defines SciPy's interpolants, whose inner attributes change with each release.
INTERPOLANTS = {
    "PPoly": ("x", "c", "extrapolate", "axis"),
    "BSpline": ("t", "c", "k", "extrapolate", "axis"),
    "RegularGridInterpolator": ("grid", "values", "method", "bounds_error", "fill_value"),
}


def plain(value: Any) -> Any:
    """JSON values for a value that holds no other objects; otherwise None."""
    if is_own_object(value):
        return None
    if isinstance(value, np.datetime64 | np.timedelta64):
        return str(value)
    if isinstance(value, np.generic):
        return ascii(value.item())
    if type(value) in SCALARS or isinstance(value, range | itertools.count):
        return ascii(value)
    if type(value) in (list, tuple) and SCALARS.issuperset(map(type, value)):
        return ascii(value)
    if value is os.environ:  # the variables that the source names are parts of their own
        return "the environment"
    if type(value) is dict and "bit_generator" in value:
        return "a generator's state"
    owner = getattr(value, "__self__", None) if callable(value) else None
    if isinstance(owner, TOOLS) and not is_own_object(owner):
        return [plain(owner), value.__name__]
    if isinstance(value, os.PathLike):
        return ascii(os.fspath(value))
    if isinstance(value, numbers.Number | datetime.date | datetime.timedelta | np.dtype):
        return [type(value).__name__, str(value), str(getattr(value, "tzinfo", ""))]
    if type(value) in (np.ndarray, np.memmap) and not value.dtype.hasobject:
        return [value.shape, str(value.dtype), hashlib.sha256(value.tobytes()).hexdigest()]
    if isinstance(value, io.IOBase) and value.writable() and not value.readable():
        return "a stream"
    if isinstance(value, io.IOBase) and hasattr(value, "name"):
        return str(value.name)
    return next((kind.__name__.lower() for kind in TOOLS if isinstance(value, kind)), None)


def is_own_object(value: Any) -> bool:
    """Whether its class is the user's."""
    return _is_own_class(type(value))


_is_own_class: Callable[[type], bool] = functools.lru_cache(maxsize=1024)(is_own)


def contents(value: Any) -> Iterator[tuple[str, Any]]:
    """What a value holds, each with the text that follows the value's name. May raise."""
    package = type(value).__module__.partition(".")[0]
    if isinstance(value, enum.Enum):
        yield from {".name": value.name, ".value": value.value}.items()
        yield from ((f".{k}", v) for k, v in vars(value).items() if not k.startswith("_"))
    elif isinstance(value, Mapping):
        yield ".keys()", list(value)
        for index, (key, item) in enumerate(value.items()):
            yield f"[{key!r}]" if type(key) in SCALARS else f".values()[{index}]", item
        yield ".default_factory", getattr(value, "default_factory", None)
        yield from _attributes(value) if is_own_object(value) else ()
    elif isinstance(value, list | tuple | set | frozenset):
        items = value if isinstance(value, list | tuple) else sorted(value, key=_without_address)
        yield from ((f"[{index}]", item) for index, item in enumerate(items))
        yield from _attributes(value)
    elif type(value) is np.ndarray:
        yield ".tolist()", value.tolist()
    elif package == "pandas" and hasattr(value, "columns"):
        yield ".columns", value.columns.tolist()
        yield ".index", value.index.tolist()
        yield ".attrs", value.attrs
        yield from ((f".iloc[:, {at}]", _cells(each)) for at, (_, each) in enumerate(value.items()))
    elif package == "pandas" and hasattr(value, "tolist"):
        yield ".values", _cells(value)
        yield ".index", value.index.tolist() if hasattr(value, "index") else None
    elif package == "torch" and hasattr(value, "detach"):
        yield ".data", value.detach().cpu().numpy()
    elif package == "scipy" and hasattr(value, "tocoo"):
        table = value.tocoo()
        yield ".data", [table.shape, table.row.tolist(), table.col.tolist(), table.data]
    elif package == "scipy" and (name := _distribution(value)):
        yield from {".dist": name, ".args": value.args, ".kwds": value.kwds}.items()
    elif package == "scipy" and (bases := INTERPOLANTS.keys() & _base_names(value)):
        yield from ((f".{name}", getattr(value, name)) for name in INTERPOLANTS[bases.pop()])
    elif all(is_own(kind) or kind is object for kind in type(value).__mro__):
        yield from _attributes(value)
    else:
        yield from _pickled(value)


def members(kind: type) -> Iterator[tuple[str, Any]]:
    """The methods, constants and defaults that the user wrote in a class."""
    yield ".__bases__", kind.__bases__
    for name, member in sorted(vars(kind).items()):
        if name in FIELD_TABLES:
            fields = member if isinstance(member, dict) else {each.name: each for each in member}
            yield ".fields", list(fields)
            for key, field in fields.items():
                given = (getattr(field, each, None) for each in ("default", "default_factory"))
                yield f".{key} (default)", [each for each in given if not _is_missing(each)]
        elif isinstance(member, property):
            yield f".{name}", [member.fget, member.fset]
        elif isinstance(member, functools.cached_property):
            yield f".{name}", member.func
        elif _is_written(kind, name, member := getattr(member, "__func__", member)):
            yield f".{name}", member
    if issubclass(kind, enum.Enum):
        yield ".__members__", {name: each.value for name, each in kind.__members__.items()}


def _base_names(value: Any) -> set[str]:
    return {kind.__name__ for kind in type(value).__mro__}


def _cells(column: Any) -> list[Any]:
    """With None for each gap, which versions of pandas mark in different ways."""
    gaps = sys.modules["pandas"].isna(column.to_numpy())
    cells = [None if gap else cell for cell, gap in zip(column.tolist(), gaps, strict=True)]
    return [*cells, *getattr(column.dtype, "categories", ())]


def _without_address(item: Any) -> str:
    return re.sub("0x[0-9a-f]+", "", repr((item, vars(item) if hasattr(item, "__dict__") else 0)))


def _is_missing(default: Any) -> bool:
    return type(default).__name__ in ("_MISSING_TYPE", "sentinel", "PydanticUndefinedType")


def _is_written(kind: type, name: str, member: Any) -> bool:
    if kind in type(member).__mro__:
        return not issubclass(kind, enum.Enum)
    if isinstance(member, MemberDescriptorType | GetSetDescriptorType):
        return False
    if type(member).__name__ == "_tuplegetter" or name.startswith("__annotate"):
        return False
    code = getattr(getattr(member, "__wrapped__", member), "__code__", None)
    if name == "__call__" or not name.startswith("_") or code is None:
        pattern = ENUM_BOOKKEEPING if issubclass(kind, enum.Enum) else BOOKKEEPING
        return name == "__call__" or not pattern.fullmatch(name)
    # Dataclasses and the like add methods, which differ between versions of Python.
    is_generated = code.co_filename.startswith("<") and kind.__name__ not in code.co_qualname
    return not is_generated and is_own(getattr(member, "__wrapped__", member))


def _attributes(value: Any) -> Iterator[tuple[str, Any]]:
    state = object.__getstate__(value) if is_own_object(value) else None
    named, slots = state if isinstance(state, tuple) else (state, None)
    for name, item in sorted({**(named or {}), **(slots or {})}.items()):
        yield f".{name}", item


def _distribution(value: Any) -> str | None:
    """The name of a frozen distribution of SciPy's own."""
    family = getattr(value, "dist", None)
    name = str(getattr(family, "name", ""))
    return (
        name
        if family and type(getattr(sys.modules.get("scipy.stats"), name, 0)) is type(family)
        else None
    )


def _pickled(value: Any) -> Iterator[tuple[str, Any]]:
    """What `pickle` would save of it."""
    reduce = copyreg.dispatch_table.get(type(value))
    reduced: Any = reduce(value) if reduce else value.__reduce_ex__(4)
    if isinstance(reduced, str):
        yield ".__name__", reduced
        return
    _, arguments, state, items, pairs = (*reduced, None, None, None)[:5]
    yield ".args", [each for each in arguments or () if each is not type(value)]
    if isinstance(state, dict):
        yield from ((f".{key}", state[key]) for key in sorted(state.keys() - {"__doc__"}, key=str))
    else:
        yield ".state", state
    yield ".items()", [*(items or ()), *(pairs or ())]
