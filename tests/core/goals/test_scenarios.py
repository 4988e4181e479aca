import pandas as pd
import pytest

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.goals.scenarios import with_scenarios

CORNERS = [{"temp": -40, "vdd": 8.5}, {"temp": 85, "vdd": 9.5}]


def read(given, folder):
    return with_scenarios(given, folder, variables={"r": {"bounds": [0, 1]}})[1]


@pytest.mark.parametrize(
    "text",
    [
        "scenario,temp,vdd\ncold,-40,8.5\nhot,85,9.5\n",
        "\ufeffscenario;temp;vdd\r\ncold;-40;8,5\r\nhot;85,0;9,5\r\n;;\r\n",
        "vdd\ttemp\tscenario\n8.5\t-40\tcold\n9.5\t85\thot",
    ],
)
def test_a_file_gives_what_the_list_does(text, tmp_path):
    (tmp_path / "corners.csv").write_text(text, "utf-8")
    scenarios = read("corners.csv", tmp_path)
    assert scenarios == read(CORNERS, tmp_path) == read(pd.DataFrame(CORNERS), tmp_path)
    assert list(scenarios.values()) == CORNERS
    assert list(scenarios.names.values()) == ["cold", "hot"]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ([], "give from 1 to 200"),
        ([1, 2], "should be a list of sets of parameters"),
        ([{"temp": 1}, {"temp": 1.0}], "lists temp=1 twice"),
        ([{"temp": 1}, {"vdd": 2}], "scenario 1 has no value for 'vdd'"),
        ([{"r": 1}], "'r' is a variable"),
        ({1: {"t": 1}, "1": {"t": 2}}, "two scenarios called '1'"),
        ("missing.csv", "missing.csv"),
    ],
)
def test_bad_scenarios_are_refused_with_the_cause(given, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(given, tmp_path)
