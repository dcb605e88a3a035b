"""Load the profile and the networks that a subcommand's flags name."""

import argparse
from typing import Any

from wd_mesa._base import INCLUSIVE, MU, InputError, print_notice, warn
from wd_mesa.cli._flags import NETWORK_FLAGS, PROFILE_FLAGS, flag_name, flags_given
from wd_mesa.profiles import Profile, epsilon_advice, read_profile


def load_profile(args: argparse.Namespace, **keywords: Any) -> Profile | None:
    """Return the profile that the flags and these keywords describe, or None without --profile."""
    options = flags_given(args, PROFILE_FLAGS)
    if args.profile is None:
        if options:
            flag = flag_name(next(iter(options)))
            raise InputError(f"{flag} says how to read a file. Add --profile FILE.")
        return None
    if "missing" in options:
        options["missing"] = ",".join(options["missing"])
    return read_profile(args.profile, **options | keywords)


def load_opinions(args: argparse.Namespace) -> Profile | str | None:
    """Return the profile of --profile, the text of --opinions, or None."""
    if args.profile is not None and args.opinions is not None:
        raise InputError("--profile gives the opinions, and --opinions draws them. Leave one out.")
    return load_profile(args) or args.opinions


def network_read_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords for `read_network` that the flags give."""
    return flags_given(args, NETWORK_FLAGS, prefix="network_")


def load_networks(args: argparse.Namespace, specs: list[Any]) -> list[Any]:
    """Return the networks that `specs` name, and print a line on each that came from a file."""
    from wd_mesa._networks import GivenNetwork, as_network  # slow to import

    options = network_read_options(args)
    networks = [as_network(spec, **options) for spec in specs]
    from_files = [network for network in networks if isinstance(network, GivenNetwork)]
    if options and not from_files:
        flag = f"--network-{next(iter(options))}"
        raise InputError(f"{flag} says how to read a file. Add --network FILE.")
    for network in from_files:
        print_notice(network.description)
    return networks


def load_theory_inputs(args: argparse.Namespace) -> tuple[Profile, dict[str, Any]]:
    """Return the profile, and the parameters by name, for `bounds` and `plan`.

    Warn if epsilon suits the opinions' scale badly.
    """
    if args.epsilon_column is not None:
        raise InputError(
            "The theory and plans assume one bound for all, so leave out --epsilon-column. "
            "It works with run and sweep."
        )
    if args.attributes is not None:
        raise InputError(
            "The theory and plans use only the opinions, so leave out --attributes. "
            "It works with run and sweep."
        )
    parameters = {"mu": MU.default, "epsilon": None, "inclusive": INCLUSIVE.default}
    parameters |= args.parsed_flags
    profile = load_profile(args, attributes=getattr(args, "spread", None))
    assert profile is not None
    if (epsilon := parameters["epsilon"]) is not None:
        for advice in epsilon_advice(profile.opinions, epsilon, parameters["inclusive"]):
            warn(advice)
    return profile, parameters
