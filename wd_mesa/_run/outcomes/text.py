"""A run's settings and outcomes in words, for the command line, pictures and the app."""

from collections.abc import Mapping
from typing import Any

from wd_mesa._base import (
    EXAMPLE_STRATEGIES,
    OUTCOMES,
    PARAMETERS,
    SHADOWABLE_PARAMETERS,
    count_text,
    split_mix,
)
from wd_mesa.schedulers import REGIMES

_WITH_DIRECTION = {"balancing", "curious"}
_WITHOUT_DIRECTION = {"plain", "zealot", *EXAMPLE_STRATEGIES}
F_MAX_UNUSED = "f_max does nothing for plain agents. Choose a strategy, such as balancing."


def settings_line(parameters: Mapping[str, Any], uses_direction: bool | None = None) -> str:
    """The parameters that matter to a run, from `Settings.to_dict()`.

    Unless `uses_direction` is given, a user's class shows `f_max` only if that has been changed.
    """
    if uses_direction is None:
        strategies = _shares(parameters["strategy"]).keys()
        is_set = parameters["f_max"] != PARAMETERS["f_max"].default
        may_use_it = not strategies <= _WITHOUT_DIRECTION
        uses_direction = bool(strategies & _WITH_DIRECTION) or (is_set and may_use_it)
    inclusive = " (inclusive)" if parameters["inclusive"] else ""
    parts = [
        f"n = {parameters['n']:,}",
        f"epsilon = {parameters['epsilon']:.12g}{inclusive}",
        f"mu = {parameters['mu']:.12g}",
        f"{parameters['strategy']} agents",
    ]
    if uses_direction:
        parts.append(f"f_max = {parameters['f_max']}")
    if parameters["network"] == "none" or parameters["regime"] != "random":
        parts.append(f"{parameters['regime']} regime")
    if parameters["network"] != "none":
        parts.append(f"network {parameters['network']}")
    for name, value in parameters.items():
        is_user_parameter = name not in OUTCOMES and name not in PARAMETERS
        is_changed = name in SHADOWABLE_PARAMETERS and value != PARAMETERS[name].default
        if is_user_parameter or is_changed:
            parts.append(
                f"{name} = {value:.12g}" if isinstance(value, float) else f"{name} = {value}"
            )
    return ", ".join(parts)


def outcome_line(
    outcomes: Mapping[str, Any], regime: str = "random", is_unmoved: bool = False
) -> str:
    """How a run stands, in one sentence. `outcomes` may hold its parameters too."""
    n = sum(outcomes["cluster_sizes"])
    after = f"after {count_text(outcomes['encounters'], 'encounter')}"
    clusters = (
        f"{count_text(outcomes['clusters'], 'cluster')} ({outcomes['major_clusters']:,} major); "
        f"the biggest has {outcomes['biggest_cluster']:,} of {n:,} people"
    )
    deviation = f"the opinions' standard deviation is {outcomes['variance'] ** 0.5:.2g}"
    if outcomes.get("noise"):
        return (
            f"With noise, a run is never stable. The density {after} shows {clusters}. A peak can "
            f"be broad: {deviation}."
        )
    if not outcomes["stable"]:
        zealot_share = _shares(outcomes.get("strategy", "plain")).get("zealot", 0)
        if is_unmoved or (zealot_share == 1 and regime in REGIMES):
            return f"Nobody has moved {after}: all {n:,} keep the opinions that they began with."
        caveat = f" With zealots, a cluster can be broad: {deviation}." if zealot_share else ""
        return f"Not stable {after}. So far {clusters}.{caveat}"
    later = " once everybody may meet again" if regime == "split" else ""
    _, _, last_regime = regime.rpartition(", then ")
    if last_regime not in (*REGIMES, "plan"):  # it may keep some people apart for ever
        who = "all" if outcomes.get("network", "none") == "none" else "neighbours"
        later = f", if the regime lets {who} meet"
    if outcomes["consensus"]:
        limit = outcomes["cluster_opinions"][0]
        if outcomes["spread"] <= (outcomes.get("tolerance") or 0):
            return f"Consensus is reached {after}: all {n:,} agree on {limit:.6g}."
        # This also stands above pictures, which go on until the lines have met.
        return (
            f"Consensus is certain {after}: from then on, all {n:,} converge to {limit:.6g}{later}."
        )
    return f"Stable {after}, with {clusters}{later}."


def _shares(strategy: str) -> dict[str, float]:
    """The strategies that have a share, from a name such as "zealot=0.1+curious=0.5"."""
    if "=" not in strategy:
        return {strategy: 1}
    return {name: float(share) for name, share in split_mix(strategy) if float(share)}


def biggest_clusters(outcomes: Mapping[str, Any], most: int = 12) -> list[tuple[float, int]]:
    """The opinion and size of as many clusters as are worth listing, by rising opinion."""
    clusters = zip(outcomes["cluster_opinions"], outcomes["cluster_sizes"], strict=True)
    by_falling_size = sorted(clusters, key=lambda cluster: -cluster[1])
    return sorted(by_falling_size[:most])
