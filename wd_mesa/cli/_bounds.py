"""`wd-mesa bounds`: for which epsilon a group can be led to agree, or kept apart."""

import argparse
import textwrap
from typing import Any

from wd_mesa import theory
from wd_mesa._advice import scale_advice
from wd_mesa._errors import warn
from wd_mesa._parameters import EPSILON, INCLUSIVE, MU
from wd_mesa._profile import Profile
from wd_mesa.cli._flags import add_json_flag, add_parameter_flags, given_parameters
from wd_mesa.cli._output import print_json
from wd_mesa.cli._profile_flags import add_profile_flags, load_profile
from wd_mesa.planning import Verdicts, epsilon_low
from wd_mesa.planning._verdicts import enforce_verdict, prevent_verdict

_MEANINGS = {
    "n": "people",
    "max_gap": "the widest gap between neighbouring opinions",
    "epsilon_low": "consensus can be enforced above this epsilon, and not below",
    "chain_bound": "above this, the phone chain alone does it (Proposition 1)",
    "corollary_bound": "a simpler bound for the same (Corollary 1)",
    "epsilon_high": "consensus can be prevented below this, and not above (Proposition 2)",
    "split_at": "people in the lower group of that split",
}


def add_group_flags(parser: argparse.ArgumentParser, epsilon_help: str) -> None:
    """Add the flags that `bounds` and `plan` share."""
    add_parameter_flags(parser, (MU, INCLUSIVE))
    parser.add_argument(EPSILON.flag, help=epsilon_help)
    add_profile_flags(parser, required=True)
    add_json_flag(parser)


def given_group(args: argparse.Namespace) -> tuple[Profile, dict[str, Any]]:
    """The profile, and mu, epsilon and inclusive by name. Warns if epsilon fits the scale badly."""
    defaults = {"mu": MU.default, "epsilon": None, "inclusive": INCLUSIVE.default}
    asked = defaults | given_parameters(args, (MU, EPSILON, INCLUSIVE))
    profile = load_profile(args)
    assert profile is not None
    if asked["epsilon"] is not None:
        for advice in scale_advice(profile.opinions, asked["epsilon"], asked["inclusive"]):
            warn(advice)
    return profile, asked


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add_group_flags(parser, "also say what is possible at this bound of confidence")


def main(args: argparse.Namespace) -> None:
    """Compute, and report."""
    profile, asked = given_group(args)
    opinions, mu = profile.opinions, asked["mu"]
    bounds = {
        "n": len(opinions),
        "max_gap": theory.max_gap(opinions),
        "epsilon_low": epsilon_low(opinions, mu),
        "chain_bound": theory.chain_bound(opinions, mu),
        "corollary_bound": theory.corollary_bound(opinions, mu),
        "epsilon_high": theory.epsilon_high(opinions),
        "split_at": theory.split_at(opinions),
    }
    judged = None
    if asked["epsilon"] is not None:
        enforce = enforce_verdict(opinions, **asked, low=bounds["epsilon_low"])
        judged = Verdicts(enforce, prevent_verdict(opinions, **asked))
    if not args.json:
        print(_summary(bounds, asked, judged))
    elif judged is None:
        print_json(bounds | {"mu": mu})
    else:
        answers = {goal: verdict.answer for goal, verdict in judged._asdict().items()}
        reasons = {f"{goal}_reason": verdict.reason for goal, verdict in judged._asdict().items()}
        print_json(bounds | asked | answers | reasons)


def _summary(bounds: dict[str, Any], asked: dict[str, Any], judged: Verdicts | None) -> str:
    lines = [f"For plain agents with mu = {asked['mu']:.12g}:", ""]
    for name, value in bounds.items():
        number = f"{value:,}" if isinstance(value, int) else f"{value:.6g}"
        lines.append(f"  {name:16}{number:>11}  {_MEANINGS[name]}")
    if judged is None:
        return "\n".join([*lines, "", "Add --epsilon E to hear what is possible at that bound."])
    lines += ["", f"At epsilon = {asked['epsilon']:.15g}{' (inclusive)' * asked['inclusive']}:", ""]
    for doing, (answer, reason) in zip(("Enforcing", "Preventing"), judged, strict=True):
        sentence = f"{doing} consensus is {answer}. {reason}"
        lines += textwrap.wrap(sentence, 100, initial_indent="  ", subsequent_indent="    ")
    return "\n".join(lines)
