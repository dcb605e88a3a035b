"""The manifest's `fingerprints`: digests of given profiles, networks and classes.

They follow code only within the modules that define the classes; `digests.py` goes further.
Every part's checksum depends on them, so they must stay as they are.
"""

import hashlib
from types import CodeType, FunctionType, SimpleNamespace
from typing import Any

from wd_mesa._networks import GivenNetwork
from wd_mesa._run import STRATEGIES, Distribution, Population
from wd_mesa.profiles import Profile
from wd_mesa.schedulers import REGIMES, Regime
from wd_mesa.sweeps._user_code.walker import (
    Expansion,
    ObjectWalker,
    can_affect_run,
    container_items,
    is_plain_array,
    referenced_values,
)

_SKIPPED_PACKAGES = "wd_mesa", "mesa", "builtins"


def parameter_fingerprint(value: Any) -> str:
    """Return a digest of a checked parameter value, or "" if its name identifies it."""
    content = _content_of(value)
    if not content:
        return ""
    modules = {"__main__"}
    for item in content:
        if isinstance(item, type):
            modules.update(base.__module__ for base in item.__mro__)
    modules = {name for name in modules if name.partition(".")[0] not in _SKIPPED_PACKAGES}
    return _FingerprintWalker(modules - {"typing", "abc"}).digest(content)


def data_fingerprint(value: Any) -> str:
    """Return a digest of any value, or "" if a column can hold the value itself."""
    if isinstance(value, int | float | str | None):
        return ""
    return _FingerprintWalker(set()).digest(value)


def _content_of(value: Any) -> list[Any]:
    """Return what a checked parameter value holds beyond its name."""
    if isinstance(value, Profile):
        return [value.opinions] if value.epsilons is None else [value.opinions, value.epsilons]
    if isinstance(value, Distribution) and value.source is not None:
        return [value.draw(n=50, run_seed=0)]
    if isinstance(value, GivenNetwork):
        return [value.links, value.size, value.nodes]
    if isinstance(value, Population):
        user_classes = [cls for cls in value.classes if cls not in STRATEGIES.values()]
        return (
            user_classes
            if value.per_agent is None
            else [*user_classes, value.per_agent, value.names]
        )
    if isinstance(value, Regime) and type(value.scheduler) is not REGIMES.get(value.name):
        return [type(value.scheduler), vars(value.scheduler)]
    return []


class _FingerprintWalker(ObjectWalker):
    """Follows data, and the classes and functions that are defined in the given modules."""

    def __init__(self, modules: set[str]) -> None:
        super().__init__()
        self._modules = modules

    def digest(self, value: Any) -> str:
        return hashlib.sha256(self._text(value).encode()).hexdigest()[:16]

    def _text(self, value: Any) -> str:
        return "\0".join(self.tokens(value))

    def _tracks_identity(self, value: Any) -> bool:
        return not (isinstance(value, tuple | set | frozenset | CodeType) or is_plain_array(value))

    def _back_reference(self, visit_number: int) -> list[str]:
        return []

    def _expand(self, value: Any) -> Expansion:
        if is_plain_array(value):
            return Expansion([hashlib.sha256(value.tobytes()).hexdigest()], [])
        if isinstance(value, set | frozenset):
            return Expansion(sorted(map(self._text, value)), [])
        return Expansion([], self._children(value))

    def _children(self, value: Any) -> list[Any]:
        if (items := container_items(value)) is not None:
            return items
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, CodeType):
            return [value.co_code, value.co_names, value.co_consts]
        if isinstance(value, type):
            bases = [base for base in value.__mro__ if base.__module__ in self._modules]
            members = [member for base in bases for member in vars(base).items()]
            return [member for member in members if can_affect_run(*member)]
        if isinstance(value, FunctionType) and value.__module__ in self._modules:
            defaults = value.__defaults__, value.__kwdefaults__
            return [value.__code__, *defaults, *referenced_values(value)]
        if isinstance(value, SimpleNamespace) or type(value).__module__ in self._modules:
            return [type(value), getattr(value, "__dict__", None)]
        if callable(value) and hasattr(value, "__wrapped__"):
            return [value.__wrapped__]
        return []
