"""Writing a study's files from its stream of solved blocks."""

import errno
import hashlib
import logging
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from batchpower.core.table import Table
from batchpower.reports.counts import StatusCounts
from batchpower.reports.documents import Documents, Tell
from batchpower.reports.endpoints import endpoints_table
from batchpower.reports.figures.painter import Painter
from batchpower.reports.formats import arrow, csv_file
from batchpower.reports.output import Output
from batchpower.reports.store.manifest import listed_files, write_manifest
from batchpower.reports.store.ownership import Kept
from batchpower.reports.store.staging import staged
from batchpower.spec.keys.columns import Column
from batchpower.spec.planning.endpoints import NAME
from batchpower.spec.reading.decoding import disk_name
from batchpower.spec.reading.names import file_stem
from batchpower.spec.study import Study

if TYPE_CHECKING:
    from batchpower.reports.formats.workbook.book import WorkbookWriter


class Solved(NamedTuple):
    """A block of the analysis at `position` in its study, and its CSV text if a worker has made that already."""

    position: int
    table: Table
    csv: bytes | None = None


class Written(NamedTuple):
    """`notices` say which files were moved out of the way of the results."""

    folder: Path
    files: list[str]
    all_counts: list[StatusCounts]
    notices: list[str]


def table_path(folder: Path, name: str, suffix: str) -> Path:
    return folder / disk_name(f"{file_stem(name)}.{suffix}")


def write_study(
    study: Study,
    blocks: Iterable[Solved],
    directory: Path,
    output: Output,
    painter: Painter,
    tell: Tell = lambda *_: None,
) -> Written:
    formats, documents = set(output.formats), Documents(study, output, painter, tell)
    all_counts: list[StatusCounts] = [*documents.digests] or [StatusCounts(analysis) for analysis in study.analyses]
    with ExitStack() as stack:
        kept = stack.enter_context(_kept_files(directory / study.stem))
        folder = stack.enter_context(staged(directory / study.stem, study.path, kept.append))
        workbook = None
        if "xlsx" in formats:
            from batchpower.reports.formats.workbook.book import WorkbookWriter

            workbook = WorkbookWriter(study, every_row=output.named)
            stack.callback(workbook.close)
        hashed: dict[Path, str] = {}
        dialect = csv_file.DIALECTS[study.dialect]
        for position, group in groupby(blocks, key=lambda solved: solved.position):
            counts = all_counts[position]
            watched, columns = (
                _counted(documents.watch(position, group), counts, workbook),
                tuple(counts.columns.values()),
            )
            hashed |= _write_tables(columns, watched, folder, counts.analysis.name, formats, dialect)
        if table := endpoints_table(study):
            hashed |= _write_tables(table.columns, [Solved(0, table)], folder, NAME, formats, dialect)
        documents.write(folder, workbook)
        write_manifest(study, folder, hashed)
        files = sorted(path.name for path in folder.iterdir())
        _spare_inputs(study, directory / study.stem, files)
    return Written(directory / study.stem, files, all_counts, [file.notice(directory / study.stem) for file in kept])


@contextmanager
def _kept_files(folder: Path) -> Iterator[list[Kept]]:
    """A run that mends a kill can move a file and then fail. It returns no notices, so they are logged."""
    kept: list[Kept] = []
    try:
        yield kept
    except BaseException:
        for file in kept:
            logging.getLogger("batchpower").warning("%s", file.notice(folder))
        raise


def _spare_inputs(study: Study, folder: Path, files: list[str]) -> None:
    tables = {analysis.scenario_file.path for analysis in study.analyses if analysis.scenario_file}
    tables |= {analysis.pilot.file.path for analysis in study.analyses if analysis.pilot}
    for path in (folder / name for name in (*files, *listed_files(folder))):
        if path.exists() and any(table.exists() and path.samefile(table) for table in tables):
            raise FileExistsError(errno.EEXIST, "it is the study's own scenario table or pilot data", str(path))


def _counted(blocks: Iterable[Solved], counts: StatusCounts, workbook: "WorkbookWriter | None") -> Iterator[Solved]:
    for block in blocks:
        counts.add(block.table)
        yield block
        if workbook:
            workbook.add(counts, block.table)


def _write_tables(
    columns: tuple[Column, ...],
    blocks: Iterable[Solved],
    folder: Path,
    name: str,
    formats: set[str],
    dialect: csv_file.Dialect,
) -> dict[Path, str]:
    """Return the CSV file's hash, which is taken on the way so that it overlaps solving."""
    path = table_path(folder, name, "csv")
    header = csv_file.header(columns, dialect)
    digest = hashlib.sha256(header)
    with ExitStack() as stack:
        text = parquet = None
        if "csv" in formats:
            text = stack.enter_context(path.open("wb"))
            text.write(header)
        if "parquet" in formats:
            from pyarrow.parquet import ParquetWriter

            file = stack.enter_context(table_path(folder, name, "parquet").open("wb"))
            parquet = stack.enter_context(ParquetWriter(file, arrow.schema(columns)))
        for _, table, encoded in blocks:
            if text:
                lines = csv_file.encode(table, dialect) if encoded is None else encoded
                text.write(lines)
                digest.update(lines)
            if parquet:
                parquet.write_table(arrow.typed(table))
    return {path: digest.hexdigest()}
