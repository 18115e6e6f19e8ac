"""A study as a tree of values that remember their place."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from batchpower.spec import limits
from batchpower.spec.errors import Place, Source, refuse
from batchpower.spec.keys.parameters import PARAMETERS

# Below these keys a DataFrame is a matrix. Anywhere else it is a list of records.
_MATRIX_KEYS = {"means", *(key for key, parameter in PARAMETERS.items() if parameter.rank == "matrix")}


class FrameFile(str):
    """A DataFrame that stands for a pilot's file. Its text is the hash of `data`, which is the frame as CSV."""

    data: bytes

    @classmethod
    def of(cls, frame: Any) -> "FrameFile":
        data = frame.to_csv(index=any(frame.index.names), lineterminator="\n").encode(errors="replace")
        file = cls(hashlib.sha256(data).hexdigest())
        file.data = data
        return file


@dataclass(slots=True)
class Node:
    """`value` is None, text, a number, a list of nodes, or a dict of them. As read from YAML, every scalar is text.

    `key` is the place of the key that holds this value. A `bad` node's error has been reported already.
    """

    value: Any
    place: Place
    key: Place | None = None
    bad: bool = False

    @property
    def key_place(self) -> Place:
        return self.key or self.place

    def holding(self, value: Any) -> "Node":
        """Another value at the same place."""
        return Node(value, self.place, self.key)

    def plain(self) -> Any:
        """The tree as JSON data, without the entries that are bad."""
        if isinstance(self.value, list):
            return [item.plain() for item in self.value]
        if isinstance(self.value, dict):
            return {key: item.plain() for key, item in self.value.items() if not item.bad}
        return self.value

    def along(self, path: Sequence[str | int]) -> list["Node"]:
        """This node and each one on a path below it."""
        nodes = [self]
        for step in path:
            nodes.append(nodes[-1].value[step])
        return nodes


def from_python(value: Any, place: Place | None = None, depth: int = 0, matrix: bool = False) -> Node:
    """Build the tree of a study that was given as Python data. Its places are paths such as `analyses[0].sd`."""
    place = place or Place(Source("study"))
    if depth > limits.NESTING:
        raise refuse(place, f"values are nested more than {limits.NESTING} deep", "Flatten them.")
    if value is None or isinstance(value, str | float):
        return Node(value, place)
    if hasattr(value, "to_csv") and hasattr(value, "columns") and place.detail.lower().endswith("pilot.file"):
        return Node(FrameFile.of(value), place)
    if hasattr(value, "columns") and hasattr(value, "to_dict"):
        cells = value.astype(object).where(value.notna(), None)
        value = _matrix(cells) if matrix else cells.to_dict("records")
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        prefix = f"{place.detail}." if place.detail else ""
        places = {key: place._replace(detail=f"{prefix}{key}") for key in value}
        entries = {
            str(key): from_python(item, places[key], depth + 1, matrix or key in _MATRIX_KEYS)
            for key, item in value.items()
        }
        return Node(entries, place)
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | set | frozenset):
        items = [
            from_python(item, Place(place.source, detail=f"{place.detail}[{index}]"), depth + 1, matrix)
            for index, item in enumerate(value)
        ]
        return Node(items, place)
    keep = isinstance(value, Real) and not isinstance(value, bool)
    return Node(value if keep else str(value), place)


def _matrix(frame: Any) -> list[list[Any]]:
    """Where the rows have the columns' names, they are put in the columns' order."""
    named = frame.index.is_unique and frame.columns.is_unique and set(frame.index) == set(frame.columns)
    return (frame.loc[frame.columns] if named else frame).to_numpy().tolist()
