"""On an untested Python, the translator is used only if it passes its self-test."""

import platform

import pytest
import zoo

from wd_mesa import InputError, sweep
from wd_mesa._engines import probes
from wd_mesa._run import check_settings
from wd_mesa._translator import Program, translate
from wd_mesa._translator.instructions import HANDLERS

GRID = {"n": 6, "runs": 1, "step_limit": 3, "workers": 1}


def pretend(monkeypatch, name, version):
    monkeypatch.setattr(platform, "python_implementation", lambda: name)
    monkeypatch.setattr(platform, "python_version_tuple", lambda: tuple(version.split(".")))


@pytest.fixture(autouse=True)
def untested_python(monkeypatch):
    pretend(monkeypatch, "CPython", "3.99.0")
    probes.self_test_failure.cache_clear()
    yield
    probes.self_test_failure.cache_clear()


@pytest.mark.parametrize("probe", probes.PROBES)
def test_each_probe_compiles(probe):
    assert isinstance(translate(check_settings(strategy=probe)), Program)


def test_a_sound_translator_is_trusted_and_no_probe_bails_out(monkeypatch):
    warned = []
    monkeypatch.setattr("wd_mesa._engines.compiled.table.warn", warned.append)
    assert sweep(**GRID, strategy=zoo.Memory).engine == "compiled"
    assert not warned


def test_a_refused_probe_is_no_failure(monkeypatch):
    monkeypatch.delitem(HANDLERS, "YIELD_VALUE")
    assert sweep(**GRID, strategy=zoo.Memory).engine == "compiled"


def never_found(_, state, __):
    state.stack[-2:] = [False]


def crash(*_):
    raise KeyError("lost")


@pytest.mark.parametrize(
    ("handler", "cause"), [(never_found, "a compiled row differs"), (crash, r".*KeyError\('lost")]
)
def test_a_broken_instruction_sends_translated_classes_to_mesa_agents(
    monkeypatch, capsys, handler, cause
):
    monkeypatch.setitem(HANDLERS, "CONTAINS_OP", handler)
    prefix = "since the translator fails its self-test on CPython 3.99.0: "
    assert sweep(**GRID, strategy=zoo.Slow).engine == "mesa"
    assert prefix in capsys.readouterr().err
    with pytest.raises(InputError, match=prefix + cause):
        sweep(**GRID, strategy=zoo.Slow, engine="compiled")
    assert sweep(**GRID, strategy="balancing").engine == "compiled"


@pytest.mark.parametrize(("name", "is_probed"), [("CPython", False), ("PyPy", True)])
def test_only_an_untested_python_is_probed(monkeypatch, name, is_probed):
    pretend(monkeypatch, name, "3.11.9")
    monkeypatch.setitem(HANDLERS, "CONTAINS_OP", crash)
    assert bool(probes.self_test_failure()) == is_probed
