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
# Each design's keys, and how many times the headline's time it may take.
_DESIGNS: dict[str, tuple[dict[str, object], float]] = {
    "oneway": ({"contrast": [1, -1], "sd": 1}, 1),
    "repeated": ({"contrast": [1, -1], "sd": 1, "correlation": 0.5}, 1.5),
    "trend": ({"levels": [0, 1, 2], "sd": 1}, 1.5),
    "welch": ({"contrast": [0.5, 0.5, -1], "group_sds": [1, 1.5, 2]}, 3),
    "ancova": ({"contrast": [1, -1], "residual_sd": 1, "covariates": 3}, 8),
}


def _grid(design: str, effects: int) -> dict[str, object]:
    sweep = {"effect": {"from": 0.1, "to": 1.2, "count": effects}, "alpha": [0.05, 0.025, 0.01, 0.005]}
    return {
        "design": design,
        "solve_for": "sample_size",
        **_DESIGNS[design][0],
        **sweep,
        "power": [0.8, 0.85, 0.9, 0.95],
    }


def large_grids(folder: Path) -> Iterator[Measure]:
    commands = {design: run_command(folder, design, _grid(design, _EFFECTS)) for design in _DESIGNS}
    usage = best_of(commands | {"one core": [*commands["oneway"], "--jobs", "1"]}, 3)
    headline, rows = usage["oneway"].seconds, 16 * _EFFECTS
    yield Measure(
        "headline: 1,000,000 sample sizes", f"{headline:.2f} s ({usage['one core'].seconds:.2f} s with `--jobs 1`)"
    )
    sample = pd.read_csv(folder / "oneway" / "grid.csv", usecols=["effect", "alpha", "target_power", "n"])[
        ::_SAMPLE_STEP
    ]
    for name, peer, least in (
        ("statsmodels", peers.statsmodels, 500),
        ("R's pwr", peers.r_pwr, 100),
        ("pingouin", peers.pingouin, 0),
    ):
        title, runs = f"rows a second, against {name}", [run for run in (peer(sample), peer(sample)) if run]
        if not runs:
            yield Measure(title, "not installed")
            continue
        seconds, same = min(run.seconds_per_row for run in runs), int((np.ceil(runs[0].sizes) == sample["n"]).sum())
        gain, detail = seconds * rows / headline, f"{seconds * 1e6:,.0f} µs a row"
        yield ratio(title, gain, detail, least=least) if least else Measure(title, f"{gain:,.0f} times ({detail})")
        answered = int(np.isfinite(runs[0].sizes).sum())
        yield Measure(
            f"same sizes as {name}",
            f"{same:,} of the {answered:,} that it solved, of {len(sample):,}",
            "all",
            same == answered,
        )
    for design, (_, most) in list(_DESIGNS.items())[1:]:
        seconds = usage[design].seconds
        yield ratio(f"`{design}`, against the headline", seconds / headline, f"{seconds:.2f} s", most=most)
    tenfold = run_once(run_command(folder, "tenfold", _grid("oneway", 10 * _EFFECTS)))
    yield ratio("ten times the rows: time", tenfold.seconds / headline, f"{tenfold.seconds:.1f} s", most=12)
    yield Measure("ten times the rows: memory", f"{tenfold.megabytes:.0f} MB", "under 600 MB", tenfold.megabytes < 600)


def start_up(folder: Path) -> Iterator[Measure]:
    spec = {**_grid("oneway", 5), "power": 0.8}
    commands = {
        "import": [sys.executable, "-c", "import statsmodels.stats.power"],
        "a 20-row spec to CSV": run_command(folder, "small", spec),
        "`--help`": [*BATCHPOWER, "--help"],
        "`validate`": [*BATCHPOWER, "validate", str(folder / "small.yaml")],
    }
    usage = best_of(commands, 5)
    unit = usage.pop("import").seconds
    for (name, used), most in zip(usage.items(), (1.2, 0.4, 0.4), strict=True):
        yield ratio(f"{name}, against importing statsmodels", used.seconds / unit, f"{used.seconds:.2f} s", most=most)


def two_cores(folder: Path) -> Iterator[Measure]:
    sweep = {"n": {"from": 4, "to": 43, "by": 1}, "effect": [0.5, 1, 1.5, 2], "simulations": 500_000}
    command = run_command(
        folder, "simulation", {"design": "welch", "solve_for": "power", **_DESIGNS["welch"][0], **sweep}
    )
    one, two = best_of({jobs: [*command, "--jobs", jobs] for jobs in ("1", "2")}, 2).values()
    yield ratio(
        "two cores, on a simulation grid",
        one.seconds / two.seconds,
        f"{one.seconds:.1f} s to {two.seconds:.1f} s",
        least=1.7,
    )
