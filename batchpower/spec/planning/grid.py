"""The Cartesian grid of an analysis. Any block is made from its row numbers alone, so nothing holds the whole."""

from bisect import bisect_left
from dataclasses import dataclass, field
from math import prod

import numpy as np

from batchpower.arrays import Array, Text
from batchpower.inference.contrasts import on_levels
from batchpower.spec.inputs import Span
from batchpower.spec.keys.columns import Column
from batchpower.spec.keys.parameters import PARAMETERS
from batchpower.spec.planning.block import Block, Columns, choose_rows, missing_like

# What a scenario that gives no value does with the analysis's.
INHERIT, CLEAR = -1, -2
# Beside its coefficients, an axis of contrasts has each one's degree if it is a polynomial. No table shows that.
DEGREES = {"contrast": "contrast_degree", "time_contrast": "time_contrast_degree"}


@dataclass(frozen=True)
class Axis:
    """The columns that change together. An axis of size 1 is a constant.

    The scenarios' axis has `codes`: for each column, each scenario's place among its values, or INHERIT or CLEAR.
    """

    key: str
    size: int
    values: dict[str, Array | Text | Span]
    codes: dict[str, Array] = field(default_factory=dict)
    described: Column | None = None

    @property
    def name(self) -> str:
        """The name of its column in the table."""
        return PARAMETERS[self.key].column_name

    def column(self, name: str, positions: Array) -> Array | Text:
        values = self.values[name]
        return Text(values.words, values.codes[positions]).compact() if isinstance(values, Text) else values[positions]


@dataclass(frozen=True)
class Merge:
    """Rows that ask about the whole family exist once, not once for each contrast.

    `whole` marks them along the axis of `key`. They keep only the first place on the axis of the contrast.
    """

    key: str
    whole: Array
    label: str


@dataclass(frozen=True)
class Grid:
    axes: tuple[Axis, ...]
    merge: Merge | None = None

    @property
    def swept(self) -> list[Axis]:
        """The axes that the rows really differ on."""
        merged = self.merge is not None and self.merge.whole.all()
        return [axis for axis in self.axes if axis.size > 1 and not (merged and axis.key == "contrast")]

    @property
    def rows(self) -> int:
        sizes = {axis.key: axis.size for axis in self.axes}
        if self.merge is None:
            return prod(sizes.values())
        contrasts, whole = sizes.pop("contrast"), int(self.merge.whole.sum())
        pairs = whole + (sizes.pop(self.merge.key) - whole) * contrasts
        return pairs * prod(sizes.values())

    def positions(self, numbers: Array) -> dict[str, Array]:
        """Each row's place on each swept axis. The last axis varies fastest."""
        axes = self.swept
        keys = [axis.key for axis in axes]
        if self.merge is None or not {"contrast", self.merge.key} <= set(keys):
            return _unravel(numbers, axes)
        first, second = sorted((keys.index("contrast"), keys.index(self.merge.key)))
        # Each place on the earlier axis allows its own list of places on the later one.
        allowed = (np.arange(axes[keys.index("contrast")].size) == 0)[:, None] | ~self.merge.whole
        allowed = allowed if keys[first] == "contrast" else allowed.T
        between, after = (prod(axis.size for axis in part) for part in (axes[first + 1 : second], axes[second + 1 :]))
        counts = allowed.sum(axis=1)
        starts = np.concatenate([[0], np.cumsum(counts)]) * between
        rest, inner = np.divmod(numbers, after)
        outer, rest = np.divmod(rest, starts[-1])
        early = np.searchsorted(starts, rest, side="right") - 1
        middle, rank = np.divmod(rest - starts[early], counts[early])
        late = np.argsort(~allowed, axis=1, kind="stable")[early, rank]
        found = (
            _unravel(outer, axes[:first])
            | _unravel(middle, axes[first + 1 : second])
            | _unravel(inner, axes[second + 1 :])
        )
        return found | {keys[first]: early, keys[second]: late}

    def number(self, wanted: dict[str, int]) -> int | None:
        """That of the row with these places on the swept axes, if there is one. The rows are in their order."""
        keys = [axis.key for axis in self.swept]

        def places(number: int) -> list[int]:
            found = self.positions(np.array([number]))
            return [int(found[key][0]) for key in keys]

        number = bisect_left(range(self.rows), goal := [wanted[key] for key in keys], key=places)
        return number if number < self.rows and places(number) == goal else None

    def block(self, start: int, stop: int) -> Block:
        return self.take(np.arange(start, stop))

    def take(self, numbers: Array) -> Block:
        swept = self.positions(numbers)
        positions = {axis.key: _narrow(swept.get(axis.key)) for axis in self.axes}
        columns: Columns = {}
        for axis in sorted(self.axes, key=lambda axis: axis.key == "scenarios"):
            for name in axis.values:
                if name not in axis.codes:
                    columns[name] = axis.column(name, positions[axis.key])
                    continue
                codes = axis.codes[name][positions[axis.key]]
                own = axis.column(name, np.maximum(codes, 0))
                others = choose_rows(codes == INHERIT, columns.get(name, missing_like(own)), missing_like(own))
                columns[name] = own if codes.min() >= 0 else choose_rows(codes >= 0, own, others)
        if self.merge is not None:
            whole = self.merge.whole[positions[self.merge.key]]
            for name in next(axis for axis in self.axes if axis.key == "contrast").values:
                family = Text.constant(self.merge.label) if name == "contrast_label" else missing_like(columns[name])
                columns[name] = choose_rows(whole, family, columns[name])
        return _spaced(Block(numbers, columns))

    @property
    def names(self) -> list[str]:
        """The columns of a block, in the order written."""
        return list(dict.fromkeys(name for axis in self.axes for name in axis.values if name not in DEGREES.values()))


def levels_of(key: str, length: int, columns: Columns) -> Array | None:
    """The levels of a contrast's polynomials. `levels` serves whichever of the groups and the times it fits."""
    given = (columns.get(source) for source in (("levels",) if key == "contrast" else ("time_levels", "levels")))
    fitting = [levels for levels in given if isinstance(levels, np.ndarray) and levels.shape[1] == length]
    return np.where(np.isnan(fitting[0]), fitting[-1], fitting[0]) if fitting else None


def _spaced(block: Block) -> Block:
    """Build each polynomial on its row's levels."""
    columns = dict(block.columns)
    for key in DEGREES.keys() & columns.keys():
        if (levels := levels_of(key, block[key].shape[1], columns)) is not None:
            with np.errstate(all="ignore"):
                columns[key] = on_levels(block[key], np.nan_to_num(block[DEGREES[key]]), levels)
    return Block(block.numbers, columns)


def _unravel(numbers: Array, axes: list[Axis]) -> dict[str, Array]:
    positions = {}
    for axis in reversed(axes):
        numbers, positions[axis.key] = np.divmod(numbers, axis.size)
    return positions


def _narrow(positions: Array | None) -> Array:
    """Keep one position where all rows share it, so that its columns are constants."""
    if positions is None:
        return np.zeros(1, dtype=np.intp)
    return positions[:1] if (positions == positions[0]).all() else positions
