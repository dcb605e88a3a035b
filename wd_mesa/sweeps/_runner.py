"""`sweep`: check the grid, find what is missing, have it run, and store it."""

import contextlib
import os
import shutil
import tempfile
import weakref
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path
from typing import Any

from tqdm import tqdm

from wd_mesa._base import (
    ENGINE,
    RUNS,
    SWEEP_SEED,
    WORKERS,
    InputError,
    counted,
    progress_bar,
    tell,
    warn,
    warning_once,
)
from wd_mesa._engines import choose_engine, warm_up
from wd_mesa.sweeps._backlog import Backlog
from wd_mesa.sweeps._chunks import Finished, Span, run_span
from wd_mesa.sweeps._courier import CannotTravel, Courier, SendAgain
from wd_mesa.sweeps._grid import Grid
from wd_mesa.sweeps._manifest import Manifest, installed_versions
from wd_mesa.sweeps._result import INPUTS, SweepResult, inputs_file
from wd_mesa.sweeps._store import Part, Store, open_for_writing
from wd_mesa.sweeps._summary import summary_csv
from wd_mesa.sweeps._user_code import code_digests, ignoring_own_changes
from wd_mesa.sweeps._workers import Cluster, InProcess, Processes, WorkerLost

_TRIES = 3
_WORTH_PROCESSES = 4.0  # seconds of work; starting them takes about two


@warning_once()
def sweep(
    parameters: Mapping[str, Any] | None = None,
    *,
    runs: int = RUNS.default,
    seed: int = SWEEP_SEED.default,
    out: str | os.PathLike[str] | None = None,
    engine: str = ENGINE.default,
    workers: int | None = None,
    cluster: str | None = None,
    progress: bool = True,
    **more_parameters: Any,
) -> SweepResult:
    """Run every combination of the given parameters' values, `runs` times each.

    Example:
        >>> result = sweep(epsilon="0.1:0.3:0.05", strategy=["plain", "balancing"], runs=200)
        >>> result.summary

    Args:
        parameters: The model's parameters, as a dict. Each takes a value, a list, or text such
            as "50,100" or "0:0.35:0.01".
        runs: The runs at each point. Replicate r has the same seed at every point.
        seed: The sweep's seed. Different seeds share no runs.
        out: The folder to store it in. The same call carries on where it stopped.
        engine: "mesa", "compiled", or "auto" for the compiled one wherever it applies.
        workers: How many processes. By default one a core, unless the sweep is short.
        cluster: The address of a Dask scheduler, to run there instead.
        progress: Say on standard error which engine runs, and how long it will take.
        more_parameters: The model's parameters, as keywords.
    """
    runs, seed = RUNS.check(runs), SWEEP_SEED.check(seed)
    workers = None if workers is None else WORKERS.check(workers)
    if workers and cluster:
        raise InputError("A cluster brings its own workers. Give either workers or cluster.")
    grid = Grid({**(parameters or {}), **more_parameters}, runs)
    points = len(grid.slabs) * grid.slabs[0].size
    engine, reason = choose_engine(engine, grid.axes["strategy"], grid.axes["regime"])
    grid.advise()
    user_code = grid.user_code()
    code = code_digests(user_code)
    courier = Courier(list(user_code.values()))
    versions = installed_versions() | courier.libraries
    wanted = Manifest(seed, runs, points, grid.described(), grid.fingerprints(), versions, code)

    with contextlib.ExitStack() as cleanup, contextlib.ExitStack() as on_failure:
        remote = Cluster(cluster, courier) if cluster else None
        if remote is not None:
            cleanup.callback(remote.close)
        folder = Path(tempfile.mkdtemp(prefix="wd-mesa-") if out is None else out).expanduser()
        if out is None:
            on_failure.callback(shutil.rmtree, folder, ignore_errors=True)
        store = cleanup.enter_context(open_for_writing(folder.absolute(), wanted))
        if out is not None:
            cleanup.enter_context(_saying_that_nothing_is_lost(folder))
        say = tell if progress else lambda _: None
        say(
            f"{counted(points, 'point')} × {counted(runs, 'run')} on the {engine} engine, {reason}."
        )
        with ignoring_own_changes(user_code, code):
            parts = _Session(grid, store, engine, courier, say).complete(workers, remote, progress)
        result = SweepResult(store, parts, engine)
        store.write("summary.csv", summary_csv(result.summary))
        weakref.finalize(result, on_failure.pop_all().close)
    return result


class _Session:
    """One call's share of a sweep: whatever its folder doesn't hold yet."""

    def __init__(
        self, grid: Grid, store: Store, engine: str, courier: Courier, say: Callable[[str], None]
    ) -> None:
        self._courier = courier
        self._grid, self._store, self._engine, self._say = grid, store, engine, say
        self._parts, damaged = store.check_parts()
        for path in damaged:
            warn(f"{path} is damaged, so its runs are redone.")
            path.unlink()
        store.write(INPUTS, inputs_file(grid))
        runs, stored = store.manifest.runs, [part.span for part in self._parts]
        self._backlog = Backlog(grid.slabs, runs, stored, in_lanes=engine == "compiled")
        self._total = store.manifest.points * runs
        if stored:
            say(f"{self._total - self._backlog.runs_left:,} of {self._total:,} runs are stored.")
            if self._backlog.runs_left:
                store.manifest.check_networkx(grid.axes["network"])
                store.manifest.check_libraries(courier.libraries)
        if any(span.stop > runs * grid.slabs[0].size for span in stored):
            warn(f"The folder has more than {runs:,} runs a point. They are kept, but not used.")

    def complete(self, workers: int | None, remote: Cluster | None, progress: bool) -> list[Part]:
        """Run and store all that is missing."""
        if not self._backlog.runs_left:
            return self._parts
        if self._engine == "compiled" and remote is None:
            warm_up(self._say)  # here, so that the workers find it in the cache
        with progress_bar(
            total=self._total,
            initial=self._total - self._backlog.runs_left,
            bar_format="{percentage:3.0f}%|{bar}| {n:,}/{total:,} runs [{elapsed}{postfix}]",
            disable=not progress,
        ) as self._bar:
            if remote is not None:
                if not remote.count():
                    self._say("The cluster has no workers yet. Waiting for some.")
                self._work(remote)
                return self._parts
            if workers is None:
                self._work_as_suits()
            else:
                self._work_on(workers)
        return self._parts

    def _work_as_suits(self) -> None:
        from loky import cpu_count

        self._work(InProcess(), while_short=True)
        if self._backlog.runs_left and cpu_count() > 1:
            try:
                self._courier.parcel(len, self._grid.slabs[0])
            except CannotTravel as error:
                warn(f"Your code can't be sent to other processes ({error.args[0]}), so one works.")
                self._work_on(1)
        self._work_on(cpu_count())

    def _work_on(self, workers: int) -> None:
        count = min(workers, self._backlog.runs_left)
        pool = Processes(count, self._courier) if count > 1 else InProcess()
        with contextlib.closing(pool):
            self._work(pool)

    def _work(self, pool: InProcess, while_short: bool = False) -> None:
        backlog, running, losses = self._backlog, dict[Future[Any], Span](), Counter[Span]()

        def submit(span: Span) -> None:
            job = self._grid.slabs[span.slab], span, self._store.manifest.seed, self._engine
            running[pool.submit(run_span, *job)] = span

        present = pool.count()
        while backlog.runs_left:
            if while_short and backlog.seconds_spent + backlog.seconds_left > _WORTH_PROCESSES:
                return
            before, present = present, pool.count()
            if before and not present:
                tell(
                    "The cluster has lost its last worker. Waiting for another; Ctrl-C stops the "
                    "sweep."
                )
            count = max(1, present)
            # One span more than there are workers, so that none waits while a part is stored.
            while len(running) < count + (count > 1) and (span := backlog.take(count)):
                submit(span)
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                span = running.pop(future)
                try:
                    self._keep(pool.result(future))
                except SendAgain:
                    self._courier.let_workers_import()
                    submit(span)
                except WorkerLost as error:
                    losses[span] += 1
                    if losses[span] == _TRIES or not pool.count():
                        raise
                    warn(f"{error} Its runs are redone.")
                    submit(span)
            if backlog.seconds_spent:
                left = tqdm.format_interval(backlog.seconds_left / count)
                self._bar.set_postfix_str(f"{left} left", refresh=False)
            self._bar.update(self._total - backlog.runs_left - self._bar.n)

    def _keep(self, finished: Finished) -> None:
        self._parts.append(self._store.add_part(finished.span, finished.parquet))
        self._backlog.finish(finished.span, finished.seconds)
        for message in finished.warnings:
            warn(message)


@contextlib.contextmanager
def _saying_that_nothing_is_lost(folder: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, KeyboardInterrupt) as error:
        error.add_note(f"The finished runs are kept in {folder}; the same command carries on.")
        raise
