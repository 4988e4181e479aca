"""From a simulator's keys to a problem with its files, or to everything that is wrong with them."""

import sys
from dataclasses import replace
from pathlib import Path

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.core.slips import Slips
from noisyopt_cli.simulators import checks
from noisyopt_cli.simulators.format_checks import check_formats
from noisyopt_cli.simulators.keys import SimulatorKeys, as_list
from noisyopt_cli.simulators.problem import UserProblem
from noisyopt_cli.simulators.sources import SourceFile, Sources, referenced_files
from noisyopt_cli.simulators.templates import Copy, list_copies


def locate(simulator: SimulatorKeys, folder: Path) -> UserProblem:
    """Check a simulator's keys and find its files, without running it."""
    if sys.platform == "win32":
        raise InputError(
            "a simulator in a config needs Linux or macOS, so on Windows run noisyopt in WSL"
        )
    if (simulator.python is None) == (not simulator.arguments):
        raise InputError("give either `python` or `command`")
    slips, files = Slips(), dict[Path, SourceFile]()
    problem = UserProblem(simulator, Sources(folder))

    def add(paths: list[Path]) -> None:
        files.update({file.path: file for file in Sources.gather(folder, paths).files})

    with slips.caught():
        checks.check_output_keys(simulator)
    with slips.caught("templates"):
        copies = list_copies(folder, as_list(simulator.templates), simulator.output)
        problem = replace(problem, templates=copies)
        add(_files(copies, folder))
    if simulator.python:
        with slips.caught("python"):
            add(referenced_files(simulator.python, folder))
    else:
        with slips.caught("command"):
            add(checks.command_files(simulator.arguments, folder, problem.templates))
    with slips.caught("depends_on"):
        for name in as_list(simulator.depends_on):
            whole = (folder / name).is_dir()
            add(_files(list_copies(folder, [name], None), folder) if whole else [Path(name)])
    with slips.caught():
        values = problem.placeholder_values(simulator.space.start, 1)
        if simulator.metrics:
            with slips.caught("constraints"):
                checks.check_limits(simulator)
        if simulator.command and "templates" not in slips.causes:
            with slips.caught("command"):
                program = problem.program()
                warnings = checks.check_placeholders(simulator, program, values)
                space, fields = simulator.space, program.fields()
                warnings += check_formats(space, fields, problem.placeholder_values)
                problem = replace(problem, warnings=warnings)
    slips.raise_any()
    return replace(problem, sources=Sources(folder, tuple(files.values())))


def _files(copies: list[Copy], folder: Path) -> list[Path]:
    return [Path(source) for source, _ in copies if (folder / source).is_file()]
