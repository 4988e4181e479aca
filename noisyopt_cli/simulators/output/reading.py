"""From a call's output to its reply."""

import math
from collections.abc import Collection, Mapping
from typing import Any, BinaryIO

import numpy as np

from noisyopt_cli.core.numerals import BRACKETS_ADVICE, is_bracketed
from noisyopt_cli.core.replies import Reply, read_output
from noisyopt_cli.simulators.output import logs
from noisyopt_cli.simulators.output.formats import parse_output
from noisyopt_cli.simulators.output.numbers import read_captured

LOG_END = 100_000  # bytes
LARGEST_JSON = 10_000_000  # bytes


def read_reply(
    file: BinaryIO, name: str, patterns: Mapping[str, str], series: Collection[str] = ()
) -> Reply:
    """Read the output called `name` by patterns, or without any by its form.

    The metrics in `series` get every row or match, and the others the last.
    """
    if patterns:
        return _by_patterns(file, name, patterns, series)
    table = name.lower().endswith((".csv", ".tsv"))
    may_be_json = logs.read_end(file, LOG_END).rstrip().endswith(("}", "]"))
    texts = logs.texts_upwards(file, LARGEST_JSON if may_be_json else LOG_END)
    reply = parse_output(next(texts, ""), table, series, above=texts)
    if reply.odd and not table:
        return reply._replace(failure=f"{reply.failure} (to read a log, give `metrics` a pattern)")
    return reply


def _by_patterns(
    file: BinaryIO, name: str, patterns: Mapping[str, str], series: Collection[str]
) -> Reply:
    try:
        found = logs.find_matches(file, patterns, series)
    except logs.SlowPatternError as slow:
        failure = (
            f"had its pattern for {slow.args[0]!r} stopped after {logs.PATTERN_SECONDS:g} s; "
            "avoid a repeat within a repeat, such as (\\d+)+, and a leading .*"
        )
        return Reply(math.nan, failure=failure, error=True)
    metrics: dict[str, Any] = dict.fromkeys(patterns, math.nan)
    causes = []
    for metric in patterns:
        if metric not in found:
            causes.append(f"no match for {metric!r}")
            continue
        numbers = np.array([read_captured(text) for text in found[metric].texts])
        metrics[metric] = numbers if metric in series else float(numbers[0])
        if np.isnan(numbers).all():
            causes.append(_unreadable(found[metric].texts[-1], metric))
    failure = f"left in {name} {' and '.join(causes)}" if causes else ""
    accounts = {metric: _account(each, metric in series) for metric, each in found.items()}
    reply = read_output(metrics)
    return reply._replace(failure=failure or reply.failure, found=accounts)


def _unreadable(text: str, metric: str) -> str:
    cause = "which is not a finite number alone"
    if is_bracketed(text.strip(",;. ")):
        cause = f"where {BRACKETS_ADVICE}; leave them out of the pattern's group"
    return f"{text[:100]!r} for {metric!r}, {cause}"


def _account(matches: logs.Matches, is_series: bool) -> str:
    """Where a value came from, as `validate` shows it."""
    if is_series:
        return f"{matches.count:,} matches, the last in the line {matches.line!r}"
    several = f", the last of {matches.count:,} matches," if matches.count > 1 else ""
    return f"{matches.texts[-1][:100]!r}{several} in the line {matches.line!r}"
