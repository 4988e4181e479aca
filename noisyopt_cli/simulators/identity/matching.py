"""Decide which of a folder's logs belongs to a Python simulator, from its named parts."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from noisyopt_cli.core.streams import digest
from noisyopt_cli.simulators.identity.parts import FILE, NAMES, SOURCE, VERSION, Parts

# JSON values:
#   states    the parts as the first run found them, and as the latest runs left them
#   outputs   the files that the function writes; None until a run has shown which they are
#   version   the user's own word for the simulator, or None
#   used      greatest for the log that was last used
Record = dict[str, Any]

KEPT_STATES = 8
SHORT_KEY = 8  # characters of a key, which as `version` take up its log


class Match(NamedTuple):
    """The key of the calls, the record to store under it before any call, and the warnings."""

    key: str
    record: Record
    notes: list[str]


def released_record(labels: Sequence[str] | None = None) -> Record:
    """For calls that noisyopt 0.1.0 logged, with nothing of the function that can be compared."""
    names = {} if labels is None else {NAMES: digest(list(labels))}
    return {"states": [names], "outputs": None, "version": None, "used": 0, "released": True}


def match(now: Parts, known: Mapping[str, Record]) -> Match:
    """The log that `now` goes on with, or a new one."""
    version = now.get(VERSION)
    now = {name: part for name, part in now.items() if name != VERSION}
    latest = sorted(known, key=lambda key: -known[key]["used"])
    used = known[latest[0]]["used"] + 1 if known else 1
    new: Record = {"states": [now], "outputs": None, "version": version, "used": used}
    fitting = [key for key in latest if known[key]["states"][0].get(NAMES) in (None, now[NAMES])]
    unnamed = [key for key in fitting if known[key]["version"] is None]
    if version is None:
        same = [key for key in unnamed if not _differences(now, known[key])]
    else:
        same = [key for key in fitting if known[key]["version"] == version]
        same += [key for key in unnamed if key[:SHORT_KEY] == version]
    if same:
        record = known[same[0]] | {"version": version, "used": used}
        if version is not None:
            return Match(same[0], new, [])
        return _with_outputs(Match(same[0], record, []), now)
    if len(known) == 1 and unnamed and known[unnamed[0]].get("released"):
        note = (
            "noisyopt 0.1.0 logged the calls in this folder, and its function cannot be compared "
            "with this one. They are used. If the function or its settings have changed since, "
            "the answer is out of date: use another folder, or change `version`"
        )
        return Match(unnamed[0], new, [note])
    key = digest(now, version, used)
    if known:
        return Match(key, new, [_why_new(now, version, known, latest[0], unnamed)])
    unsure = _unsure(now, [now]) if version is None else []
    note = (
        f"{_listed(unsure)} cannot be compared, so a later run will not use these calls unless it "
        f'has `version="{key[:SHORT_KEY]}"`. Change that whenever the function gives other values'
    )
    return Match(key, new, [note] if unsure else [])


def after_run(record: Record, before: Parts, after: Parts) -> Record:
    """Learn what the function itself changes. For the end of a run that made calls."""
    if record["version"] is not None:
        return record
    changed = {name for name in {*before, *after} if before.get(name, 0) != after.get(name, 0)}
    outputs = {*(record["outputs"] or ()), *(name for name in changed if name.startswith(FILE))}
    # A file of code that is saved in mid-run is the user's doing.
    left = after | {name: part for name, part in before.items() if name.startswith(SOURCE)}
    first, *later = record["states"]
    later = [state for state in later if state != left] + [left] * (left != first)
    return record | {"states": [first, *later[-KEPT_STATES:]], "outputs": sorted(outputs)}


def _differences(now: Parts, record: Record) -> list[str]:
    """The parts that are not as any run found or left them."""
    states, outputs = record["states"], record["outputs"]
    names = dict.fromkeys(name for state in (now, *states) for name in state)
    return [
        name
        for name in names
        if not (name.startswith(FILE) and (outputs is None or name in outputs))
        and (now.get(name, 0) is None or all(now.get(name, 0) != s.get(name, 0) for s in states))
    ]


def _with_outputs(found: Match, now: Parts) -> Match:
    """After a first run that was killed, a file that changed may be one that it wrote."""
    first = found.record["states"][0]
    files = [name for name in first if name.startswith(FILE) and first[name] != now.get(name)]
    if found.record["outputs"] is not None:
        return found
    note = (
        f"{_listed(files)} changed during or after a run that was cut short, and is taken for "
        "output. If the function reads it, use another folder"
    )
    return Match(found.key, found.record | {"states": [now]}, [note] if files else [])


def _unsure(names: Iterable[str], states: list[Parts]) -> list[str]:
    """Those that cannot be compared."""
    return [name for name in names if any(state.get(name, "") is None for state in states)]


def _why_new(
    now: Parts, version: str | None, known: Mapping[str, Record], latest: str, unnamed: list[str]
) -> str:
    last = known[latest]
    differences = _differences(now, last)
    unsure = _unsure(differences, [now, *last["states"]])
    changed = [name for name in differences if name not in unsure]
    if last.get("released"):
        causes = ["noisyopt 0.1.0 logged other functions here, which cannot be compared"]
    elif last["version"] is not None:
        causes = [f"`version` has changed from {last['version']}"]
        causes += [f"{NAMES} changed"] if NAMES in changed else []
        causes = causes[1:] if last["version"] == version else causes
    else:
        causes = [] if version is None else ["`version` is new"]
        causes += [f"{_listed(changed)} changed"] if changed else []
        causes += [f"{_listed(unsure)} cannot be compared"] if unsure else []
    note = f"{', and '.join(causes)}: the calls logged before stay in the store and are not used"
    offered = [key for key in unnamed if key == latest or known[key].get("released")]
    if offered:
        versions = " or ".join(f'`version="{key[:SHORT_KEY]}"`' for key in offered)
        note += f". If the function gives the same values as then, {versions} goes on with them"
    return note


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - 4} more" if len(names) > 4 else ""
    return ", ".join(names[:4]) + more
