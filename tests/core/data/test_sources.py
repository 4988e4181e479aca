import io
import json

import numpy as np
import pandas as pd
import pytest

from noisyopt_cli.core.data.reader import read_data
from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.space import make_space

OPTUNA = """number,value,datetime_start,duration,params_gamma,params_n,user_attrs_wait,state
0,1.5,2025-01-01 10:00:00,0 days 00:00:01,0.25,3,7,COMPLETE
1,0.1,2025-01-01 10:00:01,0 days 00:00:01,0.5,4,,PRUNED
2,,2025-01-01 10:00:02,0 days 00:00:01,0.75,5,,FAIL
3,,2025-01-01 10:00:03,0 days 00:00:01,0.1,,,FAIL
4,,,,,,,WAITING
"""
RAY = """loss,wait,done,trial_id,config/gamma,config/train_loop_config/n,logdir
1.5,7,False,a1,0.25,3,a1
Err:502,,False,a2,0.75,5,a2
"""
MLFLOW = """run_id,status,metrics.loss,metrics.wait,params.gamma,params.n
a,FINISHED,1.5,7,0.25,3
b,KILLED,0.1,1,0.5,4
c,FAILED,0.2,1,0.75,5
"""
LOG = "call,seed,a,value,failure,cost,wait\n1,5,0.5,10,,10,3\n2,6,0.7,12,,12,2\n"


def space(constraints=(), names=("a",)):
    variables = {name: {"bounds": [0, 9]} for name in names}
    return make_space(variables=variables, constraints=constraints)


@pytest.fixture
def read(tmp_path):
    def read(text, space, objective=()):
        (tmp_path / "old.csv").write_text(text)
        return read_data("old.csv", space, objective, tmp_path)

    return read


@pytest.mark.parametrize("text", [OPTUNA, RAY, MLFLOW])
def test_of_another_tools_export_the_finished_rows_are_used(read, text):
    problem = space("wait <= 5", ["gamma", "n"])
    frame = pd.read_csv(io.StringIO(text))
    for data in (read(text, problem, ["loss"]), read_data(frame, problem, ["loss"])):
        assert data.points.tolist() == [[0.25, 3], [0.75, 5]]
        assert (data.values[0], data.metrics["wait"][0], data.failures[0]) == (1.5, 7, "")
        assert np.isnan(data.values[1])
        assert data.failures[1]


def test_rows_that_are_left_out_are_counted(read):
    (note,) = read(OPTUNA, space(names=["gamma", "n"])).notes
    assert note == "old.csv: left out 3 of 5 rows as unfinished: 1 pruned, 1 fail, 1 waiting"


@pytest.mark.parametrize(
    ("text", "limit", "values"),
    [
        (LOG, "cost <= 11", [3, 2]),
        (LOG, "wait <= 1", [10, 12]),
        (LOG.replace(",10,,", ",16,,").replace(",12,,", ",16,,"), "wait <= 1", [10, 12]),
        ("a,value,cost,wait\n0.5,10,10,3\n0.7,12,12,2", "cost <= 11", [3, 2]),
        ("a,value,wait,batch\n0.5,10,3,1\n0.7,12,2,2", "wait <= 1", [10, 12]),
    ],
)
def test_an_implied_objective_is_read_from_its_own_column(read, text, limit, values):
    assert read(text, space(limit)).values.tolist() == values


def test_a_value_of_another_objective_is_never_taken_for_todays(read):
    with pytest.raises(InputError, match="no column 'mass', and its `value` is 'cost'"):
        read(LOG, space(), ["mass"])
    with pytest.raises(InputError, match="made from cost by another objective"):
        read("a,value,cost,wait,mass\n1,10,10,3,4", space("cost <= 11"))
    rows = "".join(f"{n},{n},{n},{(n - 3) ** 2},,{n}\n" for n in range(1, 7))
    with pytest.raises(InputError, match="made from size by another objective"):
        read("call,seed,a,value,failure,size\n" + rows, space())


def test_series_and_scenarios_come_back_from_frames_records_and_files(read):
    series = [np.arange(30_000.0), np.array([1.0, np.nan, 3.0]), np.nan]
    frame = pd.DataFrame({"scenario": ["cold", "hot", None], "a": [1, 2, 3], "cases": series})
    lists = [json.dumps(series[0].tolist()), "[1, null, 3]", ""]
    for data in (
        read_data(frame, space(), ["cases"]),
        read_data([frame[:1], frame[1:2], frame[2:]], space(), ["cases"]),
        read_data(frame.to_dict("records"), space(), ["cases"]),
        read(frame.assign(cases=lists).to_csv(index=False), space(), ["cases"]),
    ):
        cases = data.metrics["cases"]
        assert cases[0].tolist() == series[0].tolist()
        np.testing.assert_equal(cases[1:, :4], [[1, np.nan, 3, np.nan], [np.nan] * 4])
        assert data.scenarios == ["cold", "hot", ""]
        assert [bool(each) for each in data.failures] == [False, False, True]


def test_a_bracketed_number_is_refused_with_its_place(read):
    with pytest.raises(InputError, match=r"row 2, column 'value': '\(5\)' is ambiguous"):
        read("a,value\n1,(5)", space())
