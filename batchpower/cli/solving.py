"""The command that solves studies and writes their files: `run`."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from itertools import groupby
from pathlib import Path

from batchpower.cli.console import BadCall, complain, say, say_paragraph, say_table
from batchpower.cli.progress import progress
from batchpower.cli.studies import note_time
from batchpower.core.table import Row
from batchpower.engine.ordered import EngineError, Runner
from batchpower.pipeline import choose_painter, choose_runner, solve_study
from batchpower.reports.counts import HEAD_ROWS, StatusCounts
from batchpower.reports.output import Output
from batchpower.reports.prose import numbers
from batchpower.reports.writer import Written, write_study
from batchpower.rows.endpoints import settle
from batchpower.rows.timing import timed
from batchpower.spec.reading.names import read_formats
from batchpower.spec.study import Study


def run_studies(
    studies: list[Study],
    directory: Path,
    formats: Sequence[str],
    jobs: int | None,
    scheduler: str | None,
    *,
    all_statements: bool,
    strict: bool,
    quiet: bool,
) -> int:
    try:
        asked = read_formats(formats) if formats else None
        outputs = [Output.of(study, asked, all_statements=all_statements) for study in studies]
    except (ValueError, ModuleNotFoundError) as error:
        raise BadCall(str(error)) from None
    for study in studies:
        note_time(study, asked or study.formats)
    status = 0
    with ExitStack() as stack:
        runner = start_runner(stack, studies, jobs, scheduler)
        painter = stack.enter_context(closing(choose_painter(studies, jobs, here=True)))
        for study, output in zip(map(settle, studies), outputs, strict=True):
            with progress(study, output, quiet) as bar, timed(study, asked or study.formats, complain):
                blocks = bar.follow(solve_study(study, runner, encode="csv" in output.formats))
                with closing(blocks):
                    written = write_study(study, blocks, directory, output, painter, bar.tell)
            if not quiet:
                _show(study, written)
            for note in [counts.late_note for counts in written.all_counts if counts.late_note][:1]:
                complain(str(note))
            for notice in written.notices:
                complain(notice)
            for counts in written.all_counts:
                if fault := _fault(counts, strict=strict):
                    complain(f"{study.file[0]}: {counts.analysis.name}: {fault}")
                    status = 3
            if study.endpoints and study.endpoints.outcome and study.endpoints.outcome.fault:
                complain(f"{study.file[0]}: {study.endpoints.outcome.fault}")
                status = 3
    return status


def start_runner(stack: ExitStack, studies: list[Study], jobs: int | None, scheduler: str | None) -> Runner:
    if scheduler is None:
        return stack.enter_context(choose_runner(studies, jobs))
    from batchpower.engine.cluster import cluster

    try:
        return stack.enter_context(cluster(scheduler))
    except EngineError as error:
        raise BadCall(str(error)) from None


def _fault(counts: StatusCounts, *, strict: bool) -> str:
    if counts.first_unsolved and (strict or not counts.solved):
        return _unsolved(counts)
    if counts.analysis.setup.planned and (row := counts.planned) and row["status"] != "ok":
        return f"the planned row, {row['row']}, is {row['status']}: {row['message']}"
    return ""


def _unsolved(counts: StatusCounts) -> str:
    row = counts.first_unsolved
    assert row is not None
    total = numbers.count(counts.analysis.grid.rows, "row")
    return (
        f"{numbers.given(counts.unsolved)} of {total} unsolved. Row {row['row']} is {row['status']}: {row['message']}"
    )


def _statement(counts: StatusCounts, row: Row) -> str:
    from batchpower.reports.prose.narrator import Narrator

    return Narrator(counts).statement(row)


def _show_endpoints(study: Study, written: Written) -> None:
    from batchpower.reports.prose.study import TITLE, StudyText

    text = StudyText(study, written.all_counts)
    say(f"\n{TITLE}")
    say_table(*text.grid[:3])
    for line in (text.headline, *(f"Caution for {caution}" for caution in text.cautions)):
        say_paragraph(line)


def _suffix(name: str) -> str:
    return Path(name).suffix


def _named(names: list[str]) -> bool:
    """The pages are what a reader opens next, so they are never just counted."""
    return len(names) == 1 or _suffix(names[0]) == ".html"


def _show(study: Study, written: Written) -> None:
    say(study.title)
    for counts in written.all_counts:
        setup, rows = counts.analysis.setup, counts.head
        rows = rows + [row for row in counts.focus[:HEAD_ROWS] if setup.planned and row["row"] > len(rows)]
        say(f"\n{setup.name}: {setup.design}, {setup.question.name}")
        inputs = counts.varying_inputs(rows, 4)
        columns = list(dict.fromkeys([counts.columns["row"], *inputs, *counts.main_results()]))
        columns += [counts.columns["planned"]] if setup.planned else []
        columns += [counts.columns["status"]] if any(row["status"] != "ok" for row in rows) else []
        say_table(
            [column.heading.removesuffix("_label") + " (points)" * (column.factor > 1) for column in columns],
            [[numbers.in_row(row, column) for column in columns] for row in rows],
            [column.kind in ("number", "whole") for column in columns],
        )
        if more := counts.analysis.grid.rows - len(rows):
            say(f" ... and {numbers.count(more, 'more row')}")
        if counts.first_unsolved:
            say(f" {_unsolved(counts)}")
        if counts.planned and counts.planned["status"] == "ok" and not counts.analysis.role:
            say_paragraph(_statement(counts, counts.planned))
        if (row := counts.first_cautioned) and counts.analysis.grid.rows == 1:
            say_paragraph(f"Caution: {row['message']}")
        elif row := next((one for one in counts.focus if one["status"] == "ok" and one["message"]), row):
            say(f" {numbers.count(counts.cautioned, 'row')} with a caution. Row {row['row']}: {row['message']}")
    if study.endpoints:
        _show_endpoints(study, written)
    by_kind = (list(names) for _, names in groupby(sorted(written.files, key=_suffix), key=_suffix))
    files = [", ".join(names) if _named(names) else f"{len(names)} {_suffix(names[0])} files" for names in by_kind]
    say(f"\nWrote {written.folder}: {', '.join(files)}\n")
