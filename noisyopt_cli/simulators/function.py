"""A Python function as a simulator."""

import copy
import functools
import inspect
import math
import random
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, get_args

import numpy as np

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.replies import OnError, Reply, read_output
from noisyopt_cli.simulators.typed_array import typed_array

STREAM_NAMES = ("rng", "seed")

Parameters = Mapping[str, Any] | None  # of one call


@contextmanager
def global_random_state_kept() -> Iterator[None]:
    """Put back the global generators, which every `Function.call` seeds."""
    numpy_state, python_state = np.random.get_state(), random.getstate()
    try:
        yield
    finally:
        np.random.set_state(numpy_state)
        random.setstate(python_state)


class Function:
    """Calls `fun(x)`, passing `rng` or `seed` too if it has a parameter of that name.

    Variables go by keyword if the function takes each of `names` so. It gets the `derived`
    values that it takes, and may leave out the variables that those rest on. With
    `takes_x=False` there is no x at all. Use it inside `global_random_state_kept`.
    """

    def __init__(
        self,
        fun: Callable[..., Any],
        args: Any = (),
        keywords: Mapping[str, Any] | None = None,
        *,
        names: Sequence[str] = (),
        derived: Mapping[str, Collection[int]] | None = None,
        takes_x: bool = True,
        on_error: OnError = "stop",
    ) -> None:
        if not callable(fun):
            raise InputError(f"the simulator should be a function, not {fun!r}")
        if on_error not in get_args(OnError):
            raise InputError(f"on_error should be 'stop' or 'continue', not {on_error!r}")
        self._fun, self._on_error = fun, on_error
        try:
            signature = inspect.signature(fun)
        except (TypeError, ValueError):  # compiled functions may have none
            signature = None
        taken, self._unwanted, unused = _derived_taken(signature, derived or {})
        keywords = {**(keywords or {}), **dict.fromkeys(taken, 0.0)}
        own = list(signature.parameters) if signature else []
        self._at = [at for at, name in enumerate(names) if at not in unused or name in own]
        passed = [names[at] for at in self._at]
        by_name = signature and _goes_by_name(signature, passed, keywords)
        self._names = passed if by_name else []
        has_no_x = bool(taken and own) and own[0] in (*taken, *STREAM_NAMES)
        self._takes_x = takes_x and not self._names and not has_no_x
        misfits = []
        for reading in _readings(args):
            misfits.append(self._bind(signature, reading, dict(keywords or {})))
            if not misfits[-1]:
                return
        forms = "f(x), f(x, rng) or f(x, seed)" if takes_x else "f(), f(rng) or f(seed)"
        if names:
            forms += f", or take all of {', '.join(names)} by name"
        raise InputError(
            f"cannot call {getattr(fun, '__name__', 'the simulator')}{signature}: {misfits[0]}; "
            f"it should be {forms}, with a value given for every other parameter"
        )

    @property
    def takes_stream(self) -> bool:
        """Whether the function lets us choose its random numbers."""
        return bool(self._streams)

    def call(self, values: Sequence[Any], seed: int, parameters: Parameters = None) -> Any:
        """What the function returns at the variables' values; exceptions pass through."""
        x = [values[at] for at in self._at] if self._names else typed_array(values)
        return self._call(x, seed, parameters)

    def work(self, task: tuple[Sequence[Any], int, Parameters] | Reply) -> Reply:
        """One `call`, where `on_error` deals with an exception. A reply stands for its call."""
        if isinstance(task, Reply):
            return task
        values, seed, parameters = task
        return self._guarded(functools.partial(self.call, parameters=parameters), values, seed)

    def reply_to(self, candidate: Any, seed: int) -> Reply:
        """Likewise for an x of any kind, which is passed as it is."""
        return self._guarded(self._call, candidate, seed)

    def _guarded(self, call: Callable[[Any, int], Any], x: Any, seed: int) -> Reply:
        try:
            return read_output(call(x.copy() if isinstance(x, np.ndarray) else x, seed))
        except Exception as error:
            if self._on_error == "stop":
                shown = x.tolist() if isinstance(x, np.ndarray) else x
                error.add_note(f"The simulator raised this at x = {shown}, seed = {seed}.")
                error.add_note("on_error='continue' would count it as a failed call and go on.")
                raise
            return Reply(math.nan, failure=f"raised {error!r}")

    def _call(self, x: Any, seed: int, parameters: Parameters = None) -> Any:
        # A simulator may draw from the global generators, also through its libraries.
        np.random.seed(seed)
        random.seed(seed)
        args, keywords = self._arguments(x, seed)
        for name in (parameters or {}).keys() - self._unwanted:
            keywords[name] = copy.deepcopy((parameters or {})[name])
        return self._fun(*args, **keywords)

    def _arguments(self, x: Any, seed: int) -> tuple[tuple[Any, ...], dict[str, Any]]:
        keywords = copy.deepcopy(self._keywords) if self._keywords else {}  # a call may alter them
        keywords.update(self._named_args)
        if self._names:
            keywords.update(zip(self._names, x, strict=True))
        if "rng" in self._streams:
            keywords["rng"] = np.random.default_rng(seed)
        if "seed" in self._streams:
            keywords["seed"] = seed
        return ((x, *self._args) if self._takes_x else self._args), keywords

    def _bind(
        self, signature: inspect.Signature | None, args: tuple[Any, ...], keywords: dict[str, Any]
    ) -> str:
        """Share the parameters out among x, `args` and the stream; returns why they do not fit."""
        parameters = list(signature.parameters) if signature else []
        others = [name for name in parameters[self._takes_x :] if name not in self._names]
        self._args, self._keywords, self._named_args = args, keywords, {}
        if self._names and len(args) <= len(others):
            self._args, self._named_args = (), dict(zip(others, args, strict=False))
        self._streams = set(others[len(args) :]).intersection(STREAM_NAMES) - set(keywords)
        if signature:
            positional, named = self._arguments([0.0] * len(self._names), 1)
            try:
                signature.bind(*positional, **named)
            except TypeError as error:
                return str(error)
        given = dict(zip(others, args, strict=False))
        if isinstance(given.get("rng"), int | float) and isinstance(args, _Unpacked):
            return "`args` would give rng a number"
        return ""


class _Unpacked(tuple[Any, ...]):
    """The entries of a list, which may also have been meant as one argument."""


def _readings(args: Any) -> list[tuple[Any, ...]]:
    """A list is unpacked where that fits, or else passed whole, as SciPy always passes it."""
    if isinstance(args, list):
        return [_Unpacked(args), (args,), tuple(args)]
    return [args if isinstance(args, tuple) else (args,)]


def _derived_taken(
    signature: inspect.Signature | None, derived: Mapping[str, Collection[int]]
) -> tuple[list[str], set[str], set[int]]:
    """The derived names that a function takes, the others, and the variables it can do without."""
    parameters = signature.parameters if signature else {}
    if any(each.kind is each.VAR_KEYWORD for each in parameters.values()):
        return list(derived), set(), set()
    taken = [name for name in derived if name in parameters]
    return taken, set(derived) - set(taken), {at for name in taken for at in derived[name]}


def _goes_by_name(
    signature: inspect.Signature, names: Sequence[str], keywords: Mapping[str, Any] | None
) -> bool:
    """Also where some names are missing, so that the misfit is refused and x fills no variable."""
    parameters = signature.parameters
    if set(names) <= set(parameters):
        return True
    first = next(iter(parameters.values()), None)
    if first is None or first.name == "x":
        return False
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    has_no_x = first.kind in (first.VAR_KEYWORD, first.KEYWORD_ONLY) or first.name in (
        *STREAM_NAMES,
        *(keywords or ()),
    )
    return first.name in names or (takes_any and has_no_x)
