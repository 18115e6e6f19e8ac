"""An analysis as the page's script takes it. All wording and rounding is done here, as it is for the reports."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from batchpower.arrays import Array
from batchpower.core.table import Row
from batchpower.reports.digest import Digest
from batchpower.reports.formats.explorer.sample import Sample
from batchpower.reports.prose import numbers
from batchpower.reports.prose.narrator import Narrator
from batchpower.reports.prose.tables import heading_of
from batchpower.reports.views import axis_column, axis_label, axis_value, evenly, is_numeric, lower, row_label
from batchpower.rows.layout import input_names
from batchpower.spec.keys.columns import Column
from batchpower.spec.planning.grid import Axis

Json = dict[str, Any]
_UNLISTED = ("analysis", "status", "factor_contrasts")


def describe(digest: Digest, sample: Sample, *, every: bool) -> Json:
    """Every list that is by row has the held rows in their order. With `every`, each of them has its statement."""
    rows = [row for table in sample.tables for row in table.rows()]
    grid, narrator = digest.analysis.grid, Narrator(digest)
    positions = grid.positions(np.array([row["row"] - 1 for row in rows], dtype=np.int64))
    planned = [at for at, row in enumerate(rows) if row.get("planned") == "yes"]
    stated = evenly(len(rows), len(rows) if every else sample.statements, next(iter(planned), None)).tolist()
    answers = _answers(digest, rows)
    return {
        "rows": [row["row"] for row in rows],
        "axes": [_axis(digest, axis, sample.shown[axis.key], positions[axis.key], rows) for axis in grid.swept],
        "roles": {role: axis.key for role, axis in digest.view.roles.items()},
        "planned": planned,
        "dense": digest.surface is not None,
        "answers": [_answer(digest, column, rows) for column in answers],
        "columns": _columns(digest, rows, answers),
        "statements": {at: narrator.statement(rows[at]) for at in stated},
        "remarks": _remarks(digest, sample, len(rows), len(stated)),
    }


def _axis(digest: Digest, axis: Axis, shown: Array, positions: Array, rows: list[Row]) -> Json:
    """A control has the first `choices` of its values, and finds rows by `at`. A row is drawn at its `own` value.

    They differ where a scenario overrides the axis. A row about a whole family is at -1, which suits every contrast.
    """
    grid, column, numeric = digest.analysis.grid, axis_column(axis), is_numeric(axis)
    values = [axis_value(axis, at) if numeric else None for at in shown.tolist()]
    labels = [axis_label(axis, at) for at in shown.tolist()]
    at = own = np.searchsorted(shown, positions).tolist()
    merged = grid.merge.label if grid.merge and axis.key == "contrast" else None
    overridden = any(axis.key in other.codes for other in grid.axes)
    if merged or overridden:
        slots = {entry: slot for slot, entry in enumerate(zip(labels, values, strict=True))}
        own = []
        for row, place in zip(rows, at, strict=True):
            entry = (row_label(axis, row) or "not used", row[column.name] if numeric else None)
            if entry not in slots:
                slots[entry] = len(labels)
                labels.append(entry[0])
                values.append(entry[1])
            own.append(place if entry == (labels[place], values[place]) else slots[entry])
        at = [-1 if labels[slot] == merged else place for slot, place in zip(own, at, strict=True)]
    return {
        "key": axis.key,
        "title": heading_of(column),
        "percent": column.style in ("power", "share"),
        "labels": labels,
        "values": [value * column.factor for value in values if value is not None] if None not in values else None,
        "choices": len(shown),
        "at": at,
        "own": None if own == at else own,
    }


def _answers(digest: Digest, rows: list[Row]) -> list[Column]:
    """The answer, then the main results and those of the smaller tables, if they are numbers that were not given."""
    details = [name for detail in digest.details for name in detail.columns]
    names = [digest.answer.name, *(column.name for column in digest.main_results()), "n_enrolled", *details]
    names += digest.analysis.setup.enrolments
    inputs = set(input_names(digest.analysis)) - {digest.answer.name}
    columns = (digest.columns[name] for name in dict.fromkeys(names) if name in digest.columns.keys() - inputs)
    return [c for c in columns if c.kind in ("number", "whole") and any(_finite(row[c.name]) for row in rows)]


def _finite(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def _answer(digest: Digest, column: Column, rows: list[Row]) -> Json:
    values = (row[column.name] and row[column.name] * column.factor for row in rows)
    level = digest.level(column)
    return {
        "name": column.name,
        "title": heading_of(column),
        "percent": column.style in ("power", "share"),
        "level": level and (level[0] * column.factor, level[1]),
        "values": [None if not _finite(v) else v if column.kind == "whole" else numbers.round_off(v) for v in values],
    }


def _columns(digest: Digest, rows: list[Row], answers: list[Column]) -> list[Json]:
    """Each column's distinct texts, and unless it has only one, the code of each row's."""
    inputs = set(input_names(digest.analysis))
    main = {column.name for column in (*answers, *digest.main_results())} | {"message"}
    nulls = _codes(tuple(numbers.nulls(row)) for row in rows)[0]  # An estimate's digits depend on them.
    found = []
    for column in dict.fromkeys([*answers, *digest.columns.values()]):
        if column.name in (*_UNLISTED, "row"):
            continue
        cells = [row[column.name] for row in rows]
        if all(cell is None for cell in cells):
            continue
        codes, firsts = _codes(zip(_hashable(cells, column), nulls, strict=True))
        found.append(
            {
                "name": column.name,
                "title": column.title if column.name.endswith("_label") else heading_of(column),
                "group": "result" if column.name in main else "input" if column.name in inputs else "more",
                "texts": [numbers.in_row(rows[first], column) for first in firsts],
                "codes": codes if len(firsts) > 1 else None,
            }
        )
    return found


def _hashable(cells: list[Any], column: Column) -> Sequence[Hashable]:
    if column.kind != "vector":
        return cells
    return [cell and tuple(map(tuple, cell) if isinstance(cell[0], list) else cell) for cell in cells]


def _codes(keys: Iterable[Hashable]) -> tuple[list[int], list[int]]:
    """Each key's number among the distinct ones, and where each of those first stands."""
    seen: dict[Hashable, int] = {}
    codes = [seen.setdefault(key, len(seen)) for key in keys]
    return codes, np.unique(codes, return_index=True)[1].tolist()


def _remarks(digest: Digest, sample: Sample, held: int, stated: int) -> list[str]:
    grid, given, remarks = digest.analysis.grid, numbers.given, []
    thinned = [
        f"{len(sample.shown[axis.key])} of the {given(axis.size)} values of {lower(axis_column(axis).label)}"
        for axis in grid.swept
        if len(sample.shown[axis.key]) < axis.size
    ]
    if thinned:
        remarks.append(
            f"This page holds {given(held)} of the {given(grid.rows)} rows, evenly spaced: {numbers.series(thinned)}. "
            "The CSV file has all."
        )
    if stated < held:
        remarks.append(
            f"It has the statements of {given(stated)} of its {given(held)} rows, evenly spaced. "
            "For all of them, run again with --statements all."
        )
    if digest.unsolved:
        remarks.append(f"Left out: {numbers.count(digest.unsolved, 'row')} that could not be solved.")
    if {name for axis in grid.axes for name in axis.codes} & sample.shown.keys():
        remarks.append("Where a scenario sets an input itself, that input's control has no effect.")
    return remarks
