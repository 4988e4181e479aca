import csv
import os
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path
from typing import NamedTuple

import psutil
import pytest

from noisyopt_cli.cli.main import main

COMMAND = [sys.executable, "-P", "-m", "noisyopt_cli"]

# Notes each call in calls.log, and waits while the file `hold` exists, once 30 calls are noted.
SLOW_SIMULATOR = """
    import os, time

    def cost(x, seed, rng):
        with open("calls.log", "a+") as log:
            print(seed, *x, file=log, flush=True)
            log.seek(0)
            calls = len(log.readlines())
        while calls > 30 and os.path.exists("hold"):
            time.sleep(0.01)
        return (x - 1) @ (x - 1) + 0.1 * rng.normal()
"""


class Ended(NamedTuple):
    code: int
    out: str
    err: str


class Desk:
    """A user's folder, and the command run from it."""

    def __init__(self, folder, capfd, monkeypatch):
        self.folder, self._capfd, self._monkeypatch = folder, capfd, monkeypatch
        self.started = []

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"))
        return path

    def simulator(self, code, keys="", top="", file="sim.py", budget=60):
        """A config.yaml around the function `cost`, with a quick solver."""
        self.write(file, code)
        problem = f"{{python: '{file}:cost', x0: [3, 3], budget: {budget}, {keys}}}"
        self.write("config.yaml", f"problems: [{problem}]\nalgorithms: [compass]\n{top}")

    def slow_simulator(self, **keys):
        self.simulator(SLOW_SIMULATOR, **keys)

    def calls(self):
        log = self.folder / "calls.log"
        return log.read_text().splitlines() if log.exists() else []

    def run(self, *arguments, code=0):
        """Run the command in this process, which is much quicker than starting one."""
        self._monkeypatch.setattr(sys, "argv", ["noisyopt", *map(str, arguments)])
        self._capfd.readouterr()
        handler = signal.getsignal(signal.SIGTERM)
        with pytest.raises(SystemExit) as ending:
            main()
        signal.signal(signal.SIGTERM, handler)
        ended = Ended(ending.value.code or 0, *self._capfd.readouterr())
        assert ended.code == code, ended.err
        return ended

    def start(self, *arguments, stderr=subprocess.PIPE, **options):
        """Start the command as a process in a group of its own, as a shell would."""
        process = subprocess.Popen(
            [*COMMAND, *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=stderr,
            text=True,
            process_group=0,
            **options,
        )
        self.started.append(process)
        return process

    def start_held(self, *arguments, in_flight):
        """Start the command on the slow simulator, and wait until its calls are held."""
        (self.folder / "hold").touch()
        process = self.start(*arguments)
        self.wait_until(lambda: len(self.calls()) >= 30 + in_flight)
        return process

    def release(self):
        (self.folder / "hold").unlink()

    def interrupt(self, process, number):
        """Signal as a terminal or `kill` does, and see that no process is left behind."""
        family = psutil.Process(process.pid).children(recursive=True)
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
        out, err = process.communicate(timeout=60)
        self.wait_until(lambda: not any(map(self.is_alive, family)))
        return Ended(process.returncode, out, err)

    def rows(self, folder="out", name="runs.csv", without="solver_seconds"):
        with (self.folder / folder / name).open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
        return [{key: row[key] for key in row if key != without} for row in rows]

    @staticmethod
    def is_alive(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    @staticmethod
    def wait_until(condition):
        deadline = time.monotonic() + 90
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.02)


@pytest.fixture
def desk(tmp_path, capfd, monkeypatch):
    folder = tmp_path / "my project"
    folder.mkdir()
    monkeypatch.chdir(folder)
    # A shell that runs the tests in the background has them ignore Ctrl-C, and their children too.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    desk = Desk(folder, capfd, monkeypatch)
    yield desk
    signal.signal(signal.SIGINT, handler)
    for process in desk.started:
        process.kill()
        process.wait()


@pytest.fixture
def repository():
    return Path(__file__).parents[2]
