"""The JSON Schema of a config, derived from the classes that check it."""

import dataclasses
import inspect
from collections.abc import Collection
from typing import Any

from noisyopt_cli.core.options import default_of, validator
from noisyopt_cli.core.variables.definition import TYPES
from noisyopt_cli.experiment.config.cases import PER_VARIABLE
from noisyopt_cli.experiment.config.keys import AlgorithmEntry, Config, ProblemEntry
from noisyopt_cli.experiment.config.sweeps import SweepKeys
from noisyopt_cli.experiment.config.truth import TruthKeys
from noisyopt_cli.problems import catalog as problems
from noisyopt_cli.simulators.keys import SimulatorKeys
from noisyopt_cli.solvers import catalog as solvers

Schema = dict[str, Any]

_SCALAR = {"type": ["number", "string", "boolean", "null"]}
_SIDE = {"type": ["number", "null"]}
_POSITIVE = {"type": "number", "exclusiveMinimum": 0}
_VARIABLE = {
    "x0": _SCALAR,
    "bounds": {"type": ["array", "null"], "items": _SIDE, "minItems": 2, "maxItems": 2},
    "radius": _POSITIVE,
    "type": {"enum": list(TYPES)},
    "step": _POSITIVE,
    "scale": {"enum": ["linear", "log"]},
    "choices": {"type": "array", "items": _SCALAR, "minItems": 1, "uniqueItems": True},
}


def config_schema() -> Schema:
    """A schema for editors to complete and check configs with."""
    definitions: Schema = {}

    def keys(kind: type, sweeps: Collection[str] | bool = False) -> Schema:
        properties = {}
        for field in dataclasses.fields(kind):
            schema = validator(kind, field.name).json_schema()
            definitions.update(schema.get("$defs", {}))
            value = schema["prefixItems"][0]
            if field.name == "budget":
                value = {
                    "anyOf": [value, {"type": "string", "pattern": f"^{PER_VARIABLE.pattern}$"}]
                }
            if sweeps is True or field.name in (sweeps or ()):
                value = _one_or_many(value)
            if isinstance(default_of(field), int | float | str):
                value["default"] = default_of(field)
            properties[field.name] = value
        return properties

    common = keys(ProblemEntry, ["budget", "random_start"])
    by_name = {"type": "object", "additionalProperties": _closed(_VARIABLE)}
    variables = {"anyOf": [by_name, {"type": "array", "items": {"type": "string"}}]}
    own = _closed(
        common | keys(SimulatorKeys) | keys(TruthKeys) | keys(SweepKeys) | {"variables": variables}
    )
    own["anyOf"] = [{"required": [key]} for key in ("python", "command", "variables", "bounds")]
    problem_forms = [own, {"enum": list(problems.BUILT_IN)}]
    for name in problems.BUILT_IN:
        kind: type = problems.problem_class(name)
        problem_forms.append(_named(name, kind, common | keys(kind, True)))

    entry, names = keys(AlgorithmEntry), [*solvers.BUILT_IN, *solvers.PEERS]
    algorithm_forms = [_closed(entry) | {"required": ["python"]}, {"enum": names}]
    for name in names:
        kind = solvers.solver_class(name)
        options = _closed(keys(kind, True)) | {"additionalProperties": name == "scipy"}
        algorithm_forms.append(_named(name, kind, entry | {"options": options}))

    top = keys(Config) | {
        "problems": _one_or_many({"$ref": "#/$defs/problem"}),
        "algorithms": _one_or_many({"$ref": "#/$defs/algorithm"}),
    }
    definitions |= {"problem": {"anyOf": problem_forms}, "algorithm": {"anyOf": algorithm_forms}}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "noisyopt config",
        **_closed(top),
        "patternProperties": {"^x-": {}},
        "required": ["problems"],
        "$defs": definitions,
    }


def summary(kind: type) -> str:
    """The first line of a solver's or problem's docstring."""
    return (inspect.getdoc(kind) or "").partition("\n")[0]


def _one_or_many(value: Schema) -> Schema:
    return {"anyOf": [value, {"type": "array", "items": value}]}


def _closed(properties: Schema) -> Schema:
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _named(name: str, kind: type, properties: Schema) -> Schema:
    named = _closed(properties | {"name": {"const": name}})
    return named | {"description": summary(kind), "required": ["name"]}
