"""From a call's output to its reply."""

import math
from collections.abc import Mapping
from typing import BinaryIO

from noisyopt_cli.core.replies import Reply
from noisyopt_cli.simulators.output import logs
from noisyopt_cli.simulators.output.formats import parse_output
from noisyopt_cli.simulators.output.numbers import read_captured

LOG_END = 100_000  # bytes
LARGEST_JSON = 10_000_000  # bytes


def read_reply(file: BinaryIO, name: str, patterns: Mapping[str, str]) -> Reply:
    """Read the output called `name` by patterns, or without any by its form."""
    if patterns:
        return _by_patterns(file, name, patterns)
    suffix, table = name.lower().rpartition(".")[2], name.lower().endswith((".csv", ".tsv"))
    text = logs.read_end(file, LARGEST_JSON if suffix == "json" else LOG_END)
    if table and logs.size_of(file) > LOG_END:  # the header, and the last rows
        text = logs.read_part(file, 0, LOG_END).rpartition("\n")[0] + "\n" + text
    reply = parse_output(text, table)
    if reply.odd and not table:
        return reply._replace(failure=f"{reply.failure} (to read a log, give `metrics` a pattern)")
    return reply


def _by_patterns(file: BinaryIO, name: str, patterns: Mapping[str, str]) -> Reply:
    try:
        found = logs.last_matches(file, patterns)
    except logs.SlowPatternError as slow:
        failure = (
            f"had its pattern for {slow.args[0]!r} stopped after {logs.PATTERN_SECONDS:g} s; "
            "avoid a repeat within a repeat, such as (\\d+)+, and a leading .*"
        )
        return Reply(math.nan, failure=failure, error=True)
    metrics = {metric: read_captured(found.get(metric, "")) for metric in patterns}
    causes = [
        f"{found[metric][:100]!r} for {metric!r}, which is not a finite number alone"
        if metric in found
        else f"no match for {metric!r}"
        for metric, value in metrics.items()
        if math.isnan(value)
    ]
    failure = f"left in {name} {' and '.join(causes)}" if causes else ""
    return Reply(math.nan, metrics, failure, found=found)
