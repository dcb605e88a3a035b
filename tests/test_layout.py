"""Packages use each other's front doors, and a command loads only what it needs."""

import ast
import inspect
import subprocess
import sys

import networkx as nx
import pytest
from support import ROOT

from wd_mesa import InputError, WDModel
from wd_mesa._base import PARAMETERS


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            folder = ROOT.joinpath(*node.module.split("."))
            for alias in node.names:
                is_module = (folder / alias.name).is_dir() or (folder / f"{alias.name}.py").exists()
                yield f"{node.module}.{alias.name}" if is_module else node.module


def test_no_import_goes_round_a_front_door():
    detours = [
        f"{path.name} imports {module}"
        for path in [*ROOT.glob("wd_mesa/**/*.py"), *ROOT.glob("batch/*.py")]
        for module in imported_modules(path)
        if module.startswith("wd_mesa.")
        and module.count(".") > 1
        and module.split(".")[1] != path.relative_to(ROOT).parts[1]
    ]
    assert not detours


def test_no_files_import_each_other_in_a_circle():
    """Imports for types and inside functions count too, but for the type of an agent's model."""
    imports = nx.DiGraph()
    for path in ROOT.glob("wd_mesa/**/*.py"):
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        imports.add_edges_from((name, module) for module in imported_modules(path))
    assert not nx.is_directed_acyclic_graph(imports)
    imports.remove_edge("wd_mesa.agents", "wd_mesa.model")
    imports.remove_edge("wd_mesa.schedulers", "wd_mesa.model")
    assert not [files for files in nx.strongly_connected_components(imports) if len(files) > 1]


def test_a_failed_import_shows_its_cause(tmp_path):
    (tmp_path / "mesa.py").write_text("import math\nmath.no_such_function")
    command = [sys.executable, "-c", "from wd_mesa import WDModel"]
    error = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr
    assert error.splitlines()[-1] == (
        "ImportError: wd_mesa.WDModel failed to load: "
        "module 'math' has no attribute 'no_such_function'"
    )


@pytest.mark.parametrize("name", PARAMETERS)
def test_the_model_checks_every_parameter_that_it_is_given(name):
    with pytest.raises(InputError):
        WDModel(**{name: "nonsense"})


def test_the_models_signature_has_every_declared_parameter():
    signature = inspect.signature(WDModel).parameters
    for name, parameter in PARAMETERS.items():
        assert signature[name].default in (parameter.default, None)


@pytest.mark.parametrize(
    ("line", "unwanted"),
    [
        *[
            (line, "mesa numba pandas scipy networkx matplotlib pyarrow tqdm")
            for line in ("--help", "sweep --help", "run --bogus", "run --mu 7", "sweep --mu 0:1")
        ],
        ("bounds --profile docs/group.csv --epsilon 1.6", "mesa numba pandas"),
        ("plan enforce --profile docs/group.csv", "mesa numba pandas"),
        ("plan timetable --profile docs/group.csv --epsilon 2.5", "mesa numba pandas"),
        ("plan prevent --profile docs/group.csv", "mesa numba pandas"),
    ],
)
def test_a_command_loads_only_what_it_uses(line, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "wd_mesa", *line.split()]
    log = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False).stderr
    loaded = {entry.rpartition("|")[2].strip().partition(".")[0] for entry in log.splitlines()}
    assert "wd_mesa" in loaded
    assert "Traceback" not in log
    assert loaded.isdisjoint(unwanted.split())
