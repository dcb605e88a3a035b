"""`wd-mesa bounds`: the thresholds of epsilon for enforcing and preventing consensus."""

import argparse
import textwrap
from typing import Any

from wd_mesa import theory
from wd_mesa.cli._inputs import load_theory_inputs
from wd_mesa.cli._output import print_json
from wd_mesa.planning import epsilon_low, format_threshold, verdicts_from_low

_DESCRIPTIONS = {
    "n": "people",
    "max_gap": "the widest gap between neighbouring opinions",
    "epsilon_low": "consensus can be enforced above this epsilon, and not below",
    "chain_bound": "above this, the phone chain alone does it (Proposition 1)",
    "corollary_bound": "a simpler bound for the same (Corollary 1)",
    "epsilon_high": "consensus can be prevented below this, and not above (Proposition 2)",
    "split_at": "people in the lower group of that split",
}


def main(args: argparse.Namespace) -> None:
    """Compute the thresholds, and print them."""
    profile, parameters = load_theory_inputs(args)
    opinions, mu = profile.opinions, parameters["mu"]
    bounds = {
        "n": len(opinions),
        "max_gap": theory.max_gap(opinions),
        "epsilon_low": epsilon_low(opinions, mu),
        "chain_bound": theory.chain_bound(opinions, mu),
        "corollary_bound": theory.corollary_bound(opinions, mu),
        "epsilon_high": theory.epsilon_high(opinions),
        "split_at": theory.split_at(opinions),
    }
    result = bounds | {"mu": mu}
    if parameters["epsilon"] is not None:
        enforce, prevent = verdicts_from_low(opinions, **parameters, low=bounds["epsilon_low"])
        result |= parameters | {"enforce": enforce.answer, "prevent": prevent.answer}
        result |= {"enforce_reason": enforce.reason, "prevent_reason": prevent.reason}
    if args.json:
        print_json(result)
    else:
        print(_bounds_report(result))


def _format_threshold(value: float, epsilon: float | None) -> str:
    """Use six digits, or more where those would put a threshold on the wrong side of epsilon."""
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:.6g}" if epsilon is None else format_threshold(float(f"{value:.12g}"), epsilon)


def _bounds_report(result: dict[str, Any]) -> str:
    epsilon = result.get("epsilon")
    lines = [f"For plain agents with mu = {result['mu']:.12g}:", ""]
    for name, description in _DESCRIPTIONS.items():
        lines.append(f"  {name:16}{_format_threshold(result[name], epsilon):>11}  {description}")
    if epsilon is None:
        return "\n".join([*lines, "", "Add --epsilon E to hear what is possible at that bound."])
    inclusive = " (inclusive)" if result["inclusive"] else ""
    lines += ["", f"At epsilon = {epsilon:.15g}{inclusive}:", ""]
    for goal, subject in ("enforce", "Enforcing"), ("prevent", "Preventing"):
        sentence = f"{subject} consensus is {result[goal]}. {result[f'{goal}_reason']}"
        lines += textwrap.wrap(sentence, 100, initial_indent="  ", subsequent_indent="    ")
    return "\n".join(lines)
