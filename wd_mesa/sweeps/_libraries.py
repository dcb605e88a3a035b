"""Telling libraries, whose version says what their code is, from the user's own modules."""

import functools
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

# Wherever these are installed from, they are too large to travel with the work.
_ALWAYS = {"wd_mesa", "mesa", "numpy", "pandas", "scipy", "networkx", "numba", "pyarrow"}
_SITES = {"site-packages", "dist-packages"}


def package_of(module: str | None) -> str:
    """The top of a module's dotted name."""
    return (module or "builtins").partition(".")[0]


def is_own(module: str | None) -> bool:
    """Whether a module is the user's: a notebook, a loose file, or a package from a folder."""
    package = package_of(module)
    if package in _ALWAYS or is_standard(package):
        return False
    if package == "__main__" or package not in sys.modules:
        return True
    return not _is_released(package, _place(package))


def is_standard(package: str) -> bool:
    """Whether it comes with Python, and isn't a file of the user's that has the same name."""
    if package not in sys.stdlib_module_names:
        return False
    place = _place(package) if package in sys.modules else ""
    return not place.endswith(".py") or _is_in_python(place)


def loaded_version(package: str) -> str:
    """An imported library's version, as it was loaded if it says so."""
    stated = vars(sys.modules[package]).get("__version__")
    return stated if isinstance(stated, str) else _installed_version(package)


def _place(package: str) -> str:
    attributes = vars(sys.modules[package])
    return attributes.get("__file__") or next(iter(attributes.get("__path__", ())), "")


@functools.cache
def _is_in_python(place: str) -> bool:
    return Path(place).resolve().is_relative_to(Path(sysconfig.get_path("stdlib")).resolve())


@functools.cache
def _is_released(package: str, place: str) -> bool:
    if not place:
        return False
    path = Path(place)
    site = path.parents[1] if path.stem == "__init__" else path.parent
    if site.name not in _SITES and not any(site.glob("*.dist-info")):
        return False
    if distributions := _distributions(package):
        return not all(map(_is_work_in_progress, distributions))
    return "__version__" in vars(sys.modules[package])


def _is_work_in_progress(distribution: metadata.Distribution) -> bool:
    """Plain Python from a folder or from git, whose code changes while its version doesn't."""
    return (
        distribution.read_text("direct_url.json") is not None
        and "conda" not in (distribution.read_text("INSTALLER") or "")
        and "Root-Is-Purelib: true" in (distribution.read_text("WHEEL") or "")
    )


@functools.cache
def _installed_version(package: str) -> str:
    return " ".join(sorted({each.version for each in _distributions(package)})) or "unknown"


@functools.cache
def _distributions(package: str) -> list[metadata.Distribution]:
    return list(map(metadata.distribution, metadata.packages_distributions().get(package, ())))
