"""The whole reproduction: run the grid, test the claims, draw the figures, write the report."""

import contextlib
import platform
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
from loky import cpu_count

from wd_mesa._base import PAPER_RUNS, QUICK_RUNS, counted, tell
from wd_mesa._files import write_whole
from wd_mesa.paper import _folder, _grid_figures, _theory_figures
from wd_mesa.paper._drawing import STYLE, Plate, files_of
from wd_mesa.paper._experiments import PROFILES, Experiments
from wd_mesa.paper._grid import GRID, TRANSITION, GridRuns
from wd_mesa.paper._plain_claims import PLAIN_CLAIMS
from wd_mesa.paper._report import claim_records, render
from wd_mesa.paper._strategy_claims import STRATEGY_CLAIMS
from wd_mesa.paper._theory_claims import THEORY_CLAIMS
from wd_mesa.paper._verdicts import Finding
from wd_mesa.sweeps import SweepResult, installed_versions, summary_csv, sweep


class Reproduction(NamedTuple):
    """The tested claims, and what the manifest says about the run."""

    findings: list[Finding]
    facts: dict[str, Any]


def reproduce(
    folder: Path, runs: int, seed: int, workers: int | None = None, cluster: str | None = None
) -> Reproduction:
    """Fill a folder, and use the runs that it already has."""
    began = time.perf_counter()
    with _folder.open_for_writing(folder, seed):
        resumed = any(folder.glob("sweeps/*/runs/*.parquet"))

        def run(name: str, parameters: dict[str, Any], runs: int) -> SweepResult:
            out = folder / "sweeps" / name
            return sweep(
                parameters, runs=runs, seed=seed, out=out, workers=workers, cluster=cluster
            )

        sweeps = {}
        for step, (name, parameters) in enumerate(GRID.items(), 1):
            tell(f"[{step}/5] The grid for {name} groups")
            sweeps[name] = run(name, parameters, runs)
        tell("[3/5] The random regime's transition")
        transition = run("transition", TRANSITION, min(runs, PROFILES))

        tell("[4/5] Claims")
        grid, experiments = GridRuns(list(sweeps.values())), Experiments(seed)
        findings = [claim.judge(experiments) for claim in THEORY_CLAIMS]
        findings += [claim.judge(grid) for claim in PLAIN_CLAIMS + STRATEGY_CLAIMS]

        tell("[5/5] Figures and report")
        facts = _describe(grid, seed, workers, cluster)
        with matplotlib.style.context(["default", STYLE]):  # whatever the user's settings
            figures: list[dict[str, Any]] = [
                {"title": title, "caption": caption} | files_of(figure, facts["stamp"])
                for figure, title, caption in _plates(experiments, transition, grid)
            ]
        facts |= {"seconds": round(time.perf_counter() - began), "resumed": resumed}

        (folder / "figures").mkdir(exist_ok=True)
        for number, figure in enumerate(figures, 1):
            for kind in "png", "pdf":
                write_whole(folder, f"figures/figure-{number}.{kind}", figure[kind])
        _folder.link_runs(folder, sweeps)
        write_whole(folder, "summary.csv", summary_csv(grid.summary))
        _folder.write_json(folder, "claims.json", claim_records(findings))
        for name in "claims.md", "report.html":
            write_whole(folder, name, render(name, findings, facts, figures))
        _folder.write_manifest(folder, facts)
    return Reproduction(findings, facts)


def _plates(experiments: Experiments, transition: SweepResult, grid: GridRuns) -> Iterator[Plate]:
    yield _theory_figures.phone_chain(experiments)
    yield _theory_figures.widest_gap(experiments)
    yield _theory_figures.controllable_range(experiments, transition)
    yield _grid_figures.biggest_cluster(grid)
    yield _grid_figures.balancing_examples(grid)
    yield _grid_figures.curious_examples(grid)


def _describe(
    grid: GridRuns, seed: int, workers: int | None, cluster: str | None
) -> dict[str, Any]:
    runs, quick = grid.runs, grid.runs == QUICK_RUNS
    kind = "Quick" if quick else "Short" if runs < PAPER_RUNS else "Full"
    paper = f" (the paper has {PAPER_RUNS:,})" * (runs != PAPER_RUNS)
    stamp = f"{kind} reproduction: {counted(runs, 'run')} a grid point{paper}, seed {seed}"
    size = " --quick" if quick else f" --runs {runs}" * (runs != PAPER_RUNS)
    processes = f", {counted(workers, 'worker')}" if workers else ""
    machine = f"{_processor()}, {counted(cpu_count(), 'core')}{processes}"
    return {
        "seed": seed,
        "runs": runs,
        "paper_runs": PAPER_RUNS,
        "quick": quick,
        "points": len(grid.summary),
        "unstable_runs": int(grid.summary["unstable_runs"].sum()),
        "stamp": stamp,
        "command": f"wd-mesa reproduce{size} --seed {seed} --out DIR",
        "hardware": f"a Dask cluster, led from {machine}" if cluster else machine,
        "grid": GRID,
        "versions": installed_versions(),
    }


def _processor() -> str:
    with contextlib.suppress(OSError):  # only Linux has the file, and only there is it needed
        if found := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.processor() or platform.machine()
