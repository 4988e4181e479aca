import sqlite3

import pytest

from noisyopt_cli import minimize


class Model:
    def __init__(self):
        self.target, self.calls = 0, 0

    def __call__(self, x):
        self.calls += 1
        return self.target + x[0] ** 2


def solve(fun, out, **options):
    return minimize(fun, [0], 12, method="compass", out=out, **options).fun


def test_a_changed_setting_is_named_and_its_undoing_costs_nothing(tmp_path, caplog):
    model = Model()
    assert solve(model, tmp_path) == pytest.approx(0)
    model.target = 4
    assert solve(model, tmp_path) == pytest.approx(4)
    assert "Model.target changed" in caplog.text
    model.target, paid = 0, model.calls
    assert solve(model, tmp_path) == pytest.approx(0)
    assert model.calls == paid


def test_version_cures_what_cannot_be_compared_and_then_alone_decides(tmp_path, caplog):
    model, database = Model(), sqlite3.connect(":memory:")

    def cost(x):
        return model(x) + database.total_changes

    solve(cost, tmp_path)
    assert "database cannot be compared" in caplog.text
    solve(cost, tmp_path, version=1)
    model.target, paid = 4, model.calls
    assert solve(cost, tmp_path, version=1) == pytest.approx(0)
    assert model.calls == paid
    assert solve(cost, tmp_path, version=2) == pytest.approx(4)
    database.close()
