"""What the page lets people choose from.

Text given to the model as a strategy, regime or network can import a file or open a path. So
the browser only ever names an entry here, and the model gets what the entry holds.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from wd_mesa._base import InputError, load_class, shown, unknown_name
from wd_mesa._networks import Network, as_network
from wd_mesa._run import STRATEGIES
from wd_mesa.agents import OpinionAgent

MAX_PEOPLE = 10_000  # a step of Mesa agents must fit into a frame
MIX = "mix"
UPLOADED = "uploaded"
SPLIT_FOR_A_WHILE, SPLIT_STEPS = "split-then-random", 20


class Option(NamedTuple):
    """One entry of a list.

    Attributes:
        meaning: What it does, in plain words.
        text: How the command line writes it.
        value: What the model gets, if not the text.
        reading: For a network's file, the keywords of `read_network` that were set.
    """

    meaning: str
    text: str = ""
    value: Any = None
    reading: Mapping[str, str] = {}


_STRATEGY_MEANINGS = {
    "plain": "They listen to anybody close enough.",
    "balancing": "After one side, they want the other.",
    "curious": "After one side, they want more of it.",
    "zealot": "They never move.",
}
REGIMES = {
    "random": Option("Any two, by chance."),
    "phone-chain": Option("Each calls the next higher opinion."),
    "phone-chain-reversed": Option("Each calls the next lower opinion."),
    "split": Option("Two camps that never meet each other."),
    SPLIT_FOR_A_WHILE: Option(f"Two camps keep apart for {SPLIT_STEPS} steps; then anybody meets."),
    "widest-gap": Option("First narrow the widest gaps, then the phone chain."),
}
# In each text, k is the mean number of neighbours.
_NETWORKS = {
    "none": Option("Everybody can meet everybody.", "none"),
    "ring": Option("Only neighbours on a circle.", "ring:{k}"),
    "lattice": Option("Only neighbours on a square grid.", "lattice"),
    "erdos-renyi": Option("Only along random links.", "erdos-renyi:{density:.3g}"),
    "watts-strogatz": Option("A ring with 10% of links rewired.", "watts-strogatz:{k},0.1"),
    "barabasi-albert": Option("A few hubs have most links.", "barabasi-albert:{half}"),
}


def _built_in_strategies() -> dict[str, Option]:
    return {name: Option(_STRATEGY_MEANINGS[name], name, kind) for name, kind in STRATEGIES.items()}


@dataclass(frozen=True)
class Offer:
    """The strategies and networks on offer, and those that a new tab starts with."""

    strategies: dict[str, Option] = field(default_factory=_built_in_strategies)
    networks: dict[str, Option] = field(default_factory=_NETWORKS.copy)
    start: dict[str, str] = field(default_factory=dict)

    @classmethod
    def with_own(
        cls, strategies: Iterable[str], network: Any, reading: Mapping[str, str] | None = None
    ) -> Offer:
        """The built-in entries, and those named on the command line. This runs users' files."""
        offer = cls()
        for address in dict.fromkeys(strategies):
            name = address if address in STRATEGIES else offer._add_strategy(address)
            offer.start.setdefault("strategy", name)
        if network is not None and (checked := as_network(network)) is not None:
            offer.start["network"] = "yours"  # a link holds this name, so it isn't the file's
            meaning = f"From the command line: {checked.name}."
            offer.networks["yours"] = Option(meaning, checked.name, checked, reading or {})
        return offer

    def with_upload(self, network: Network, reading: Mapping[str, str]) -> Offer:
        """A tab's own copy, which also offers the network that it uploaded."""
        option = Option(f"From {network.name}.", network.name, network, reading)
        return replace(self, networks=self.networks | {UPLOADED: option})

    def _add_strategy(self, address: str) -> str:
        if ":" not in address:
            raise unknown_name("strategy", address, STRATEGIES, ", file.py:Class or module:Class")
        kind = load_class(address, OpinionAgent)
        name = kind.__name__
        if name in {*self.strategies, MIX}:
            name += str(len(self.strategies) - len(STRATEGIES) + 1)
        meaning = (kind.__doc__ or "").strip().partition("\n")[0] or "Your own class."
        self.strategies[name] = Option(meaning, address, kind)
        return name

    def network(self, name: str, n: int, neighbours: int) -> tuple[str, Network | None]:
        """A network as the command line writes it, and as the model takes it."""
        option = self.networks[name]
        if option.value is not None:
            return option.text, option.value
        density = min(1, neighbours / (n - 1))
        text = option.text.format(k=neighbours, half=neighbours // 2, density=density)
        return text, as_network(text)


def one_of(options: Mapping[str, Any] | Iterable[str], kind: str, name: Any) -> str:
    """A name that came from the browser, if it is on offer."""
    if not isinstance(name, str) or name not in options:
        raise unknown_name(kind, name, options)
    return name


def check_group_size(n: int, source: str) -> None:
    """Refuse a group that the page can't play smoothly."""
    if n > MAX_PEOPLE:
        raise InputError(
            f"{shown(source)} has {n:,} people, and the app's limit is {MAX_PEOPLE:,}. "
            "wd-mesa run takes larger groups."
        )
