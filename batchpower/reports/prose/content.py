"""The parts of a report, free of any format. All their text is plain: each format escapes it in its own way."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple


class Heading(NamedTuple):
    text: str


class Paragraph(NamedTuple):
    """`lead` is set in bold before the text.

    The styles are `body`, `finding`, `note`, `caution`, `statement` and `answer`.
    """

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


class Link(NamedTuple):
    """`target` is a file beside the report."""

    text: str
    target: str


class Folded(NamedTuple):
    """What few readers need. A page folds it away, and a document moves it to an appendix."""

    title: str
    paragraphs: list[Paragraph]

    @property
    def pointer(self) -> Paragraph:
        return Paragraph(f"{self.title}: see the appendix.", style="note")


Part = Heading | Paragraph | Bullets | Grid | Figure | Link | Folded
APPENDIX = "Appendix: further statements"


@dataclass(frozen=True)
class Section:
    """One analysis. Each of the `statements` has its row's number and any caution.

    `selection` says if they are not all there, and `planned` is that of the study, in a grid.
    The figures are drawn meanwhile. The first follows `opening`, and the others `body`.
    """

    name: str
    subject: str
    headline: str
    statements: list[tuple[int, str, str | None]]
    selection: str
    opening: list[Part]
    body: list[Part]
    closing: list[Part]
    planned: str = ""
    figures: Sequence[Figure] = ()

    @property
    def paragraphs(self) -> list[str]:
        return [part.text for part in self.parts if isinstance(part, Paragraph)]

    @property
    def parts(self) -> list[Part]:
        return [*self.opening, *self.figures[:1], *self.body, *self.figures[1:], *self.closing]


@dataclass(frozen=True)
class Report:
    """`study` is the section about all the endpoints, if there are any."""

    title: str
    byline: str
    study: Section | None
    analyses: list[Section]
    references: list[tuple[str, str]]
    notes: list[str]

    @property
    def sections(self) -> list[Section]:
        return [self.study, *self.analyses] if self.study else self.analyses

    @property
    def overview(self) -> Grid:
        rows = [[section.name, section.subject, section.headline] for section in self.sections]
        return Grid(["Analysis", "Question", "Finding"], rows, [False] * 3)

    @property
    def appendix(self) -> list[Part]:
        """Everything that is folded, under its analysis's name."""
        parts: list[Part] = []
        for section in self.sections:
            for folded in (part for part in section.body if isinstance(part, Folded)):
                parts += [Heading(section.name), *folded.paragraphs]
        return parts

    def illustrated(self, figures: Sequence[Sequence[Figure]]) -> "Report":
        pairs = zip(self.analyses, figures, strict=True)
        return replace(self, analyses=[replace(section, figures=drawn) for section, drawn in pairs])
