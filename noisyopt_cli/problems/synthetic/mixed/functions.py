"""The mixed-integer functions by name. Each family has three, and the third is held out."""

from collections.abc import Callable
from typing import NamedTuple

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.problems.synthetic.landscape import many_basins as many
from noisyopt_cli.problems.synthetic.landscape import one_basin as one
from noisyopt_cli.problems.synthetic.mixed.variables import Kind


class Function(NamedTuple):
    """A shape, and the kinds that its variables take in turn."""

    family: str
    shape: Callable[[Array], Array]
    kinds: tuple[Kind, ...]


INTEGERS: tuple[Kind, ...] = ("count", "real", "few", "binary", "few")
SCALES: tuple[Kind, ...] = ("log", "real", "step", "size", "many")
DIAGONAL: tuple[Kind, ...] = ("count", "real", "count", "count")
SWITCHES: tuple[Kind, ...] = ("binary", "real", "binary")
CHOICES: tuple[Kind, ...] = ("choice", "real", "count", "real", "choice", "binary")

FUNCTIONS = {
    "integer-ellipsoid": Function("integers", one.ellipsoid, INTEGERS),
    "integer-banana": Function("integers", one.banana, INTEGERS),
    "integer-cone": Function("integers", one.cone, INTEGERS),
    "scaled-lopsided": Function("scales", one.lopsided, SCALES),
    "scaled-needle": Function("scales", one.log_needle, SCALES),
    "scaled-trough": Function("scales", one.trough, SCALES),
    "diagonal-bowl": Function("diagonal", one.bowl, DIAGONAL),
    "diagonal-lopsided": Function("diagonal", one.lopsided, DIAGONAL),
    "diagonal-quartic": Function("diagonal", one.quartic, DIAGONAL),
    "switch-ellipsoid": Function("switches", one.ellipsoid, SWITCHES),
    "switch-cone": Function("switches", one.cone, SWITCHES),
    "switch-banana": Function("switches", one.banana, SWITCHES),
    "choice-bowl": Function("choices", one.bowl, CHOICES),
    "choice-banana": Function("choices", one.banana, CHOICES),
    "choice-lopsided": Function("choices", one.lopsided, CHOICES),
    "integer-ripples": Function("ripples", many.rippled_bowl, INTEGERS),
    "integer-funnel": Function("ripples", many.rippled_cone, INTEGERS),
    "integer-beats": Function("ripples", many.beats, INTEGERS),
}

FAMILIES = {name: function.family for name, function in FUNCTIONS.items()}
