"""The built-in problems by name. Each is imported when first asked for."""

from collections.abc import Mapping
from typing import Any

from noisyopt_cli.core.options import build, canonical_name, look_up
from noisyopt_cli.problems.base import Problem

BUILT_IN = {
    "rosenbrock": "problems.rosenbrock:Rosenbrock",
    "rosenbrock-input-noise": "problems.rosenbrock:RosenbrockInputNoise",
    "arglinc": "problems.arglinc:Arglinc",
    "pricing": "problems.pricing:Pricing",
    "dt-quartic": "problems.dt1980:Quartic",
    "dt-rosenbrock": "problems.dt1980:Rosenbrock",
    "dt-bowl": "problems.dt1980:Bowl",
    "synthetic": "problems.synthetic.problem:Synthetic",
    "landscape": "problems.synthetic.landscape.problem:Landscape",
    "mixed": "problems.synthetic.mixed.problem:Mixed",
    "constrained": "problems.synthetic.constrained.problem:Constrained",
    "bbob": "problems.suites.coco:Bbob",
    "bbob-mixint": "problems.suites.coco:BbobMixint",
    "bbob-biobj": "problems.suites.coco:BbobBiobj",
    "cutest": "problems.suites.cutest:Cutest",
    "simopt": "problems.simopt:SimOpt",
}


def problem_name(name: str) -> str:
    """The catalog's spelling of a name; the WSC 2006 paper writes ARGGLINC."""
    return canonical_name(name).replace("argglinc", "arglinc")


def problem_class(name: str) -> type[Problem]:
    """The class of the problem with this name."""
    kind: type[Problem] = look_up(problem_name(name), BUILT_IN, "problem")
    return kind


def make_problem(name: str, options: Mapping[str, Any] | None = None) -> Problem:
    """The problem with this name and these keys, checked."""
    return build(problem_class(name), options or {})
