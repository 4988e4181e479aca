"""A list in place of a value stands for each of its items in turn."""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from noisyopt_cli.core.errors import InputError, suggestion
from noisyopt_cli.core.options import OptionError, blamed_on, build
from noisyopt_cli.experiment.config.keys import MAX_CELLS
from noisyopt_cli.simulators.keys import as_list
from noisyopt_cli.simulators.placeholders import as_read


@dataclass(frozen=True)
class SweepKeys:
    """The parameters of one's own problem whose lists are swept."""

    sweep: list[str] | str = field(default_factory=list)


def swept_keys(entry: Mapping[str, Any], sweepable: Collection[str]) -> list[str]:
    """The keys whose value is a list to sweep."""
    return [key for key, value in entry.items() if key in sweepable and isinstance(value, list)]


def sweep(entry: Mapping[str, Any], sweepable: Collection[str]) -> Iterator[dict[str, Any]]:
    """Every combination of the swept values; the last key changes fastest."""
    keys = swept_keys(entry, sweepable)
    if empty := {key: "is an empty list" for key in keys if not entry[key]}:
        raise OptionError(empty)
    size = math.prod(len(entry[key]) for key in keys)
    if size > MAX_CELLS:
        raise InputError(f"sweeps {size:,} settings; the limit is {MAX_CELLS:,}")
    for values in itertools.product(*(entry[key] for key in keys)):
        yield {**entry, **dict(zip(keys, values, strict=True))}


def sweep_simulator(entry: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """The settings of one's own problem. A parameter may be a list, so `sweep` has to name it."""
    keys = {key: value for key, value in entry.items() if key != "sweep"}
    names = _swept_parameters(entry)
    for single in sweep(keys, ["budget", "random_start"]):
        if not names:
            yield single
            continue
        with blamed_on("parameters"):
            settings = list(sweep(single["parameters"], names))
        yield from (single | {"parameters": parameters} for parameters in settings)


def _swept_parameters(entry: Mapping[str, Any]) -> list[str]:
    if isinstance(given := as_read(entry.get("sweep", [])), bool):
        raise OptionError({"sweep": "should name the parameters to sweep, as in `sweep: [sd]`"})
    names = as_list(build(SweepKeys, {"sweep": given}).sweep)
    parameters = entry.get("parameters")
    known = parameters if isinstance(parameters, dict) else {}
    with blamed_on("sweep"):
        for name in names:
            if name not in known:
                advice = f"; {suggestion(name, map(str, known))}" if known else ""
                raise InputError(f"{name!r} is not under `parameters`{advice}")
            if not isinstance(known[name], list):
                raise InputError(f"the parameter {name} should be a list of its values")
    return names
