"""Step from an object to those that it refers to, without running the user's code."""

import functools
import inspect
import sys
from collections.abc import Iterable
from pathlib import Path
from types import BuiltinMethodType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

from noisyopt_cli.simulators.identity import values
from noisyopt_cli.simulators.identity.installed import is_own
from noisyopt_cli.simulators.sources import checksum_of

MISSING = object()


def attribute_of(value: Any, name: str) -> Any:
    """An attribute, or the method that computes it; MISSING if the whole value must be compared."""
    kind = value if isinstance(value, type) else type(value)
    if isinstance(value, ModuleType):
        return vars(value).get(name, MISSING) if is_own(value) or name == "argv" else MISSING
    if isinstance(value, FunctionType):
        return vars(value).get(name, MISSING)
    is_record = kind is SimpleNamespace or kind.__module__ == "argparse"
    if not (is_record or is_own(kind)) or isinstance(kind.__getattribute__, FunctionType):
        return MISSING
    member = inspect.getattr_static(kind, name, None)
    if isinstance(member, property | functools.cached_property) and value is not kind:
        getter = member.fget if isinstance(member, property) else member.func
        is_set = not isinstance(member, property) and name in vars(value)
        return MethodType(getter, value) if getter and not is_set else MISSING
    found = inspect.getattr_static(value, name, MISSING)
    if found is not member or not hasattr(type(found), "__get__"):
        return found
    is_simple = isinstance(found, FunctionType | staticmethod | classmethod)
    return (
        getattr(value, name, MISSING) if is_simple or inspect.ismemberdescriptor(found) else MISSING
    )


def only_stores(value: Any, attribute: str) -> bool:
    """Whether writing to a value runs none of the user's code."""
    if not values.is_own_object(value):
        return not isinstance(value, ModuleType | type) or bool(attribute)
    kind = type(value)
    is_computed = isinstance(getattr(kind, attribute, None), property)
    return bool(attribute) and not is_computed and not isinstance(kind.__setattr__, FunctionType)


def held_by(value: Any) -> Iterable[tuple[str, Any]]:
    """All that a value refers to, each with the text that follows its name. May raise."""
    if isinstance(value, ModuleType):
        return [(f".{k}", v) for k, v in sorted(vars(value).items()) if not k.startswith("__")]
    if isinstance(value, type):
        return values.members(value)
    if isinstance(value, functools.partial):
        keywords = [(f".{key}", item) for key, item in sorted(value.keywords.items())]
        return [(".func", value.func), (".args", value.args), *keywords]
    if isinstance(value, MethodType):
        return [(".func", value.__func__.__name__), (".self", value.__self__)]
    if isinstance(value, FunctionType):  # one that a package made, such as with a decorator
        cells = [(f".{word}", item) for word, _, item in closure_of(value)]
        return [(".__name__", value.__qualname__), *cells]
    if not values.is_own_object(value) and hasattr(value, "__wrapped__"):  # cached or compiled
        return [(".__wrapped__", value.__wrapped__)]
    if isinstance(value, BuiltinMethodType) or type(value).__name__ == "fortran":
        owner = getattr(value, "__self__", None)
        file = getattr(owner, "__file__", None)
        if owner is None:
            raise TypeError("compiled code of unknown origin")
        origin = checksum_of(Path(file)) if file and is_own(owner) else owner
        return [(".func", value.__name__), (".self", origin)]
    return [(".__class__", type(value)), *values.contents(value)]


def closure_of(function: FunctionType) -> Iterable[tuple[str, Any, Any]]:
    """The name, the cell and the value of each variable of an enclosing function."""
    for word, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            yield word, cell, cell.cell_contents
        except ValueError:  # not yet assigned
            continue


def defaults_of(function: FunctionType) -> dict[str, Any]:
    """The default values, by parameter."""
    names = function.__code__.co_varnames[: function.__code__.co_argcount]
    pairs = zip(reversed(names), reversed(function.__defaults__ or ()), strict=False)
    return dict(pairs) | (function.__kwdefaults__ or {})


def loaded_as(dotted: str) -> Any:
    """The user's module of this name, or its member, if it has been imported."""
    module, _, member = dotted.rpartition(".")
    if dotted in sys.modules:
        return sys.modules[dotted] if is_own(sys.modules[dotted]) else MISSING
    owner = sys.modules.get(module)
    return vars(owner).get(member, MISSING) if owner and is_own(owner) else MISSING
