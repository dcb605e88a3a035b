"""Reproduce the paper: run the grid, test the claims, draw the figures, write the report."""

import contextlib
import functools
import platform
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib.style
from loky import cpu_count

from wd_mesa._base import PAPER_RUNS, QUICK_RUNS, count_text, print_notice
from wd_mesa._files import write_atomically
from wd_mesa.paper._baseline_claims import BASELINE_CLAIMS
from wd_mesa.paper._claims import Finding
from wd_mesa.paper._drawing import STYLE, CaptionedFigure, export_figure
from wd_mesa.paper._experiments import PROFILES, Experiments
from wd_mesa.paper._folder import link_runs, lock_reproduction, write_json, write_manifest
from wd_mesa.paper._grid import GRID, TRANSITION, GridRuns
from wd_mesa.paper._grid_figures import balancing_figure, biggest_cluster_figure, curious_figure
from wd_mesa.paper._report import claim_records, render_report
from wd_mesa.paper._strategy_claims import STRATEGY_CLAIMS
from wd_mesa.paper._theory_claims import THEORY_CLAIMS
from wd_mesa.paper._theory_figures import max_gap_figure, phone_chain_figure, regimes_figure
from wd_mesa.sweeps import SweepResult, installed_versions, summary_csv, sweep


def reproduce(
    folder: Path, runs: int, seed: int, workers: int | None = None, cluster: str | None = None
) -> tuple[list[Finding], dict[str, Any]]:
    """Fill a folder, reusing the runs that it has. Return the findings and the manifest's data."""
    start = time.perf_counter()
    with lock_reproduction(folder, seed):
        resumed = any(folder.glob("sweeps/*/runs/*.parquet"))
        run = functools.partial(sweep, seed=seed, workers=workers, cluster=cluster)
        sweeps = {}
        for step, (name, parameters) in enumerate(GRID.items(), 1):
            print_notice(f"[{step}/5] The grid for {name} groups")
            sweeps[name] = run(parameters, runs=runs, out=folder / "sweeps" / name)
        print_notice("[3/5] The random regime's transition")
        transition = run(TRANSITION, runs=min(runs, PROFILES), out=folder / "sweeps/transition")

        print_notice("[4/5] Claims")
        grid = GridRuns(list(sweeps.values()))
        experiments = Experiments(seed)
        findings = [claim.judge(experiments) for claim in THEORY_CLAIMS]
        findings += [claim.judge(grid) for claim in BASELINE_CLAIMS + STRATEGY_CLAIMS]

        print_notice("[5/5] Figures and report")
        metadata = _metadata(grid, seed, workers, cluster)
        with matplotlib.style.context(["default", STYLE]):  # whatever the user's settings
            figures: list[dict[str, Any]] = [
                {"title": title, "caption": caption} | export_figure(figure, metadata["stamp"])
                for figure, title, caption in _draw_figures(experiments, transition, grid)
            ]
        metadata |= {"seconds": round(time.perf_counter() - start), "resumed": resumed}

        (folder / "figures").mkdir(exist_ok=True)
        for number, figure in enumerate(figures, 1):
            for extension in "png", "pdf":
                write_atomically(folder, f"figures/figure-{number}.{extension}", figure[extension])
        link_runs(folder, sweeps)
        write_atomically(folder, "summary.csv", summary_csv(grid.summary))
        write_json(folder, "claims.json", claim_records(findings))
        for name in "claims.md", "report.html":
            write_atomically(folder, name, render_report(name, findings, metadata, figures))
        write_manifest(folder, metadata)
    return findings, metadata


def _draw_figures(
    experiments: Experiments, transition: SweepResult, grid: GridRuns
) -> Iterator[CaptionedFigure]:
    yield phone_chain_figure(experiments)
    yield max_gap_figure(experiments)
    yield regimes_figure(experiments, transition)
    yield biggest_cluster_figure(grid)
    yield balancing_figure(grid)
    yield curious_figure(grid)


def _metadata(
    grid: GridRuns, seed: int, workers: int | None, cluster: str | None
) -> dict[str, Any]:
    """Return what the manifest and the report say about how the reproduction was made."""
    runs = grid.runs
    size = "Short" if runs < PAPER_RUNS else "Full"
    flag = comparison = ""
    if runs != PAPER_RUNS:
        flag = f" --runs {runs}"
        comparison = f" (the paper has {PAPER_RUNS:,})"
    if runs == QUICK_RUNS:
        size, flag = "Quick", " --quick"
    stamp = f"{size} reproduction: {count_text(runs, 'run')} a grid point{comparison}, seed {seed}"
    processes = f", {count_text(workers, 'worker')}" if workers else ""
    machine = f"{_processor_name()}, {count_text(cpu_count(), 'core')}{processes}"
    return {
        "seed": seed,
        "runs": runs,
        "paper_runs": PAPER_RUNS,
        "quick": runs == QUICK_RUNS,
        "points": len(grid.summary),
        "unstable_runs": int(grid.summary["unstable_runs"].sum()),
        "stamp": stamp,
        "command": f"wd-mesa reproduce{flag} --seed {seed} --out DIR",
        "hardware": f"a Dask cluster, led from {machine}" if cluster else machine,
        "grid": GRID,
        "versions": installed_versions(),
    }


def _processor_name() -> str:
    with contextlib.suppress(OSError):  # only Linux has the file, and only there is it needed
        if match := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return match[1]
    return platform.processor() or platform.machine()
