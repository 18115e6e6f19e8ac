"""Pairing the rows of two versions of a table by their inputs."""

import marshal
from array import array
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import islice
from typing import IO

import numpy as np

from batchpower.arrays import Array
from batchpower.reports.store.cells import fingerprint
from batchpower.spec.keys.columns import Column

_CHUNK = 4096
_MIXER = 6364136223846793005


class Sheet:
    """One version. Its rows wait in a scratch file, and memory holds only the fingerprints of their `inputs`."""

    def __init__(self, rows: Iterator[list[str]], inputs: Mapping[int, Column], scratch: IO[bytes]) -> None:
        self._scratch, self._starts = scratch, array("q", [0])
        pieces: dict[int, list[Array]] = {at: [] for at in inputs}
        while chunk := list(islice(rows, _CHUNK)):
            for row in chunk:
                self._starts.append(self._starts[-1] + scratch.write(marshal.dumps(row)))
            for at, column in inputs.items():
                cells = [row[at] for row in chunk]
                known = {cell: fingerprint(cell, column) for cell in set(cells)}
                pieces[at].append(_compact(np.array([known[cell] for cell in cells], dtype=np.int64)))
        self.inputs = {at: _compact(np.concatenate([np.zeros(0, np.int64), *pieces.pop(at)])) for at in inputs}

    def __len__(self) -> int:
        return len(self._starts) - 1

    def __getitem__(self, row: int) -> list[str]:
        self._scratch.seek(self._starts[row])
        return marshal.loads(self._scratch.read(self._starts[row + 1] - self._starts[row]))

    def varies(self, at: int) -> bool:
        return at in self.inputs and bool((self.inputs[at] != self.inputs[at][:1]).any())


def _compact(values: Array) -> Array:
    return np.broadcast_to(values[:1].copy(), len(values)) if (values == values[:1]).all() else values


def firsts(values: Array) -> Array:
    """Where each value first occurs, in order."""
    return np.sort(np.unique(values, return_index=True)[1])


def identities(inputs: Mapping[int, Array], places: Iterable[int], rows: Array) -> Array:
    """One fingerprint of several inputs, for each of these rows."""
    mixed = np.zeros(len(rows), dtype=np.int64)
    for at in places:
        mixed = (mixed + inputs[at][rows]) * _MIXER
    return mixed


def match(old: Sheet, new: Sheet, axes: Collection[int], label: int | None) -> tuple[Array, Array]:
    """The numbers of the old rows that go on, and of the new rows that they became, in the new order.

    Surer pairs are made first: equal inputs, then equal but for the `label`, then equal after following edits,
    and last those at the same place on the `axes`, such as a scenario with one new value.
    """
    shared = [at for at in new.inputs if at in old.inputs]
    edited = {at: _follow_edits(old.inputs[at], new.inputs[at]) for at in shared}
    unlabelled = [at for at in shared if at != label]
    partner, free = np.full(len(new), -1), np.ones(len(old), dtype=bool)
    for inputs, places in (
        (old.inputs, shared),
        (old.inputs, unlabelled),
        (edited, shared),
        (edited, unlabelled),
        (edited, [at for at in shared if at in axes]),
    ):
        olds, news = np.flatnonzero(free), np.flatnonzero(partner < 0)
        here, there = _pair(identities(inputs, places, olds), identities(new.inputs, places, news))
        free[olds[here]], partner[news[there]] = False, olds[here]
    return partner[partner >= 0], np.flatnonzero(partner >= 0)


def _pair(old: Array, new: Array) -> tuple[Array, Array]:
    """The places of equal values. The second of a value pairs with the second, and so on."""
    old_order, new_order = np.argsort(old, kind="stable"), np.argsort(new, kind="stable")
    old, new = old[old_order], new[new_order]
    there = np.searchsorted(new, old) + np.arange(len(old)) - np.searchsorted(old, old)
    found = there < np.searchsorted(new, old, side="right")
    return old_order[found], new_order[there[found]]


def _follow_edits(old: Array, new: Array) -> Array:
    """The old column, with each edited value replaced.

    Values count as edited where as many others stand in their place, after the same surviving value. So [9, 10, 12] to
    [9, 11, 12] is an edit, and to [10, 12, 14] is not.
    """
    before, after = old[firsts(old)], new[firsts(new)]
    (gone, gone_after), (come, come_after) = _strangers(before, after), _strangers(after, before)
    here, there = _pair(gone_after, come_after)
    uneven = np.concatenate([np.delete(gone_after, here), np.delete(come_after, there)])
    even = ~np.isin(gone_after[here], uneven)
    if not even.any():
        return old
    values, codes = np.unique(old, return_inverse=True)
    values[np.searchsorted(values, gone[here[even]])] = come[there[even]]
    return values[codes]


def _strangers(values: Array, others: Array) -> tuple[Array, Array]:
    """The values that the others lack, and for each the last shared value before it, or -1."""
    shared = np.isin(values, others)
    last = np.concatenate([[-1], values[shared]])[np.cumsum(shared)]
    return values[~shared], last[~shared]
