"""Telling user modules from libraries, whose version is enough to identify their code."""

import functools
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

# Wherever these are installed from, they are too large to send to workers.
_ALWAYS_LIBRARIES = {"wd_mesa", "mesa", "numpy", "pandas", "scipy", "networkx", "numba", "pyarrow"}
_SITE_FOLDERS = {"site-packages", "dist-packages"}


def package_of(module: str | None) -> str:
    """Return the top-level package of a dotted module name."""
    return (module or "builtins").partition(".")[0]


def is_user_module(module: str | None) -> bool:
    """Return whether a module is a notebook, a loose file, or a package from a folder or git."""
    package = package_of(module)
    if package in _ALWAYS_LIBRARIES or is_standard_library(package):
        return False
    if package == "__main__" or package not in sys.modules:
        return True
    return not _is_released(package, _location(package))


def is_standard_library(package: str) -> bool:
    """Return whether a package comes with Python, and isn't a user's file of the same name."""
    if package not in sys.stdlib_module_names:
        return False
    location = _location(package) if package in sys.modules else ""
    return not location.endswith(".py") or _is_in_stdlib_folder(location)


def loaded_version(package: str) -> str:
    """Return an imported library's `__version__`, or else its installed version."""
    version = vars(sys.modules[package]).get("__version__")
    return version if isinstance(version, str) else _installed_version(package)


@functools.cache
def _installed_version(package: str) -> str:
    versions = {distribution.version for distribution in _distributions(package)}
    return " ".join(sorted(versions)) or "unknown"


def _location(package: str) -> str:
    """Return an imported package's file, or its first folder, or ""."""
    attributes = vars(sys.modules[package])
    return attributes.get("__file__") or next(iter(attributes.get("__path__", ())), "")


@functools.cache
def _is_in_stdlib_folder(location: str) -> bool:
    return Path(location).resolve().is_relative_to(Path(sysconfig.get_path("stdlib")).resolve())


@functools.cache
def _is_released(package: str, location: str) -> bool:
    """Return whether a package is an installed release, whose version identifies its code."""
    if not location:
        return False
    path = Path(location)
    site = path.parents[1] if path.stem == "__init__" else path.parent
    if site.name not in _SITE_FOLDERS and not any(site.glob("*.dist-info")):
        return False
    if distributions := _distributions(package):
        return not all(map(_is_installed_from_source, distributions))
    return "__version__" in vars(sys.modules[package])


def _is_installed_from_source(distribution: metadata.Distribution) -> bool:
    """Return whether it is pure Python from a folder or git, which changes under one version."""
    return (
        distribution.read_text("direct_url.json") is not None
        and "conda" not in (distribution.read_text("INSTALLER") or "")
        and "Root-Is-Purelib: true" in (distribution.read_text("WHEEL") or "")
    )


@functools.cache
def _distributions(package: str) -> list[metadata.Distribution]:
    return list(map(metadata.distribution, metadata.packages_distributions().get(package, ())))
