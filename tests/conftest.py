import json

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

from wd_mesa.cli import main

matplotlib.use("agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs wd-mesa in an empty folder, and gives its status, output and error output."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        status = main([*line.split(), *map(str, more)])
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in line and status == 0 else out, err

    return run
