"""The results of a block, with each row's own status and message."""

import copy
from dataclasses import dataclass, field

import numpy as np

from batchpower.arrays import Array, Rows, Text, distinct_rows, same_width, spread
from batchpower.core.table import Deferred

STATUSES = ("ok", "invalid", "unattainable")


@dataclass
class _Store:
    status: Array
    message: Array
    messages: dict[str, int] = field(default_factory=lambda: {"": 0})
    values: dict[str, Array] = field(default_factory=dict)
    words: dict[str, dict[str, int]] = field(default_factory=dict)
    facts: set[str] = field(default_factory=set)
    lasting: set[str] = field(default_factory=set)
    deferred: list[tuple[str, Array, Rows]] = field(default_factory=list)


def _joined(earlier: str, new: str) -> str:
    """Two cautions that end in one remedy give it once."""
    return f"{earlier.removesuffix(' ' + new.rpartition('. ')[2])} {new}".strip()


class Results:
    """Collects results. A `part` is a view of some rows that writes into the same store.

    A message is a `str.format` template with one argument for each array after it. A row's first rejection stands.
    """

    def __init__(self, rows: int) -> None:
        self._store = _Store(np.zeros(rows, dtype=np.intp), np.zeros(rows, dtype=np.intp))
        self._rows: Array | None = None

    def __len__(self) -> int:
        return len(self._store.status if self._rows is None else self._rows)

    def part(self, rows: Array | None) -> "Results":
        part = copy.copy(self)
        if rows is not None:
            part._rows = rows if self._rows is None else self._rows[rows]
        return part

    @property
    def live(self) -> Array:
        """Which rows have not been rejected."""
        return (self._store.status if self._rows is None else self._store.status[self._rows]) == 0

    def invalid(self, mask: Array | bool, message: str, *numbers: Array) -> None:
        self._mark(mask, message, numbers, STATUSES.index("invalid"))

    def unattainable(self, mask: Array | bool, message: str, *numbers: Array) -> None:
        self._mark(mask, message, numbers, STATUSES.index("unattainable"))

    def caution(self, mask: Array | bool, message: str, *numbers: Array) -> None:
        self._mark(mask, message, numbers, 0)

    def _mark(self, mask: Array | bool, template: str, numbers: tuple[Array, ...], status: int) -> None:
        if not np.any(mask) or not len(local := np.flatnonzero(mask & self.live)):
            return
        store, rows = self._store, local if self._rows is None else self._rows[local]
        earlier = store.message[rows] * (status == 0)
        arguments = [spread(values, len(self))[local] for values in numbers]
        samples, inverse = distinct_rows([earlier, *arguments])
        known = list(store.messages)
        texts = (_joined(known[earlier[i]], template.format(*(values[i] for values in arguments))) for i in samples)
        store.message[rows] = np.array([store.messages.setdefault(text, len(store.messages)) for text in texts])[
            inverse
        ]
        store.status[rows] = status

    def put(self, **columns: Array) -> None:
        store = self._store
        for name, values in columns.items():
            if values.ndim == 2 and name in store.values:
                store.values[name], values = same_width(store.values[name], values)
            if self._rows is None:
                store.values[name] = values
                continue
            if name not in store.values:
                store.values[name] = np.full((len(store.status), *values.shape[1:]), np.nan)
            elif len(store.values[name]) != len(store.status) or store.values[name].base is not None:
                store.values[name] = spread(store.values[name], len(store.status)).copy()
            store.values[name][self._rows] = values

    def put_lasting(self, **columns: Array) -> None:
        """Results that hold even for a row whose target turns out to be unattainable."""
        self._store.lasting.update(columns)
        self.put(**columns)

    def put_words(self, **columns: Text | str) -> None:
        for name, text in columns.items():
            text, known = Text.constant(text) if isinstance(text, str) else text, self._store.words.setdefault(name, {})
            codes = np.array([known.setdefault(word, len(known)) for word in text.words], dtype=float)
            self.put(**{name: codes[text.codes]})

    def tell(self, **facts: Array | str) -> None:
        """Keep what a report needs of the rows, and no file has a column for."""
        self._store.facts.update(facts)
        self.put(**{name: values for name, values in facts.items() if not isinstance(values, str)})
        self.put_words(**{name: word for name, word in facts.items() if isinstance(word, str)})

    def defer(self, name: str, work: Rows) -> None:
        """The same for a fact that is too slow for every row of a grid. One row of `work` gives it when called."""
        self._store.deferred.append((name, np.arange(len(self)) if self._rows is None else self._rows, work))

    def facts(self, numbers: Array) -> tuple[set[str], tuple[Deferred, ...]]:
        """The names of the columns that are facts, and the deferred ones by the rows' numbers in the grid."""
        return self._store.facts, tuple(
            Deferred(name, numbers[rows], work) for name, rows, work in self._store.deferred
        )

    def verdict(self) -> tuple[str, str]:
        """The status and the message of the store's first row."""
        return STATUSES[self._store.status[0]], list(self._store.messages)[self._store.message[0]]

    def columns(self) -> dict[str, Array | Text]:
        """Every result, empty in the rows that were rejected."""
        store = self._store
        live = store.status == 0
        found: dict[str, Array | Text] = {}
        for name, values in store.values.items():
            if not live.all():
                kept = store.status != STATUSES.index("invalid") if name in store.lasting else live
                values = np.where(kept.reshape(-1, *[1] * (values.ndim - 1)), values, np.nan)
            words = store.words.get(name)
            found[name] = Text(("", *words), np.nan_to_num(values + 1).astype(np.intp)) if words else values
        return found | {"status": Text(STATUSES, store.status), "message": Text(tuple(store.messages), store.message)}
