import pytest

from noisyopt_cli import minimize


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "needs sbatch"),
        ({"workers": -1}, "number of jobs"),
        ({"slurm": "--time=5"}, "slurm"),
        ({"backend": "pbs"}, "backend"),
    ],
)
def test_slurm_is_refused_where_it_cannot_work(arguments, message, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ValueError, match=message):
        minimize(sum, [1], 9, out=tmp_path / "out", **{"backend": "slurm"} | arguments)
    assert not (tmp_path / "out").exists()
