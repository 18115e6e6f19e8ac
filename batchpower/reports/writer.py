"""Writing a study's files from its stream of solved blocks."""

import errno
import hashlib
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from batchpower.reports.counts import StatusCounts
from batchpower.reports.digest import Digest
from batchpower.reports.formats import arrow, csv_file
from batchpower.reports.store.manifest import listed_files, write_manifest
from batchpower.reports.store.ownership import Kept
from batchpower.reports.store.staging import staged
from batchpower.solvers.table import Table
from batchpower.spec.keys.parameters import DEFAULT_FORMATS
from batchpower.spec.planning.analysis import Analysis
from batchpower.spec.reading.decoding import disk_name
from batchpower.spec.reading.names import file_stem
from batchpower.spec.study import Study

if TYPE_CHECKING:
    from batchpower.reports.formats.workbook.book import WorkbookWriter

_NARRATED = {"xlsx", "md", "html", "docx"}
_ILLUSTRATED = {"html", "docx"}


class Solved(NamedTuple):
    """A block of the analysis at `position` in its study, and its CSV text if a worker has made that already."""

    position: int
    table: Table
    csv: bytes | None = None


class Output(NamedTuple):
    """What to write. `named` says that the formats were asked for, and are not just the default.

    `own_process` says that no caller shares the process, so that the plots can be drawn in it.
    """

    formats: tuple[str, ...]
    named: bool
    all_statements: bool = False
    own_process: bool = False

    @classmethod
    def of(
        cls, study: Study, formats: Sequence[str] | None, *, all_statements: bool = False, own_process: bool = False
    ) -> "Output":
        asked = formats or study.formats
        if asked and "docx" in asked and find_spec("docx") is None:
            raise ModuleNotFoundError('report.docx needs python-docx. In the checkout, run: pip install ".[docx]"')
        return cls(tuple(asked or DEFAULT_FORMATS), bool(asked), all_statements, own_process)


class Written(NamedTuple):
    """`notices` say which files were moved out of the way of the results."""

    folder: Path
    files: list[str]
    all_counts: list[StatusCounts]
    notices: list[str]


def table_path(folder: Path, analysis: Analysis, suffix: str) -> Path:
    return folder / disk_name(f"{file_stem(analysis.name)}.{suffix}")


def write_study(
    study: Study,
    blocks: Iterable[Solved],
    directory: Path,
    output: Output,
) -> Written:
    formats = set(output.formats)
    digests = [Digest(a, all_statements=output.all_statements) for a in study.analyses] if formats & _NARRATED else []
    all_counts: list[StatusCounts] = [*digests] or [StatusCounts(analysis) for analysis in study.analyses]
    kept: list[Kept] = []
    with staged(directory / study.stem, study.path, kept.append) as folder, ExitStack() as stack:
        workbook = None
        if "xlsx" in formats:
            from batchpower.reports.formats.workbook.book import WorkbookWriter

            workbook = WorkbookWriter(every_row=output.named)
            stack.callback(workbook.close)
        hashed: dict[Path, str] = {}
        dialect = csv_file.DIALECTS[study.dialect]
        for position, group in groupby(blocks, key=lambda solved: solved.position):
            hashed |= _write_tables(all_counts[position], group, folder, formats, dialect, workbook)
        if digests:
            _write_reports(study, digests, folder, output, workbook)
        write_manifest(study, folder, hashed)
        files = sorted(path.name for path in folder.iterdir())
        _spare_inputs(study, directory / study.stem, files)
    return Written(directory / study.stem, files, all_counts, [file.notice(directory / study.stem) for file in kept])


def _spare_inputs(study: Study, folder: Path, files: list[str]) -> None:
    tables = {analysis.scenario_file.path for analysis in study.analyses if analysis.scenario_file}
    for path in (folder / name for name in (*files, *listed_files(folder))):
        if path.exists() and any(table.exists() and path.samefile(table) for table in tables):
            raise FileExistsError(errno.EEXIST, "it is the study's own scenario table", str(path))


def _write_tables(
    counts: StatusCounts,
    blocks: Iterable[Solved],
    folder: Path,
    formats: set[str],
    dialect: csv_file.Dialect,
    workbook: "WorkbookWriter | None",
) -> dict[Path, str]:
    """Return the CSV file's hash, which is taken on the way so that it overlaps solving."""
    columns, path = tuple(counts.columns.values()), table_path(folder, counts.analysis, "csv")
    header = csv_file.header(columns, dialect)
    digest = hashlib.sha256(header)
    with ExitStack() as stack:
        text = parquet = None
        if "csv" in formats:
            text = stack.enter_context(path.open("wb"))
            text.write(header)
        if "parquet" in formats:
            from pyarrow.parquet import ParquetWriter

            file = stack.enter_context(table_path(folder, counts.analysis, "parquet").open("wb"))
            parquet = stack.enter_context(ParquetWriter(file, arrow.schema(columns)))
        for _, table, encoded in blocks:
            counts.add(table)
            if text:
                lines = csv_file.encode(table, dialect) if encoded is None else encoded
                text.write(lines)
                digest.update(lines)
            if parquet:
                parquet.write_table(arrow.typed(table))
            if workbook:
                workbook.add(counts, table)
    return {path: digest.hexdigest()}


def _write_reports(
    study: Study,
    digests: list[Digest],
    folder: Path,
    output: Output,
    workbook: "WorkbookWriter | None",
) -> None:
    from batchpower.reports.formats import html, markdown
    from batchpower.reports.prose.narrative import compose

    formats, figures = set(output.formats), None
    if formats & _ILLUSTRATED:
        from batchpower.reports.figures.apart import draw_apart, draw_here

        figures = draw_here(digests) if output.own_process else draw_apart(digests)
        for figure in (figure for drawn in figures for figure in drawn):
            (folder / disk_name(f"{figure.stem}.png")).write_bytes(figure.png)
            (folder / disk_name(f"{figure.stem}.svg")).write_bytes(figure.svg)
    report = compose(study, digests).illustrated(figures or [[] for _ in digests])
    if "md" in formats:
        (folder / "summary.md").write_bytes(markdown.render(report).encode())
    if "html" in formats:
        (folder / "report.html").write_bytes(html.render(report).encode())
    if "docx" in formats:
        from batchpower.reports.formats import word

        word.write(report, folder / "report.docx")
    if workbook:
        workbook.save(report, digests, folder / "results.xlsx")
