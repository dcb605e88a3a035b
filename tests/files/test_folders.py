"""Output folders on other people's systems: clutter, and file systems without locks."""

import errno
import os
import platform
import subprocess
import sys
import time

import pandas as pd
import pytest

from wd_mesa import InputError, load_sweep, sweep
from wd_mesa._files import locks, open_output_folder

SMALL = {"n": 5, "runs": 2, "engine": "mesa", "workers": 1}


@pytest.mark.parametrize(
    "name", [".DS_Store", "desktop.ini", "Desktop.ini", "Thumbs.db", "._runs", "Icon\r", "@eaDir"]
)
def test_clutter_does_not_make_a_folder_foreign(tmp_path, name):
    (tmp_path / name).write_text("clutter")
    sweep(**SMALL, out=tmp_path)
    (tmp_path / "runs" / name).write_text("clutter")
    assert len(load_sweep(tmp_path).rows()) == 2
    sweep(**SMALL | {"runs": 3}, out=tmp_path)
    assert len(pd.read_parquet(tmp_path / "runs")) == 3
    assert [path.read_text() for path in tmp_path.glob(f"runs/*{name}")] == ["clutter"]


def take(folder):
    return open_output_folder(folder, dict)


def test_a_held_lock_is_named(tmp_path):
    with take(tmp_path), pytest.raises(InputError, match=r"\.wd-mesa\.lock"), take(tmp_path):
        pass


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def no_flock(request, monkeypatch):
    def flock(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)


def test_without_flock_a_writer_keeps_others_out_and_leaves_nothing(tmp_path, no_flock):
    with take(tmp_path):
        (lease,) = tmp_path.iterdir()
        with pytest.raises(InputError, match=lease.name), take(tmp_path):
            pass
        assert list(tmp_path.iterdir()) == [lease]
    assert not list(tmp_path.iterdir())


def test_without_flock_a_dead_writers_lease_is_dropped(tmp_path, no_flock):
    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        pass
    lease = tmp_path / f".wd-mesa.lock-0a-{ended.pid}@{platform.node()}"
    lease.touch()
    with take(tmp_path):
        assert not lease.exists()


def test_without_flock_another_machines_lease_holds_until_it_expires(tmp_path, no_flock):
    lease = tmp_path / ".wd-mesa.lock-0a-7@another-node"
    lease.touch()
    with pytest.raises(InputError, match=f"7 on another-node.*{lease.name}"), take(tmp_path):
        pass
    os.utime(lease, (time.time() - 130,) * 2)
    with take(tmp_path):
        assert not lease.exists()


def test_a_living_writer_renews_its_lease(tmp_path, no_flock, monkeypatch):
    monkeypatch.setattr(locks, "_RENEWAL_SECONDS", 0.01)
    with take(tmp_path):
        (lease,) = tmp_path.iterdir()
        os.utime(lease, (0, 0))
        deadline = time.monotonic() + 60
        while not lease.stat().st_mtime:
            assert time.monotonic() < deadline
            time.sleep(0.01)
