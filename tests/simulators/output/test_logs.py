import io
import re
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from noisyopt_cli.simulators.output import logs
from noisyopt_cli.simulators.output.reading import read_reply

GAIN = {"gain": r"gain\s*=\s*(\S+)"}


@given(st.lists(st.sampled_from(["gain = 12\n", "gain=\n345 ", "again", "\n", "x", " 6789", "é"])))
def test_chunks_find_what_a_search_of_the_whole_text_finds(pieces):
    text = "".join(pieces)
    patterns = {"any": r"gain ?=\s(\d+)", "start": r"^gain = (\d+)$", "bare": r"(?<= )\d{1,4}"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(logs, "CHUNK", 7)
        patch.setattr(logs, "LONGEST_MATCH", 12)
        found = {
            k: v.texts[-1]
            for k, v in logs.find_matches(io.BytesIO(text.encode()), patterns).items()
        }
    everything = {name: re.findall(pattern, text, re.M) for name, pattern in patterns.items()}
    assert found == {name: matches[-1] for name, matches in everything.items() if matches}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "latin-1"])
def test_logs_in_any_encoding_and_with_any_line_end(encoding):
    log = io.BytesIO("T = 1 °C\r\nT = 2.5 °C\r\n7\r\n".encode(encoding))
    assert read_reply(log, "log", {"T": r"^T = (\S+) °C$"}).metrics == {"T": 2.5}
    assert read_reply(log, "log", {}).value == 7


def test_a_large_log_is_read_in_bounded_memory(tmp_path):
    with (tmp_path / "log").open("w+b") as file:
        file.write(b"gain = 1\ngain = 2\n")
        file.truncate(60_000_000)
        tracemalloc.start()
        reply = read_reply(file, "log", GAIN)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert (reply.metrics, peak < 10_000_000) == ({"gain": 2}, True)


def test_a_long_table_is_read_by_its_header_and_its_last_row():
    rows = "".join(f"{step},{step / 2}\n" for step in range(30_001))
    reply = read_reply(io.BytesIO(f"step,cost\n{rows}".encode()), "out.CSV", {})
    assert reply.metrics == {"step": 30_000, "cost": 15_000}


def test_a_pattern_that_never_finishes_is_stopped(monkeypatch):
    monkeypatch.setattr(logs, "PATTERN_SECONDS", 0.05)
    reply = read_reply(io.BytesIO(b"1" * 80), "log", {"gain": r"(\d+)+ dB"})
    assert (reply.error, "'gain' stopped" in reply.failure) == (True, True)


def test_the_last_match_counts_even_if_it_is_no_number():
    reply = read_reply(io.BytesIO(b"gain = 1\ngain = failed"), "log", GAIN | {"power": "P=(.*)"})
    assert "'failed' for 'gain'" in reply.failure
    assert "no match for 'power'" in reply.failure
