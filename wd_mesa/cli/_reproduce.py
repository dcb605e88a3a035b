"""`wd-mesa reproduce`: the paper's grid, figures and claims."""

import argparse
import textwrap
from pathlib import Path

from wd_mesa._base import PAPER_RUNS, QUICK_RUNS, SWEEP_SEED, InputError
from wd_mesa.cli._commands import REPRODUCE_OPTIONS
from wd_mesa.cli._flags import given_parameters
from wd_mesa.cli._output import print_json


def main(args: argparse.Namespace) -> None:
    """Reproduce, and list the verdicts."""
    given = given_parameters(args, REPRODUCE_OPTIONS)
    if args.quick and "runs" in given:
        raise InputError(f"--quick means --runs {QUICK_RUNS}. Give only one of the two.")
    if not args.out.strip():
        raise InputError("Say where to store the reproduction, with --out DIR.")
    # Only now, so that mistakes needn't wait for Matplotlib.
    from wd_mesa.paper import Story, claim_records, reproduce

    folder = Path(args.out).expanduser()
    defaults = {"runs": QUICK_RUNS if args.quick else PAPER_RUNS, "seed": SWEEP_SEED.default}
    findings, facts = reproduce(folder, **defaults | given, cluster=args.cluster)
    report, story = folder / "report.html", Story(findings)
    if args.json:
        places = {"out": str(folder.absolute()), "report": str(report.absolute())}
        print_json(places | facts | {"verdicts": story.tally, "claims": claim_records(findings)})
        return
    print(story.headline)
    for result in story.main_results:
        _print_item(f"{result.sentence} ({result.verdict.capitalize()}.)")
    print(f"\n{story.counts}")
    if story.disagreements:
        print("\nWhere we differ from the paper:")
    for each in story.disagreements:
        _print_item(f'{each.kind}: "{each.claim}" {each.reason}')
    print(f"\n{facts['stamp']}.")
    print(f"Open {report} for every claim, the figures and the evidence.")


def _print_item(text: str) -> None:
    print(textwrap.fill(text, 80, initial_indent="  - ", subsequent_indent="    "))
