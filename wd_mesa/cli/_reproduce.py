"""`wd-mesa reproduce`: run the paper's grid, draw its figures and check its claims."""

import argparse
import textwrap
from pathlib import Path

from wd_mesa._base import PAPER_RUNS, QUICK_RUNS, SWEEP_SEED, InputError
from wd_mesa.cli._output import print_json


def main(args: argparse.Namespace) -> None:
    """Run the reproduction, and print its verdicts."""
    if args.quick and args.runs:
        raise InputError(f"--quick means --runs {QUICK_RUNS}. Give only one of the two.")
    if not args.out.strip():
        raise InputError("Say where to store the reproduction, with --out DIR.")
    # Imported late, so that the errors above needn't wait for Matplotlib.
    from wd_mesa.paper import Conclusions, claim_records, reproduce

    folder = Path(args.out).expanduser()
    defaults = {"runs": QUICK_RUNS if args.quick else PAPER_RUNS, "seed": SWEEP_SEED.default}
    findings, metadata = reproduce(folder, **defaults | args.parsed_flags, cluster=args.cluster)
    report = folder / "report.html"
    conclusions = Conclusions(findings)
    if args.json:
        paths = {"out": str(folder.absolute()), "report": str(report.absolute())}
        results = {"verdicts": conclusions.tally, "claims": claim_records(findings)}
        print_json(paths | metadata | results)
        return
    print(conclusions.headline)
    for result in conclusions.main_results:
        _print_bullet(f"{result.sentence} ({result.verdict.capitalize()}.)")
    print(f"\n{conclusions.counts}")
    if conclusions.disagreements:
        print("\nWhere we differ from the paper:")
    for disagreement in conclusions.disagreements:
        _print_bullet(f'{disagreement.kind}: "{disagreement.claim}" {disagreement.reason}')
    print(f"\n{metadata['stamp']}.")
    print(f"Open {report} for every claim, the figures and the evidence.")


def _print_bullet(text: str) -> None:
    print(textwrap.fill(text, 80, initial_indent="  - ", subsequent_indent="    "))
