"""Speed and memory, side by side with plain C and with pyseldonlib, in one run.

Usage: python batch/benchmark.py [--runs 100] [SECTION ...]

It needs a C compiler, the `benchmark` extra and an otherwise idle Linux machine. Each
measurement runs in a process of its own. Times are wall-clock, and leave out only Python's
imports and the one-time compilation.
"""

import argparse
import functools
import gc
import itertools
import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from wd_mesa import WDModel, sweep
from wd_mesa.paper import GRID, epsilons
from wd_mesa.sweeps import installed_versions

EPSILONS = epsilons(0, 0.35)
PAPER = [grid | {"epsilon": EPSILONS} for grid in GRID.values()]
PLAIN = {"epsilon": 0.25, "mu": 0.5, "strategy": "balancing", "f_max": 0}
BALANCING = {"epsilon": 0.25, "mu": 0.2, "strategy": "balancing", "f_max": 8}
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi2"}
Measured = dict[str, float]


def apart(measure: Callable[..., Measured], *arguments: Any, **environment: str) -> Measured:
    """Measure in a fresh process."""
    command = [sys.executable, __file__, "--measure", json.dumps([measure.__name__, *arguments])]
    done = subprocess.run(command, env=os.environ | environment, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout.splitlines()[-1])


def sweeps(grids: list[dict[str, Any]], runs: int, workers: int = 1) -> Measured:
    """Whole sweeps on the compiled engine: simulating, storing and summarising."""
    sweep(n=2, runs=1, progress=False)
    began = time.perf_counter()
    results = [sweep(grid, runs=runs, workers=workers, progress=False) for grid in grids]
    seconds = time.perf_counter() - began
    encounters = sum(result.summary["encounters_mean"].sum() for result in results) * runs
    peak = (
        max(
            resource.getrusage(who).ru_maxrss
            for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
        )
        / 1024
    )
    return {"seconds": seconds, "encounters": encounters, "megabytes": peak}


def mesa_agents(point: dict[str, Any], runs: int) -> Measured:
    """Whole runs on Mesa agents, collecting at every step. Making the agents is left out."""
    seconds = encounters = 0.0
    for seed in range(runs):
        model = WDModel(**point, rng=seed)
        gc.collect(1)
        began = time.perf_counter()
        model.run_model()
        seconds += time.perf_counter() - began
        encounters += model.encounters
    return {"seconds": seconds, "encounters": encounters}


def seldon(n: int, encounters: int) -> Measured:
    """pyseldonlib's Deffuant model, which has no stop rule, writing no output on its way."""
    import logging

    import pyseldonlib

    logging.disable()
    quiet = pyseldonlib.Other_Settings(number_of_agents=n, output_initial=False)
    iterations = encounters // n  # each is n encounters
    model = pyseldonlib.Deffuant_Model(iterations, 0.25, 0.5, rng_seed=1, other_settings=quiet)
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        model.run(f"{folder}/out")
        return {"seconds": time.perf_counter() - began, "encounters": encounters}


def many_models(count: int) -> Measured:
    """The peak memory after a tenth of the models, and after all."""
    peaks = []
    for seed in range(count):
        WDModel(n=50, rng=seed).run_model()
        if seed + 1 in (count // 10, count):
            peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
    return {"early": peaks[0], "late": peaks[1]}


def baseline(points: list[dict[str, Any]], runs: int) -> Measured:
    """baseline.c, by its own clock, so that starting it for each point isn't counted."""
    seconds = encounters = 0.0
    with tempfile.TemporaryDirectory() as folder:
        program, source = f"{folder}/baseline", Path(__file__).with_name("baseline.c")
        subprocess.run(["cc", "-O3", "-march=native", "-o", program, source, "-lm"], check=True)
        for seed, point in enumerate(points):
            words = [point[name] for name in ("n", "epsilon", "mu", "f_max", "strategy")]
            output = subprocess.check_output([program, *map(str, [*words, runs, seed + 1])])
            each, nanoseconds = map(float, output.split()[4:6])
            seconds += each * runs * nanoseconds / 1e9
            encounters += each * runs
    return {"seconds": seconds, "encounters": encounters}


def in_turns(point: dict[str, Any], repeats: int) -> Measured:
    """The median seconds for 3,000 runs. Taking turns, both see the same background load."""
    turns = [(baseline([point], 3000), sweeps([point], 3000)) for _ in range(repeats)]
    theirs, ours = (statistics.median(turn[k]["seconds"] for turn in turns) for k in (0, 1))
    return {"baseline": theirs, "compiled": ours}


def nanoseconds(measured: Measured) -> float:
    """The time of an encounter."""
    return measured["seconds"] / measured["encounters"] * 1e9


def median(measure: Callable[[], Measured], repeats: int = 3) -> Measured:
    """The middle one of several short measurements."""
    return sorted((measure() for _ in range(repeats)), key=nanoseconds)[repeats // 2]


def grid_section(runs: int) -> None:
    """The paper's grid. baseline.c can't run epsilon = 0, and gets a fifth of the runs."""
    points = [
        dict(zip(grid, values, strict=True))
        for grid in PAPER
        for values in itertools.product(*grid.values())
    ]
    fewer = max(1, runs // 5)
    yardstick = baseline([point for point in points if point["epsilon"]], fewer)
    a_replicate = yardstick["seconds"] / fewer
    print("| The paper's grid | Runs a point | Seconds a replicate | Against C | Peak MB |")
    print(f"|---|---|---|---|---|\n| baseline.c | {fewer} | {a_replicate:.3f} | 1 | |")
    for name, count, workers, environment in (
        ("compiled, one worker", runs, 1, {}),
        ("compiled, one worker, AVX2 only", runs, 1, AVX2),
        ("compiled, one worker", 5 * runs, 1, {}),
        ("compiled, two workers", 5 * runs, 2, {}),
    ):
        apart(sweeps, [], 1, **environment)  # compiles, which would raise the peak
        found = apart(sweeps, PAPER, count, workers, **environment)
        ours = found["seconds"] / count
        cells = name, count, f"{ours:.3f}", f"{a_replicate / ours:.1f}×", round(found["megabytes"])
        print("|", " | ".join(map(str, cells)), "|")


def point_section(_: int) -> None:
    """One point and 3,000 runs, where lanes can't help."""
    print("| One point, 3,000 runs | baseline.c, s | compiled, s | Ratio |\n|---|---|---|---|")
    for n, (name, point) in itertools.product(
        (200, 1000), {"plain": PLAIN, "balancing": BALANCING}.items()
    ):
        found = apart(in_turns, point | {"n": n}, 21 if name == "plain" else 3)
        theirs, ours = found["baseline"], found["compiled"]
        print(f"| n = {n}, {name} | {theirs:.2f} | {ours:.2f} | {ours / theirs:.2f} |")


def encounter_section(_: int) -> None:
    """The time of one encounter, by the size of the group."""
    sizes, lanes = (200, 1000, 10_000), {"epsilon": EPSILONS[10:34], "mu": [0.2, 0.5]}
    fixed = lanes | {"stop_when_stable": False, "step_limit": 300}

    def compiled(changes: dict[str, Any], people: int) -> Callable[[int], Measured]:
        return lambda n: apart(sweeps, [BALANCING | changes | {"n": n}], people // n)

    rows: dict[str, Callable[[int], Measured]] = {
        "pyseldonlib, plain": lambda n: apart(seldon, n, max(10 * n, 200_000_000 // n)),
        "Mesa agents, plain": lambda n: apart(mesa_agents, PLAIN | {"n": n}, 50_000 // n),
        "Mesa agents, balancing": lambda n: apart(mesa_agents, BALANCING | {"n": n}, 10_000 // n),
        "baseline.c, balancing": lambda n: baseline([BALANCING | {"n": n}], 200_000 // n),
        "compiled, one point": compiled({}, 500_000),
        "compiled, 48 points, whole runs": compiled(lanes, 50_000),
        "compiled, 48 points, 300 steps": compiled(fixed, 100_000),
        "the same, half of them balancing": compiled(
            fixed | {"strategy": "balancing=0.5"}, 100_000
        ),
    }
    print("| Nanoseconds an encounter | n = 200 | n = 1,000 | n = 10,000 |\n|---|---|---|---|")
    for name, measure in rows.items():
        found = [median(functools.partial(measure, n)) for n in sizes]
        print(f"| {name} |", " | ".join(f"{nanoseconds(each):,.1f}" for each in found), "|")


def scale_section(_: int) -> None:
    """Many models, and large networks."""
    found = apart(many_models, 20_000)
    print(f"Peak MB after 2,000 and 20,000 models: {found['early']:.0f}, {found['late']:.0f}\n")
    print("| watts-strogatz:10,0.1 | Seconds a run | Encounters | Peak MB |\n|---|---|---|---|")
    for n in 10_000, 100_000:
        found = apart(sweeps, [{"n": n, "epsilon": 0.55, "network": "watts-strogatz:10,0.1"}], 1)
        cells = found["seconds"], found["encounters"], found["megabytes"]
        print("| n = {:,} | {:.1f} | {:,.0f} | {:.0f} |".format(n, *cells))


SECTIONS = {
    "grid": grid_section,
    "point": point_section,
    "encounter": encounter_section,
    "scale": scale_section,
}


def main() -> None:
    """Print each section as a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"some of: {', '.join(SECTIONS)}")
    parser.add_argument("--runs", type=int, default=100, help="runs a point on the paper's grid")
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.measure:
        name, *arguments = json.loads(args.measure)
        print("\n" + json.dumps(globals()[name](*arguments)))
        return
    if not set(args.sections) <= set(SECTIONS):
        parser.error(f"the sections are {', '.join(SECTIONS)}")
    print(f"{installed_versions()}, load {os.getloadavg()[0]:.1f}")
    for name in args.sections or SECTIONS:
        print()
        SECTIONS[name](args.runs)


if __name__ == "__main__":
    main()
