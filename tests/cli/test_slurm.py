"""Jobs on the single-node Slurm that .ci/slurm starts."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys

import pytest

from noisyopt_cli import minimize

pytestmark = pytest.mark.skipif("NOISYOPT_TEST_SLURM" not in os.environ, reason="needs .ci/slurm")

MINIMIZE = ("minimize", "config.yaml", "--out", "out", "--json", "--backend", "slurm")
DECK = """
    #!/bin/sh
    . ./deck
    echo "$SLURM_JOB_ID $x $seed $OMP_NUM_THREADS" >> "$1/calls.log"
    while [ -e "$1/hold" ]; do sleep 0.1; done
    awk "BEGIN { print \\"cost =\\", ($x - 1)^2; print \\"mass =\\", $x + 10 }"
"""


def slurm(*command):
    return subprocess.check_output(list(map(str, command)), text=True).strip()


@pytest.fixture
def cluster(desk, monkeypatch):
    """A deck whose calls wait while `hold` exists, and the ids of the jobs that sbatch took."""
    desk.write("model.sh", DECK).chmod(0o755)
    desk.write("deck", "x={x}\nseed={seed}\n")
    desk.write(
        "config.yaml",
        f"""
        problems:
          - command: [./model.sh, '{desk.folder}']
            templates: deck
            variables: {{x: {{bounds: [0, 4]}}}}
            objective: cost
            budget: 5
        final_replications: 0
        slurm: {{time: "00:10:00", cpus-per-task: 2}}
        """,
    )
    sbatch = f"""
        #!/bin/sh
        [ -e busy ] && rm busy && echo "sbatch: error: QOSMaxSubmitJobPerUserLimit" >&2 && exit 1
        said=$({shutil.which("sbatch")} "$@") || exit
        echo "${{said##* }}" >> submitted
        [ -e fatal ] && rm fatal && kill -9 $PPID
        echo "$said"
    """
    desk.write("bin/sbatch", sbatch).chmod(0o755)
    desk.write("submitted", "")
    monkeypatch.setenv("PATH", f"{desk.folder / 'bin'}:{os.environ['PATH']}")
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setattr("noisyopt_cli.executors.slurm.executor.LAG_SECONDS", 0.5)
    return lambda: (desk.folder / "submitted").read_text().split()


def held(desk, *arguments, calls):
    (desk.folder / "hold").touch()
    process = desk.start(*MINIMIZE, *arguments)
    desk.wait_until(lambda: len(desk.calls()) >= calls or process.poll())
    return process


def state(job):
    return slurm("squeue", "--noheader", "--states=all", "--format=%T", "--jobs", job)


def test_jobs_outlast_kills_and_changes_and_none_is_submitted_twice(desk, cluster):
    (desk.folder / "fatal").touch()  # between sbatch and the note of the id
    assert held(desk, "--workers", 3, calls=1).wait() == -signal.SIGKILL
    process = held(desk, "--workers", 3, calls=3)
    os.killpg(process.pid, signal.SIGINT)
    assert f"scancel {' '.join(cluster())}" in process.communicate()[1]
    assert [state(job) for job in cluster()] == ["RUNNING"] * 3
    assert "TimeLimit=00:10:00" in slurm("scontrol", "show", "job", cluster()[0])

    desk.release()
    changes = ("--set", "budget=4", "--set", "objective=mass", "--set", "slurm.time=20")
    assert "found 3 Slurm jobs" in desk.run(*MINIMIZE, "--workers", 2, *changes).err
    made, rows = [line.split() for line in desk.calls()], desk.rows("out", "calls.csv")
    assert sorted(job for job, *_ in made) == sorted(cluster())
    assert sorted(seed for _, _, seed, _ in made) == sorted(row["seed"] for row in rows)
    assert len(rows) == 4
    assert all(float(row["value"]) == float(row["mass"]) for row in rows)
    assert {threads for *_, threads in made} == {"2"}
    assert not list(desk.folder.glob("out/slurm/*"))


def test_jobs_that_are_cut_off_are_repeated_or_fail_with_their_reason(desk, cluster):
    spare = "slurm={partition: spare, cpus-per-task: 50}"
    process = held(desk, "--workers", 2, "--set", spare, calls=2)
    late, cancelled = cluster()
    slurm("scontrol", "update", f"job={late}", "EndTime=now")  # Slurm looks every 30 s
    slurm("scancel", cancelled)
    desk.wait_until(lambda: state(late) == "TIMEOUT" and len(desk.calls()) == 4)
    slurm(shutil.which("srun"), "--partition=urgent", "--cpus-per-task=70", "true")
    desk.release()
    err = process.communicate(timeout=60)[1]
    assert process.returncode == 0, err
    assert f"job {late} ran out of time; its call counts as failed" in err
    assert f"job {cancelled} was cancelled; its call is submitted again" in err
    assert "was preempted; its call is submitted again" in err
    rows = desk.rows("out", "calls.csv")
    assert len(rows) == len(cluster()) - err.count("submitted again")
    (failed,) = (row for row in rows if not row["value"])
    assert f"job {late} ran out of time" in failed["failure"]


def test_a_bad_option_costs_nothing_and_a_full_queue_is_waited_for(desk, cluster):
    for option, message in [
        ("cpu=lots", "sbatch"),
        ("partition=none", "invalid partition"),
        ("array=1-9", "array cannot be set"),
    ]:
        assert message in desk.run(*MINIMIZE, "--set", f"slurm.{option}", code=2).err
    assert not cluster()
    (desk.folder / "busy").touch()
    choose = ("--set", "select={candidates: {near: [1], far: [3]}, initial: 2}")
    select = ("select", *MINIMIZE[1:], *choose, "--set", "budget=4", "--workers", 200)
    ended = desk.run(*select)
    assert "QOSMaxSubmitJobPerUserLimit" in ended.err
    assert json.loads(ended.out)["name"] == "near"
    assert len(cluster()) == len(desk.calls()) == 4


def test_fresh_cancels_the_jobs_and_a_crash_shows_its_cause(desk, cluster):
    held(desk, "--workers", 1, calls=1).kill()
    desk.release()
    desk.write("sim.py", "def cost(x): raise KeyError('no mesh')")
    desk.write(
        "config.yaml", "problems: {python: 'sim.py:cost', x0: [1], budget: 9}\nslurm: {hold: true}"
    )
    process = desk.start(*MINIMIZE, "--workers", 1)
    assert any("JobHeldUser" in line for line in process.stderr)
    process.kill()
    process.wait()
    ended = desk.run(*MINIMIZE, "--workers", 1, "--fresh", "--set", "slurm.hold=false", code=1)
    assert "no mesh" in ended.err
    assert state(cluster()[1]) == "CANCELLED"


def test_a_python_function_gives_the_local_result(desk, cluster, monkeypatch):
    desk.write("lib/own_shape.py", "def bowl(x): return x @ x")
    monkeypatch.syspath_prepend(desk.folder / "lib")
    from own_shape import bowl

    def cost(x, rng):
        return bowl(x) + rng.normal()

    on_slurm = {"backend": "slurm", "slurm": {"cpus_per_task": 1}, "out": "100% far"}
    far = minimize(cost, [1], 3, final_replications=2, **on_slurm)
    assert far.calls.equals(minimize(cost, [1], 3, final_replications=2).calls)
    assert len(cluster()) == 3
    with pytest.raises(ValueError, match="needs `out`"):
        minimize(cost, [1], 3, backend="slurm")
    with pytest.raises(RuntimeError, match=r"its Slurm job \d+ died"):
        minimize(lambda x: os.abort(), [1], 3, workers=1, **on_slurm)


def test_the_manuals_dask_recipe_goes_on_when_its_jobs_end(desk, cluster, repository, monkeypatch):
    page = (repository / "docs/clusters.md").read_text("utf-8")
    recipe = re.findall(r"```python notest\n(.*?)```", page, re.S)[-1].replace("64", "1")
    desk.slow_simulator(top="replications: 2", budget=20)
    (desk.folder / "config.yaml").rename("study.yaml")
    desk.write("bin/noisyopt", f'#!/bin/sh\nexec {sys.executable} -m noisyopt_cli "$@"').chmod(
        0o755
    )
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    monkeypatch.setenv("DASK_JOBQUEUE__SLURM__SCHEDULER_OPTIONS", repr(loopback))
    monkeypatch.setenv("DASK_DISTRIBUTED__DEPLOY__LOST_WORKER_TIMEOUT", "1s")
    (desk.folder / "hold").touch()
    desk.started.append(process := subprocess.Popen([sys.executable, "-c", recipe]))
    desk.wait_until(lambda: len(desk.calls()) > 30)
    slurm("scancel", *cluster())  # the signals are those of a wall time, without the wait
    desk.wait_until(lambda: len(cluster()) == 2)
    desk.release()
    assert process.wait(60) == 0
    assert len(desk.rows("runs/study")) == 2
