"""What changed between two versions of a table, in a few lines: the inputs, then the rows, then the answers."""

import heapq
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from batchpower.arrays import Array
from batchpower.reports.store.cells import BLANK, distance, from_to, same, shown
from batchpower.reports.store.matching import Sheet, firsts, identities, match
from batchpower.spec.errors import first_few
from batchpower.spec.keys.columns import Column

_MOST = 3
_DIGITS = 4
SAME_INPUTS = "the stored inputs are the same"


@dataclass(frozen=True)
class Layout:
    """The columns of either version, and the places of those with a part to play. Both have the `compared`."""

    columns: tuple[Column, ...]
    compared: list[int]
    axes: list[int]
    answers: list[int]
    places: dict[str, int]

    def cell(self, row: list[str], name: str) -> str:
        return row[self.places[name]] if name in self.places else ""

    def differing(self, old: list[str], new: list[str], places: Iterable[int]) -> list[int]:
        return [at for at in places if old[at] != new[at] and not same(old[at], new[at], self.columns[at])]

    def gained_caution(self, old: list[str], new: list[str]) -> bool:
        return not self.cell(old, "message") and bool(self.cell(new, "message")) and self.cell(new, "status") == "ok"


def rows_text(count: int) -> str:
    return f"{count:,} row{'s' * (count != 1)}"


def _some(items: Collection[Any], show: Callable[[Any], str]) -> str:
    """One more is named, and not counted."""
    return first_few(items, _MOST + (len(items) == _MOST + 1), show)


class Changes:
    def __init__(self, layout: Layout, old: Sheet, new: Sheet) -> None:
        self.layout, self.columns, self.old, self.new = layout, layout.columns, old, new
        self.label = layout.places.get("scenario")
        self.olds, self.news = match(old, new, layout.axes, self.label)
        self.removed, self.added = np.delete(np.arange(len(old)), self.olds), np.delete(np.arange(len(new)), self.news)
        # Scenarios without labels are numbered from 1, which says little of a row.
        self.numbered = all(len(sheet) and layout.cell(sheet[0], "scenario") == "1" for sheet in (old, new))
        varied = [at for at in old.inputs if old.varies(at) and (self.numbered or not new.varies(at))]
        self.naming = list(dict.fromkeys([*layout.axes, *varied]))
        self.answers = [at for at in layout.answers if at in layout.compared]
        self.planned = [self._planned(sheet) for sheet in (old, new)]

    def lines(self) -> list[str]:
        causes = [line for at in self.new.inputs for line in self._input(at)]
        if unset := [at for at in self.old.inputs if at not in self.new.inputs]:
            were = (f"{self.columns[at].heading} (was {self._values(self.old, at)})" for at in unset)
            causes.append(f"no longer set: {', '.join(were)}")
        causes += self._replanned()
        rows = [*self._rows(self.new, self.added, "added"), *self._rows(self.old, self.removed, "removed")]
        reordered = bool((np.diff(self.olds) < 0).any())
        results = self._results(renumbered=reordered or bool(rows))
        if not set(as_planned := self._as_planned()) <= set(results):
            results = ["the planned answer moved:", *as_planned, *results]
        if reordered:
            alone = not (causes or rows or results)
            rows.append("the rows are the same, in another order" if alone else "the rows are in another order")
        if results and not (causes or rows):
            causes = [SAME_INPUTS]
        if not results and len(self.news) and (causes or len(self.added) or len(self.removed)):
            results = [f"no answer moved in the {rows_text(len(self.news))} that stayed"]
        return [*causes, *rows, *results]

    def _planned(self, sheet: Sheet) -> list[int]:
        marks = (self.layout.cell(sheet[row], "planned") for row in range(len(sheet)))
        return [row for row, mark in enumerate(marks) if mark == "yes"] if "planned" in self.layout.places else []

    def _replanned(self) -> list[str]:
        before, after = self.planned
        if not (before and after) or np.isin(self.news[np.isin(self.olds, before)], after).any():
            return []
        return [f"planned moved from {self._name(self.old[before[0]])} to {self._name(self.new[after[0]])}"]

    def _as_planned(self) -> list[str]:
        """The study's own answer, which need not be among those that moved most."""
        before, after = self.planned
        pairs = [(self.old[here], self.new[there]) for here, there in zip(before, after, strict=False)]
        moved = ((old, new, self.layout.differing(old, new, self.answers)) for old, new in pairs)
        lines = [self._moves(old, new, places) for old, new, places in moved if places]
        return lines[:_MOST] if len(before) == len(after) else []

    def _input(self, at: int) -> Iterator[str]:
        old, new, name = self.old, self.new, self.columns[at].heading
        if at not in old.inputs:
            yield f"{name} is new: {self._values(new, at)}"
        else:
            before, after = old.inputs[at][self.olds], new.inputs[at][self.news]
            changed = np.flatnonzero(before != after)
            if len(changed) and at == self.label and self.numbered:
                yield "the scenarios have other numbers"
            elif len(changed):
                edits = changed[firsts(before[changed] * 3 + after[changed])]
                yield f"{name} changed {_some(edits, lambda pair: self._edit(at, pair, changed))}"
            for sheet, rows, others, verb in (
                (new, self.added, (after, old.inputs[at][self.removed]), "gained"),
                (old, self.removed, (before, new.inputs[at][self.added]), "lost"),
            ):
                if self.label in sheet.inputs and at != self.label:  # A whole scenario stands for its own values.
                    labels = sheet.inputs[self.label]
                    rows = rows[np.isin(labels[rows], np.delete(labels, rows))]
                if len(rows := rows[~np.isin(sheet.inputs[at][rows], np.concatenate([*others, [BLANK]]))]) and len(old):
                    yield f"{name} {verb} {self._values(sheet, at, rows)}"

    def _values(self, sheet: Sheet, at: int, rows: Array | None = None) -> str:
        rows = firsts(sheet.inputs[at]) if rows is None else rows[firsts(sheet.inputs[at][rows])]
        return _some(rows, lambda row: shown(sheet[row][at], self.columns[at])) if len(rows) else "nothing"

    def _edit(self, at: int, pair: int, changed: Array) -> str:
        """One value's change, with the scenarios that it is confined to."""
        text = from_to(self.old[self.olds[pair]][at], self.new[self.news[pair]][at], self.columns[at])
        if self.label is None or self.label == at or not self.new.varies(self.label):
            return text
        before, after = self.old.inputs[at][self.olds], self.new.inputs[at][self.news]
        rows = self.news[changed[(before[changed] == before[pair]) & (after[changed] == after[pair])]]
        labels = self.new.inputs[self.label]
        everywhere = np.isin(labels[self.news], labels[rows]).all()
        return text if everywhere else f"{text} (scenario {self._values(self.new, self.label, rows)})"

    def _name(self, row: list[str]) -> str:
        inputs = ", ".join(self._cells(row, self.naming, 12)[: _MOST + 1])
        number = self.layout.cell(row, "row")
        return f"row {number}" + f" ({inputs})" * bool(inputs) if number else inputs or "a row"

    def _cells(self, row: list[str], places: Iterable[int], digits: int) -> list[str]:
        return [f"{self.columns[at].heading} {shown(row[at], self.columns[at], digits)}" for at in places if row[at]]

    def _outcome(self, row: list[str]) -> str:
        if (status := self.layout.cell(row, "status")) not in ("ok", ""):
            return f"{status}. {self.layout.cell(row, 'message')}".strip()
        return ", ".join(self._cells(row, self.layout.answers, _DIGITS)) or "no answer"

    def _rows(self, sheet: Sheet, rows: Array, verb: str) -> Iterator[str]:
        if len(rows):
            every = identities(sheet.inputs, sheet.inputs, np.arange(len(sheet)))
            repeats = " (the same inputs as another)" * bool(np.isin(every[rows], np.delete(every, rows)).all())
            yield f"{rows_text(len(rows))} {verb}{repeats}{', starting with' * (len(rows) > _MOST)}:"
            yield from (f"  {self._name(sheet[row])}: {self._outcome(sheet[row])}" for row in rows[:_MOST])

    def _moves(self, old: list[str], new: list[str], places: Sequence[int]) -> str:
        moves = (f"{self.columns[at].heading} {from_to(old[at], new[at], self.columns[at], _DIGITS)}" for at in places)
        planned = ", as planned" * (self.layout.cell(new, "planned") == "yes")
        return f"  {self._name(new)}{planned}: {', '.join(moves)}"

    def _results(self, *, renumbered: bool) -> list[str]:
        layout, moved = self.layout, 0
        status = [at for at in layout.compared if self.columns[at].name == "status"]
        rest = [at for at in layout.compared if at not in self.new.inputs]
        rest = [at for at in rest if not (renumbered and self.columns[at].name == "row")]
        largest: list[tuple[list[float], int, list[str], list[str]]] = []
        events, first_of, lesser, examples = Counter[str](), dict[str, str](), Counter[int](), list[str]()
        for here, there in zip(self.olds, self.news, strict=True):
            old, new, event = self.old[here], self.new[there], ""
            if layout.differing(old, new, status):
                event = "became solved" if layout.cell(new, "status") == "ok" else "became unsolved"
            elif layout.differing(old, new, self.answers):
                moved += 1
                entry = ([distance(old[at], new[at]) for at in self.answers], -int(there), old, new)
                (heapq.heappush if len(largest) < _MOST else heapq.heappushpop)(largest, entry)
            elif not moved and (places := layout.differing(old, new, rest)):
                lesser.update(places)
                if len(examples) < _MOST:
                    examples.append(self._moves(old, new, places[:_MOST]))
            if event := event or "gained a caution" * layout.gained_caution(old, new):
                events[event] += 1
                if event not in first_of:
                    said = self._outcome(new) if event.startswith("became") else layout.cell(new, "message")
                    first_of[event] = f"  {self._name(new)}: {said}"
        lines = []
        for event, count in events.items():
            lines += [f"{rows_text(count)} {event}{', starting with' * (count > 1)}:", first_of[event]]
        if moved:
            lines.append(f"answers moved in {rows_text(moved)} of {len(self.news):,}{', most in' * (moved > _MOST)}:")
            for *_, old, new in sorted(largest, reverse=True):
                lines.append(self._moves(old, new, layout.differing(old, new, self.answers)))
        elif lesser:
            counts = _some(lesser, lambda at: f"{self.columns[at].heading} in {rows_text(lesser[at])}")
            lines += [f"no main answer moved, but these did: {counts}", *examples]
        return lines
