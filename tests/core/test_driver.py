from dataclasses import dataclass, field

import numpy as np
import pytest
from driving import driven
from hypothesis import given
from hypothesis import strategies as st

from noisyopt_cli import Request, Solver
from noisyopt_cli.core.errors import RunError
from noisyopt_cli.core.space import make_space
from noisyopt_cli.core.streams import Streams
from noisyopt_cli.core.tally import Tally
from noisyopt_cli.solvers.staged import Staged


@dataclass(frozen=True)
class Scripted(Solver):
    requests: list
    answer: list | None = None
    received: list = field(default_factory=list)
    starts: list = field(default_factory=list)

    def search(self, task):
        self.starts.append(task.start.tolist())
        if self.answer:
            task.recommend(np.array(self.answer))
        for request in self.requests:
            self.received.append([values.tolist() for values in (yield request)])
        return "script ended"


def drive(solver, simulate, budget=100, space=None):
    return driven(simulate, solver, space or make_space([0.0], radius=1), budget, Streams(0))


def echo_seed(points, seeds):
    return seeds.astype(float)


def echo_x(points, seeds):
    return points[:, 0]


TWO_POINTS = np.array([[0.0], [1.0]])


def test_a_common_replication_is_the_same_draw_everywhere():
    solver = Scripted(
        [
            Request(TWO_POINTS, 3, first=0),
            Request(TWO_POINTS + 5, np.array([2, 1]), first=np.array([1, 2])),
            Request(TWO_POINTS, 3),
        ]
    )
    drive(solver, echo_seed)
    (first, second), later, independent = solver.received
    assert first == second
    assert later == [first[1:], first[2:]]
    assert len({*first, *independent[0], *independent[1]}) == 9


def test_points_past_the_budget_come_back_failed_and_end_the_run():
    solver = Scripted([Request(TWO_POINTS + 1, 3), Request(TWO_POINTS)])
    driver = drive(solver, echo_x, budget=5)
    np.testing.assert_equal(solver.received, [[[1, 1, 1], [np.nan] * 3]])
    assert (driver.evaluations, driver.failures, driver.status) == (3, 0, "budget")


def test_an_answer_where_calls_fail_gives_way_to_the_nearest_sound_point():
    solver = Scripted([Request(np.array([[0.0], [1.0], [3.0]]))], answer=[2.0])
    driver = drive(solver, lambda points, seeds: np.where(points[:, 0] < 1.5, 0, np.nan))
    assert driver.x.tolist() == [1.0]


@pytest.mark.parametrize(
    "request_", [TWO_POINTS, Request(np.zeros((1, 2))), Request(TWO_POINTS, 0)]
)
def test_a_malformed_request_is_named(request_):
    with pytest.raises(RunError, match="request|Request"):  # noqa: RUF043
        drive(Scripted([request_]), echo_x)


def test_a_second_stage_starts_at_the_first_answer_on_what_is_left():
    first = Scripted([Request(TWO_POINTS)] * 50, answer=[4.0])
    second = Scripted([Request(TWO_POINTS)] * 50)
    driver = drive(Staged(first, second, 10), echo_x, budget=30)
    assert (len(first.received), len(second.received), driver.evaluations) == (5, 10, 30)
    assert second.starts == [[4.0]]


sizes = st.floats(1e-9, 1e9)


@given(st.floats(-1e9, 1e9), sizes, sizes, sizes, st.floats(-1e12, 1e12))
def test_no_rounding_leads_out_of_the_box(start, below, above, radius, step):
    space = make_space(start, (start - below, start + above), radius)
    if len(space.free):
        steps = np.array([[step], space.to_solver(space.lower), space.to_solver(space.upper), [0]])
        points = space.to_user(steps)
        assert (space.lower <= points).all()
        assert (points <= space.upper).all()
        assert points[-1] == start


@given(st.lists(st.lists(st.floats(-1e3, 1e3) | st.just(np.nan), min_size=1), min_size=1))
def test_a_tally_agrees_with_numpy(batches):
    tally = Tally(np.array([1.0, 2.0]))
    for batch in batches:
        tally.add(np.array(batch))
    values = np.concatenate([[1.0, 2.0], *batches])
    assert tally.calls == len(values)
    assert tally.mean == pytest.approx(np.nanmean(values), abs=1e-9)
    assert tally.variance == pytest.approx(np.nanvar(values, ddof=1))


def test_seeds_do_not_depend_on_how_they_are_read():
    whole, piecemeal = Streams(3).seeds("simulator"), Streams(3).seeds("simulator")
    pieces = np.concatenate([piecemeal.take(size) for size in (1, 300, 7, 1692)])
    assert whole.take(2000).tolist() == pieces.tolist()
    assert not set(pieces) & set(Streams(3).seeds("scoring").take(100))
