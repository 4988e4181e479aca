import os
import threading
import time

import numpy as np
import pytest

from noisyopt_cli import minimize
from noisyopt_cli.core.goals.mean import Mean
from noisyopt_cli.core.replies import Reply
from noisyopt_cli.core.setup import Setup
from noisyopt_cli.core.space import make_space
from noisyopt_cli.core.streams import Streams
from noisyopt_cli.study.continuing import taken_up


def test_a_free_worker_goes_on_while_another_is_held_and_a_death_costs_one_call(toy, tmp_path):
    def simulate(x, seed):
        (tmp_path / f"call-{seed}").touch()
        if x.tolist() == [3, 3] and not (tmp_path / "held").exists():
            (tmp_path / "held").touch()
            deadline = time.monotonic() + 60
            while len(list(tmp_path.glob("call-*"))) < 20 and time.monotonic() < deadline:
                time.sleep(0.01)
            os._exit(1)
        return {"cost": x @ x, "process": os.getpid()}

    result = minimize(
        simulate, [3, 3], 50, method=toy(), objective="cost", workers=2, on_error="continue"
    )
    assert result.failures == 1
    assert result.calls.value[:18].notna().all()
    assert "died" in result.message
    assert os.getpid() not in set(result.calls.process)


def test_an_exception_in_a_worker_shows_x_and_loses_no_call(toy, tmp_path):
    def solve():
        return minimize(
            lambda x: x @ x / (x[0] > 2 or os.path.exists(mended) or {}["licence"]),
            [3, 3],
            60,
            method=toy(),
            workers=2,
            out=tmp_path,
        )

    mended = str(tmp_path / "mended")
    with pytest.raises(KeyError, match="licence") as caught:
        solve()
    assert "raised this at x = [" in caught.value.__notes__[0]
    kept = caught.value.partial_result.calls
    open(mended, "w").close()
    result = solve()
    assert result.nfev == 60
    assert set(kept.seed) < set(result.calls.seed)


def test_a_function_that_cannot_travel_is_refused():
    lock = threading.Lock()
    with pytest.raises(ValueError, match="cannot be sent"):
        minimize(lambda x: lock.locked(), [0], 20, workers=2)


@pytest.mark.parametrize("workers", [16, 32])
def test_workers_stay_busy_through_the_final_estimate(toy, workers):
    space, rng = make_space([3, 3]), np.random.default_rng(0)
    study = taken_up(Setup(toy(), Mean(space), 40 * workers, Streams(0)), None)
    now, busy, ends = 0.0, 0.0, {}
    while not study.done:
        for call in study.ask(workers - len(ends)):
            length = rng.lognormal(sigma=0.6)
            ends[call.number], busy = now + length, busy + length
        call = study.running[min(ends, key=ends.get)]
        now = ends.pop(call.number)
        study.tell(call, Reply(call.x @ call.x + rng.normal()))
    assert study.log.paid == 40 * workers
    assert busy / (workers * now) > 0.88
