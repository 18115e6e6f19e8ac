"""Composing the report: for each analysis its answer first, then its tables, cautions, inputs and method."""

import re
from collections.abc import Iterable, Iterator

from batchpower.core.table import Row
from batchpower.reports.digest import Digest
from batchpower.reports.focus import is_family, leading
from batchpower.reports.prose import numbers, tables
from batchpower.reports.prose.bibliography import REFERENCES
from batchpower.reports.prose.content import Bullets, Folded, Heading, Link, Paragraph, Part, Report, Section
from batchpower.reports.prose.findings import finding, row_settings
from batchpower.reports.prose.narrator import Narrator, cited
from batchpower.reports.prose.pilot import pilot_parts
from batchpower.reports.prose.sensitivity import sensitivity
from batchpower.reports.prose.study import TITLE, StudyText
from batchpower.spec.errors import Message
from batchpower.spec.reading.values import clean_text
from batchpower.spec.study import Study
from batchpower.version import __version__


def compose(study: Study, digests: Iterable[Digest], explorer: str = "") -> Report:
    """The report without its figures. `explorer` is the name of that file, if it is written."""
    sections, names, late, all_counts = [], set[str](), None, []
    for number, digest in enumerate(digests, 1):
        sections.append(_section(digest, explorer and f"{explorer}#analysis-{number}"))
        late = late or digest.late_note
        names.update(_sources(digest))
        all_counts.append(digest)
    whole = StudyText(study, all_counts) if study.endpoints else None
    names.update(whole.sources if whole else ())
    source = f" from {study.file[0]}" if study.file[0] else ""
    return Report(
        study.title,
        f"Computed by batchpower {__version__}{source}.",
        whole.section if whole else None,
        sections,
        [(name, REFERENCES[name]) for name in sorted(names, key=str.casefold)],
        [_note(note) for note in (*study.notes, late) if note],
    )


def _note(note: Message) -> str:
    """Without the folder, so that the report is the same wherever it is made."""
    place, text = note.place, note.message.removeprefix("note: ")
    name = re.split(r"[\\/]", place.source.name)[-1]
    where = ", ".join(filter(None, [name, place.detail or (f"line {place.line}" if place.line else "")]))
    return clean_text(f"{where}: {text}. {note.remedy}")


def _section(digest: Digest, explorer: str) -> Section:
    analysis, narrator, planned = digest.analysis, Narrator(digest), digest.planned
    headline, rest = finding(digest, planned)
    stated = [digest.kept[number] for number in digest.stated.tolist()]
    statements = [
        (row["row"], narrator.statement(row), row["message"] if row["status"] == "ok" else None) for row in stated
    ]
    text = narrator.statement(planned) if planned and analysis.grid.rows > 1 else ""
    opening: list[Part] = [Paragraph(line) for line in analysis.description.splitlines() if line.strip()]
    body: list[Part] = []
    if planned:
        opening.append(Paragraph(text or statements[0][1], headline if planned["status"] == "ok" else "", "answer"))
        opening += _beside(digest, planned)
        body += sensitivity(digest)
    else:
        opening.append(Paragraph(rest, headline, "finding"))
    if analysis.grid.rows > 1:
        links = [Link("Explore this grid: choose the axes, and set the other inputs", explorer)]
        texts = {number: statement for number, statement, _ in statements}
        body += [*(links if explorer and digest.solved else []), *_statements(digest, narrator, texts)]
    body += [*_results(digest), *(_cautions(digest) if analysis.grid.rows > 1 else ())]
    closing: list[Part] = [Heading("Inputs"), tables.inputs_table(digest), *pilot_parts(analysis)]
    closing += [Heading("Method"), _method(digest, narrator)]
    subject = f"{narrator.overall().question.title()}: {narrator.overall().design.title()}"
    return Section(analysis.name, subject, headline, statements, _selection(digest), opening, body, closing, text)


def _caution(row: Row) -> Iterator[Paragraph]:
    """It is for the planner, so it stands beside the protocol's text and not in it."""
    messages = dict.fromkeys(one["message"] for one in row.get("together", [row]) if one["message"])
    if messages and row["status"] == "ok":
        yield Paragraph(" ".join(messages), "Caution:", "caution")


def _beside(digest: Digest, planned: Row) -> Iterator[Paragraph]:
    yield from _caution(planned)
    analysis, notes = digest.analysis, []
    if analysis.setup.planned and (settings := row_settings(digest, planned)):
        notes.append(f"Planned on {settings}.")
    if len(digest.focus) > 1 and "together" not in planned and planned["status"] == "ok":
        notes.append(f"The paragraph is that of the most demanding of {len(digest.focus)} tests.")
    if analysis.role:
        notes.append("This section takes the endpoint by itself." * (not analysis.lent))
        notes.append(f"The text for the protocol is under “{TITLE}”.")
    if notes:
        yield Paragraph(" ".join(filter(None, notes)), style="note")


def _stated_rows(digest: Digest) -> list[Row]:
    """Where every row has its statement, a family's rows have one between them."""
    rows = [digest.kept[number] for number in digest.stated.tolist()]
    if len(rows) < digest.analysis.grid.rows or not is_family(digest.analysis):
        return rows
    groups = [(leading(digest.analysis, group), group) for group in digest.by_assumptions().values()]
    return [row for first, group in groups for row in ([first] if "together" in first else group)]


def _statements(digest: Digest, narrator: Narrator, texts: dict[int, str]) -> Iterator[Part]:
    """That of a grid's first solved row, unless the report has opened with one, and then those of the others."""

    def paragraphs(row: Row) -> list[Paragraph]:
        shared = [one["row"] for one in row.get("together", ())]
        text = narrator.statement(row) if shared or row["row"] not in texts else texts[row["row"]]
        which = f"Rows {tables.row_list(shared)}" if shared else f"Row {row['row']}"
        return [Paragraph(text, f"{which} ({row_settings(digest, row)}).", "statement"), *_caution(row)]

    rows, first = _stated_rows(digest), digest.planned
    if not first:
        fallback = digest.extremes["hardest"][1] if digest.extremes else rows[0]
        first = next((row for row in rows if row["status"] == "ok"), fallback)
        yield Heading("Statement")
        yield from paragraphs(first)
    told = {row["row"] for row in first.get("together", [first])}
    if others := [row for row in rows if row["row"] not in told]:
        title = f"{numbers.given(len(others))} more statements" if others[1:] else "One more statement"
        notes = [Paragraph(selection, style="note")] if (selection := _selection(digest)) else []
        yield Folded(title, notes + [paragraph for row in others for paragraph in paragraphs(row)])


def _selection(digest: Digest) -> str:
    count, total = len(digest.stated), digest.analysis.grid.rows
    if count == total:
        return ""
    return (
        f"The report's {count} statements are an evenly spaced selection of the {numbers.given(total)} rows. "
        "For every one, run again with --statements all."
    )


def _results(digest: Digest) -> Iterator[Part]:
    rows, total = digest.table_rows(), digest.analysis.grid.rows
    yield from (Heading("Results"), tables.results_table(digest, rows))
    if len(rows) < total:
        yield Paragraph(
            f"The tables show {len(rows)} of the {numbers.given(total)} rows. The CSV file has all.", style="note"
        )
    yield from tables.detail_tables(digest, rows)


def _method(digest: Digest, narrator: Narrator) -> Paragraph:
    sources = cited(_sources(digest))
    return Paragraph(narrator.method() + (f" See {sources}." if sources else ""))


def _cautions(digest: Digest) -> Iterator[Part]:
    items = [
        f"Row{'s' if found.count > 1 else ''} {tables.row_list(found.rows, found.count)}"
        + (f": {text}" if status == "ok" else f" ({status}): {text}")
        for (status, text), found in digest.messages.items()
    ]
    if digest.untracked:
        items.append(f"The message column has a caution or a reason for {numbers.count(digest.untracked, 'more row')}.")
    if items:
        yield from (Heading("Cautions"), Bullets(items))


def _sources(digest: Digest) -> list[str]:
    """Some are named only by a solved row, for the kind of comparison that it turned out to make."""
    narrator = Narrator(digest)
    kinds = {row.get("tested_kinds"): row for row in digest.kept.values() if row["status"] == "ok"}
    own = (name for row in kinds.values() for name in narrator.sources_of(row))
    return list(dict.fromkeys([*narrator.sources(), *own]))
