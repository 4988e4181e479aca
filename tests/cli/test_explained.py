import json
import re


def test_a_run_is_reported_meanwhile_and_explained_at_its_end(desk):
    desk.slow_simulator(budget=70)
    arguments = ["config.yaml", "--set", "algorithms=[auto]"]
    process = desk.start_held("minimize", *arguments, "--workers", 2, "--out", "out", in_flight=2)
    text = " ".join(desk.run("report", "out").out.split())
    assert re.search(r"of 70 calls had been made, with [12] of 2 workers in use", text)
    assert re.search(r"Answer so far.*x\[0\] +-?\d.*x\[1\]", text)
    desk.run("report", "out", "--format", "html")
    page = (desk.folder / "out/report.html").read_text()
    assert re.search("Not finished.*Answer so far.*figures/calls", page, re.DOTALL)
    desk.release()
    assert "--format html" in process.communicate(timeout=60)[1]

    outcome = json.loads(desk.run("minimize", *arguments, "--out", "out", "--json").out)
    assert outcome["gap_bound"] > outcome["explanation"]["doubling_gain"] > 0
    assert {each["name"] for each in outcome["explanation"]["variables"]} == {"x[0]", "x[1]"}
    text = desk.run("report", "out").out
    assert re.search(
        r"share of the effect.*x\[0\] +\d+% +0\.\d+ to 1\.\d+.*Doubling", text, re.DOTALL
    )
    assert "Not finished" not in text


def test_a_known_cost_under_a_noisy_limit(desk):
    desk.write(
        "shop.py",
        """
        def day(tills, rng):
            return {"cost": 35 * tills, "wait": 40 / tills * rng.uniform(0.98, 1.02)}
        """,
    )
    desk.write(
        "rota.yaml",
        """
        problems:
          - python: shop.py:day
            variables: {tills: {bounds: [1, 20], type: integer}}
            constraints: [wait <= 4.7]
            budget: 50
        """,
    )
    assert re.search(r"met +wait <= 4.7: 4\.[3-5]", desk.run("minimize", "rota.yaml").out)
    desk.run("report", "runs/rota", "--format", "html")
    page = (desk.folder / "runs/rota/report.html").read_text()
    assert "<h1>rota (day)</h1>" in page
    assert "<td>wait &lt;= 4.7</td>\n<td>met</td>" in page
    assert "figures/limit-1" in page
    assert "This is the model of the limit wait &lt;= 4.7" in page
    assert not re.search(r"\(\d\.?\d*e-\d\d\)", page)


def test_a_choice_is_reported_as_typed(desk):
    problem = (
        "{command: [echo, '{python}'], variables: {python: {choices: [3.10, 3.9]}}, budget: 8}"
    )
    desk.write("config.yaml", f"problems: [{problem}]")
    assert re.search(r"python +3\.10\n", desk.run("minimize", "config.yaml").out)
    assert "python,3.10," in desk.run("report", "runs/config", "--format", "csv").out
