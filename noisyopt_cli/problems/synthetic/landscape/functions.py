"""The landscapes by name. Each family has three or six, and every third is held out."""

from collections.abc import Callable

from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.problems.synthetic.landscape import many_basins as many
from noisyopt_cli.problems.synthetic.landscape import one_basin as one

ONE_BASIN: dict[str, dict[str, Callable[[Array], Array]]] = {
    "wall": {"walls": one.walls, "one-wall": one.one_wall, "wedge": one.wedge},
    "decades": {"high-power": one.high_power, "exp-bowl": one.exp_bowl, "product": one.product},
    "winding": {"spiral": one.spiral, "meander": one.meander, "arc": one.arc},
    "log-valley": {
        "log-banana": one.log_banana,
        "log-needle": one.log_needle,
        "log-meander": one.log_meander,
    },
    "fit": {"decay-fit": one.decay_fit, "peak-fit": one.peak_fit, "growth-fit": one.growth_fit},
    "plateau": {"dip": one.dip, "long-tail": one.long_tail, "shelves": one.shelves},
    "steps": {"terraces": one.terraces, "stairs": one.stairs, "soft-stairs": one.soft_stairs},
    "smooth": {
        "ellipsoid": one.ellipsoid,
        "banana": one.banana,
        "trough": one.trough,
        "lopsided": one.lopsided,
        "cone": one.cone,
        "quartic": one.quartic,
    },
}

MANY_BASINS: dict[str, dict[str, Callable[[Array, many.Features], Array]]] = {
    "ripples": {
        "rippled-bowl": many.rippled_bowl,
        "rippled-cone": many.rippled_cone,
        "rippled-valley": many.rippled_valley,
    },
    "wells": {"five-wells": many.five_wells, "decoys": many.decoys, "craters": many.craters},
    "unstructured": {"waves": many.waves, "many-wells": many.many_wells, "beats": many.beats},
    "near-bound": {
        "edge-well": many.five_wells,
        "edge-funnel": many.two_funnels,
        "edge-ripples": many.fading_ripples,
    },
}

FAMILIES = {name: family for family, names in (ONE_BASIN | MANY_BASINS).items() for name in names}
