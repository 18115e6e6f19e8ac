"""From a study to its stream of solved blocks, on the runner that suits the work."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any

from batchpower.engine import local
from batchpower.engine.ordered import Runner
from batchpower.reports.figures.painter import Painter
from batchpower.reports.formats import csv_file
from batchpower.reports.writer import Solved
from batchpower.rows import effort
from batchpower.rows.layout import table_columns
from batchpower.rows.solve import solve_block
from batchpower.spec.keys.columns import Column
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.spec.study import Study

# The work, in seconds, from which more cores pay for starting them.
_WORTH_THREADS = 0.2
_WORTH_PROCESSES = 3.0
# Threads share one writer and the interpreter's lock, so more than these add memory and no speed.
_MOST_LIGHT_THREADS = 4
# A process that draws takes as long to start as this many analyses' figures, or as the solving of this many rows.
_ANALYSES_A_PAINTER = 6
_ROWS_A_PAINTER = 50_000
_MOST_PAINTERS = 8


def choose_runner(studies: list[Study], jobs: int | None, *, processes: bool = True) -> AbstractContextManager[Runner]:
    """Use `jobs` cores, or by default all of them where that pays."""
    analyses = [analysis for study in studies for analysis in study.analyses]
    seconds = [analysis.grid.rows * effort.seconds_per_row(analysis.setup) for analysis in analyses]
    held = sum(s for s, analysis in zip(seconds, analyses, strict=True) if effort.holds_interpreter(analysis.setup))
    if held > sum(seconds) / 2:
        count = (jobs or (local.cores() if held > _WORTH_PROCESSES else 1)) if processes else 1
        return local.processes(count) if count > 1 else local.threads(1)
    simulated = any(analysis.setup.simulations for analysis in analyses)
    useful = local.cores() if simulated else min(local.cores(), _MOST_LIGHT_THREADS)
    return local.threads(jobs or (useful if sum(seconds) > _WORTH_THREADS else 1))


def choose_painter(studies: list[Study], jobs: int | None, *, here: bool) -> Painter:
    """Draw on up to `jobs` cores, where that pays. Without `here`, the calling process draws nothing."""
    worth = sum(len(study.analyses) for study in studies) // _ANALYSES_A_PAINTER
    worth += sum(study.rows for study in studies) >= _ROWS_A_PAINTER
    return Painter(min(1 + worth, jobs or local.cores(), _MOST_PAINTERS) - here, here=here)


def solve_study(study: Study, runner: Runner, *, encode: bool = False) -> Iterator[Solved]:
    """Solve every block of a study that is settled, in order.

    With `encode`, the workers also make the CSV text, so writing overlaps solving.
    """
    return runner.map(_solve, _tasks(study, csv_file.DIALECTS[study.dialect] if encode else None))


def _tasks(study: Study, dialect: csv_file.Dialect | None) -> Iterator[tuple[Any, ...]]:
    for position, analysis in enumerate(study.analyses):
        columns, rows, size = table_columns(analysis), analysis.grid.rows, effort.block_rows(analysis.setup)
        for start in range(0, rows, size):
            yield position, analysis.setup, columns, analysis.grid.block(start, min(start + size, rows)), dialect


def _solve(
    position: int, setup: Setup, columns: tuple[Column, ...], block: Block, dialect: csv_file.Dialect | None
) -> Solved:
    table = solve_block(setup, columns, block)
    return Solved(position, table, csv_file.encode(table, dialect) if dialect else None)
