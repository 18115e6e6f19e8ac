"""Comparing a fresh solution with a stored CSV file."""

import csv
import io
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, zip_longest
from pathlib import Path
from tempfile import TemporaryFile

from batchpower.core.table import Table
from batchpower.reports.formats import csv_file
from batchpower.reports.store.changes import Changes, Layout, rows_text
from batchpower.reports.store.matching import Sheet
from batchpower.spec.keys.columns import CARRIED, COLUMNS, RESULT_ORDER, RESULTS, Column, describe

_INPUTS_ONLY = COLUMNS.keys() - {column.name for column in RESULTS} - set(RESULT_ORDER)


@dataclass
class Differences:
    """Lines to print. `notes` are no difference, such as the columns that a later release has added."""

    lines: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.lines)


def compare(
    path: Path,
    columns: tuple[Column, ...],
    tables: Iterable[Table],
    inputs: Sequence[str],
    answers: Sequence[str],
    *,
    given: Collection[str] = (),
    axes: Sequence[str] | None = None,
) -> Differences:
    """The file may be in any dialect. The wording of `message` is not compared, since a release may improve it.

    `inputs` identify a row, and `axes` are enough to name it: by default all of them. Rows are ranked by the first of
    the `answers`. `given` are the columns of the keys that the spec sets: a file that lacks one differs.
    """
    try:
        stored = _Stored(path, columns)
        fresh = _fresh(tables, len(stored.dropped))
        return _compare(stored, fresh, inputs, answers, given, inputs if axes is None else axes)
    except (OSError, UnicodeDecodeError, csv.Error) as error:
        missing = isinstance(error, FileNotFoundError)
        return Differences(["the file is missing" if missing else f"it cannot be compared: {error}"])


class _Stored:
    """A file's rows, as often as they are wanted, in today's columns and then those that are no longer made."""

    def __init__(self, path: Path, made: tuple[Column, ...]) -> None:
        self.path, self.made = path, made
        with path.open(encoding="utf-8-sig") as file:
            self.delimiter = ";" if file.readline().lstrip('"').startswith(("analysis;", 'analysis";')) else ","
        self.header = [name.removeprefix("'") if name[1:2] in "=+-@" else name for name in next(self._lines(), [])]
        headings = {column.heading for column in made}
        self.dropped = [describe(name) for name in self.header if name not in headings]
        self.columns = (*made, *self.dropped)

    def _lines(self) -> Iterator[list[str]]:
        csv.field_size_limit(2**30)
        with self.path.open(encoding="utf-8-sig") as file:  # Git may have changed the line endings, also within a cell.
            yield from filter(None, csv.reader(file, delimiter=self.delimiter))

    def rows(self) -> Iterator[list[str]]:
        header = self.header
        places = [header.index(column.heading) if column.heading in header else -1 for column in self.columns]
        commas = [at for at, column in enumerate(self.columns) if self.delimiter == ";" and column.kind == "number"]
        in_order = header == [column.heading for column in self.columns]
        for row in islice(self._lines(), 1, None):
            if not in_order or len(row) != len(header):
                row = [row[at] if 0 <= at < len(row) else "" for at in places]
            for at in commas:
                row[at] = row[at].replace(",", ".")
            yield row

    def was_input(self, column: Column, inputs: Collection[str]) -> bool:
        """A file does not say which its inputs are, but they stand before its results."""
        later = self.header[self.header.index(column.heading) :]
        return column.name in _INPUTS_ONLY or any(name in _INPUTS_ONLY and name in inputs for name in later)


def _fresh(tables: Iterable[Table], blanks: int) -> Iterator[list[str]]:
    for table in tables:
        rows = csv.reader(io.StringIO(csv_file.encode(table, csv_file.DIALECTS["standard"]).decode(), newline=None))
        yield from (row + [""] * blanks for row in rows) if blanks else rows


def _compare(
    stored: _Stored,
    fresh: Iterator[list[str]],
    inputs: Sequence[str],
    answers: Sequence[str],
    given: Collection[str],
    axes: Sequence[str],
) -> Differences:
    """The files agree if they do line by line, which takes no memory. Rows are matched only to explain a difference."""
    columns, found = stored.columns, Differences()
    places = {column.name: at for at, column in enumerate(columns)}
    lacking = [column for column in stored.made if column.heading not in stored.header]
    newly_set = [column for column in lacking if column.name in given or column.name.startswith(CARRIED)]
    compared = [at for at, column in enumerate(stored.made) if column not in lacking and column.name != "message"]
    layout = Layout(columns, compared, [places[name] for name in axes], [places[name] for name in answers], places)
    if later := [column.heading for column in lacking if column not in newly_set]:
        found.notes.append(f"new since the file was stored, and not compared: {', '.join(later)}")

    if not (newly_set or stored.dropped):
        cautioned = 0
        for agreed, (old, new) in enumerate(zip_longest(stored.rows(), fresh)):
            if old != new:
                if old is None or new is None or layout.differing(old, new, compared):
                    fresh = chain(islice(stored.rows(), agreed), [new] if new else [], fresh)
                    break
                cautioned += layout.gained_caution(old, new)
        else:
            found.notes += [f"{rows_text(cautioned)} gained a caution, which is no difference"] * bool(cautioned)
            return found
    if not (kept := [columns[places[name]] for name in inputs if places[name] in compared]):
        return Differences(["it has none of the columns that identify a row"])

    unset = [column for column in stored.dropped if stored.was_input(column, inputs)]
    before, after = ({places[column.name]: column for column in (*kept, *own)} for own in (unset, newly_set))
    with TemporaryFile() as one, TemporaryFile() as other:
        found.lines = Changes(layout, Sheet(stored.rows(), before, one), Sheet(fresh, after, other)).lines()
    if retired := [column.heading for column in stored.dropped if column not in unset]:
        found.lines.append(f"stored, but no longer made: {', '.join(retired)}")
    found.lines = found.lines or ["the stored file differs in how it writes an input"]
    return found
