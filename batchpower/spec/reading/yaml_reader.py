"""Reading YAML into located nodes.

Only the parser's events are used. No scalar is given a type here, so `no`, `010` and `1:1:2` arrive as they were typed,
and no tag ever builds an object.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import yaml

from batchpower.spec import limits
from batchpower.spec.errors import Log, Place, Source, SpecError, quoted, refuse
from batchpower.spec.reading.names import fold
from batchpower.spec.reading.nodes import Node

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_PLAIN_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "seq", "map", "merge"))}
_NULLS = ("", "~", "null", "Null", "NULL")
_ODD_SPACE = "\t\u00a0\u2000-\u200a\u202f\u205f\u3000"
# Odd spaces that stand where YAML needs a plain one: in the indentation, around a key's colon, and around punctuation.
_STRUCTURE = re.compile(
    rf"^[ {_ODD_SPACE}]*(?:[-–—−•][ {_ODD_SPACE}]+)*(?:[^:#\n]*:[ {_ODD_SPACE}]+)?"
    rf"|(?<=[,\[{{])[ {_ODD_SPACE}]+|(?<=\w:)[ {_ODD_SPACE}]+|(?<![ {_ODD_SPACE}])[ {_ODD_SPACE}]+(?=[#\]}}]|$)",
    re.MULTILINE,
)
_RATIO = re.compile(r"(\ballocation: +\[?)([\d.]+(?: ?[:,] ?[\d.]+)+)", re.IGNORECASE)
_CONTROL = re.compile("[\x00-\x08\x0b\x0e-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]")
_REMEDIES = (
    ("mapping values", "Check the indentation, and put text that holds a colon in quotes."),
    ("expected ':'", "Write each line as `key: value`, with a space after the colon."),
    ("',' or", "Close the bracket, and separate the values with commas."),
    ("escape", "Put text with backslashes in single quotes."),
)


def read_yaml(text: str, name: str, log: Log) -> Node:
    source = Source(name, text.split("\n"))
    text = _mend_spaces(text, source, log)
    try:
        return _Builder(yaml.parse(text, Loader=_LOADER), source, log).document()
    except yaml.MarkedYAMLError as error:
        tabs = [problem for problem in log.errors if "tab" in problem.message]  # These explain any syntax error.
        raise SpecError(tabs or [*log.errors, *_syntax_error(error, source).problems]) from None


def _mend_spaces(text: str, source: Source, log: Log) -> str:
    """Make pasted spaces and bullets plain, one character for one, and refuse tabs in the indentation."""
    if control := _CONTROL.search(text):
        before = text[: control.start()]
        raise refuse(
            Place(source, before.count("\n") + 1, len(before) - before.rfind("\n")),
            f"the file holds the control character U+{ord(control[0]):04X}",
            "Remove it, and save the spec as plain text.",
        )
    if "\t" in text:
        for number, line in enumerate(source.lines, 1):
            content = line.lstrip()
            if content and content[0] != "#" and (column := line[: -len(content)].find("\t")) >= 0:
                log.error(Place(source, number, column + 1), "a tab indents this line", "Indent with spaces.")
    text = re.sub("[\u200b\u2060\ufeff]", "", re.sub("[\x0c\x85\u2028\u2029]", " ", text))
    if re.search(f"[{_ODD_SPACE}]", text):
        text = _STRUCTURE.sub(lambda found: re.sub(f"[{_ODD_SPACE}]", " ", found[0]), text)
    # A ratio typed as `2 : 1` would be a mapping to YAML, unless its spaces are ones that YAML does not see.
    text = _RATIO.sub(lambda found: found[1] + re.sub(" (?=:)|(?<=:) ", "\u00a0", found[2]), text)
    return re.sub(r"^( *)[–—−•](?= )", r"\1-", text, flags=re.MULTILINE)


def _syntax_error(error: yaml.MarkedYAMLError, source: Source) -> SpecError:
    problem = error.problem or "it cannot be parsed"
    opened = error.context_mark and re.search("flow (sequence|mapping)|quoted|simple key", error.context or "")
    mark = error.context_mark if opened else error.problem_mark
    place = Place(source, min(mark.line + 1, len(source.lines)), mark.column + 1) if mark else Place(source, 1, 1)
    usual = "Check the indentation and the brackets, and put text that starts with a symbol in quotes."
    remedy = next((remedy for sign, remedy in _REMEDIES if sign in problem), usual)
    return refuse(place, f"this is not valid YAML: {problem}", remedy)


class _Builder:
    def __init__(self, events: Iterator[Any], source: Source, log: Log) -> None:
        self.events, self.source, self.log = events, source, log
        self.anchors: dict[str, tuple[Node, int, int]] = {}  # A node, its count of values, and its height.
        self.values = self.aliased = self.deepest = 0

    def document(self) -> Node:
        documents = [
            self._node(next(self.events), 0) for event in self.events if isinstance(event, yaml.DocumentStartEvent)
        ]
        documents = [document for document in documents if document.value is not None]
        if not documents:
            raise refuse(Place(self.source, 1, 1), "the spec is empty", "Start from `batchpower init oneway`.")
        if len(documents) > 1:
            remedy = "Remove the `---`, and list several analyses under `analyses`."
            raise refuse(documents[1].place, "a second YAML document starts here", remedy)
        return documents[0]

    def _node(self, event: Any, depth: int) -> Node:
        place = Place(self.source, event.start_mark.line + 1, event.start_mark.column + 1)
        if isinstance(event, yaml.AliasEvent):
            return self._alias(str(event.anchor), place, depth)
        if event.tag not in _PLAIN_TAGS:
            raise refuse(place, f"the tag {quoted(event.tag)} is not allowed", "Remove it, or put the text in quotes.")
        before, deepest, self.deepest = self.values, self.deepest, depth
        self.values += 1
        if isinstance(event, yaml.ScalarEvent):
            node = Node(None if not event.style and event.value in _NULLS else event.value, place)
        else:
            self._check_depth(depth + 1, place)
            children = []
            while not isinstance(child := next(self.events), yaml.CollectionEndEvent):
                children.append(self._node(child, depth + 1))
            node = Node(children if isinstance(event, yaml.SequenceStartEvent) else self._mapping(children), place)
        if event.anchor:
            self.anchors[event.anchor] = (node, self.values - before, self.deepest - depth)
        self.deepest = max(self.deepest, deepest)
        return node

    def _check_depth(self, depth: int, place: Place) -> None:
        self.deepest = max(self.deepest, depth)
        if depth > limits.NESTING:
            raise refuse(
                place, f"the nesting is deeper than the limit of {limits.NESTING}", "Remove the extra brackets."
            )

    def _alias(self, anchor: str, place: Place, depth: int) -> Node:
        if anchor not in self.anchors:
            remedy = f"Define &{anchor} first, or put text that starts with * in quotes."
            raise refuse(place, f"the alias *{anchor} has no finished anchor before it", remedy)
        node, values, height = self.anchors[anchor]
        self.values += values
        self.aliased += values
        if self.aliased > limits.ALIASED_VALUES:
            message = f"aliases repeat more than the limit of {limits.ALIASED_VALUES:,} values"
            raise refuse(place, message, "Share settings through `defaults`.")
        self._check_depth(depth + height, place)
        return node

    def _mapping(self, children: list[Node]) -> dict[str, Node]:
        """Pair keys with values. Merged keys take the place of the `<<`, and yield to the mapping's own."""
        entries: dict[str, Node] = {}
        seen: dict[str, Place] = {}
        for key, value in zip(children[::2], children[1::2], strict=True):
            text = typed_null(key.place) if key.value is None else key.value
            if not isinstance(text, str):
                self.log.error(key.place, "a key must be plain text", "Put it in quotes.")
            elif text == "<<":
                for merged in value.value if isinstance(value.value, list) else [value]:
                    if isinstance(merged.value, dict):
                        entries.update({name: item for name, item in merged.value.items() if name not in entries})
                    else:
                        self.log.error(key.place, "`<<` can merge only a mapping", "Point it at an anchored mapping.")
            elif text in seen:
                report_duplicate(text, seen[text], key.place, self.log)
            else:
                seen[text] = key.place
                entries[text] = replace(value, key=key.place)
        own = {fold(text) for text in seen}
        return {name: item for name, item in entries.items() if name in seen or fold(name) not in own}


def typed_null(place: Place) -> str:
    """The word that YAML read as no value. `null` is a natural label for a scenario, and as one it keeps its text."""
    typed = "".join(place.source.lines[place.line - 1 : place.line])[place.column - 1 :]
    return next((word for word in _NULLS[1:] if typed.startswith(word)), "")


def report_duplicate(key: str, first: Place, second: Place, log: Log) -> None:
    lines = f", on lines {first.line} and {second.line}" if first.line != second.line else ""
    log.error(second, f"duplicate key: {key} is given twice{lines}", "Keep one. To try several values, list them.")
