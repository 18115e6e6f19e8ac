"""What the workbook and the reports add to a run that writes only CSV."""

import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.grids import headline_grid
from benchmarks.timing import Measure, best_of, ratio, run_command, solving

_SPECS = Path(__file__).parent.parent / "specs"


def workbook(folder: Path) -> Iterator[Measure]:
    """Our time is the whole process, solving included. That of pandas is only its writing of the finished table."""
    formats = {"csv": "csv", "xlsx": "xlsx", "default": None}
    usage = best_of({name: run_command(folder, name, headline_grid(6250), asked) for name, asked in formats.items()}, 3)
    csv, xlsx, default = (used.seconds for used in usage.values())
    yield ratio("default run of 100,000 rows, against CSV only", default / csv, f"{default:.2f} s to {csv:.2f} s")
    table = pd.read_csv(folder / "csv" / "grid.csv")
    start = time.perf_counter()
    table.to_excel(folder / "pandas.xlsx", engine="xlsxwriter", index=False)
    seconds = time.perf_counter() - start
    name = "rows a second to that workbook, against pandas with XlsxWriter"
    yield ratio(name, seconds / xlsx, f"{xlsx:.2f} s to {seconds:.1f} s")


def shipped_specs(folder: Path) -> Iterator[Measure]:
    commands = {"csv": solving(_SPECS, folder / "tables", "csv"), "default": solving(_SPECS, folder / "reports", None)}
    csv, default = (used.seconds for used in best_of(commands, 2).values())
    yield ratio("the shipped specs by default, against CSV only", default / csv, f"{default:.1f} s to {csv:.1f} s")
