"""`wd-mesa reproduce`: the paper's grid, figures and claims."""

import argparse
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
    from wd_mesa.paper import claim_records, reproduce, tally

    folder = Path(args.out).expanduser()
    defaults = {"runs": QUICK_RUNS if args.quick else PAPER_RUNS, "seed": SWEEP_SEED.default}
    findings, facts = reproduce(folder, **defaults | given, cluster=args.cluster)
    report, verdicts = folder / "report.html", tally(findings)
    if args.json:
        places = {"out": str(folder.absolute()), "report": str(report.absolute())}
        print_json(places | facts | {"verdicts": verdicts, "claims": claim_records(findings)})
        return
    for each in findings:
        print(f"{each.verdict:13}{each.claim.statement}{' (Ours.)' * (not each.claim.in_paper)}")
    counts = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.items())
    print(f"\nThe paper's claims: {counts}.\n{facts['stamp']}.")
    print(f"Open {report} for the figures and the evidence.")
