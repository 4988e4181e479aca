import pytest

from noisyopt_cli.simulators.named_files import named_files


@pytest.fixture
def found(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=":")
    (tmp_path / "bin").mkdir()
    for name in ("bin/solver", "my model.py", "helper.py", "deck.inp", "counts.txt", "run.log"):
        (tmp_path / name).write_text("import helper" if "model" in name else "")
    (tmp_path / "bin/solver").chmod(0o755)

    def found(argument="", script="wrap.sh", text=""):
        (tmp_path / script).write_text(text)
        paths = named_files(tmp_path, [argument], [tmp_path / script])
        return {str(path.relative_to(tmp_path)) for path in paths}

    return found


@pytest.mark.parametrize(
    ("argument", "names"),
    [
        ("{folder}/bin/solver {x} <{folder}/deck.inp >>{folder}/counts.txt", "bin/solver,deck.inp"),
        ("cd '{folder}' && python3 'my model.py' | tee run.log", "my model.py,helper.py"),
        ("cd {folder} && python -m helper", "helper.py"),
        ("solver", "bin/solver"),
        ("--deck={folder}/deck.inp", "deck.inp"),
        ("/bin/sh -c 'cat deck.inp; cat /dev/null'", "deck.inp"),
    ],
)
def test_files_named_inside_an_argument(found, argument, names):
    assert found(argument) == set(names.split(","))


@pytest.mark.parametrize(
    ("script", "text"),
    [
        ("wrap.sh", '# not helper.py\nexec "$(dirname "$0")/bin/solver" deck.inp'),
        ("wrap.sh", "$HERE/bin/solver"),
        ("bin/wrap", "${0%/*}/solver"),
        ("wrap.py", '"""Not helper.py"""\nrun([Path(__file__).parent / "bin" / "solver"])'),
        ("wrap.py", 'os.system(f"{here}/bin/solver {x}")'),
    ],
)
def test_the_program_that_a_script_runs(found, script, text):
    assert found(script=script, text=text) == {"bin/solver"}


def test_code_that_is_found_by_its_name_alone(found, tmp_path):
    (tmp_path / "step.m").touch()
    (tmp_path / "bin/mesh.py").touch()
    assert found(script="wrap.m", text="disp(step(1))") == {"step.m"}
    assert found(script="wrap.py", text="sys.path.append('bin')\nimport mesh") == {"bin/mesh.py"}
