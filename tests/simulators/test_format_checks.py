import pytest

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.simulators.keys import SimulatorKeys
from noisyopt_cli.simulators.locating import locate

SMALL = {"bounds": [1e-6, 1e-2]}
WIDE = {"bounds": [0, 20_000]}
UNIT = {"bounds": [0, 1]}


@pytest.fixture
def warnings(tmp_path):
    def warnings(deck, a, name="deck.in", **keys):
        (tmp_path / name).write_text(deck)
        simulator = SimulatorKeys(command=["cat", name], templates=name, variables={"a": a}, **keys)
        return locate(simulator, tmp_path).warnings

    return warnings


@pytest.mark.parametrize(
    ("deck", "a", "cause"),
    [
        ("{a:10.4f}", SMALL, r"\{a:10.4f\} in deck.in writes .* as 0.0000; .* \{a:.6e\}"),
        ("{x:.4f}", SMALL | {"scale": "log"}, "as 0.0000"),
        ("{x0:.2f}", {"bounds": [-1, -1e-3]}, "as -0.00"),
        ("{a:.1f}", {"choices": [0, 0.01, 1]}, "writes 0.01 as 0.0"),
        ("{a} {k:.2f}", UNIT, "writes 0.001 as 0.00"),
        ("{a:8.3f}{k:8.3f}", WIDE, "8 wide and may have to hold .0000.000"),
        ("{k:8.3f}{a:8.3f}", {"bounds": [-1000, 0]}, "hold -1000.000"),
        ("{a:8.3f}{seed:8d}", UNIT, r"\{seed:8d\} in deck.in is 8 wide"),
        ("{a:4s}{k:8.3f}", {"choices": ["clay", "gravel"]}, "hold gravel"),
    ],
)
def test_a_format_that_is_sure_to_spoil_calls_is_refused(warnings, deck, a, cause):
    with pytest.raises(InputError, match=cause):
        warnings(deck, a, parameters={"k": 0.001})


@pytest.mark.parametrize(
    ("deck", "a", "cause"),
    [
        ("{a:.1f}", UNIT, "give it more digits"),
        ("{a:d}", WIDE, "type: integer"),
        ("{a:.1f}", {"bounds": [1, 2], "step": 0.25}, "5 as 1."),
        ("{a:8.3f} 1", WIDE, "shifts the next column"),
        ("{a:.4f}", {"x0": 1e-5, "radius": 1e-6}, "give it more digits"),
        ("{a}\n.temp {temp}", UNIT, "write scenarios: [{temp: -40}, ...]"),
    ],
)
def test_a_format_that_may_do_harm_is_named(warnings, deck, a, cause):
    (warning,) = warnings(deck, a, parameters={"temp": [-40, 27, 125]})
    assert cause in warning


@pytest.mark.parametrize(
    ("deck", "a", "keys"),
    [
        ("{a:10.4e}", SMALL | {"scale": "log"}, {}),
        ("{a:.3f}", {"bounds": [-1, 1]}, {}),
        ("{a:8.3f}{a:8.3f}", WIDE, {"constraints": "a <= 9000"}),
        ("{a:5d}{a:5.0f}", WIDE | {"type": "integer"}, {}),
        ("{a:.1f}", UNIT | {"step": 0.1}, {}),
        ("[{a}, {temp}]", UNIT, {"name": "deck.json", "parameters": {"temp": [1, 2]}}),
    ],
)
def test_a_format_that_fits_passes_in_silence(warnings, deck, a, keys):
    assert warnings(deck, a, **keys) == []
