"""What the headings of a scenario table name: a key, the label, or a column to carry along."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from batchpower.spec.errors import Log, listed, quoted
from batchpower.spec.keys.columns import is_reserved
from batchpower.spec.keys.parameters import Parameter
from batchpower.spec.keys.rules import Rules
from batchpower.spec.reading.document import fixed_key, foreign_key
from batchpower.spec.reading.names import fold, match, suggest
from batchpower.spec.tables.cells import as_text, blank
from batchpower.spec.tables.layout import Sheet

_LABELS = ("label", "scenario", "name")


@dataclass(frozen=True)
class Vocabulary:
    """The keys that a heading may name, of any design. Every lookup of a name goes through `known`."""

    known: Mapping[str, Parameter]

    def heading(self, cell: Any) -> tuple[str, tuple[int, ...]] | None:
        """The key that a heading names, and the numbers after it: `means_2`, or `covariance_1_2` for a matrix."""
        text = as_text(cell)
        if key := match(text, (*_LABELS, *self.known)):
            return key, ()
        numbered = re.fullmatch(r"(\D+?)[\s_.\[(-]*(\d{1,4})(?:[\s_.,\]\[-]+(\d{1,4}))?[\])]?", text)
        if numbered and (key := match(numbered[1], self.known)) and self.known[key].rank in ("vector", "matrix"):
            return key, tuple(int(number) for number in numbered.groups()[1:] if number)
        return None

    def count(self, cells: list[Any]) -> int:
        return sum(self.heading(cell) is not None for cell in cells if isinstance(cell, str) and len(cell) < 60)

    def settable(self, rules: Rules) -> list[str]:
        """The keys that a scenario of this design can set."""
        return [key for key in rules.parameters if key in self.known and self.known[key].rank != "fixed"]


class Columns:
    """Sorts a sheet's columns. `keys` has each key's columns by their numbers, and `carried` the rest by name."""

    def __init__(
        self, sheet: Sheet, vocabulary: Vocabulary, rules: Rules, designs: Mapping[str, Rules], log: Log
    ) -> None:
        self.sheet, self.vocabulary, self.rules, self.designs, self.log = sheet, vocabulary, rules, designs, log
        self.keys: dict[str, dict[tuple[int, ...], int]] = {}
        self.carried: dict[str, int] = {}
        self.label: int | None = None
        errors = len(log.errors)
        for column, text in enumerate(sheet.headings):
            self._sort(text, column)
        self.failed = len(log.errors) > errors

    def _sort(self, text: str, column: int) -> None:
        if not text:
            return self._unheaded(column)
        place, heading = self.sheet.heading_place(column), self.vocabulary.heading(text)
        if heading is None or heading[0] == "description" or (heading[0] in _LABELS and self.label is not None):
            return self._carry(text, column)
        key, position = heading
        if key in _LABELS:
            self.label = column
        elif self.vocabulary.known[key].rank == "fixed" or key not in self.rules.parameters:
            message, remedy = (
                fixed_key(key) if key in self.rules.parameters else foreign_key(key, self.rules, self.designs)
            )
            self.log.error(place, message, f"{remedy} To keep the column as a note, rename it note_{key}.")
        elif self.keys.setdefault(key, {}).setdefault(position, column) != column:
            self.log.error(place, f"duplicate key: {text} heads two columns", "Keep one of them.")

    def _unheaded(self, column: int) -> None:
        """A first column without a heading holds row names, as R and pandas write them. Any other is a shifted row."""
        line = next(
            (row[0] for row, cell in zip(self.sheet.rows, self.sheet.cells(column), strict=True) if not blank(cell)), 0
        )
        if line and not any(self.sheet.headings[: column + 1]):
            self.carried[f"column_{column + 1}"] = column
        elif line:
            remedy = "Give the column a heading, or clear it. If the rows start with row names, head those."
            remedy += " If a comma split a number or a list, put that cell in quotes." * (self.sheet.delimiter == ",")
            self.log.error(self.sheet.place(line, column), "this cell has no heading above it", remedy)

    def _carry(self, text: str, column: int) -> None:
        keys, place = self.vocabulary.settable(self.rules), self.sheet.heading_place(column)
        bare = re.sub(r"\s*[(\[%].*|[\s_.-]*\d+$", "", text)
        close = suggest(text, keys, cutoff=0.8) or (suggest(bare, keys, cutoff=0.8) if bare else [])
        wordy = all(
            (isinstance(cell, str) and re.match(r"\s*[^\W\d]{2}", cell)) or blank(cell)
            for cell in self.sheet.cells(column)
        )
        # A column of words cannot be meant as a number, so a note such as `subjects` is not taken for a slip.
        if (
            close
            and not (wordy and not any(self.vocabulary.known[key].choices for key in close))
            and not text.endswith("_label")
        ):
            remedy = f"Did you mean {listed(close)}? To keep it as a note, rename it note_{fold(text)}."
            return self.log.error(place, f"unknown key {quoted(text)}", remedy)
        named = [key for word in re.findall(r"[^\W\d_]+", text) if (key := match(word, keys))]
        if named and not wordy and not fold(text).startswith("note"):
            message = f"the column {quoted(text)} is only carried along, and does not set {named[0]}"
            self.log.note(place, message, f"To use its values, head it {named[0]}.")
        name = f"note_{text}" if is_reserved(text) else text
        while name.lower() in map(str.lower, self.carried):
            name += "_"
        self.carried[name] = column
