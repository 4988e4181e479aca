"""Store the rows of filled sheets as the calls that they answer, all of them or none."""

import logging
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from noisyopt_cli.core.data.log_table import SAME
from noisyopt_cli.core.data.sheet import Row
from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.log import Call
from noisyopt_cli.core.replies import Reply
from noisyopt_cli.core.streams import NO_SEED
from noisyopt_cli.numerics.arrays import Array
from noisyopt_cli.study.folder import Folder
from noisyopt_cli.study.told import Told, is_same_point, match_calls

Made = tuple[Reply, Array | None]  # what a call gave, and where if not at the point asked for

logger = logging.getLogger(__name__)


def store_rows(
    folder: Folder, rows: Sequence[Row], score: Callable[[Reply], Reply], correct: bool
) -> int:
    """Returns the number of calls that are new or, if that is asked for, corrected."""
    new: dict[int, tuple[Call, Row, Made]] = {}
    for row, call in zip(rows, _calls_of(rows, folder), strict=True):
        reply = score(row.reply)
        if reply.error:
            raise InputError(f"{row.place}: the call {reply.failure}")
        made = reply, None if row.x is None or is_same_point(call.x, row.x) else row.x
        if call.number in new and not _agree(made, new[call.number][2]):
            other = new[call.number][1].place
            raise InputError(f"{row.place}: tells call {call.number} otherwise than {other} does")
        new[call.number] = call, row, made
    added, corrected = [], []
    for call, row, made in new.values():
        if (earlier := folder.calls.find(call)) is None:
            added.append((call, *made))
        elif not _agree(made, earlier if row.x is not None else (earlier[0], None)):
            if not correct:
                raise InputError(
                    f"{row.place}: call {call.number} was told before, with another result or "
                    "other settings; if this row is the right one, tell it with --correct"
                )
            corrected.append((call, *made))
    for _, row, (_, actual) in new.values():
        if actual is not None and not folder.goal.space.allows(actual[None])[0]:
            logger.warning("%s: the settings are not allowed ones, and are logged as is", row.place)
    for each in corrected:
        folder.calls.correct(*each)
    folder.calls.add(added)
    return len(added) + len(corrected)


def _calls_of(rows: Sequence[Row], folder: Folder) -> list[Call]:
    """Each row's call: by its number, or else by its seed, or else by its settings."""
    log = folder.calls.load()
    told = [
        Call(int(number), log.asked.get(row, log.points.rows[row]), int(seed), scenario=scenario)
        for row, (number, seed, scenario) in enumerate(
            zip(log.numbers.rows, log.seeds.rows, log.scenarios, strict=True)
        )
    ]
    known = {call.number: call for call in (*told, *folder.open_calls())}
    calls = [_identified(row, known) for row in rows]
    for candidates in (folder.open_calls(), told):
        taken = {call.number for call in calls if call}
        left = {
            at: Told(row.x, scenario=row.scenario)
            for at, row in enumerate(rows)
            if not calls[at] and row.x is not None
        }
        free = [call for call in candidates if call.number not in taken]
        for at, call in zip(left, match_calls(free, log, list(left.values())), strict=True):
            calls[at] = call
    for row in (row for row, call in zip(rows, calls, strict=True) if not call):
        raise InputError(
            f"{row.place}: is no call that was asked for. Give its number under `call`, or, if it "
            "is a run of your own, list it in a file under `data` in the config"
        )
    return [call for call in calls if call]


def _identified(row: Row, known: Mapping[int, Call]) -> Call | None:
    def fits(call: Call) -> bool:
        return row.seed in (call.seed, NO_SEED) and row.scenario in (call.scenario, None, "")

    if row.number != NO_SEED:
        if (call := known.get(row.number)) and fits(call):
            return call
        other = " with that seed" + " and scenario" * bool(row.scenario) if call else ""
        raise InputError(
            f"{row.place}: call {row.number} was never asked for{other}; is the sheet of another "
            "study, or of another output folder?"
        )
    if row.seed == NO_SEED or row.x is None:
        return None
    x, seeded = row.x, filter(fits, known.values())
    return min(seeded, key=lambda call: np.abs(call.x - x).sum(), default=None)


def _agree(one: Made, other: Made) -> bool:
    """Whether they differ by a file's rounding alone, in the outputs that both have."""
    (reply, x), (earlier, earlier_x) = one, other
    shared = reply.outputs.keys() & earlier.outputs.keys()
    pairs = [(reply.outputs[name], earlier.outputs[name]) for name in shared]
    pairs += [
        (reply.value, earlier.value),
        (() if x is None else x, () if earlier_x is None else earlier_x),
    ]
    return all(np.shape(a) == np.shape(b) and np.allclose(a, b, SAME, 0, True) for a, b in pairs)
