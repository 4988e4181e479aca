import pytest

from noisyopt_cli.core.errors import InputError
from noisyopt_cli.simulators.templates import Deck, list_copies

DECK = '* 25 °C\r\nR1 a b {r:.1f}\rC1 {r*2} {c} ${r} {{c}} {r: 1} {{r}}\n{"größe": {größe}}\x1a'
FILLED = '* 25 °C\r\nR1 a b 2.5\rC1 {r*2} {c} ${r} {{c}} {r: 1} {r}\n{"größe": 3}\x1a'
VALUES = {"r": 2.5, "größe": 3}


def lay_out(folder, *templates, output=None):
    Deck(folder, list_copies(folder, templates, output), VALUES).write(folder / "call", VALUES)
    return folder / "call"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_all_but_the_placeholders_stays_byte_for_byte(tmp_path, encoding):
    (tmp_path / "deck").write_bytes(DECK.encode(encoding))
    assert (lay_out(tmp_path, "deck") / "deck").read_bytes() == FILLED.encode(encoding)


def test_a_folder_keeps_its_tree_its_binary_files_and_its_modes(tmp_path):
    (tmp_path / "case/empty").mkdir(parents=True)
    (tmp_path / "case/loop").symlink_to(tmp_path / "case")
    (tmp_path / "case/mesh").write_bytes(b"\1\0\0{r}")
    (tmp_path / "case/old.log").write_text("gain = 1")
    (tmp_path / "case/run").write_text("echo {r}")
    (tmp_path / "case/run").chmod(0o555)
    case = lay_out(tmp_path, "case/", output="case/old.log") / "case"
    assert sorted(path.name for path in case.iterdir()) == ["empty", "mesh", "run"]
    assert (case / "mesh").read_bytes() == b"\1\0\0{r}"
    assert ((case / "run").read_text(), (case / "run").stat().st_mode & 0o777) == (
        "echo 2.5",
        0o755,
    )


def test_a_template_from_elsewhere_goes_by_its_name(tmp_path):
    (tmp_path / "study").mkdir()
    for path in (tmp_path / "deck", tmp_path / "study/deck"):
        path.write_text("{r}")
    assert (lay_out(tmp_path / "study", "../deck") / "deck").read_text() == "2.5"
    for templates, cause in [(["../deck", "deck"], "both become"), (["."], "holds the config")]:
        with pytest.raises(InputError, match=cause):
            lay_out(tmp_path / "study", *templates)
