"""`wd-mesa reproduce`: the paper's grid, figures and claims."""

import argparse
import dataclasses
from pathlib import Path

from wd_mesa._errors import InputError
from wd_mesa._parameters import RUNS, SWEEP_SEED, WORKERS
from wd_mesa.cli._flags import add_json_flag, add_parameter_flags, given_parameters
from wd_mesa.cli._output import print_json
from wd_mesa.paper._grid import PAPER_RUNS, QUICK_RUNS

_RUNS = dataclasses.replace(RUNS, default=PAPER_RUNS)
_OPTIONS = _RUNS, SWEEP_SEED, WORKERS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    parser.add_argument(
        "--out", metavar="DIR", required=True, help="where to store it; run again to carry on"
    )
    parser.add_argument(
        "--quick", action="store_true", help=f"only {QUICK_RUNS} runs a point: about a minute"
    )
    add_parameter_flags(parser, _OPTIONS)
    parser.add_argument("--cluster", metavar="ADDRESS", help="run the grid on this Dask scheduler")
    add_json_flag(parser)


def main(args: argparse.Namespace) -> None:
    """Reproduce, and list the verdicts."""
    given = given_parameters(args, _OPTIONS)
    if args.quick and "runs" in given:
        raise InputError(f"--quick means --runs {QUICK_RUNS}. Give only one of the two.")
    if not args.out.strip():
        raise InputError("Say where to store the reproduction, with --out DIR.")
    # Only now, so that --help and mistakes needn't wait for Matplotlib.
    from wd_mesa.paper._report import claim_records, tally
    from wd_mesa.paper._reproduction import reproduce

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
