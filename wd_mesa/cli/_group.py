"""The group and the networks that a command's flags name."""

import argparse
from typing import Any

from wd_mesa._base import EPSILON, INCLUSIVE, MU, InputError, tell, warn
from wd_mesa.cli._flags import NETWORK_FLAGS, PROFILE_FLAGS, flag_of, given_parameters
from wd_mesa.profiles import Profile, read_profile, scale_advice


def load_profile(args: argparse.Namespace) -> Profile | None:
    """The profile that the flags describe, or None without --profile."""
    given = {flag: getattr(args, flag) for flag in PROFILE_FLAGS if getattr(args, flag) is not None}
    if args.profile is None:
        if given:
            raise InputError(
                f"{flag_of(next(iter(given)))} says how to read a file. Add --profile FILE."
            )
        return None
    if "missing" in given:
        given["missing"] = ",".join(given["missing"])
    return read_profile(args.profile, **given)


def initial_opinions(args: argparse.Namespace) -> Any:
    """The profile, the distribution's name, or None."""
    if args.profile is not None and args.opinions is not None:
        raise InputError("--profile gives the opinions, and --opinions draws them. Leave one out.")
    return load_profile(args) or args.opinions


def network_reading(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords for `read_network` that the flags give."""
    given = {name: getattr(args, f"network_{name}") for name in NETWORK_FLAGS}
    return {name: value for name, value in given.items() if value is not None}


def load_networks(args: argparse.Namespace, networks: list[Any]) -> list[Any]:
    """The networks, with their files read as the flags say. Tells what each file held."""
    from wd_mesa._networks import GivenNetwork, as_network  # slow to import

    reading = network_reading(args)
    loaded = [as_network(network, **reading) for network in networks]
    files = [network for network in loaded if isinstance(network, GivenNetwork)]
    if reading and not files:
        flag = f"--network-{next(iter(reading))}"
        raise InputError(f"{flag} says how to read a file. Add --network FILE.")
    for network in files:
        tell(network.description)
    return loaded


def given_group(args: argparse.Namespace) -> tuple[Profile, dict[str, Any]]:
    """The profile, and mu, epsilon and inclusive by name. Warns if epsilon fits the scale badly."""
    if args.epsilon_column is not None:
        raise InputError(
            "The theory and plans assume one bound for all, so leave out --epsilon-column. "
            "It works with run and sweep."
        )
    defaults = {"mu": MU.default, "epsilon": None, "inclusive": INCLUSIVE.default}
    asked = defaults | given_parameters(args, (MU, EPSILON, INCLUSIVE))
    profile = load_profile(args)
    assert profile is not None
    if asked["epsilon"] is not None:
        for advice in scale_advice(profile.opinions, asked["epsilon"], asked["inclusive"]):
            warn(advice)
    return profile, asked
