"""Cached code is used while its source stands, and never after."""

import importlib
import sys

import pytest
from numba.core.caching import IndexDataCacheFile

from wd_mesa._jit import announce_compilation

KERNEL = """
import tiny_far, tiny_package
from tiny_function import unused, TENS
from tiny_kernels.near import ONES
from wd_mesa._jit import cached_njit

HUNDREDS, THOUSANDS = tiny_far.HUNDREDS, tiny_package.THOUSANDS

@cached_njit(inlines=[unused, tiny_far, tiny_package])
def total():
    return ONES + TENS + HUNDREDS + THOUSANDS + 0
"""
FILES = {
    "tiny_kernels/kernel.py": KERNEL,
    "tiny_kernels/near.py": "ONES = 1",
    "tiny_function.py": "TENS = 10\ndef unused(): pass",
    "tiny_far.py": "HUNDREDS = 100",
    "tiny_package/__init__.py": "from tiny_package.inner import THOUSANDS",
    "tiny_package/inner.py": "THOUSANDS = 1000",
}


@pytest.fixture(autouse=True)
def sources(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)


def import_and_call():
    """The kernel's result after a new import, and whether it had to be compiled."""
    notices = []
    try:
        with announce_compilation(notices.append):
            return importlib.import_module("tiny_kernels.kernel").total(), bool(notices)
    finally:
        for name in [name for name in sys.modules if name.startswith("tiny_")]:
            del sys.modules[name]


def test_an_edit_to_anything_inlined_compiles_again(tmp_path):
    assert [import_and_call(), import_and_call()] == [(1111, True), (1111, False)]
    for name, total in [
        ("tiny_kernels/near.py", 1112),
        ("tiny_function.py", 1122),
        ("tiny_far.py", 1222),
        ("tiny_package/inner.py", 2222),
    ]:
        (tmp_path / name).write_text(FILES[name].replace("= 1", "= 2"))
        assert import_and_call() == (total, True)


def test_a_failed_write_after_an_upgrade_does_not_bring_back_the_old_code(tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError("No space left on device")

    assert import_and_call() == (1111, True)
    (tmp_path / "tiny_kernels/kernel.py").write_text(KERNEL.replace("+ 0", "+ 50000"))
    with monkeypatch.context() as patch:
        patch.setattr(IndexDataCacheFile, "_save_data", full_disk)
        assert import_and_call() == (51111, True)
    assert [import_and_call(), import_and_call()] == [(51111, True), (51111, False)]


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_replaced(tmp_path, pattern):
    import_and_call()
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(file.read_bytes()[:40])
    assert [import_and_call(), import_and_call()] == [(1111, True), (1111, False)]
