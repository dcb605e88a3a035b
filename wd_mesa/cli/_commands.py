"""Declare each subcommand's flags. Nothing slow is imported, so that `--help` is quick."""

import argparse
from dataclasses import replace

from wd_mesa._base import (
    ENGINE,
    EPSILON,
    ERROR,
    ERROR_SD,
    INCLUSIVE,
    MU,
    OPINIONS,
    PAPER_RUNS,
    PARAMETERS,
    QUICK_RUNS,
    RECORDS,
    ROUNDS,
    RUN_SEED,
    RUNS,
    SUMMARISED,
    SWEEP_SEED,
    TABLE_SIZE,
    WITHIN,
    WORKERS,
    integer_parameter,
)
from wd_mesa.cli._flags import (
    add_network_flags,
    add_parameter_flags,
    add_profile_flags,
    add_set_flag,
)

SWEEP_FLAGS = RUNS, SWEEP_SEED, ENGINE, WORKERS
DEFAULT_PORT = 8765
_OUT_HELP = "where to store it; run again to carry on"


def _add_json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")


def _add_run_flags(parser: argparse.ArgumentParser) -> None:
    add_parameter_flags(parser, (*PARAMETERS.values(), RUN_SEED, ENGINE, OPINIONS))
    add_set_flag(parser, "decay=0.9")
    add_profile_flags(parser)
    add_network_flags(parser)
    parser.add_argument("--plan", metavar="FILE", help="replay a plan for the --profile")
    parser.add_argument("--plot", metavar="FILE", help="draw the trajectories: .png, .pdf or .svg")
    _add_json_flag(parser)


def _add_bounds_flags(parser: argparse.ArgumentParser) -> None:
    text = "also say what is possible at this bound of confidence"
    add_parameter_flags(parser, (MU, INCLUSIVE, replace(EPSILON, default=None, meaning=text)))
    add_profile_flags(parser, required=True)
    _add_json_flag(parser)


def _add_plan_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "goal",
        choices=("enforce", "prevent", "timetable"),
        help="enforce consensus at the lowest epsilon, prevent it, or reach it in few rounds",
    )
    text = (
        "the group's bound of confidence; a timetable needs it "
        "(default: near the limit of what is possible)"
    )
    add_parameter_flags(parser, (MU, INCLUSIVE, replace(EPSILON, default=None, meaning=text)))
    add_profile_flags(parser, required=True)
    _add_json_flag(parser)
    text = "save the plan as CSV, for run --plan, or a timetable as a workbook: .xlsx"
    parser.add_argument("--out", metavar="FILE", help=text)
    timetable = parser.add_argument_group("for a timetable")
    add_parameter_flags(timetable, (TABLE_SIZE, ROUNDS, ERROR, WITHIN))
    for name, text in ("together", "at one table"), ("apart", "at different tables"):
        text = f"keep these two {text}; may be repeated"
        timetable.add_argument(f"--{name}", nargs=2, action="append", metavar="NAME", help=text)
    text = "spread each value of these columns evenly over the tables, as in department,site"
    timetable.add_argument("--spread", metavar="COLUMNS", help=text)
    for flag, text in {
        "--page": "save the participants' sheet, with names and no opinions: .html",
        "--facilitator-page": "save the facilitator's sheet, with figures and a picture: .html",
        "--workbook": "save the names by round and table: .xlsx",
        "--plot": "draw the opinions: .png, .pdf or .svg",
    }.items():
        timetable.add_argument(flag, metavar="FILE", help=text)


def _add_fit_flags(parser: argparse.ArgumentParser) -> None:
    for time in "before", "after":
        text = f"the column of answers {time} the discussion; with --wave, its value for them"
        parser.add_argument(f"--{time}", metavar="COLUMN", required=True, help=text)
    text = "if each person has a row for each wave, the column that tells those rows apart"
    parser.add_argument("--wave", metavar="COLUMN", help=text)
    text = "the column of each person's group; repeat it for each further round"
    parser.add_argument("--group", metavar="COLUMN", action="append", help=text)
    text = "in place of --group, the timetable that was followed, from plan timetable --out"
    parser.add_argument("--plan", metavar="FILE", help=text)
    add_parameter_flags(parser, [ERROR_SD])
    text = "draw how far people moved, with the fit: .png, .pdf or .svg"
    parser.add_argument("--plot", metavar="FILE", help=text)
    _add_json_flag(parser)
    add_profile_flags(parser, required=True)


def _add_sweep_flags(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Parameters take lists and ranges: --n 50,100 --epsilon 0:0.35:0.01."
    parser.add_argument("file", nargs="?", help="a TOML file of these flags; flags override it")
    add_parameter_flags(parser, (*PARAMETERS.values(), OPINIONS), lists=True)
    add_set_flag(parser, "decay=0.5:0.9:0.1")
    parser.add_argument(
        "--points",
        metavar="FILE",
        help="a table of points to run, in its order: CSV or a workbook, with parameters' names "
        "in its first row",
    )
    add_parameter_flags(parser, SWEEP_FLAGS)
    parser.add_argument("--out", metavar="DIR", help=_OUT_HELP)
    parser.add_argument("--cluster", metavar="ADDRESS", help="run on this Dask scheduler")
    parser.add_argument(
        "--record", metavar="WHAT", help=f"also keep of each run: {', '.join(RECORDS)}"
    )
    add_profile_flags(parser)
    add_network_flags(parser)
    plot = parser.add_argument_group("a picture")
    plot.add_argument("--plot", metavar="FILE", help="draw the results: .png, .pdf or .svg")
    plot.add_argument(
        "--diagram",
        choices=("lines", "heatmap", "density", "series"),
        help="an outcome against one parameter (the default) or over two, the final opinions "
        "against one, or an outcome over time",
    )
    plot.add_argument(
        "--outcome",
        choices=SUMMARISED,
        help="what is drawn (default biggest_cluster, and variance for a series)",
    )
    plot.add_argument(
        "--x", metavar="NAME", help="the parameter across (default: the one with most values)"
    )
    plot.add_argument("--y", metavar="NAME", help="the parameter up the side of a heat map")
    _add_json_flag(parser)


def _add_reproduce_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="DIR", required=True, help=_OUT_HELP)
    parser.add_argument(
        "--quick", action="store_true", help=f"only {QUICK_RUNS} runs a point: about a minute"
    )
    add_parameter_flags(parser, (replace(RUNS, default=PAPER_RUNS), SWEEP_SEED, WORKERS))
    parser.add_argument("--cluster", metavar="ADDRESS", help="run the grid on this Dask scheduler")
    _add_json_flag(parser)


def _add_app_flags(parser: argparse.ArgumentParser) -> None:
    text = f"the port to listen on; 0 takes any free one (default {DEFAULT_PORT}, if it is free)"
    port = integer_parameter("port", default=None, meaning=text, low=0, high=65535)
    add_parameter_flags(parser, [port])
    parser.add_argument("--no-open", action="store_true", help="don't open a browser")
    offers = {
        "--strategy": "agent class among the strategies",
        "--regime": "class among the regimes",
    }
    for flag, offer in offers.items():
        text = f"offer your own {offer}; may be repeated"
        parser.add_argument(flag, metavar="FILE.py:CLASS", action="append", default=[], help=text)
    parser.add_argument(
        "--network", help=f"offer your own network: {PARAMETERS['network'].allowed}"
    )
    add_network_flags(parser)


# For each subcommand, the function that adds its flags, and its line of help.
COMMANDS = {
    "run": (_add_run_flags, "Simulate one group and say how it ends."),
    "bounds": (
        _add_bounds_flags,
        "Say for which epsilon a group can be led to agree, or kept apart.",
    ),
    "plan": (_add_plan_flags, "Plan who should talk to whom, to enforce or to prevent consensus."),
    "fit": (_add_fit_flags, "Estimate epsilon and mu from answers before and after a discussion."),
    "sweep": (_add_sweep_flags, "Run many settings many times, and store the results."),
    "reproduce": (_add_reproduce_flags, "Reproduce the paper's figures and check its claims."),
    "app": (_add_app_flags, "Explore the model in the browser."),
}
