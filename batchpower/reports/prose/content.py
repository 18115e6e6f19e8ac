"""The parts of a report, free of any format. All their text is plain: each format escapes it in its own way."""

from dataclasses import dataclass
from typing import NamedTuple


class Heading(NamedTuple):
    text: str


class Paragraph(NamedTuple):
    """`lead` is set in bold before the text. The styles are `body`, `finding`, `note` and `statement`."""

    text: str
    lead: str = ""
    style: str = "body"


class Bullets(NamedTuple):
    items: list[str]


class Grid(NamedTuple):
    """A table. `right` marks the columns of numbers, and `marked` the rows that were not solved."""

    header: list[str]
    rows: list[list[str]]
    right: list[bool]
    marked: frozenset[int] = frozenset()


class Figure(NamedTuple):
    stem: str
    caption: str
    png: bytes
    svg: bytes


Part = Heading | Paragraph | Bullets | Grid | Figure


@dataclass(frozen=True)
class Section:
    """One analysis. `statements` pairs each with its row's number, and `selection` says if they are not all there."""

    name: str
    subject: str
    headline: str
    statements: list[tuple[int, str]]
    selection: str
    parts: list[Part]


@dataclass(frozen=True)
class Report:
    title: str
    byline: str
    sections: list[Section]
    references: list[tuple[str, str]]
    notes: list[str]

    @property
    def overview(self) -> Grid:
        rows = [[section.name, section.subject, section.headline] for section in self.sections]
        return Grid(["Analysis", "Question", "Finding"], rows, [False] * 3)
