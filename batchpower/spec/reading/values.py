"""Giving each key's text its type and shape, by the key's rank. The result is the data that the schema describes."""

import re
from collections.abc import Callable, Collection, Iterator

from batchpower.spec import limits
from batchpower.spec.errors import Log, Unreadable, listed, quoted
from batchpower.spec.keys.parameters import OMNIBUS, PARAMETERS, PILOT_COLUMNS, PILOT_LABELS, PILOT_SWITCHES, Parameter
from batchpower.spec.reading.names import choose, lacked, match, spelt, suggest
from batchpower.spec.reading.nodes import FrameFile, Node
from batchpower.spec.reading.numerals import as_thousands, check_list_commas, looks_numeric, read_number, split_list
from batchpower.spec.reading.yaml_reader import report_duplicate

RANGE_KEYS = ("from", "to", "by", "count")
Reader = Callable[[Node], Node]
_UNSTORABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def clean_text(text: str) -> str:
    """Replace the control characters that no workbook or document can store."""
    return _UNSTORABLE.sub(" ", text).strip()


def known_entries(
    node: Node, keys: Collection[str], log: Log, *, hint: Callable[[str], str] | None = None
) -> Iterator[tuple[str, Node]]:
    """Yield a mapping's entries under their proper keys, and report the unknown and the repeated.

    Only a mapping with a `hint` describes a study, and so can ask for a feature that we lack. A range's `steps` do not.
    """
    seen: dict[str, Node] = {}
    for typed, item in node.value.items():
        key = match(typed, keys)
        if key is None and hint and (lack := lacked(typed, keys)):
            remedy = lack[1] or "`batchpower keys` lists the designs that it has."
            log.error(item.key_place, f"{quoted(typed)} cannot be used: {lack[0]}", remedy)
        elif key is None:
            close = suggest(typed, keys)
            remedy = f"Did you mean {listed(close)}?" if close else f"The keys here are {listed(list(keys), 'and')}."
            if item.value is None and typed.isdigit():
                remedy = "Write decimals with a point, not a comma."
            elif item.value is None and ":" in typed:
                remedy = "Put a space after the colon."
            log.error(item.key_place, f"unknown key {quoted(typed)}", (hint and hint(typed)) or remedy)
        elif key in seen:
            report_duplicate(key, seen[key].key_place, item.key_place, log)
        else:
            seen[key] = item
            yield key, item


class ValueReader:
    """Reads one key's value. Each unreadable part is logged at its own place, and the whole is then marked bad."""

    def __init__(self, parameter: Parameter, log: Log) -> None:
        self.parameter, self.log = parameter, log

    def read(self, node: Node, reader: Reader | None = None) -> Node:
        errors = len(self.log.errors)
        typed = self._try(reader or self._any, node)
        typed.key, typed.bad = node.key, len(self.log.errors) > errors
        return typed

    def _try(self, reader: Reader, node: Node) -> Node:
        try:
            if node.value is None:
                raise Unreadable("has no value")
            if isinstance(node.value, list | dict) and not node.value:
                raise Unreadable("is an empty list" if isinstance(node.value, list) else "is an empty mapping")
            return reader(node)
        except Unreadable as error:
            example = f"For example, {self.parameter.key}: {self.parameter.example}"
            self.log.error(node.place, f"{self.parameter.key} {error.message}", error.remedy or example)
            return node.holding(None)

    def _each(self, reader: Reader, node: Node) -> Node:
        if isinstance(node.value, dict):
            return node.holding({clean_text(label): self._try(reader, item) for label, item in node.value.items()})
        return node.holding([self._try(reader, item) for item in node.value])

    def _any(self, node: Node) -> Node:
        if self.parameter.rank == "fixed":
            return self.one(node)
        if self.parameter.kind == "mapping":
            nested = isinstance(node.value, dict) and all(isinstance(item.value, dict) for item in node.value.values())
            return self._each(self.one, node) if nested or isinstance(node.value, list) else self.one(node)
        if self.parameter.kind == "word":
            return self._words(node)
        if self.parameter.kind == "term":
            several = isinstance(node.value, list) or re.search("[,;]", str(self._single(node)))
            return self._names(node) if several else self._text(node)
        if self.parameter.rank == "scalar":
            return self._scalars(node)
        if isinstance(node.value, str) and self._lists_vectors(pieces := re.split(" ?[,;] ?", node.value)):
            node = node.holding([node.holding(piece) for piece in pieces])
        if isinstance(node.value, list) and len(node.value) > limits.GROUPS and self._depth(node.value[0]) == 0:
            message = f"has {len(node.value):,} values, over the limit of {limits.GROUPS}"
            raise Unreadable(message, f"Use at most {limits.GROUPS} groups or times.")
        if isinstance(node.value, dict) and {"from", "to"} <= node.value.keys():
            raise Unreadable(f"is a {self.parameter.rank}, so it cannot be a range")
        return self._each(self.one, node) if isinstance(node.value, dict) or self._several(node) else self.one(node)

    def _lists_vectors(self, pieces: list[str]) -> bool:
        """Whether text without brackets lists several names or ratios."""
        return len(pieces) > 1 and all(":" in piece or match(piece, self.parameter.choices) for piece in pieces)

    def one(self, node: Node) -> Node:
        """Read a single value of the key, as a scenario gives it."""
        if self.parameter.key == "pilot":
            return self._pilot(node)
        if self.parameter.key == "factors":
            return self._by_factor(self._levels, node)
        if self.parameter.key == "factor_levels":
            return self._by_factor(self._vector, node)
        if self.parameter.key == "factor_contrasts":
            return self._by_factor(self._factor_part, node)
        if self.parameter.rank in ("vector", "matrix"):
            return self._vector(node) if self.parameter.rank == "vector" else self._matrix(node)
        readers = {"word": self._word, "text": self._text, "term": self._text, "names": self._names}
        return readers.get(self.parameter.kind, self._number)(node)

    def _single(self, node: Node) -> str | float:
        if isinstance(node.value, list | dict):
            shape = "list" if isinstance(node.value, list) else "mapping"
            quote = "Put text that holds brackets or a colon in quotes." if self.parameter.kind == "text" else ""
            raise Unreadable(f"takes a single value here, not a {shape}", quote)
        return node.value

    def _number(self, node: Node) -> Node:
        parameter = self.parameter
        value = read_number(typed := self._single(node), parameter)
        if parameter.as_percent and "%" in str(typed) and value < 0.5:
            self.log.note(
                node.place, f"{parameter.key} of {typed} is read as the ratio {value:g}", parameter.as_percent
            )
        return node.holding(value)

    def _word(self, node: Node) -> Node:
        typed, general = str(self._single(node)), PARAMETERS.get(self.parameter.key, self.parameter)
        if (word := spelt(typed, general.choices, general.spellings)) and word not in self.parameter.choices:
            instead = " For an F test in mixed, use term: group, time or interaction." if word == OMNIBUS else ""
            raise Unreadable(
                f"{word} is not available in this design", f"Use {listed(self.parameter.choices)}.{instead}"
            )
        return node.holding(choose(typed, self.parameter.choices, self.parameter.spellings))

    def _text(self, node: Node) -> Node:
        if not (text := clean_text(str(self._single(node)))):
            raise Unreadable("is blank")
        if self.parameter.key == "subjects" and not re.search(r"[^\W\d]", text):
            raise Unreadable("is the word for them in the reports, such as patients", "For their number, write n.")
        line = "".join(node.place.source.lines[node.place.line - 1 : node.place.line])[node.place.column - 1 :]
        if line.startswith(text) and re.match(r" #(\S| \d)", line[len(text) :]):
            message = f"{self.parameter.key} ends at the #, which starts a comment"
            self.log.note(node.place, message, f'To keep the rest, put it in quotes: "{line.rstrip()}"')
        return node.holding(text)

    def _names(self, node: Node) -> Node:
        if isinstance(node.value, str):
            pieces = re.split("[,;]", node.value) if re.search("[,;]", node.value) else node.value.split()
            node = node.holding([node.holding(piece) for piece in pieces])
        if not isinstance(node.value, list) or not node.value:
            raise Unreadable("must be a list of names")
        return self._each(self._text, node)

    def _levels(self, node: Node) -> Node:
        """A factor's levels, which a count numbers from 1."""
        if re.fullmatch(r"\d{1,3}(\.0)?", count := str(node.value).strip()):
            return node.holding([node.holding(str(level + 1)) for level in range(max(int(float(count)), 1))])
        return self._names(node)

    def _words(self, node: Node) -> Node:
        if isinstance(node.value, str) and spelt(node.value, self.parameter.choices, self.parameter.spellings) is None:
            pieces = re.split("[,;]", node.value) if re.search("[,;]", node.value) else node.value.split()
            if len(pieces) > 1 and all(match(piece, self.parameter.choices) for piece in pieces):
                node = node.holding([node.holding(piece) for piece in pieces])
        return self._each(self._word, node) if isinstance(node.value, list) else self._word(node)

    def _pieces(self, node: Node) -> list[Node]:
        """The numbers of a list, however they were separated."""
        if isinstance(node.value, dict):
            raise Unreadable("takes a list of numbers here, not a mapping")
        items = [node]
        if isinstance(node.value, list):
            check_list_commas(items := node.value, self.parameter)
        if meant := as_thousands(items):
            message = f"{self.parameter.key} is read as a list, though its commas could mark thousands"
            remedy = f"For thousands, write [{', '.join(meant)}]. For a list, put a space after each comma."
            self.log.note(node.place, message, remedy)
        pieces = []
        for item in items:
            texts = split_list(item.value, self.parameter) if isinstance(item.value, str) else []
            pieces += [item.holding(text) for text in texts] or [item]
        if len(items) > 1 and len(pieces) > len(items):
            raise Unreadable("separates some numbers with commas and others with spaces", "Put a comma after each.")
        return pieces

    def _scalars(self, node: Node) -> Node:
        if isinstance(node.value, dict):
            entries = known_entries(node, RANGE_KEYS, self.log)
            return node.holding({key: self._try(self._number, item) for key, item in entries})
        pieces = self._pieces(node)
        if len(pieces) == 1 and not isinstance(node.value, list):
            return self._number(pieces[0])
        if any(isinstance(piece.value, list) for piece in pieces):
            by_group = {"n": "group_sizes", "sd": "group_sds (with design: welch)"}.get(self.parameter.key)
            raise Unreadable(
                "is one number a row, not a vector", f"For one a group, use {by_group}." if by_group else ""
            )
        return self._each(self._number, node.holding(pieces))

    def _is_name(self, node: Node) -> bool:
        return bool(self.parameter.choices) and isinstance(node.value, str) and not looks_numeric(node.value)

    def _depth(self, node: Node) -> int:
        """How many lists deep a value is, counting numbers that were typed as one text."""
        if isinstance(node.value, list):
            depths = [self._depth(item) for item in node.value] or [0]
            lone_text = len(depths) == 1 and node.value and isinstance(node.value[0].value, str)
            return 1 if lone_text and self.parameter.rank == "vector" else 1 + min(depths)
        if not isinstance(node.value, str):
            return 0
        return int(self._is_name(node) or len(split_list(node.value, self.parameter)) > 1)

    def _several(self, node: Node) -> bool:
        """Whether a list is an axis of vectors or matrices, and not one of them."""
        if not isinstance(node.value, list):
            return False
        if self.parameter.rank == "vector":
            check_list_commas(node.value, self.parameter)
            if any(isinstance(item.value, list) for item in node.value) or all(map(self._is_name, node.value)):
                return True
        return self._depth(node) > (1 if self.parameter.rank == "vector" else 2)

    def _vector(self, node: Node) -> Node:
        if self._is_name(node):
            return self._word(node)
        if isinstance(node.value, list) and not node.value:
            raise Unreadable("has an empty list")
        return self._each(self._number, node.holding(self._pieces(node)))

    def _matrix(self, node: Node) -> Node:
        if isinstance(node.value, str):
            rows = re.split(r"\]\s*[,;]?\s*\[|[;\n]", node.value.strip().strip("[] "))
            node = node.holding([node.holding(row) for row in rows])
        if not isinstance(node.value, list) or self._depth(node) != 2:
            remedy = (
                "Write one row for each group, and name the groups in group_names."
                if self.parameter.key == "means"
                else ""
            )
            raise Unreadable("must be a matrix: a list of rows, each a list of numbers", remedy)
        return self._each(self._vector, node)

    def _by_factor(self, reader: Reader, node: Node) -> Node:
        if not isinstance(node.value, dict):
            raise Unreadable("must be a mapping from each factor's name")
        return self._each(reader, node)

    def _pilot(self, node: Node) -> Node:
        if not isinstance(node.value, dict):
            raise Unreadable("must be a mapping that names the file and its columns")
        readers: dict[str, Reader] = {
            "file": lambda item: item if isinstance(item.value, FrameFile) else self._text(item)
        }
        readers |= dict.fromkeys(PILOT_COLUMNS, self._headings) | dict.fromkeys(PILOT_SWITCHES, self._switch)
        readers |= dict.fromkeys(PILOT_LABELS, self._labels) | {"sheet": self._text}
        entries = {key: self._try(readers[key], item) for key, item in known_entries(node, readers, self.log)}
        if lacking := [key for key in ("file", "outcome") if key not in entries]:
            raise Unreadable(f"needs {listed(lacking, 'and')}")
        return node.holding(entries)

    def _headings(self, node: Node) -> Node:
        return self._each(self._text, node) if isinstance(node.value, list) else self._text(node)

    def _labels(self, node: Node) -> Node:
        """A label may hold spaces, so only commas and semicolons divide a list that has no brackets."""
        if isinstance(node.value, str):
            node = node.holding([node.holding(piece) for piece in re.split("[,;]", node.value)])
        return self._headings(node)

    def _switch(self, node: Node) -> Node:
        return node.holding(
            choose(str(self._single(node)), ("true", "false"), (("yes", "true"), ("no", "false"))) == "true"
        )

    def _factor_part(self, node: Node) -> Node:
        """Coefficients, or text that only the factor's levels can explain."""
        return self._vector(node) if isinstance(node.value, list) else self._text(node)
