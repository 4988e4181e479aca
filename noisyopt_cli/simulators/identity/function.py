"""Tell from one run to the next whether a Python function is still the same simulator."""

import argparse
import dataclasses
import functools
import hashlib
import numbers
import os
import sys
import sysconfig
from collections.abc import Mapping
from contextlib import suppress
from types import FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from noisyopt_cli.core.streams import digest
from noisyopt_cli.simulators.identity.code_objects import names_in, nested, text_of

INSTALLED = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    "<frozen",
    os.path.dirname(os.path.dirname(os.path.dirname(__file__))) + os.sep,
)


# Their objects, such as a distribution, a spline or a fitted model, are part of a simulator.
# Those of other packages may be loggers or connections, whose state differs from run to run.
NUMERICAL_PACKAGES = ("numpy", "scipy", "sklearn")


def fingerprint(*values: Any) -> str:
    """A digest of values, and of the code and the constants that functions among them use.

    What the code assigns to is left out, and so are the lists, dicts and sets that it refers to:
    only a run can show whether these are settings, or counters and records of its calls.
    """
    return digest(_surveyed(values).given(values))


def containers(*values: Any) -> dict[str, str]:
    """By name, a digest of each list, dict and set that `fingerprint` leaves out."""
    describer = _surveyed(values)
    describer.given(values)
    return {name: fingerprint(each) for name, each in describer.containers.items()}


def _surveyed(values: Any) -> "_Describer":
    survey = _Describer(set())
    survey.given(values)
    return _Describer(survey.assigned)


class _Describer:
    def __init__(self, assigned: set[str]) -> None:
        self.assigned = assigned  # the names of variables and attributes, met so far or before
        self.containers: dict[str, Any] = {}
        self._seen: dict[int, Any] = {}  # holds the objects, so that no id is reused

    def given(self, value: Any, inside: tuple[int, ...] = ()) -> Any:
        """An argument, whose containers count too."""
        if isinstance(value, set | frozenset):
            return sorted(map(repr, value))
        is_settings = _is_record(value) and not callable(value)
        if not is_settings and not isinstance(value, Mapping | list | tuple):
            return self._found(value)
        if id(value) in inside:
            return None
        inside = (*inside, id(value))
        if isinstance(value, list | tuple):
            return [self.given(item, inside) for item in value]
        if isinstance(value, Mapping):
            return [[repr(key), self.given(item, inside)] for key, item in value.items()]
        fields = {k: v for k, v in _state(value).items() if k not in self.assigned}
        return [self._found(type(value)), self.given(fields, inside)]

    def _was_seen(self, value: Any) -> bool:
        seen = id(value) in self._seen
        self._seen[id(value)] = value
        return seen

    def _named(self, values: Mapping[str, Any]) -> Any:
        described = []
        for name in sorted(values):
            if name in self.assigned:
                continue
            if isinstance(values[name], list | dict | set):
                self.containers[name] = values[name]
            described.append([name, self._found(values[name])])
        return described

    def _found(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, numbers.Number | str | bytes | range | os.PathLike):
            return repr(value)
        if isinstance(value, tuple):
            return [self._found(item) for item in value]
        if hasattr(type(value), "to_numpy"):
            value = value.to_numpy()
        if isinstance(value, np.ndarray):
            content = repr(value.tolist()).encode() if value.dtype == object else value.tobytes()
            return [value.shape, hashlib.sha256(content).hexdigest()]
        if isinstance(value, list | dict | set) or self._was_seen(value):
            return None
        if isinstance(value, functools.partial):
            return [self._found(value.func), self.given([value.args, value.keywords])]
        if isinstance(value, functools.cached_property):
            return self._found(value.func)
        if isinstance(value, MethodType):
            return [self._found(value.__func__), self._found(value.__self__)]
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, type):
            return [value.__qualname__, self._named(_members(value))]
        if isinstance(value, ModuleType):
            return value.__name__
        if _is_record(value) or not _is_installed(sys.modules.get(type(value).__module__)):
            return [self._found(type(value)), self._named(_state(value))]
        if type(value).__module__.partition(".")[0] in NUMERICAL_PACKAGES and _state(value):
            return [type(value).__qualname__, self.given(dict(sorted(_state(value).items())))]
        # Such as a compiled function, or one behind a cache.
        name = getattr(value, "__name__", type(value).__qualname__)
        return [str(name), self._found(getattr(value, "__wrapped__", None))]

    def _function(self, function: FunctionType) -> Any:
        code = function.__code__
        if code.co_filename.startswith(INSTALLED):
            return [function.__qualname__, self._found(getattr(function, "__wrapped__", None))]
        self.assigned |= names_in(code, ("STORE_GLOBAL",))
        self.assigned |= names_in(code, ("STORE_DEREF",)).intersection(code.co_freevars)
        if code.co_name not in ("__init__", "__post_init__"):
            self.assigned |= names_in(code, ("STORE_ATTR",))
        loaded = names_in(code, ("LOAD_GLOBAL", "LOAD_NAME")) & function.__globals__.keys()
        outside = {name: function.__globals__[name] for name in loaded}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # not yet assigned
                outside[name] = cell.cell_contents
        used = {name for each in nested(code) for name in each.co_names} - self.assigned
        for name, module in list(outside.items()):
            if isinstance(module, ModuleType) and not _is_installed(module):
                members = vars(module)
                outside |= {f"{name}.{key}": members[key] for key in used & members.keys()}
        parameters = code.co_varnames[: code.co_argcount][::-1]
        defaults = dict(zip(parameters, (function.__defaults__ or ())[::-1], strict=False))
        return [text_of(code), self._named(outside | defaults | (function.__kwdefaults__ or {}))]


def _is_installed(module: ModuleType | None) -> bool:
    file = getattr(module, "__file__", None) or ""
    return getattr(module, "__name__", "") in sys.builtin_module_names or file.startswith(INSTALLED)


def _is_record(value: Any) -> bool:
    is_dataclass = dataclasses.is_dataclass(value) and not isinstance(value, type)
    return is_dataclass or isinstance(value, SimpleNamespace | argparse.Namespace)


def _state(value: Any) -> dict[str, Any]:
    """An object's attributes, but for those that it computes on first use."""
    kind = type(value)
    slots = {name: getattr(value, name, None) for name in getattr(kind, "__slots__", ())}
    return {
        name: item
        for name, item in (slots | getattr(value, "__dict__", {})).items()
        if not isinstance(getattr(kind, name, None), functools.cached_property)
    }


def _members(kind: type) -> dict[str, Any]:
    """A user's own methods and constants; a dataclass's `__init__` is Python's."""
    owners = [each for each in kind.__mro__ if not _is_installed(sys.modules.get(each.__module__))]
    special = ("__call__", "__post_init__" if dataclasses.is_dataclass(kind) else "__init__")
    return {
        name: getattr(member, "fget", None) or getattr(member, "__func__", member)
        for owner in reversed(owners)
        for name, member in vars(owner).items()
        if not name.startswith(("__", "_abc_")) or name in special
    }
