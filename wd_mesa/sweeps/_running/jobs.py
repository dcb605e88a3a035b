"""What a worker does: simulate a chunk, and return its rows as Parquet. It touches no files."""

import time
import warnings
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from wd_mesa._base import (
    SHADOWABLE_OUTCOMES,
    SHADOWABLE_PARAMETERS,
    InputWarning,
    deduplicate_warnings,
)
from wd_mesa._engines import EngineOptions, prepare, simulate
from wd_mesa._run import Notices
from wd_mesa.sweeps._grid.subgrid import Chunk, Subgrid, run_seed_of
from wd_mesa.sweeps._running.rows import build_rows

_REPETITIVE_OUTCOMES = ["clusters", "major_clusters", "biggest_cluster", "encounters", "run_seed"]


class Job(NamedTuple):
    """All that a worker needs to simulate a chunk.

    Attributes:
        must_cross_check: Whether compiled user classes are compared with Mesa agents, however
            short the chunk is.
    """

    subgrid: Subgrid
    chunk: Chunk
    seed: int
    options: EngineOptions
    format_version: int
    must_cross_check: bool


class JobResult(NamedTuple):
    """A chunk's rows as a Parquet file, the time they took, and the messages for the user."""

    parquet: bytes
    seconds: float
    warnings: list[str]
    notices: Notices


def run_job(job: Job) -> JobResult:
    """Simulate a chunk, and return its rows ready to be stored."""
    first_point = job.chunk.start % job.subgrid.size
    # Compile before the clock starts, since the time decides the size of later chunks.
    prepare(job.subgrid.points(range(first_point, first_point + 1)), job.options)
    started = time.perf_counter()
    with warnings.catch_warnings(record=True) as caught, deduplicate_warnings():
        warnings.simplefilter("default", InputWarning)
        with Notices().collecting() as notices:
            table = simulate_chunk(job)
    # Dictionary encoding suits columns with few distinct values, as the leading ones have.
    repetitive = table.column_names[: table.column_names.index("cluster_sizes")]
    sink = pa.BufferOutputStream()
    pq.write_table(
        table, sink, compression="zstd", use_dictionary=repetitive + _REPETITIVE_OUTCOMES
    )
    messages = list(dict.fromkeys(str(warning.message) for warning in caught))
    seconds = time.perf_counter() - started
    return JobResult(sink.getvalue().to_pybytes(), seconds, messages, notices)


def simulate_chunk(job: Job) -> pa.Table:
    """Return the rows of a chunk, which holds either whole replicates or a part of one."""
    subgrid, chunk = job.subgrid, job.chunk
    first_replicate, first_point = divmod(chunk.start, subgrid.size)
    replicates = range(first_replicate, first_replicate + max(1, chunk.runs // subgrid.size))
    indices = range(first_point, first_point + min(chunk.runs, subgrid.size))
    points = subgrid.points(indices)
    seeds = [run_seed_of(job.seed, replicate) for replicate in replicates]
    outcomes = simulate(points, seeds, job.options, job.must_cross_check)
    table = build_rows(subgrid, indices, points, replicates, outcomes)
    if job.format_version == 1:  # all parts of a folder must have the same columns
        added_later = {*SHADOWABLE_PARAMETERS, *SHADOWABLE_OUTCOMES, *subgrid.user_parameters}
        return table.select([name for name in table.column_names if name not in added_later])
    return table
