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
