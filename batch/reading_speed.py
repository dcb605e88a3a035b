"""Print the CPU time of reading large files, for the table in docs/files.md."""

import gzip
import io
import time
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat

from wd_mesa import read_network
from wd_mesa.profiles import read_profile

ROWS = 1_000_000


def make_workbook(values: list[int]) -> bytes:
    """Return a workbook of one column. Its XML is written directly, since openpyxl is slow."""
    empty, filled = io.BytesIO(), io.BytesIO()
    openpyxl.Workbook().save(empty)
    rows = "".join(
        f'<row r="{k}"><c r="A{k}" t="n"><v>{value}</v></c></row>'
        for k, value in enumerate(values, 1)
    )
    sheet = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    with zipfile.ZipFile(empty) as old, zipfile.ZipFile(filled, "w", zipfile.ZIP_DEFLATED) as new:
        for part in old.namelist():
            new.writestr(part, sheet if part.endswith("sheet1.xml") else old.read(part))
    return filled.getvalue()


def make_spss(table: pd.DataFrame) -> bytes:
    with TemporaryDirectory() as folder:
        pyreadstat.write_sav(table, Path(folder, "a.sav"), row_compress=True)
        return Path(folder, "a.sav").read_bytes()


def cases() -> Iterator[tuple[str, Callable[..., Any], bytes, dict[str, Any]]]:
    """Yield each file's description, reader, content and options."""
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.integers(0, 11, (ROWS, 10)), columns=list("abcdefghij"))
    text = table.to_csv(index=False).encode()
    column_a = {"column": "a"}
    yield "CSV of ten columns, opinions from 0 to 10", read_profile, text, column_a
    yield "The same, gzipped", read_profile, gzip.compress(text, 1), column_a
    yield "The same, as an SPSS file", read_profile, make_spss(table), column_a
    floats = rng.random(ROWS).tolist()
    yield "A list of floats, all different", read_profile, "\n".join(map(str, floats)).encode(), {}
    lines = (f"p{k};{value:.4f}".replace(".", ",") for k, value in enumerate(floats))
    text = "\n".join(["name;opinion", *lines]).encode()
    yield "CSV with semicolons, decimal commas and labels", read_profile, text, {"label": "name"}
    yield "Workbook of one column", read_profile, make_workbook(table["a"].tolist()), {}
    pairs = pd.DataFrame(rng.integers(0, ROWS // 10, (ROWS, 2)), columns=["source", "target"])
    yield "Edge list of 100,000 nodes", read_network, pairs.to_csv(index=False).encode(), {}


def main() -> None:
    warnings.simplefilter("ignore")
    print("| File | Seconds |\n|---|---|")
    for title, read, content, options in cases():
        start = time.process_time()
        read(content, **options)
        print(f"| {title} | {time.process_time() - start:.1f} |", flush=True)


if __name__ == "__main__":
    main()
