"""What the controls are set to, and the model that follows from it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from wd_mesa._base import (
    EPSILON,
    INCLUSIVE,
    MU,
    PARAMETERS,
    RUN_SEED,
    ModelParameters,
    unknown_name,
    whole_number,
)
from wd_mesa._networks import K
from wd_mesa._run import SHARE, Settings, check_settings
from wd_mesa.app._offer import MAX_PEOPLE, MIX, REGIMES, Offer, check_group_size, one_of
from wd_mesa.app._upload import Upload
from wd_mesa.profiles import Profile

SHARE_OF = "share of "
MAX_NEIGHBOURS = 20
N = whole_number("n", ModelParameters.n, PARAMETERS["n"].meaning, 2, MAX_PEOPLE)
NEIGHBOURS = replace(
    K,
    name="neighbours",
    meaning="how many links each has, on average",
    allowed=f"an even number from 2 to {MAX_NEIGHBOURS}",
    in_range=lambda k: K.in_range(k) and k <= MAX_NEIGHBOURS,
)
GROUP_PARAMETERS = {"n": N, "seed": RUN_SEED}
_TYPED = {
    parameter.name: parameter
    for parameter in (
        EPSILON,
        MU,
        PARAMETERS["f_max"],
        INCLUSIVE,
        PARAMETERS["stop_when_stable"],
        NEIGHBOURS,
    )
}


@dataclass(frozen=True)
class Group:
    """What two compared runs have in common."""

    n: int = N.default
    seed: int = 1
    upload: Upload | None = None

    @property
    def profile(self) -> Profile | None:
        """The uploaded opinions, if there are any."""
        return None if self.upload is None else self.upload.profile

    @property
    def size(self) -> int:
        """How many people there are."""
        return self.n if self.profile is None else len(self.profile.opinions)

    @property
    def span(self) -> float:
        """The width of the scale of opinions."""
        if self.profile is None:
            return 1.0
        return float(self.profile.opinions.max() - self.profile.opinions.min()) or 1.0

    @property
    def usual_epsilon(self) -> float:
        """The default epsilon on this scale, and wide enough for its neighbouring answers."""
        steps = [] if self.profile is None else np.diff(np.unique(self.profile.opinions)).tolist()
        epsilon = max(ModelParameters.epsilon * self.span, 1.5 * min(steps, default=0))
        return float(f"{epsilon:.2g}")


@dataclass(frozen=True)
class Setup:
    """The controls of one run. `strategy`, `regime` and `network` name entries of the offer."""

    epsilon: float = ModelParameters.epsilon
    mu: float = ModelParameters.mu
    strategy: str = ModelParameters.strategy
    shares: dict[str, float] = field(default_factory=lambda: {"balancing": 0.3})
    f_max: int = ModelParameters.f_max
    regime: str = ModelParameters.regime
    network: str = "none"
    neighbours: int = 6
    inclusive: bool = ModelParameters.inclusive
    stop_when_stable: bool = ModelParameters.stop_when_stable

    def changed(self, offer: Offer, name: str, text: str) -> Setup:
        """This setup with one control set to what the browser sent."""
        lists = {"strategy": [*offer.strategies, MIX], "regime": REGIMES, "network": offer.networks}
        change: dict[str, Any]
        if name in _TYPED:
            change = {name: _TYPED[name].parse(text)}
        elif name in lists:
            change = {name: one_of(lists[name], name, text)}
            if name == "network" and text != "none":
                change["regime"] = "random"  # the only one that keeps to a network's links
        elif name.startswith(SHARE_OF):
            strategy = one_of(mixable(offer), "strategy", name.removeprefix(SHARE_OF))
            change = {"shares": self.shares | {strategy: SHARE.parse(text)}}
        else:
            raise unknown_name("control", name, [*_TYPED, *lists])
        return replace(self, **change)

    def counterpart(self) -> Setup:
        """A setup worth comparing with: the paper's base case, or a strategy if this is it."""
        base = replace(self, strategy="plain", regime="random", network="none")
        return replace(self, strategy="balancing") if base == self else base

    def checked(self, offer: Offer, group: Group) -> tuple[Settings, dict[str, Any]]:
        """The model's settings, and the same as plain values that the command line takes."""
        strategy_text, strategy = self._strategy(offer)
        network_text, network = offer.network(self.network, group.size, self.neighbours)
        plain = {name: getattr(self, name, None) for name in PARAMETERS}
        plain = {name: value for name, value in plain.items() if value is not None}
        plain |= {"strategy": strategy_text, "network": network_text}
        if group.profile is None:
            plain = {"n": group.n} | plain
        objects = {"strategy": strategy, "network": network, "opinions": group.profile}
        return check_settings(**plain | objects), plain

    def _strategy(self, offer: Offer) -> tuple[str, Any]:
        if self.strategy != MIX:
            option = offer.strategies[self.strategy]
            return option.text, option.value
        shares = [(offer.strategies[name], share) for name, share in self.shares.items() if share]
        if not shares:
            return "plain", "plain"
        text = "+".join(f"{option.text}={share!r}" for option, share in shares)
        return text, {option.value: share for option, share in shares}


def mixable(offer: Offer) -> list[str]:
    """The strategies that take a share of a mix. The rest of the group is plain."""
    return [name for name in offer.strategies if name != "plain"]


def fitted(group: Group, offer: Offer, setup: Setup) -> Group:
    """The group with as many people as the setup's network has nodes, if that is fixed."""
    network = offer.networks[setup.network].value
    if network is None or network.size is None:
        return group
    check_group_size(network.size, network.name)
    return replace(group, n=network.size)
