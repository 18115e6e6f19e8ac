"""The command that holds stored results against their spec: `check`."""

from contextlib import ExitStack
from itertools import groupby
from pathlib import Path

from batchpower.cli.console import complain, say
from batchpower.cli.solving import start_runner
from batchpower.cli.studies import note_time
from batchpower.engine.ordered import Runner
from batchpower.pipeline import solve_study
from batchpower.reports.counts import StatusCounts
from batchpower.reports.endpoints import endpoints_table
from batchpower.reports.store import cells, comparison
from batchpower.reports.store.changes import SAME_INPUTS
from batchpower.reports.store.manifest import listed_files
from batchpower.reports.writer import table_path
from batchpower.rows.endpoints import settle
from batchpower.rows.layout import column_name, input_names, table_columns
from batchpower.rows.timing import timed
from batchpower.spec.planning.endpoints import NAME
from batchpower.spec.study import Study

_OF_ENDPOINTS = ["n_enrolled", "needed_n_enrolled", "power"]


def check_studies(studies: list[Study], directory: Path, jobs: int | None, scheduler: str | None) -> int:
    for study in studies:
        note_time(study)
    status = 0
    with ExitStack() as stack:
        runner = start_runner(stack, studies, jobs, scheduler)
        for study in studies:
            with timed(study, None, complain):
                status |= _differs(settle(study), runner, directory / study.stem)
    say(
        f"Tolerance: {cells.RELATIVE:g} relative, or {cells.ABSOLUTE:g} absolute for a power. "
        "Sizes and text must be equal."
    )
    return status


def _differs(study: Study, runner: Runner, folder: Path) -> bool:
    differs = False
    for position, blocks in groupby(solve_study(study, runner), key=lambda solved: solved.position):
        analysis = study.analyses[position]
        path, counts = table_path(folder, analysis.name, "csv"), StatusCounts(analysis)
        inputs, axes = input_names(analysis), [axis.name for axis in analysis.grid.swept]
        answers = dict.fromkeys(column.name for column in (counts.answer, *counts.main_results()))
        found = comparison.compare(
            path,
            table_columns(analysis),
            (block.table for block in blocks),
            ["analysis", *inputs],
            [name for name in answers if name not in inputs or name == counts.answer.name],
            given={column_name(key) for key in study.given[analysis.name]},
            axes=[f"{name}_label" if f"{name}_label" in inputs else name for name in axes],
        )
        _show_differences(path, found, "the other endpoints" * bool(analysis.role))
        differs |= bool(found)
    made = {table_path(folder, analysis.name, "csv") for analysis in study.analyses}
    if table := endpoints_table(study):
        made.add(path := table_path(folder, NAME, "csv"))
        found = comparison.compare(path, table.columns, [table], ["analysis", "role"], _OF_ENDPOINTS, axes=["analysis"])
        _show_differences(path, found, "the endpoints' planned rows and `joint`")
        differs |= bool(found)
    for path in (folder / name for name in listed_files(folder)):
        if path.suffix == ".csv" and path not in made:
            say(f"{path}: DIFFERS\n  the spec no longer has this analysis")
            differs = True
    return differs


def _show_differences(path: Path, found: comparison.Differences, beyond: str) -> None:
    """`beyond` is what the table depends on and does not hold among its inputs."""
    say(f"{path}: {'DIFFERS' if found else 'agrees'}")
    for line in (*found.lines, *found.notes):
        say(f"  {line}" + f", but it also depends on {beyond}" * bool(beyond and line == SAME_INPUTS))
