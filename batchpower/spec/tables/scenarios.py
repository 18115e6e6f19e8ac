"""Scenarios, listed in the spec or kept in a table, as one column a key."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from batchpower.spec import limits
from batchpower.spec.checking.validation import report_outside
from batchpower.spec.errors import Log, Place, Unreadable, listed, quoted
from batchpower.spec.inputs import InputFile, Scenarios, Setting
from batchpower.spec.keys.columns import is_reserved
from batchpower.spec.keys.parameters import PARAMETERS, Parameter
from batchpower.spec.keys.rules import Rules
from batchpower.spec.reading.decoding import disk_name, read_bytes
from batchpower.spec.reading.document import fixed_key, foreign_key
from batchpower.spec.reading.names import fold, match, suggest
from batchpower.spec.reading.nodes import Node
from batchpower.spec.reading.numerals import read_number
from batchpower.spec.reading.values import ValueReader
from batchpower.spec.tables.cells import Notation, as_text
from batchpower.spec.tables.sheets import Sheet, blank, read_sheet

_LABELS = ("label", "scenario", "name")
_MOST_ERRORS = 20  # For each column. A whole column of one mistake needs no more.


def listed_scenarios(node: Node, rules: Rules) -> Scenarios:
    rows: list[dict[str, Node]] = [item.value for item in node.value]
    labels = [row["label"].value if "label" in row else str(number) for number, row in enumerate(rows, 1)]
    settings, broken = {}, set()
    for key in dict.fromkeys(key for row in rows for key in row if key != "label"):
        cells = [row[key] for row in rows if key in row]
        if any(cell.bad for cell in cells):
            broken.add(key)
            continue
        present = np.array([key in row for row in rows])
        codes = np.where(present, np.cumsum(present) - 1, -1)
        values, places = [cell.plain() for cell in cells], [cell.place for cell in cells]
        settings[key] = Setting(rules.parameters[key], cells[0].key_place, values, places, codes=codes)
    return Scenarios(labels, [item.place for item in node.value], settings, broken=frozenset(broken))


def table_scenarios(node: Node, folder: Path, rules: Rules, designs: Mapping[str, Rules], log: Log) -> Scenarios:
    typed = Path(node.value.replace("\\", "/"))
    path = folder / disk_name(str(typed))
    data = read_bytes(path, limit=limits.SCENARIO_BYTES, what="scenario file", asked_at=node.place)
    sheet = read_sheet(data, str(typed), _count_keys, log)
    file = InputFile(
        typed.name if typed.is_absolute() else typed.as_posix(), hashlib.sha256(data).hexdigest(), path.resolve()
    )
    return _Table(sheet, rules, designs, log).scenarios(file)


def _heading(cell: Any) -> tuple[str, tuple[int, ...]] | None:
    """The key that a heading names, and the numbers after it: `means_2`, or `covariance_1_2` for a matrix."""
    text = as_text(cell)
    if key := match(text, (*_LABELS, *PARAMETERS)):
        return key, ()
    numbered = re.fullmatch(r"(\D+?)[\s_.\[(-]*(\d{1,4})(?:[\s_.,\]\[-]+(\d{1,4}))?[\])]?", text)
    if numbered and (key := match(numbered[1], PARAMETERS)) and PARAMETERS[key].rank in ("vector", "matrix"):
        return key, tuple(int(number) for number in numbered.groups()[1:] if number)
    return None


def _count_keys(cells: list[Any]) -> int:
    return sum(_heading(cell) is not None for cell in cells if isinstance(cell, str) and len(cell) < 60)


class _Table:
    def __init__(self, sheet: Sheet, rules: Rules, designs: Mapping[str, Rules], log: Log) -> None:
        self.sheet, self.rules, self.designs, self.log = sheet, rules, designs, log
        self.headings = [as_text(cell) for cell in sheet.header[1]]
        self.keys: dict[str, dict[tuple[int, ...], int]] = {}
        self.notes: dict[str, int] = {}
        self.label: int | None = None
        errors = len(log.errors)
        for column in range(max(len(self.headings), max(len(cells) for _, cells in sheet.rows))):
            self._sort_column(column)
        self.failed = len(log.errors) > errors
        numeric = [key for key in self.keys if rules.parameters[key].numeric]
        single = [c for key in numeric for at, c in self.keys[key].items() if at or PARAMETERS[key].rank == "scalar"]
        self.notation = Notation.of({cell for column in single for cell in self._cells(column)}, sheet.delimiter)

    def scenarios(self, file: InputFile) -> Scenarios:
        typed = [None] * len(self.sheet.rows) if self.label is None else self._cells(self.label)
        labels = [as_text(cell) or str(number) for number, cell in enumerate(typed, 1)]
        places = [Place(self.sheet.source, number, 1, f"row {number}") for number, _ in self.sheet.rows]
        found = {key: self._setting(self.rules.parameters[key], columns) for key, columns in self.keys.items()}
        settings = {key: setting for key, setting in found.items() if setting and setting.values}
        notes = {name: [as_text(cell) for cell in self._cells(column)] for name, column in self.notes.items()}
        broken = frozenset(key for key, setting in found.items() if setting is None)
        if not found and not self.failed:
            remedy = "Head a column with a key, such as sd. Each row is one scenario, so turn a table that runs across."
            self.log.error(self._place(self.sheet.header[0], 0), "the scenario table sets no key", remedy)
        return Scenarios(labels, places, settings, notes, broken, file)

    def _cells(self, column: int) -> list[Any]:
        return [cells[column] if column < len(cells) else None for _, cells in self.sheet.rows]

    def _place(self, line: int, column: int) -> Place:
        name = self.headings[column] if column < len(self.headings) and self.headings[column] else column + 1
        start = column + 1
        if self.sheet.delimiter:  # Point the caret at the cell, if the line splits simply.
            cells = re.findall(
                rf'(?:"[^"]*"|[^{re.escape(self.sheet.delimiter)}])*.?', self.sheet.source.lines[line - 1]
            )
            start = 1 + sum(map(len, cells[:column]))
        return Place(self.sheet.source, line, start, f"row {line}, column {name}")

    def _sort_column(self, column: int) -> None:
        """Decide whether a column is a key, the label or a note."""
        text = self.headings[column] if column < len(self.headings) else ""
        if not text:
            return self._unheaded(column)
        place, heading = self._place(self.sheet.header[0], column), _heading(text)
        if heading is None or heading[0] == "description" or (heading[0] in _LABELS and self.label is not None):
            return self._note(text, column, place)
        key, position = heading
        if key in _LABELS:
            self.label = column
        elif PARAMETERS[key].rank == "fixed" or key not in self.rules.parameters:
            message, remedy = (
                fixed_key(key) if key in self.rules.parameters else foreign_key(key, self.rules, self.designs)
            )
            self.log.error(place, message, f"{remedy} To keep the column as a note, rename it note_{key}.")
        elif self.keys.setdefault(key, {}).setdefault(position, column) != column:
            self.log.error(place, f"duplicate key: {text} heads two columns", "Keep one of them.")

    def _unheaded(self, column: int) -> None:
        """A first column without a heading holds row names, as R and pandas write them. Any other is a shifted row."""
        line = next(
            (row[0] for row, cell in zip(self.sheet.rows, self._cells(column), strict=True) if not blank(cell)), 0
        )
        if line and not any(self.headings[: column + 1]):
            self.notes[f"column_{column + 1}"] = column
        elif line:
            remedy = "Give the column a heading, or clear it."
            remedy += " If a comma split a number or a list, put that cell in quotes." * (self.sheet.delimiter == ",")
            self.log.error(self._place(line, column), "this cell has no heading above it", remedy)

    def _note(self, text: str, column: int, place: Place) -> None:
        keys = [key for key, parameter in self.rules.parameters.items() if parameter.rank != "fixed"]
        bare = re.sub(r"\s*[(\[%].*|[\s_.-]*\d+$", "", text)
        close = suggest(text, keys, cutoff=0.8) or (suggest(bare, keys, cutoff=0.8) if bare else [])
        wordy = all(
            (isinstance(cell, str) and re.match(r"\s*[^\W\d]{2}", cell)) or blank(cell) for cell in self._cells(column)
        )
        # A column of words cannot be meant as a number, so a note such as `subjects` is not taken for a slip.
        if close and not (wordy and not any(PARAMETERS[key].choices for key in close)) and not text.endswith("_label"):
            remedy = f"Did you mean {listed(close)}? To keep it as a note, rename it note_{fold(text)}."
            return self.log.error(place, f"unknown key {quoted(text)}", remedy)
        named = [key for word in re.findall(r"[^\W\d_]+", text) if (key := match(word, keys))]
        if named and not wordy and not fold(text).startswith("note"):
            message = f"the column {quoted(text)} is only carried along, and does not set {named[0]}"
            self.log.note(place, message, f"To use its values, head it {named[0]}.")
        name = f"note_{text}" if is_reserved(text) else text
        while name.lower() in map(str.lower, self.notes):
            name += "_"
        self.notes[name] = column

    def _setting(self, parameter: Parameter, columns: dict[tuple[int, ...], int]) -> Setting | None:
        """Read each distinct value once. None means that errors were logged."""
        positions = sorted(columns)
        first = columns[positions[0]]
        place = self._place(self.sheet.header[0], first)
        shape = self._shape(parameter, positions, place)
        if shape is None:
            return None
        ordered = [columns[position] for position in positions]
        errors = len(self.log.errors)
        known: dict[tuple[Any, ...], int] = {}
        values: list[Any] = []
        places, codes = [], []
        for (line, _), cells in zip(self.sheet.rows, zip(*map(self._cells, ordered), strict=True), strict=True):
            identity = tuple(str(cell) for cell in cells) if True in cells or False in cells else cells
            if identity not in known:
                known[identity] = -1 if all(map(blank, cells)) else len(values)
                if known[identity] >= 0:
                    values.append(self._value(parameter, cells, line, ordered, shape))
                    places.append(Place(self.sheet.source, line, 1, f"row {line}, column {self.headings[first]}"))
                if len(self.log.errors) - errors >= _MOST_ERRORS:
                    return None
            codes.append(known[identity])
        return (
            None if len(self.log.errors) > errors else Setting(parameter, place, values, places, codes=np.array(codes))
        )

    def _shape(self, parameter: Parameter, positions: list[tuple[int, ...]], place: Place) -> tuple[int, ...] | None:
        if positions == [()]:
            return ()
        rank, shape = 1 + (parameter.rank == "matrix"), positions[-1]
        complete = len(shape) == rank and np.prod(shape) == len(positions)
        if complete and positions == [tuple(i + 1 for i in index) for index in np.ndindex(shape)]:
            return shape
        example = f"{parameter.key}{'_1' * rank}, {parameter.key}{'_1' * (rank - 1)}_2"
        message = f"the columns of {parameter.key} are not numbered from 1 without a gap"
        self.log.error(place, message, f"Head them {example} and so on, or use one column.")
        return None

    def _value(
        self, parameter: Parameter, cells: tuple[Any, ...], line: int, columns: list[int], shape: tuple[int, ...]
    ) -> Any:
        if shape or (parameter.numeric and parameter.rank == "scalar"):
            numbers = [self._number(parameter, cell, line, column) for cell, column in zip(cells, columns, strict=True)]
            if len(shape) == 2:
                return [numbers[start : start + shape[1]] for start in range(0, len(numbers), shape[1])]
            return numbers if shape else numbers[0]
        reader, place = ValueReader(parameter, self.log), self._place(line, columns[0])
        node = reader.read(
            Node(cells[0], place), lambda node: reader.one(node.holding(self.notation.numbers(node.value)))
        )
        value = node.plain()
        if not node.bad and isinstance(value, list):
            numbers = value if parameter.rank == "vector" else [number for row in value for number in row]
            if (outside := next((number for number in numbers if not parameter.admits(number)), None)) is not None:
                report_outside(outside, parameter, place, self.log)
        return value

    def _number(self, parameter: Parameter, cell: Any, line: int, column: int) -> float:
        try:
            if blank(cell):
                raise Unreadable("is only partly filled in", "Fill in all of its columns in this row, or none.")
            number = read_number(self.notation.number(cell), parameter)
        except Unreadable as error:
            remedy = error.remedy or "Give one number, or leave the cell empty to keep the analysis's value."
            self.log.error(self._place(line, column), f"{parameter.key} {error.message}", remedy)
            return 0.0
        if not parameter.admits(number):
            report_outside(number, parameter, self._place(line, column), self.log)
        return number
