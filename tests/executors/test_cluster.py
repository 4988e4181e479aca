import threading
from types import SimpleNamespace

import pytest

from noisyopt_cli.core.errors import WorkerDiedError
from noisyopt_cli.executors.cluster import Dask

distributed = pytest.importorskip("distributed")


def test_the_other_jobs_go_on_in_parallel_after_a_job_has_lost_its_workers(monkeypatch):
    monkeypatch.setattr(threading, "pair", threading.Barrier(2, timeout=30), raising=False)

    def work(job):
        if job == 0:
            raise distributed.KilledWorker("job", SimpleNamespace(address="gone"), 3)
        threading.pair.wait()  # the worker's threads are in this process
        return job

    loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(
        processes=False, n_workers=1, threads_per_worker=2, **loopback
    ) as client:
        outcomes = dict(Dask(client, work, 2).map(range(7)))
    assert isinstance(outcomes.pop(0), WorkerDiedError)
    assert outcomes == {job: job for job in range(1, 7)}


def test_workers_that_join_get_tasks_while_the_first_is_still_busy(monkeypatch):
    monkeypatch.setattr(threading, "trio", threading.Barrier(3, timeout=30), raising=False)
    monkeypatch.setattr("noisyopt_cli.executors.cluster.WATCH_SECONDS", 0.05)
    loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(
        processes=False, n_workers=1, threads_per_worker=1, **loopback
    ) as client:
        executor = Dask(client, lambda _: threading.trio.wait(), None)
        assert executor.size == 1
        threading.Timer(0.2, client.cluster.scale, [3]).start()
        assert sorted(executor.results(range(3))) == [0, 1, 2]
