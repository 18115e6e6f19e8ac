"""The tables of an analysis's narrative."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import zip_longest

from batchpower.core.part import Detail
from batchpower.core.table import Row
from batchpower.reports.counts import StatusCounts
from batchpower.reports.digest import Digest
from batchpower.reports.prose import numbers
from batchpower.reports.prose.content import Grid, Heading, Paragraph, Part
from batchpower.reports.prose.findings import which_row
from batchpower.reports.views import axis_column, axis_label, is_numeric
from batchpower.rows.layout import input_names
from batchpower.spec.keys.columns import Column
from batchpower.spec.keys.parameters import PARAMETERS, POLYNOMIALS
from batchpower.spec.planning.grid import Axis

_MOST_INPUT_COLUMNS = 5
_MOST_LISTED = 8
_MOST_LINES = 20
# Search limits that are only their defaults say nothing about the study.
_QUIET_DEFAULTS = ("min_n", "max_n", "multiplier", "overhead", "dropout_by")


def row_list(rows: Sequence[int], count: int | None = None) -> str:
    """Row numbers with their runs closed up: "1–3, 7"."""
    runs: list[list[int]] = []
    for row in rows:
        if runs and row == runs[-1][-1] + 1:
            runs[-1].append(row)
        else:
            runs.append([row])
    more = (len(rows) if count is None else count) - sum(map(len, runs[:_MOST_LISTED]))
    text = ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:_MOST_LISTED])
    return f"{text} and {numbers.given(more)} more" if more else text


def heading_of(column: Column) -> str:
    return column.label.removesuffix(" label") if column.name.endswith("_label") else column.title


def inputs_table(digest: Digest) -> Grid:
    """Each input once: its value, or the values that it is swept over."""
    rows, swept = list(digest.kept.values()), digest.analysis.grid.swept
    lines = [[axis_column(axis).title, _sweep(axis)] for axis in swept]
    varying = {name for axis in swept for name in axis.values} | {axis_column(axis).name for axis in swept}
    for name in input_names(digest.analysis):
        value, column = rows[0][name], digest.columns[name]
        quiet = name in _QUIET_DEFAULTS and value == PARAMETERS[name].default
        quiet |= name == "contrast" and value == [-1, 1] and digest.analysis.wording.noun == "difference"
        constant = all(row[name] == value for row in rows) and (name not in varying or digest.complete)
        if constant and value is not None and not quiet and not name.endswith("_label") and name != "factor_contrasts":
            label = rows[0].get(f"{name}_label")
            lines.append([heading_of(column), (f"{label}: " if label else "") + numbers.cell(value, column)])
    names = digest.analysis.group_names
    if factors := digest.analysis.factors:
        return Grid(
            ["Input", "Value"], [[name, "; ".join(levels)] for name, levels in factors.items()] + lines, [False] * 2
        )
    return Grid(["Input", "Value"], ([["Names", "; ".join(names)]] if names else []) + lines, [False, False])


def _sweep(axis: Axis) -> str:
    def one(position: int) -> str:
        label = axis_label(axis, position)
        bare = replace(axis, values={axis.key: axis.values[axis.key]})
        value = axis_label(bare, position)
        return label if value in (label, "") or label in POLYNOMIALS else f"{label}: {value}"

    if axis.size > _MOST_LISTED:
        return (
            f"{one(0)}{' to ' if is_numeric(axis) else '; …; '}{one(axis.size - 1)} ({numbers.given(axis.size)} values)"
        )
    return "; ".join(one(position) for position in range(axis.size))


def _result_columns(digest: Digest, rows: list[Row]) -> list[Column]:
    columns = [digest.columns["row"]] if digest.analysis.grid.rows > 1 else []
    columns += [digest.columns["planned"]] if "planned" in digest.columns else []
    columns += [*digest.varying_inputs(rows, _MOST_INPUT_COLUMNS), *digest.main_results()]
    columns += [digest.columns["n_enrolled"]] if "n_enrolled" in digest.columns else []
    return list(dict.fromkeys(columns + ([digest.columns["status"]] if digest.unsolved else [])))


def results_table(digest: Digest, rows: list[Row]) -> Grid:
    columns = _result_columns(digest, rows)
    return Grid(
        [heading_of(column) for column in columns],
        [[_shown(column, row) for column in columns] for row in rows],
        [column.kind in ("number", "whole") for column in columns],
        frozenset(position for position, row in enumerate(rows) if row["status"] != "ok"),
    )


def detail_tables(digest: Digest, rows: list[Row]) -> Iterator[Part]:
    """The smaller tables that apply. Rows that agree in one of them share a line."""
    solved, setup = [row for row in rows if row["status"] == "ok"], digest.analysis.setup

    def table(title: str, cells: dict[str, Callable[[Row], str]], note: str = "") -> Iterator[Part]:
        lines: dict[tuple[str, ...], list[int]] = {}
        for row in solved:
            lines.setdefault(tuple(cell(row) for cell in cells.values()), []).append(row["row"])
        body = [[row_list(shared), *line] for line, shared in lines.items()]
        right = [False, *(not any("[" in line[i] or ", " in line[i] for line in lines) for i in range(len(cells)))]
        yield Heading(title)
        start = int(digest.analysis.grid.rows == 1)
        yield Grid(["Rows", *cells][start:], [line[start:] for line in body], right[start:])
        if note:
            yield Paragraph(note, style="note")

    def plain(*names: str) -> dict[str, Callable[[Row], str]]:
        columns = [digest.columns[name] for name in names if name in digest.columns]
        return {column.title: partial(_shown, column) for column in columns}

    if not solved:
        return
    if _unequal(solved, "group_sizes") and not _sizes_shown(digest, rows):
        yield from table("Group sizes", _group_cells(digest) | plain("n_total"))
    if _unequal(solved, "enrolled_group_sizes"):
        yield from table("Dropout", plain("dropout", "n_total", "n_enrolled", "n_dropouts", "enrolled_group_sizes"))
    for detail in digest.details:
        if detail.line:
            yield from _by_line(digest, detail, solved)
        elif detail.given in digest.columns and (setup.arms > 1 or detail not in digest.question.details):
            units = digest.design.counting.units
            counted = units != "subjects" and detail in digest.question.details
            note = f"{detail.note} That rule and the balanced size count {units}." if counted else detail.note
            yield from table(detail.title, plain(*detail.columns), note)
    if "sim_power" in digest.columns:
        yield from table("Simulation check", plain("power", "sim_power", "sim_low", "sim_high", "sim_alpha"))


def lines_of(row: Row, detail: Detail, columns: Sequence[Column]) -> list[list[float | None]]:
    """Each line's number and values. A vector that is shorter than the others, or infinite there, has None."""
    vectors = [[value if math.isfinite(value) else None for value in row[one.name] or ()] for one in columns]
    return [list(line) for line in zip_longest(range(1, len(row[detail.given]) + 1), *vectors)]


def _by_line(digest: Digest, detail: Detail, solved: list[Row]) -> Iterator[Part]:
    """The lines of every row if they are few, and otherwise those of one."""
    rows = [row for row in solved if len(row.get(detail.given) or ()) > 1]
    few = sum(len(row[detail.given]) for row in rows) <= _MOST_LINES and len(solved) == digest.solved
    few &= not digest.varied
    if not rows:
        return
    rows = rows if few else [digest.featured if len(digest.featured.get(detail.given) or ()) > 1 else rows[0]]
    yield from (Heading(detail.title), line_table(digest, detail, rows))
    yield Paragraph(f"{detail.note} {'' if rows[1:] else which_row(digest, rows[0])}".strip(), style="note")


def line_table(counts: StatusCounts, detail: Detail, rows: list[Row]) -> Grid:
    columns = [counts.columns[name] for name in detail.columns if any(row.get(name) for row in rows)]
    body = [
        [str(row["row"]), str(number), *map(_exact_cell, values, columns)]
        for row in rows
        for number, *values in lines_of(row, detail, columns)
    ]
    header, start = ["Row", detail.line, *(column.title for column in columns)], int(len(rows) == 1)
    return Grid(header[start:], [line[start:] for line in body], [True] * len(header[start:]))


def _exact_cell(value: float | None, column: Column) -> str:
    """A look that cannot stop has a chance of 0, and not merely a small one."""
    return "0" if value == 0 else numbers.cell(value, column)


def _unequal(rows: list[Row], name: str) -> bool:
    """Equal groups need no table, since the total says it all."""
    return any(len(set(row.get(name) or ())) > 1 for row in rows)


def _sizes_shown(digest: Digest, rows: list[Row]) -> bool:
    """Whether the table of results or of inputs lists the group sizes already."""
    constant = all(row["group_sizes"] == rows[0]["group_sizes"] for row in digest.kept.values())
    given = constant and "group_sizes" in input_names(digest.analysis)
    return given or digest.columns["group_sizes"] in _result_columns(digest, rows)


def _shown(column: Column, row: Row) -> str:
    return "" if column.name == "planned" and row["planned"] == "no" else numbers.in_row(row, column)


def _group_cells(digest: Digest) -> dict[str, Callable[[Row], str]]:
    """A column for each group's size and share, or two lists when the groups are many."""
    arms, names = digest.analysis.setup.arms, digest.analysis.group_names

    if digest.design.rules.arms:  # Its groups are sequences, whose number can differ from row to row.
        return {"Sequence sizes": lambda row: numbers.vector(row["group_sizes"])}

    def part(row: Row, group: int) -> str:
        return f"{100 * row['group_sizes'][group] / row['n_total']:.1f}%"

    def size_and_part(group: int, row: Row) -> str:
        return f"{numbers.given(row['group_sizes'][group])} ({part(row, group)})"

    if arms > 6:
        return {
            "Group sizes": lambda row: numbers.vector(row["group_sizes"]),
            "Proportions": lambda row: ", ".join(part(row, group) for group in range(arms)),
        }
    labels = (
        names if len(set(names) - {"Rows", "Total size"}) == arms else [f"Group {group + 1}" for group in range(arms)]
    )
    return {label: partial(size_and_part, group) for group, label in enumerate(labels)}
