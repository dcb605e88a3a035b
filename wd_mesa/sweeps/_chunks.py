"""A piece of work, and what a worker does with it. Workers touch no files."""

import time
import warnings
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from wd_mesa._base import InputWarning, warning_once
from wd_mesa._engines import simulator
from wd_mesa.sweeps._grid import Slab, run_seed_of
from wd_mesa.sweeps._rows import row_table


class Span(NamedTuple):
    """Runs `start` to `stop` of a slab, whose runs are numbered by replicate and then by point.

    More replicates only add numbers at the end, which is what lets a sweep grow.
    """

    slab: int
    start: int
    stop: int

    @property
    def runs(self) -> int:
        """How many runs it holds."""
        return self.stop - self.start


class Finished(NamedTuple):
    """A span's rows as a Parquet file, the time they took, and the warnings that they raised."""

    span: Span
    parquet: bytes
    seconds: float
    warnings: list[str]


def run_span(slab: Slab, span: Span, seed: int, engine: str) -> Finished:
    """Simulate a span that holds either whole replicates or a part of one."""
    simulate = simulator(engine)
    began = time.perf_counter()
    first, lane = divmod(span.start, slab.size)
    replicates = range(first, first + max(1, span.runs // slab.size))
    lanes = range(lane, lane + min(span.runs, slab.size))
    points = slab.points(lanes)
    with warnings.catch_warnings(record=True) as raised, warning_once():
        warnings.simplefilter("default", InputWarning)
        outcomes = simulate(points, [run_seed_of(seed, replicate) for replicate in replicates])
    table = row_table(slab, lanes, points, replicates, outcomes)
    sink = pa.BufferOutputStream()
    repetitive = [name for name in table.column_names if not name.startswith("cluster_")]
    pq.write_table(table, sink, compression="zstd", use_dictionary=repetitive)
    messages = list(dict.fromkeys(str(each.message) for each in raised))
    return Finished(span, sink.getvalue().to_pybytes(), time.perf_counter() - began, messages)
