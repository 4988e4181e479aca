import pytest

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.simulators.identity.config import call_fingerprint, check_distinct, search_key
from noisyopt_cli.simulators.keys import SimulatorKeys
from noisyopt_cli.simulators.problem import UserProblem
from noisyopt_cli.simulators.sources import Sources


@pytest.fixture
def problem(tmp_path):
    def problem(text="echo 1", **keys):
        script = tmp_path / "sim.sh"
        script.write_text(text)
        keys = {"command": "sh sim.sh", "variables": {"a": {"bounds": [0, 1]}}, "version": 3} | keys
        return UserProblem(SimulatorKeys(**keys), Sources.gather(tmp_path, [script]))

    return problem


@pytest.mark.parametrize("key", [call_fingerprint, search_key])
def test_version_stands_for_the_program_but_not_for_its_inputs(problem, key):
    first = key(problem())
    assert first == key(problem("echo 2", command="bash sim.sh", version="3", output="a.csv"))
    others = [{"version": 4}, {"version": None}, {"parameters": {"n": 1}}, {"parameters": {"n": 2}}]
    keys = [first, key(problem(), "other"), *(key(problem(**each)) for each in others)]
    assert len(set(keys)) == len(keys)


def test_two_programs_may_not_share_a_version_and_a_name(problem):
    pair = [problem(), problem(command="sh sim.sh --fine")]
    check_distinct(
        (call_fingerprint(each, name), each) for each, name in zip(pair, "ab", strict=True)
    )
    with pytest.raises(InputError, match="`name`"):
        check_distinct((call_fingerprint(each), each) for each in pair)
