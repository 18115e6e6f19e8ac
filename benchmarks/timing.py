"""Timing whole processes, and printing measurements beside their targets."""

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
    target: str = ""
    met: bool | None = None


def ratio(name: str, value: float, detail: str, *, least: float = 0, most: float = 0) -> Measure:
    shown = f"{value:,.0f}" if value >= 100 else f"{value:.2f}"
    target = f"at least {least:g}" if least else f"at most {most:g}"
    return Measure(name, f"{shown} times ({detail})", target, value >= least if least else value <= most)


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


def run_command(folder: Path, name: str, spec: dict[str, object], *options: str) -> list[str]:
    """Write a spec, and return the command that solves it to CSV."""
    path = folder / f"{name}.yaml"
    path.write_text(yaml.safe_dump({"name": "grid", **spec}, sort_keys=False))
    return [*BATCHPOWER, "run", str(path), "-o", str(folder), "--format", "csv", "--quiet", *options]


def print_table(measures: list[Measure]) -> None:
    print("| Measure | Measured | Target | Met |\n|---|---|---|---|")
    for measure in measures:
        verdict = {True: "yes", False: "NO", None: ""}[measure.met]
        print(f"| {measure.name} | {measure.measured} | {measure.target} | {verdict} |")
