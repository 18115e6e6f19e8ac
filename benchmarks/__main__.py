"""Measure everything, and print one table. It takes about five minutes and 3 GB of temporary space."""

import compileall
import os
import platform
import tempfile
from importlib.metadata import version
from pathlib import Path

import batchpower
from benchmarks import costs, formats, grids, rows
from benchmarks.timing import print_table


def main() -> None:
    compileall.compile_dir(Path(batchpower.__file__).parent, quiet=1)  # As an installed copy is.
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measures = [
            *grids.large_grids(folder),
            *formats.workbook(folder),
            *formats.shipped_specs(folder),
            *grids.start_up(folder),
            *grids.two_cores(folder),
            *rows.row_ratios(),
            *costs.cost_searches(),
        ]
    libraries = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "scipy", "pyarrow", "statsmodels", "pingouin", "xlsxwriter")
    )
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {libraries}\n")
    print_table(measures)


if __name__ == "__main__":
    main()
