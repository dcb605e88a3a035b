"""`wd-mesa bounds`: for which epsilon a group can be led to agree, or kept apart."""

import argparse
import textwrap
from typing import Any

from wd_mesa import theory
from wd_mesa.cli._group import given_group
from wd_mesa.cli._output import print_json
from wd_mesa.planning import Verdicts, beside, epsilon_low, verdicts_from_low

_MEANINGS = {
    "n": "people",
    "max_gap": "the widest gap between neighbouring opinions",
    "epsilon_low": "consensus can be enforced above this epsilon, and not below",
    "chain_bound": "above this, the phone chain alone does it (Proposition 1)",
    "corollary_bound": "a simpler bound for the same (Corollary 1)",
    "epsilon_high": "consensus can be prevented below this, and not above (Proposition 2)",
    "split_at": "people in the lower group of that split",
}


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
        judged = verdicts_from_low(opinions, **asked, low=bounds["epsilon_low"])
    if not args.json:
        print(_summary(bounds, asked, judged))
    elif judged is None:
        print_json(bounds | {"mu": mu})
    else:
        answers = {goal: verdict.answer for goal, verdict in judged._asdict().items()}
        reasons = {f"{goal}_reason": verdict.reason for goal, verdict in judged._asdict().items()}
        print_json(bounds | asked | answers | reasons)


def _number(value: float, epsilon: float | None) -> str:
    """Six digits, or more where those would put a threshold on the wrong side of epsilon."""
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:.6g}" if epsilon is None else beside(float(f"{value:.12g}"), epsilon)


def _summary(bounds: dict[str, Any], asked: dict[str, Any], judged: Verdicts | None) -> str:
    lines = [f"For plain agents with mu = {asked['mu']:.12g}:", ""]
    for name, value in bounds.items():
        lines.append(f"  {name:16}{_number(value, asked['epsilon']):>11}  {_MEANINGS[name]}")
    if judged is None:
        return "\n".join([*lines, "", "Add --epsilon E to hear what is possible at that bound."])
    lines += ["", f"At epsilon = {asked['epsilon']:.15g}{' (inclusive)' * asked['inclusive']}:", ""]
    for doing, (answer, reason) in zip(("Enforcing", "Preventing"), judged, strict=True):
        sentence = f"{doing} consensus is {answer}. {reason}"
        lines += textwrap.wrap(sentence, 100, initial_indent="  ", subsequent_indent="    ")
    return "\n".join(lines)
