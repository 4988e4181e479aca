"""A real scheduler and real workers, on the loopback address."""

import json
import socket
import subprocess
import sys

import psutil
import pytest

pytest.importorskip("distributed")

# Appends to files by absolute path, since a worker runs its own copy of the folder.
SIMULATOR = """
    import os, time
    from shape import bowl

    def cost(x, rng, notes):
        with open(f"{notes}/calls.log", "a+") as log:
            print(os.getppid(), file=log, flush=True)
            log.seek(0)
            calls = len(log.readlines())
        while calls > 30 and os.path.exists(f"{notes}/hold"):
            time.sleep(0.01)
        return bowl(x) + rng.normal()
"""


@pytest.fixture
def launch(tmp_path):
    """Starts a scheduler or a worker; they find each other through scheduler.json."""
    processes = []

    def launch(kind, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{kind}", "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command += ["--scheduler-file", "scheduler.json", *arguments]
        processes.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))

    yield launch
    for process in processes:
        process.kill()
        process.wait()


def test_a_cluster_gives_local_results_without_the_folder_and_despite_a_kill(
    desk, launch, tmp_path
):
    launch("scheduler", "--port", "0")
    keys = f"parameters: {{notes: '{desk.folder}'}}"
    desk.simulator(
        SIMULATOR, keys, "replications: 8\nscoring: {replications: 2}", "code/sim.py", 30
    )
    desk.write("code/shape.py", "def bowl(x): return x @ x")
    desk.run("run", "config.yaml", "--out", "local", "--jobs", 1)
    (desk.folder / "calls.log").unlink()
    details = tmp_path / "scheduler.json"
    desk.wait_until(lambda: details.exists() and details.read_text().rstrip().endswith("}"))
    cluster = ("--backend", "dask", "--scheduler", json.loads(details.read_text())["address"])

    (desk.folder / "hold").touch()
    process = desk.start("run", "config.yaml", "--out", "out", *cluster)
    assert "waiting for a worker" in process.stderr.readline()
    # From here on, the files exist only in what the command sends.
    (desk.folder / "code").rename(desk.folder / "hidden")
    for _ in range(2):
        launch("worker", "--nthreads", "1", "--no-nanny")
    desk.wait_until(lambda: len(desk.calls()) > 30 and len(set(desk.calls())) == 2)
    psutil.Process(int(desk.calls()[-1])).kill()
    desk.release()
    err = process.communicate(timeout=90)[1]
    assert process.returncode == 0, err
    assert desk.rows() == desk.rows("local")

    (desk.folder / "hidden").rename(desk.folder / "code")
    minimize = ("minimize", "config.yaml", "--json", "--out")
    assert desk.run(*minimize, "far", *cluster).out == desk.run(*minimize, "near").out
    desk.run(*minimize, "far", *cluster, "--workers", 3, "--set", "algorithms=auto", "--fresh")
    assert len(desk.rows("far", "calls.csv")) == 30
    reproduce = ("reproduce", "dt1980", "--out")
    assert desk.run(*reproduce, "a", *cluster).out == desk.run(*reproduce, "b", "--jobs", 1).out


def test_an_unreachable_scheduler_gets_a_clear_error(desk, repository, monkeypatch):
    monkeypatch.setattr("noisyopt_cli.executors.cluster.CONNECT_SECONDS", 0.3)
    run = ("run", repository / "configs/rosenbrock.yaml", "--backend", "dask")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert (
            f"cannot reach a Dask scheduler at {address}"
            in desk.run(*run, "--scheduler", address, code=2).err
        )
    assert "go together" in desk.run(*run, code=2).err
