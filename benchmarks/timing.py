"""Timing whole processes, and printing measurements."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import yaml

BATCHPOWER = [sys.executable, "-m", "batchpower"]


class Usage(NamedTuple):
    seconds: float
    megabytes: float


class Measure(NamedTuple):
    name: str
    measured: str


def ratio(name: str, value: float, detail: str) -> Measure:
    shown = f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"
    return Measure(name, f"{shown} times ({detail})")


def run_once(command: list[str]) -> Usage:
    """A process's time from start to exit, and its peak memory."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed")
    return Usage(time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))


def best_of(commands: dict[str, list[str]], repeats: int) -> dict[str, Usage]:
    """Each command's fastest run. They take turns, so that a slow spell of the machine falls on all alike."""
    runs = [{name: run_once(command) for name, command in commands.items()} for _ in range(repeats)]
    return {name: min(run[name] for run in runs) for name in commands}


def run_command(folder: Path, name: str, spec: dict[str, object], formats: str | None = "csv") -> list[str]:
    """Write a spec, and return the command that solves it."""
    path = folder / f"{name}.yaml"
    path.write_text(yaml.safe_dump({"name": "grid", **spec}, sort_keys=False))
    return solving(path, folder, formats)


def solving(specs: Path, folder: Path, formats: str | None) -> list[str]:
    """The command that solves specs into a folder. Without `formats`, it writes the default ones."""
    return [*BATCHPOWER, "run", str(specs), "-o", str(folder), "--quiet", *(["--format", formats] if formats else [])]


def print_table(measures: list[Measure]) -> None:
    print("| Measure | Measured |\n|---|---|")
    for measure in measures:
        print(f"| {measure.name} | {measure.measured} |")
