"""Loading a user's class from `file.py:Class` or `module:Class`, and finding where it fails."""

import functools
import importlib
import sys
from pathlib import Path
from traceback import walk_tb
from types import ModuleType
from typing import TypeVar

from wd_mesa._base.errors import InputError, short_repr

Base = TypeVar("Base")
_sibling_modules: dict[str, Path] = {}  # imported by users' files from their own folder
_LIBRARIES = {"wd_mesa", "mesa", "numba", "numpy", "scipy", "pandas", "networkx"}


def load_class(address: str, base: type[Base]) -> type[Base]:
    """The subclass of `base` at `address`. This runs the user's file."""
    source, _, name = address.rpartition(":")
    is_file = source.endswith(".py")
    path = Path(source if is_file else source.replace(".", "/") + ".py").expanduser()
    try:
        if is_file or (source not in sys.modules and path.is_file()):
            module = _run_file(path.resolve(), path.read_bytes())
        else:
            module = importlib.import_module(source)
    except Exception as error:  # the user's code can raise anything
        cause = f"{type(error).__name__}: {error}"
        if place := place_in_user_code(error):
            cause += f" ({place})"
        raise InputError(f"Can't load {short_repr(source)}: {cause}") from error
    cls = getattr(module, name, None)
    if not (isinstance(cls, type) and issubclass(cls, base)):
        raise InputError(
            f"{short_repr(source)} has no subclass of {base.__name__} named {short_repr(name)}."
        )
    return cls


def place_in_user_code(error: BaseException) -> str:
    """The user's last line on the way to an error, as in "mine.py, line 7", or else ""."""
    places: list[str] = []
    for frame, line in walk_tb(error.__traceback__):
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        file = Path(frame.f_code.co_filename)
        if package in _LIBRARIES or package in sys.stdlib_module_names or file.suffix != ".py":
            continue
        # The user's class may be installed too, but then it comes before what it calls.
        if not places or "site-packages" not in file.parts:
            places.append(f"{file.name}, line {line}")
    return places[-1] if places else ""


@functools.lru_cache(maxsize=32)
def _run_file(path: Path, source: bytes) -> ModuleType:
    module = ModuleType(f"_wd_mesa_user_{path.stem}")
    module.__file__ = str(path)
    # Dataclasses need the module in sys.modules. It is removed again, as files may share a name.
    sys.modules[module.__name__] = module
    sys.path.append(str(path.parent))
    _forget_clashing_siblings(path.parent)
    before = set(sys.modules)
    try:
        exec(compile(source, path, "exec"), vars(module))
    finally:
        sys.path.remove(str(path.parent))
        del sys.modules[module.__name__]
        for name in set(sys.modules) - before:
            file = Path(getattr(sys.modules[name], "__file__", None) or "")
            top = path.parent / name.partition(".")[0]
            if file.is_relative_to(top) or file == top.with_suffix(".py"):
                _sibling_modules[name] = path.parent
    return module


def _forget_clashing_siblings(folder: Path) -> None:
    """Two folders may each have a helper.py, and Python would give both the first."""
    for name, home in list(_sibling_modules.items()):
        top = folder / name.partition(".")[0]
        if home != folder and (top.is_dir() or top.with_suffix(".py").is_file()):
            del _sibling_modules[name]
            sys.modules.pop(name, None)
