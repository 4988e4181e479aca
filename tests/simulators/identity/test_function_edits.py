import json
import linecache
import os
import subprocess
import sys
from types import ModuleType

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

from noisyopt_cli.simulators.identity.matching import after_run, match, released_record
from noisyopt_cli.simulators.identity.parts import describe, fingerprint

IMPORTS = """\
import argparse, collections, dataclasses, datetime, decimal, enum, fractions, functools, itertools
import logging, os, pathlib, re, sqlite3, sys, threading, types, typing
import numpy as np, pandas as pd, pydantic, scipy.interpolate, scipy.sparse, scipy.stats
args = ()
"""


class Folder:
    """What a store does with the records, and a fresh process for each script, in small."""

    def __init__(self, path):
        self.path, self.known, self.notes = path, {}, []

    def load(self, text, **modules):
        for name, each in {"script": IMPORTS + text, **modules}.items():
            (self.path / f"{name}.py").write_text(each)
            sys.modules.pop(name, None)
        sys.path_importer_cache.pop(str(self.path), None)
        script = sys.modules["script"] = ModuleType("script")
        script.__file__ = str(self.path / "script.py")
        exec(compile(IMPORTS + text, script.__file__, "exec"), vars(script))
        return script

    def run(self, fun, args=(), version=None, labels=("x",), killed=False):
        before = describe(fun, args, labels, version)
        key, record, self.notes = match(before, self.known)
        self.value, *_ = [fun(1.0, *args) for _ in range(3)]
        if not killed:
            record = after_run(record, before, describe(fun, args, labels, version))
        self.known[key] = json.loads(json.dumps(record))
        return key

    def script(self, text, version=None, **modules):
        script = self.load(text, **modules)
        return self.run(script.f, script.args, version)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield Folder(tmp_path)
    for name in ("script", "helper", "deeper"):
        sys.modules.pop(name, None)


MODEL = """
class Model:
    scale = 1
    def __init__(self): self.target, self.calls, self.log = 0, 0, []
    def set_target(self, target): self.target = target
    @property
    def level(self): return self.target * self.scale
    def __call__(self, x):
        self.calls += 1
        self.log.append(x)
        return self.level
model = Model()
"""

# Each gives another value when @@ is 1 and when it is 2.
EDITS = {
    "constant": "def f(x): return @@",
    "f-string": "def f(x): return float(f'{x:.1f}@@')",
    "second lambda": "g, f = lambda x: 0, lambda x: @@",
    "inner lambda": "f = (lambda: lambda x: @@)()",
    "helper": "def g(): return @@\ndef f(x): return g()",
    "recursion": "def f(x): return f(x - 1) if x else @@",
    "default": "T = @@\ndef f(x, t=T): return t",
    "keyword default": "def f(x, *, t=@@): return t",
    "closure": "def make(t): return lambda x: t\nf = make(@@)",
    "twin closures": "m = lambda t: lambda: t\na, b = m(1), m(@@)\nf = lambda x: a() + b()",
    "partial": "f = functools.partial(lambda x, t: t, t=@@)",
    "setter": MODEL + "model.set_target(@@)\nf = model",
    "bound method": MODEL + "model.target = @@\nf = model.__call__",
    "class attribute": MODEL + "model.target = 1\nModel.scale = @@\nf = lambda x: model(x)",
    "object in args": MODEL + "model.target = @@\nargs = (model,)\nf = lambda x, m: m(x)",
    "getattr": MODEL + "model.target = @@\nf = lambda x: getattr(model, 'target')",
    "base class": "class A:\n def g(s): return @@\nclass B(A):\n def g(s): return super().g()\n"
    "f = lambda x: B().g()",
    "slots": "class A:\n __slots__ = 't'\na = A()\na.t = @@\nargs = (a,)\nf = lambda x, a: a.t",
    "global also an attribute": "t = @@\no = types.SimpleNamespace()\n"
    "def f(x):\n o.t = t\n return t",
    "global that it changes": "t = @@\ndef f(x):\n global t\n t += 10\n return t",
    "setting beside a counter": "s = {'n': 0, 't': @@}\ndef f(x):\n s['n'] += 1\n return s['t']",
    "buffer": "b = np.array([0., @@])\ndef f(x):\n b[0] = x\n return b.sum()",
    "list that began empty": "b = [1] * (@@ - 1)\nf = lambda x: sum(b)",
    "long list": "b = [{'t': 0}] * 99 + [{'t': @@}]\nf = lambda x: b[-1]['t']",
    "function attribute": "def f(x): return f.t\nf.t = @@",
    "table of functions": "d = {'a': lambda: @@}\nf = lambda x: [g() for g in d.values()]",
    "decorator": "def d(g):\n @functools.wraps(g)\n def w(*a): return @@ * g(*a)\n return w\n"
    "@d\ndef f(x): return x",
    "cache": "@functools.cache\ndef f(x): return @@",
    "cached property": "class A:\n @functools.cached_property\n def t(s): return @@\n"
    "a = A()\nf = lambda x: a.t",
    "mock": "from unittest.mock import Mock\nf = Mock(side_effect=lambda x: @@)",
    "vectorize": "f = np.vectorize(lambda x: @@)",
    "factory": "@dataclasses.dataclass\nclass C:\n"
    " t: list = dataclasses.field(default_factory=lambda: [@@])\nf = lambda x: C().t",
    "named tuple": "class C(typing.NamedTuple):\n t: int = @@\nf = lambda x: C().t",
    "pydantic": "class C(pydantic.BaseModel):\n t: int = @@\nf = lambda x: C().t",
    "pydantic object": "class C(pydantic.BaseModel):\n t: int\nc = C(t=@@)\nf = lambda x: c.t",
    "enum's value": "class E(enum.Enum):\n A = @@\nf = lambda x: E.A.value",
    "enum in args": "E = enum.IntEnum('E', 'A B')\nargs = (E(@@),)\nf = lambda x, e: e.name",
    "installed function": "g = [0, np.sin, np.cos][@@]\nf = lambda x: g(x)",
    "family": "d = [0, scipy.stats.norm, scipy.stats.expon][@@]\nf = lambda x: d.mean()",
    "environment": "os.environ['EDITED'] = '@@'\nf = lambda x: os.getenv('EDITED')",
    "environment by name": "N = 'EDITED'\nos.environ[N] = '@@'\nf = lambda x: os.environ[N]",
    "query": "T, d = @@, pd.DataFrame({'a': [1, 2]})\nf = lambda x: len(d.query('a <= @T'))",
    "locals": "def f(x, t=@@): return locals()['t']",
    "protocol": "class P(typing.Protocol): t = @@\nclass A(P): pass\nf = lambda x: A().t",
    "text in memory": "import io\ns = io.StringIO('@@')\nf = lambda x: s.getvalue()",
    "file": "pathlib.Path('t.txt').write_text('@@')\nf = lambda x: np.loadtxt('t.txt')",
}
VALUES = [
    "datetime.timedelta(hours=@@)",
    "datetime.date(2020, 1, @@)",
    "datetime.time(@@)",
    "pd.Timestamp(2020, 1, @@)",
    "np.datetime64('2020-01-0@@')",
    "decimal.Decimal(@@)",
    "fractions.Fraction(@@, 3)",
    "pathlib.Path('case@@')",
    "re.compile('a{@@}').search",
    "{'a', 'b', @@}",
    "collections.deque([@@])",
    "collections.defaultdict(lambda: @@)",
    "argparse.Namespace(t=@@)",
    "pd.DataFrame({'a': [0.5, @@], 'b': ['u', 'v']})",
    "pd.DataFrame({'a@@': [1]})",
    "pd.Series([1], index=['a@@'])",
    "np.array(['a', @@], dtype=object)",
    "np.ma.masked_equal([1, 2], @@)",
    "np.poly1d([@@])",
    "pd.Series(pd.Categorical(['a'], categories=['a', 'b@@']))",
    "scipy.interpolate.RegularGridInterpolator([[0, 1]], [0, @@])",
    "scipy.interpolate.make_interp_spline([0, 1], [0, @@], k=1)",
    "scipy.stats.multivariate_normal([0, @@])",
    "scipy.sparse.eye(2, format='csr') * @@",
    "scipy.stats.norm(scale=@@)",
    "scipy.interpolate.CubicSpline([0, 1], [0, @@])",
    "scipy.interpolate.interp1d([0, 1], [0, @@])",
]


@pytest.mark.parametrize("text", EDITS.values(), ids=EDITS)
def test_an_edit_starts_a_log_and_its_undoing_returns_to_the_first(folder, text, monkeypatch):
    monkeypatch.setenv("EDITED", "")
    first, value = folder.script(text.replace("@@", "1")), folder.value
    assert folder.notes == []
    assert folder.script(text.replace("@@", "2")) != first
    assert folder.value != value
    assert "changed" in folder.notes[0]
    assert folder.script("# a remark\n" + text.replace("@@", "1") + "\nbudget = 9") == first


@pytest.mark.parametrize("value", VALUES)
def test_values_in_args_are_compared(folder, value):
    text = f"args = ({value},)\nf = lambda x, given: 0"
    first, second, third = (folder.script(text.replace("@@", each)) for each in "121")
    assert first == third != second


HARMLESS = {
    "docstring": "def f(x: @@):\n 'Take @@.'\n return x",
    "budget beside a lambda": "f, budget = lambda x: x, @@",
    "budget in a dict": "c = {'t': 1, 'budget': @@}\nf = lambda x: c['t']",
    "budget in options": "o = argparse.Namespace(t=1, budget=@@)\nf = lambda x: o.t",
    "budget in a method": "class S:\n def f(s, x): return s.g()\n def g(s): return 1\n"
    " def solve(s): return @@\nf = S().f",
    "namesake of a local": "t = @@\ndef f(x):\n t = x.real\n return t",
    "counter": "n = @@\ndef f(x):\n global n\n n += 1",
    "counter in a closure": "def m(n):\n def f(x):\n  nonlocal n\n  n += 1\n return f\nf = m(@@)",
    "counter in a list": "n = [@@]\ndef f(x): n[0] += 1",
    "record": "calls = [0] * @@\ndef f(x): calls.append(x)",
    "calls by hand": MODEL + "f = model\n[f(0) for _ in range(@@)]",
    "generator": "rng = np.random.default_rng()\nf = lambda x: rng.normal()",
    "global generator": "from numpy.random import normal\nfrom random import gauss\n"
    "f = lambda x: normal() + gauss(0, 1)",
    "distribution": "d = scipy.stats.norm(1)\nd.rvs(@@)\nf = lambda x: d.rvs()",
    "tools": "log, lock = logging.getLogger('a@@'), threading.Lock()\n"
    "def f(x):\n with lock: log.debug(x)",
    "file that it writes": "def f(x):\n with open('calls.txt', 'a') as file: file.write('1')\nf(0)",
    "own file": "f = lambda x: pathlib.Path(__file__).parent\nbudget = @@",
}


@pytest.mark.parametrize("text", HARMLESS.values(), ids=HARMLESS)
def test_a_harmless_edit_keeps_the_log(folder, text):
    assert folder.script(text.replace("@@", "1")) == folder.script(text.replace("@@", "2"))
    assert folder.notes == []


@pytest.mark.parametrize(
    "text",
    [
        "calls = []\ndef f(x):\n calls.append(x)\n return len(calls) > 99",
        "args = ([],)\nf = lambda x, noted: noted.append(x)",
        "n = itertools.count()\nf = lambda x: next(n)",
        "m = None\ndef f(x):\n global m\n m = m or {'t': 1}\n return m['t']",
        "seen = {}\nf = lambda x: seen.setdefault(x, 1)",
        MODEL + "args = (model,)\nf = lambda x, m: m(x)",
    ],
)
def test_what_the_function_changes_is_no_edit_in_this_process_or_the_next(folder, text):
    script = folder.load(text)
    keys = {folder.run(script.f, script.args) for _ in range(12)}
    assert keys == {folder.script(text)}


def test_a_setting_changed_between_two_runs_of_one_process_is_named(folder):
    model = folder.load(MODEL).model
    first = folder.run(model)
    model.set_target(4)
    assert folder.run(model) != first
    assert folder.notes[0].startswith("Model.target changed")


@pytest.mark.parametrize(
    "text",
    [
        "import helper\nf = lambda x: helper.g()",
        "from helper import g as f",
        "def f(x):\n import helper\n return helper.g()",
        "def f(x):\n from helper import g as h\n return h()",
    ],
)
def test_own_modules_count_wherever_they_are_imported(folder, text):
    helper = "import deeper\ndef g(x=0): return deeper.T"
    keys = [folder.script(text, helper=helper, deeper=f"T = {each}") for each in (1, 2, 1)]
    assert keys[0] == keys[2] != keys[1]
    fun = sys.modules["script"].f
    assert folder.run(fun) == keys[0]
    sys.modules["deeper"].T = 3
    assert folder.run(fun) not in keys


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("(pathlib.Path(__file__).parent / 'data' / 't.txt').read_text()", "data/t.txt"),
        ("[each.read_text() for each in pathlib.Path('data').glob('*.txt')]", "data/t.txt"),
        ("os.listdir('data')", "data/t.txt"),
        ("f'./solver --deck data/t.txt --load {x}'", "data/t.txt"),
        ("['sh', 'outer.sh']", "inner.sh"),
    ],
)
def test_files_count_however_their_names_are_put_together(folder, text, name):
    (folder.path / "data").mkdir()
    (folder.path / "outer.sh").write_text("sh inner.sh")
    keys = []
    for content in "121":
        (folder.path / name).write_text(content)
        (folder.path / "data/unnamed.csv").write_text("1" if "listdir" in text else str(keys))
        keys.append(folder.script(f"f = lambda x: {text}"))
    assert keys[0] == keys[2] != keys[1]


def test_a_file_edited_after_it_was_loaded_does_not_lend_its_text(folder):
    old = folder.load("def f(x): return 'loaded'").f
    new = folder.load("def f(x): return 'edited'").f
    assert folder.run(old) != folder.run(new)


def test_cells_of_a_notebook_are_read(folder, monkeypatch):
    keys = []
    for number, text in enumerate(["f = lambda x: 71", "f = lambda x: 72", "\nf = lambda x: 71"]):
        name, space = f"<cell-{number}>", {}
        monkeypatch.setitem(linecache.cache, name, (0, None, text.splitlines(True), name))
        exec(compile(text, name, "exec"), space)
        keys.append(folder.run(space["f"]))
    assert keys[0] == keys[2] != keys[1]


def test_python_c_is_read_and_its_digest_is_the_same_under_every_python_and_numpy():
    text = """
import enum
from numpy import mean, sin
from noisyopt_cli.simulators.identity.parts import fingerprint
class Mode(enum.Enum):
    FAST = 1
names = {"a", "b", "c"}
def f(x, mode=Mode.FAST):
    return mean([sin(each) for each in x]), f"{x!r:>{mode.value}} {names}"
print(fingerprint(f))
"""
    done = subprocess.run([sys.executable, "-c", text], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "3762c28371fae0a6a6b0f5313c6a41d7"


def test_a_function_without_source_is_known_by_its_bytecode(folder):
    keys = []
    for level in (81, 81, 82):
        exec(f"f = lambda x: {level} + (x in {{'a', 'b'}})", space := {})
        keys.append(folder.run(space["f"]))
    assert keys[0] == keys[1] != keys[2]
    assert "the bytecode of fun changed" in folder.notes[0]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("db = sqlite3.connect(':memory:')\nf = lambda x: db.total_changes", "db"),
        ("f = lambda x: sys.modules['script']", "sys.modules"),
        ("T = 1\nf = lambda x: globals()['T']", "globals"),
        ("def f(x):\n if x > 1: import nowhere_yet", "the module nowhere_yet"),
    ],
)
def test_what_cannot_be_compared_is_named_and_version_cures_it(folder, text, name):
    first = folder.script(text)
    assert f"{name} cannot be compared" in folder.notes[0]
    assert "version" in folder.notes[0]
    word = folder.notes[0].split('"')[1]
    assert folder.script(text) != first
    assert first == folder.script(text, version=word) == folder.script(text, version=word)
    assert folder.notes == []


def test_version_alone_decides(folder):
    one, two = "f = lambda x: 1", "f = lambda x: 2"
    unnamed, first = folder.script(one), folder.script(one, version=1)
    assert unnamed != first == folder.script(two, version="1")
    assert folder.script(two, version=2) != first
    assert folder.script(one) == unnamed
    assert folder.script(two, version=1) == first
    assert folder.run(lambda x: 1, version=1, labels=["y"]) != first


def test_a_first_version_takes_up_an_edited_functions_calls_only_when_told_to(folder):
    first = folder.script("f = lambda x: 1")
    assert folder.script("f = lambda x: 1.0", version=1) != first
    word = folder.notes[0].split('"')[1]
    assert folder.script("f = lambda x: 1.0", version=word) == first
    assert folder.script("f = lambda x: 1.00 + 0", version=word) == first


def test_a_file_that_a_killed_run_wrote_is_no_edit(folder):
    fun = folder.load(HARMLESS["file that it writes"]).f
    assert folder.run(fun, killed=True) == folder.run(fun) == folder.run(fun)


def test_released_calls_are_taken_up_once_with_a_warning(folder):
    folder.known = {"old": released_record()}
    assert folder.script("f = lambda x: 1") == "old"
    assert "cannot be compared" in folder.notes[0]
    assert folder.script("f = lambda x: 2") != "old"


def test_of_several_released_logs_the_user_chooses(folder):
    folder.known = {"first": released_record(), "second": released_record()}
    assert folder.script("f = lambda x: 1", version=1) not in ("first", "second")
    assert 'version="second"' in folder.notes[0]
    assert folder.script("f = lambda x: 1", version="second") == "second"


def test_a_search_is_known_by_its_values_and_constraint_functions():
    def key(bound, weight):
        curved = NonlinearConstraint(lambda x: weight * x[0], -np.inf, 1)
        return fingerprint({"constraints": [LinearConstraint([[1, 2]], ub=bound), curved]})

    assert key(1, 1) == key(1, 1)
    assert len({key(1, 1), key(2, 1), key(1, 2)}) == 3
    with os.scandir() as opaque:
        assert fingerprint(opaque) != fingerprint(opaque)


def test_an_upgrade_in_any_folder_keeps_the_log(folder):
    (folder.path / "helper-1.dist-info").mkdir()
    (folder.path / "helper-1.dist-info/RECORD").write_text("helper.py,,\n")
    text = "from helper import g\nf = lambda x: g()"
    assert len({folder.script(text, helper=f"def g(): return {each}") for each in (1, 2)}) == 1
