"""Every row comes from the code that the caller has loaded, or the sweep stops and says why."""

import importlib
import json
import os
import pickle
import shutil
import subprocess
import sys
import textwrap
import threading

import pytest
from pandas.testing import assert_frame_equal
from support import ROOT

from wd_mesa import InputError, InputWarning, OpinionAgent, WDModel, sweep
from wd_mesa._base import load_class
from wd_mesa.sweeps._running import runner
from wd_mesa.sweeps._running.serializer import JobSerializer, RebuildFailed
from wd_mesa.sweeps._user_code.digests import UserCode
from wd_mesa.sweeps._user_code.libraries import is_user_module

SMALL = {"n": 8, "epsilon": 0.3, "runs": 4, "engine": "mesa", "step_limit": 50, "progress": False}
AGENT = """
import wd_mesa, mine_helper
class Own(wd_mesa.OpinionAgent):
    def accepts(self, partner):
        return mine_helper.willing()
"""
# Ways for `mine_main.value()` to reach a number in another file.
ROUTES = {
    "function": ("from mine_far import f\ndef value(): return f()", "def f(): return NUMBER"),
    "attribute": ("import mine_far\ndef value(): return mine_far.X", "X = NUMBER"),
    "getattr": ("import mine_far\ndef value(): return getattr(mine_far, 'X')", "X = NUMBER"),
    "late import": ("def value():\n import mine_far\n return mine_far.X", "X = NUMBER"),
    "import_module": (
        "import importlib\ndef value(): return importlib.import_module('mine_far').X",
        "X = NUMBER",
    ),
    "package": ("import mine_pack.inner\ndef value(): return mine_pack.inner.X", "X = NUMBER"),
    "late relative import": ("from mine_pack import late as value", "X = NUMBER"),
    "circle": (
        "import mine_far\nONE = 1\ndef value(): return mine_far.f()",
        "import mine_main\ndef f(): return NUMBER * mine_main.ONE",
    ),
    "shared globals": (
        "import mine_far\ndef value():\n mine_far.scale = 1\n return mine_far.f()",
        "scale = 0\ndef f(): return NUMBER * scale",
    ),
    "cache": (
        "from mine_far import f\ndef value(): return f(2)",
        "import functools\n@functools.cache\ndef f(k): return f(k - 1) if k else NUMBER",
    ),
    "partial": (
        "from mine_far import f\nvalue = lambda: f()",
        "import functools\nf = functools.partial(abs, NUMBER)",
    ),
    "decorator": (
        "from mine_far import f\ndef value():\n with f() as x: return x",
        "import contextlib\n@contextlib.contextmanager\ndef f(): yield NUMBER",
    ),
    "dataclass": (
        "from mine_far import c\ndef value(): return c.twice // 2",
        "import dataclasses, functools\n@dataclasses.dataclass\nclass C:\n x: int\n"
        " @functools.cached_property\n def twice(self): return 2 * self.x\nc = C(NUMBER)",
    ),
    "slots": (
        "from mine_far import c\ndef value(): return c.x",
        "class C: __slots__ = ('x',)\nc = C()\nc.x = NUMBER",
    ),
    "enum": (
        "from mine_far import E\ndef value(): return E.A.value",
        "import enum\nclass E(enum.Enum): A = NUMBER",
    ),
    "model": (
        "from mine_far import M\nvalue = lambda: M(n=3).level()",
        "import wd_mesa\nclass M(wd_mesa.WDModel):\n @classmethod\n def level(cls): return NUMBER",
    ),
}


class Project:
    def __init__(self, folder):
        self.folder = folder

    def write(self, **files):
        for name, text in files.items():
            path = self.folder / f"{name}.py"
            path.parent.mkdir(exist_ok=True)
            path.write_text(textwrap.dedent(text))
        importlib.invalidate_caches()

    def forget(self):
        for name in [name for name in sys.modules if name.startswith("mine_")]:
            del sys.modules[name]

    def load(self, name):
        self.forget()
        return importlib.import_module(name)


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    project = Project(tmp_path)
    yield project
    project.forget()


def sent(function):
    return JobSerializer([function]).serialize(function)


@pytest.mark.parametrize("route", ROUTES)
def test_what_is_loaded_travels_and_is_what_the_digest_covers(project, route):
    def write(number, more=""):
        main, far = ROUTES[route]
        far = more + far.replace("NUMBER", number)
        late = "def late():\n from . import inner\n return inner.X"
        inner = far if far.endswith(f"X = {number}") else ""
        package = {"mine_pack/__init__": late, "mine_pack/inner": inner}
        project.write(mine_main=main, mine_far=far, **package)

    write("11")
    value = project.load("mine_main").value
    digest, serializer = UserCode(value).digest, JobSerializer([value])
    write("22")
    call = serializer.serialize(value)
    edited = project.load("mine_main").value  # as a worker that has imported other code
    assert UserCode(edited).digest != digest
    assert (pickle.loads(call), edited()) == (11, 22)
    write("11", more="# a remark\nunused = 5\n")
    assert UserCode(project.load("mine_main").value).digest == digest


def test_workers_run_the_loaded_class_after_its_files_are_edited(project):
    project.write(mine_agent=AGENT, mine_helper="def willing(): return True")
    own = project.load("mine_agent").Own
    alone = sweep(**SMALL, strategy=own, workers=1).rows()
    project.write(mine_agent="raise SystemExit", mine_helper="def willing(): return False")
    assert_frame_equal(sweep(**SMALL, strategy=own, workers=2).rows(), alone)


def test_a_worker_does_not_keep_a_method_that_the_class_has_lost():
    class Base:
        level = 1

    class Own(Base):
        level = 2

    kept = pickle.loads(sent(lambda: Own))
    del Own.level
    assert (kept.level, pickle.loads(sent(lambda: Own)).level) == (2, 1)


def test_an_edited_helper_makes_it_another_sweep(project, tmp_path):
    def carry_on(willing, runs):
        project.write(mine_agent=AGENT, mine_helper=f"def willing(): return {willing}")
        own = project.load("mine_agent").Own
        return sweep(**SMALL | {"runs": runs}, strategy=own, workers=1, out=tmp_path / "out")

    carry_on(True, 1)
    result = carry_on(True, 2)
    with pytest.raises(InputError, match="strategy uses, perhaps in another file, has changed"):
        carry_on(1, 3)
    with pytest.warns(InputWarning, match="isn't the code that the sweep ran"):
        result.replay(result.rows().iloc[0], strategy=sys.modules["mine_agent"].Own)


def test_a_helper_that_fills_a_cache_carries_on(project, tmp_path):
    helper = "calls = []\ndef willing():\n calls.append(1)\n return True"
    project.write(mine_agent=AGENT, mine_helper=helper)
    own = project.load("mine_agent").Own
    for runs in 1, 2, 3:
        result = sweep(**SMALL | {"runs": runs}, strategy=own, workers=1, out=tmp_path / "out")
    assert len(result.rows()) == 3


def test_another_version_of_a_library_in_use_is_announced(tmp_path):
    import scipy.special

    class Own(OpinionAgent):
        def accepts(self, partner):
            return scipy.special.expit(1) > 0

    sweep(**SMALL, strategy=Own, workers=1, out=tmp_path)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    manifest["versions"]["scipy"] = "0.1"
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    with pytest.warns(InputWarning, match="began on scipy 0.1"):
        sweep(**SMALL | {"runs": 5}, strategy=Own, workers=1, out=tmp_path)


def test_code_that_cannot_travel_is_imported_and_checked(project):
    source = "import threading\nlock = threading.Lock()\ndef value():\n with lock: return {}"
    project.write(mine_main=source.format(1))
    value = project.load("mine_main").value
    same, other = sent(value), sent(value)
    project.forget()
    assert pickle.loads(same) == 1
    project.write(mine_main=source.format(2))
    project.forget()
    with pytest.raises(InputError, match="found other code or data"):
        pickle.loads(other)


def test_code_that_a_worker_cannot_rebuild_is_imported(project):
    helper = """
        class Yes:
            def __reduce__(self): return "YES"
        YES = Yes()
        def willing(): return bool(YES)
    """
    project.write(mine_agent=AGENT, mine_helper=helper)
    own = project.load("mine_agent").Own
    with pytest.raises(RebuildFailed):
        pickle.loads(sent(lambda: own))
    rows = [sweep(**SMALL, strategy=own, workers=workers).rows() for workers in (1, 2)]
    assert_frame_equal(*rows)


def test_code_that_no_other_process_can_have_stays_here_unless_workers_are_asked(monkeypatch):
    lock = threading.Lock()

    class Own(OpinionAgent):
        def accepts(self, partner):
            return not lock.locked()

    with pytest.raises(InputError, match=r"can't be sent .*lock"):
        sweep(**SMALL, strategy=Own, workers=2)
    monkeypatch.setattr(runner, "_LONG_SWEEP_SECONDS", 0)
    monkeypatch.setattr("loky.cpu_count", lambda: 2)
    with pytest.warns(InputWarning, match="can't be sent"):
        assert len(sweep(**SMALL, strategy=Own).rows()) == 4


@pytest.mark.parametrize(("cls", "name"), [(OpinionAgent, "accepts"), (WDModel, "step")])
def test_a_patched_built_in_class_is_refused(monkeypatch, cls, name):
    with monkeypatch.context() as patch:
        patch.setattr(cls, name, lambda *_: False)
        call = JobSerializer([OpinionAgent]).serialize(int)
    with pytest.raises(InputError, match=f"{cls.__name__} was changed"):
        pickle.loads(call)


def test_a_worker_with_other_versions_refuses(monkeypatch):
    import scipy

    call = sent(lambda: scipy.__name__)
    assert pickle.loads(call) == "scipy"
    monkeypatch.setattr(scipy, "__version__", "0.1")
    with pytest.raises(InputError, match=r"has scipy 0\.1, and the sweep has"):
        pickle.loads(call)
    monkeypatch.setattr(
        "wd_mesa.sweeps._running.serializer.installed_versions", lambda: {"wd-mesa": "99"}
    )
    with pytest.raises(InputError, match="has wd-mesa 99"):
        pickle.loads(call)


def test_workers_refuse_when_wd_mesa_has_changed_since_its_import(tmp_path):
    shutil.copytree(ROOT / "wd_mesa", tmp_path / "wd_mesa")
    script = (
        "from wd_mesa import WDModel\n"
        "with open('wd_mesa/clusters.py', 'a') as file: file.write('UPGRADED = True')\n"
        "from wd_mesa import sweep\n"
        f"sweep(**{SMALL}, workers=2, out='out')"
    )
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert "has wd-mesa's source" in done.stderr.splitlines()[-1]
    assert not list(tmp_path.glob("out/runs/*"))


@pytest.mark.parametrize("from_a_folder", [False, True])
def test_an_installed_package_is_the_users_own_if_it_came_from_a_folder(project, from_a_folder):
    name = f"mine_installed_{from_a_folder}"
    project.write(**{name: ""})
    (about := project.folder / f"{name}-1.0.dist-info").mkdir()
    (about / "METADATA").write_text(f"Name: {name}\nVersion: 1.0\n")
    (about / "top_level.txt").write_text(name)
    (about / "WHEEL").write_text("Root-Is-Purelib: true\n")
    if from_a_folder:
        (about / "direct_url.json").write_text("{}")
    module = project.load(name)
    assert is_user_module(name) == from_a_folder
    assert UserCode(lambda: module).libraries == ({} if from_a_folder else {name: "1.0"})


def test_files_in_two_folders_each_get_their_own_helper(project):
    for willing in True, False:
        helper = f"def willing(): return {willing}"
        project.write(**{f"{willing}/own": AGENT, f"{willing}/mine_helper": helper})
    strategies = [f"{project.folder}/{willing}/own.py:Own" for willing in (True, False)]
    classes = [load_class(address, OpinionAgent) for address in strategies]
    answers = sent(lambda: [each.accepts(None, None) for each in classes])
    assert pickle.loads(answers) == [True, False]


def test_an_object_that_cannot_be_looked_into_does_not_stop_a_sweep():
    class Proxy:
        def __call__(self):
            pass

        def __getattr__(self, name):
            raise RuntimeError("not connected")

    proxy = Proxy()
    assert UserCode(lambda: proxy).digest
