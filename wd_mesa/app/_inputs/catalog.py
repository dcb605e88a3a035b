"""The strategies, regimes and networks that the page's drop-down lists offer.

Text that is passed to the model as a strategy, regime or network can import a file or open a
path. So the browser only ever names an entry of the catalog, and the model gets the entry's value.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from wd_mesa._base import (
    EXAMPLE_REGIMES,
    EXAMPLE_STRATEGIES,
    InputError,
    load_class,
    short_repr,
    unknown_name_error,
)
from wd_mesa._networks import Network, as_network
from wd_mesa._run import STRATEGIES, as_population, overrides
from wd_mesa.agents import OpinionAgent
from wd_mesa.app._errors import error_message
from wd_mesa.schedulers import Scheduler, WeightedScheduler, as_regime

MAX_PEOPLE = 10_000  # a step of Mesa agents must fit into a frame
MIX = "mix"
SPARSE_NETWORK = "erdos-renyi"  # for a run that needs ties, and has none
UPLOADED = "uploaded"
SPLIT_THEN_RANDOM = "split-then-random"  # a regime that only the app has
SPLIT_STEPS = 20


class CatalogEntry(NamedTuple):
    """One strategy, regime or network.

    Attributes:
        description: The help text below the list.
        cli_text: How the command line spells it. For a built-in network, a format string.
        value: The agent class, or a user's scheduler or network. None for a built-in one of those.
        read_options: For a network's file, the keywords that `read_network` was given.
    """

    description: str
    cli_text: str
    value: Any = None
    read_options: Mapping[str, str] = {}


_REGIME_DESCRIPTIONS = {
    "random": "Any two, by chance.",
    "phone-chain": "Each calls the next higher opinion.",
    "phone-chain-reversed": "Each calls the next lower opinion.",
    "split": "Two camps that never meet each other.",
    SPLIT_THEN_RANDOM: f"Two camps keep apart for {SPLIT_STEPS} steps; then anybody meets.",
    "widest-gap": "First narrow the widest gaps, then the phone chain.",
}
_STRATEGY_DESCRIPTIONS = {
    "plain": "They listen to anybody close enough.",
    "balancing": "After one side, they want the other.",
    "curious": "After one side, they want more of it.",
    "zealot": "They never move.",
}
_BUILT_IN_STRATEGIES = {
    name: CatalogEntry(_STRATEGY_DESCRIPTIONS[name], name, strategy)
    for name, strategy in STRATEGIES.items()
}
_BUILT_IN_REGIMES = {
    name: CatalogEntry(description, "split" if name == SPLIT_THEN_RANDOM else name)
    for name, description in _REGIME_DESCRIPTIONS.items()
}
# `RunConfig` fills in k, the mean number of neighbours, and `half` and `density` to match it.
_BUILT_IN_NETWORKS = {
    "none": CatalogEntry("Everybody can meet everybody.", "none"),
    "ring": CatalogEntry("Only neighbours on a circle.", "ring:{k}"),
    "lattice": CatalogEntry("Only neighbours on a square grid.", "lattice"),
    "erdos-renyi": CatalogEntry("Only along random links.", "erdos-renyi:{density:.3g}"),
    "watts-strogatz": CatalogEntry("A ring with 10% of links rewired.", "watts-strogatz:{k},0.1"),
    "barabasi-albert": CatalogEntry("A few hubs have most links.", "barabasi-albert:{half}"),
}


def _entry_for(value: Any, cli_text: str) -> CatalogEntry:
    """The entry of an agent class or a scheduler, which its docstring's first line describes."""
    first_line = (value.__doc__ or "").strip().partition("\n")[0]
    return CatalogEntry(first_line or "Your own class.", cli_text, value)


def _default_strategies() -> dict[str, CatalogEntry]:
    classes = {name: as_population(name).classes[0] for name in EXAMPLE_STRATEGIES}
    return _BUILT_IN_STRATEGIES | {name: _entry_for(cls, name) for name, cls in classes.items()}


def _default_regimes() -> dict[str, CatalogEntry]:
    examples = {name: _entry_for(_load_scheduler(name), name) for name in EXAMPLE_REGIMES}
    return _BUILT_IN_REGIMES | examples


@dataclass
class Catalog:
    """The strategies, regimes and networks by name, and those that a new session starts with."""

    strategies: dict[str, CatalogEntry] = field(default_factory=_default_strategies)
    regimes: dict[str, CatalogEntry] = field(default_factory=_default_regimes)
    networks: dict[str, CatalogEntry] = field(default_factory=_BUILT_IN_NETWORKS.copy)
    default_strategy: str = "plain"
    default_regime: str = "random"
    default_network: str = "none"

    @classmethod
    def from_flags(
        cls,
        strategies: Iterable[str],
        network: Any,
        read_options: Mapping[str, str] = {},
        regimes: Iterable[str] = (),
    ) -> Catalog:
        """Return the built-in entries plus those of `--strategy`, `--network` and `--regime`.

        This imports the files that define the classes.
        """
        catalog = cls()
        load_strategy = functools.partial(load_class, base=OpinionAgent)
        if names := _add_classes(catalog.strategies, "strategy", strategies, load_strategy):
            catalog.default_strategy = names[0]
        if names := _add_classes(catalog.regimes, "regime", regimes, _load_scheduler):
            catalog.default_regime = names[0]
        if catalog.needs_network(catalog.default_strategy, catalog.default_regime):
            catalog.default_network = SPARSE_NETWORK
        network = as_network(network)
        if network is not None:
            description = f"From the command line: {network.name}."
            entry = CatalogEntry(description, network.name, network, read_options)
            catalog.networks["yours"] = entry  # not the file's name, which would show in links
            catalog.default_network = "yours"
        return catalog

    def with_upload(self, network: Network, read_options: Mapping[str, str]) -> Catalog:
        """Return a copy for one session, which also lists the network that it uploaded."""
        entry = CatalogEntry(f"From {network.name}.", network.name, network, read_options)
        return replace(self, networks=self.networks | {UPLOADED: entry})

    def needs_network(self, strategy: str, regime: str) -> bool:
        """Whether a run with these entries can't do without ties."""
        return rewires(self.regimes[regime].value) or strategy == "adaptive-bounds"

    @property
    def mixable_strategies(self) -> list[str]:
        """The strategies that can have a share of a mix. The rest of the group is plain."""
        return [name for name in self.strategies if name != "plain"]

    @property
    def network_regimes(self) -> list[str]:
        """The regimes that can keep to a network's links."""
        return ["random", *(name for name in self.regimes if name not in _BUILT_IN_REGIMES)]


def rewires(scheduler: Scheduler | None) -> bool:
    """Return whether a regime can move ties."""
    return isinstance(scheduler, WeightedScheduler) and overrides(type(scheduler), "rewires")


def _load_scheduler(spec: str) -> Scheduler:
    regime = load_class(spec, Scheduler) if ":" in spec else spec
    try:
        return as_regime(regime).scheduler
    except Exception as error:  # the user's __init__ can raise anything
        raise InputError(f"Can't make {short_repr(spec)}: {error_message(error)}") from error


def _add_classes(
    entries: dict[str, CatalogEntry], noun: str, specs: Iterable[str], load: Callable[[str], Any]
) -> list[str]:
    """List each `file.py:Class` or `module:Class` after the built-in entries. Return the names."""
    built_in = list(entries)
    names = []
    for spec in dict.fromkeys(specs):
        if spec in built_in:
            names.append(spec)
            continue
        if ":" not in spec:
            raise unknown_name_error(noun, spec, built_in, ", file.py:Class or module:Class")
        value = load(spec)
        cls = value if isinstance(value, type) else type(value)
        name = cls.__name__
        if name in entries or name == MIX:
            name += str(len(entries) - len(built_in) + 1)
        entries[name] = _entry_for(value, spec)
        names.append(name)
    return names


def check_choice(choices: Collection[str], noun: str, name: str) -> str:
    """Return a name that the browser sent. Raise InputError if it isn't among the choices."""
    if name not in choices:
        raise unknown_name_error(noun, name, choices)
    return name


def check_people_limit(n: int, source: str) -> None:
    """Raise InputError for a group that is too large to animate smoothly."""
    if n > MAX_PEOPLE:
        raise InputError(
            f"{short_repr(source)} has {n:,} people, and the app's limit is {MAX_PEOPLE:,}. "
            "wd-mesa run takes larger groups."
        )
