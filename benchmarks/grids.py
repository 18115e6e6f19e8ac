"""Large grids, start-up and parallel speed, each as the whole process from start to the finished CSV."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import peers
from benchmarks.timing import BATCHPOWER, Measure, best_of, ratio, run_command, run_once

_EFFECTS = 62_500
_SAMPLE_STEP = 997  # A prime, so that the sample visits every alpha and power.


def headline_grid(effects: int) -> dict[str, object]:
    """It has 16 rows for each effect."""
    return {
        "design": "oneway",
        "solve_for": "sample_size",
        "contrast": [1, -1],
        "sd": 1,
        "effect": {"from": 0.1, "to": 1.2, "count": effects},
        "alpha": [0.05, 0.025, 0.01, 0.005],
        "power": [0.8, 0.85, 0.9, 0.95],
    }


def large_grids(folder: Path) -> Iterator[Measure]:
    command = run_command(folder, "oneway", headline_grid(_EFFECTS))
    usage = best_of({"oneway": command, "one core": [*command, "--jobs", "1"]}, 3)
    headline, rows = usage["oneway"].seconds, 16 * _EFFECTS
    yield Measure(
        "headline: 1,000,000 sample sizes", f"{headline:.2f} s ({usage['one core'].seconds:.2f} s with `--jobs 1`)"
    )
    sample = pd.read_csv(folder / "oneway" / "grid.csv", usecols=["effect", "alpha", "target_power", "n"])[
        ::_SAMPLE_STEP
    ]
    for name, peer in (("statsmodels", peers.statsmodels), ("R's pwr", peers.r_pwr), ("pingouin", peers.pingouin)):
        title, runs = f"rows a second, against {name}", [run for run in (peer(sample), peer(sample)) if run]
        if not runs:
            yield Measure(title, "not installed")
            continue
        seconds, same = min(run.seconds_per_row for run in runs), int((np.ceil(runs[0].sizes) == sample["n"]).sum())
        yield ratio(title, seconds * rows / headline, f"{seconds * 1e6:,.0f} µs a row")
        answered = int(np.isfinite(runs[0].sizes).sum())
        yield Measure(f"same sizes as {name}", f"{same:,} of the {answered:,} that it solved, of {len(sample):,}")
    tenfold = run_once(run_command(folder, "tenfold", headline_grid(10 * _EFFECTS)))
    yield ratio("ten times the rows: time", tenfold.seconds / headline, f"{tenfold.seconds:.1f} s")
    yield Measure("ten times the rows: memory", f"{tenfold.megabytes:.0f} MB")


def start_up(folder: Path) -> Iterator[Measure]:
    spec = {**headline_grid(5), "power": 0.8}
    commands = {
        "import": [sys.executable, "-c", "import statsmodels.stats.power"],
        "a 20-row spec to CSV": run_command(folder, "small", spec),
        "`--help`": [*BATCHPOWER, "--help"],
        "`validate`": [*BATCHPOWER, "validate", str(folder / "small.yaml")],
    }
    usage = best_of(commands, 3)
    unit = usage.pop("import").seconds
    for name, used in usage.items():
        yield ratio(f"{name}, against importing statsmodels", used.seconds / unit, f"{used.seconds:.2f} s")


def two_cores(folder: Path) -> Iterator[Measure]:
    groups = {"contrast": [0.5, 0.5, -1], "group_sds": [1, 1.5, 2]}
    sweep = {"n": {"from": 4, "to": 43, "by": 1}, "effect": [0.5, 1, 1.5, 2], "simulations": 250_000}
    command = run_command(folder, "simulation", {"design": "welch", "solve_for": "power", **groups, **sweep})
    one, two = best_of({jobs: [*command, "--jobs", jobs] for jobs in ("1", "2")}, 2).values()
    yield ratio(
        "two cores, on a simulation grid", one.seconds / two.seconds, f"{one.seconds:.1f} s to {two.seconds:.1f} s"
    )
