import csv
import io
import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from noisyopt_cli.storage.store import STORE_NAME

CONFIG = """
problems:
  - variables: {temp: {bounds: [20, 90]}, time: {bounds: [1, 9]}}
    budget: 32
"""


def loss(row):
    noise = np.random.default_rng(int(row["seed"])).normal()
    return ((float(row["temp"]) - 70) / 20) ** 2 + (float(row["time"]) - 3) ** 2 / 9 + noise / 50


class Lab:
    def __init__(self, desk):
        self.desk = desk
        desk.write("lab.yaml", CONFIG)

    def ask(self, *flags):
        text = self.desk.run("ask", "lab.yaml", "--out", "out", *flags).out
        return list(csv.DictReader(io.StringIO(text.lstrip("\ufeff"))))

    def filled(self, *flags):
        return [row | {"value": loss(row)} for row in self.ask(*flags)]

    def tell(self, rows, *flags, code=0, delimiter=","):
        with open("sheet.csv", "w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]), delimiter=delimiter)
            writer.writeheader()
            writer.writerows(rows)
        arguments = "tell", "lab.yaml", "sheet.csv", "--out", "out", "--json", *flags
        ended = self.desk.run(*arguments, code=code)
        return ended.err if code else json.loads(ended.out)

    def logged(self):
        return self.desk.rows(name="calls.csv")


@pytest.fixture
def lab(desk):
    return Lab(desk)


def test_a_budget_of_four_days_takes_four_sheets(lab):
    sizes = []
    while rows := lab.filled("--count", 8):
        assert list(rows[0]) == ["call", "seed", "temp", "time", "value"]
        sizes.append(len(rows))
        result = lab.tell(rows[::-1])
        assert result["nfev"] == sum(sizes)
        assert "temp" in lab.desk.run("report", "out").out
    assert sizes == [8] * 4
    assert result["success"]
    assert result["x"] == pytest.approx([70, 3], rel=0.25)
    assert lab.tell([lab.logged()[0]]) == result


@pytest.mark.parametrize("method", ["auto", "compass"])
def test_open_calls_are_shown_until_told_and_count_once(lab, method):
    flags = "--set", f"algorithms={method}"
    rows = lab.filled("--count", 4, *flags)
    assert lab.filled("--count", 2, *flags) == lab.filled(*flags) == rows
    part = [rows[2], rows[0] | {"value": ""}, rows[2], rows[3] | {"value": "failed"}]
    for _ in range(2):
        result = lab.tell(part, *flags)
        assert (result["nfev"], result["failures"], result["status"]) == (2, 1, 4)
    assert lab.filled(*flags) == rows[:2]
    assert lab.tell(rows[:3], *flags)["nfev"] == 4
    assert int(lab.ask(*flags)[0]["call"]) == 5


def test_the_answer_so_far_follows_the_calls_told_while_others_are_open(lab):
    rows = lab.filled("--count", 12)
    assert loss(lab.tell(rows[:-1])["variables"] | {"seed": 0}) < 0.5 * loss(rows[0])


def test_open_calls_outlast_a_new_budget(lab):
    rows = lab.filled("--count", 4)
    assert lab.filled("--set", "budget=50") == rows
    assert lab.tell(rows)["nfev"] == 4


@pytest.mark.parametrize("without", [(), ("call",), ("seed",), ("call", "seed")])
def test_calls_are_logged_as_they_were_carried_out(lab, without):
    rows = [
        {name: cell for name, cell in row.items() if name not in without}
        | {name: f"{float(row[name]):.1f}".replace(".", ",") for name in ("temp", "time")}
        | {"value": f"{row['value']:.6f}".replace(".", ",")}
        for row in lab.filled("--count", 8)
    ]
    for _ in range(2):
        assert lab.tell(rows, delimiter=";")["nfev"] == 8
    logged = [row["temp"].replace(".", ",") for row in lab.logged()]
    assert sorted(logged) == sorted(row["temp"] for row in rows)


def test_a_number_and_a_value_are_enough(lab):
    rows = lab.filled("--count", 3)
    lab.tell([{"Call": row["call"], "Value": row["value"]} for row in rows])
    assert [(row["temp"], float(row["value"])) for row in lab.logged()] == [
        (row["temp"], row["value"]) for row in rows
    ]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"value": "about 3"}, "not a number"),
        ({"temp": ""}, "needs a finite value"),
        ({"call": 99}, "never asked for"),
        ({"seed": 5}, "with that seed"),
        ({"call": "", "seed": "", "temp": 33.3}, "under `data`"),
    ],
)
def test_a_bad_sheet_changes_nothing_and_names_the_row(lab, change, cause):
    rows = lab.filled("--count", 3)
    store = lab.desk.folder / "out" / STORE_NAME
    before = store.read_bytes()
    error = lab.tell([*rows[:2], rows[2] | change], code=2)
    assert "row 4" in error
    assert cause in error
    assert store.read_bytes() == before


def test_a_told_call_changes_only_on_request(lab):
    rows = lab.filled("--count", 3)
    mended = rows[1] | {"value": 0.5}
    assert "otherwise than" in lab.tell([*rows, mended], code=2)
    lab.tell(rows)
    assert "--correct" in lab.tell([mended], code=2)
    assert lab.tell([mended], "--correct")["nfev"] == 3
    assert [float(row["value"]) for row in lab.logged()][:2] == [rows[0]["value"], 0.5]


def test_each_metric_has_a_column_and_names_survive(lab):
    lab.desk.write(
        "lab.yaml",
        """
        problems:
          - variables: {durée: {bounds: [1, 9]}, salt: {choices: ["=Na", "K, dry"]}}
            derived: {rest: 10 - durée}
            objective: cost
            constraints: [purity >= 0.9]
            budget: 20
        """,
    )
    rows = lab.ask("--count", 4)
    assert list(rows[0]) == ["call", "seed", "durée", "salt", "rest", "cost", "purity"]
    assert all(float(row["rest"]) + float(row["durée"]) == pytest.approx(10) for row in rows)
    assert {row["salt"] for row in rows} <= {"'=Na", "K, dry"}
    cells = [("1", "0.95"), ("2", "#N/A"), ("failed", ""), ("4", "")]
    filled = [row | {"cost": a, "purity": b} for row, (a, b) in zip(rows, cells, strict=True)]
    assert "row 2" in lab.tell([filled[0] | {"salt": "Li"}, filled[1]], code=2)
    result = lab.tell(filled)
    assert (result["nfev"], result["failures"]) == (3, 2)
    assert lab.ask() == rows[3:]


def test_other_verbs_point_to_these(lab):
    assert "noisyopt ask" in lab.desk.run("minimize", "lab.yaml", code=2).err
    assert "is valid" in lab.desk.run("validate", "lab.yaml").out
    assert "--out" in lab.tell([{"call": 1, "value": 2}], code=2)


def test_the_page_goes_as_told(desk, repository):
    shutil.copytree(repository / "configs/examples", "configs/examples")
    page = (repository / "docs/ask-tell.md").read_text()
    (config,), (header,), script = (
        re.findall(rf"```{language}\n(.*?)```", page, re.S) for language in ("yaml", "text", "sh")
    )
    assert config in (repository / "configs/examples/lab.yaml").read_text()
    command = f'noisyopt() {{ "{sys.executable}" -P -m noisyopt_cli "$@"; }}\n'
    printed = subprocess.check_output(["sh", "-ec", command + "".join(script)], text=True)
    assert "temperature" in printed
    assert (desk.folder / "today.csv").read_text().startswith(header)
    assert len(desk.rows("runs/lab", "calls.csv")) == 8
