"""The scenarios of a point share its seeds."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from noisyopt_cli.core.log import Call, CallLog, Kind
from noisyopt_cli.core.streams import UnusedSeeds
from noisyopt_cli.numerics.arrays import Array, IntArray


def shared_seeds(
    points: Array,
    scenarios: Sequence[str],
    kind: Kind,
    log: CallLog,
    running: Iterable[Call],
    unused: UnusedSeeds,
) -> IntArray:
    """For each call, a seed that its point has had in other scenarios only, or else a new one."""
    had: dict[bytes, dict[int, set[str]]] = {}
    others, seeds = [call for call in running if call.kind is kind], []
    for x, scenario in zip(points + 0.0, scenarios, strict=True):
        if x.tobytes() not in had:
            found = had[x.tobytes()] = defaultdict[int, set[str]](set)
            for row in log.rows_at(x, kind).tolist():
                found[int(log.seeds.rows[row])].add(log.scenarios[row])
            for call in others:
                if (call.x == x).all():
                    found[call.seed].add(call.scenario)
        at_x = had[x.tobytes()]
        seed = next((seed for seed, done in at_x.items() if scenario not in done), None)
        seeds.append(int(unused.take(1)[0]) if seed is None else seed)
        at_x[seeds[-1]].add(scenario)
    return np.array(seeds, dtype=np.int64)
