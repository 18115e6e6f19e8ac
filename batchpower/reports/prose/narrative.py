"""Composing the report: for each analysis its finding, tables, figures, statements, cautions and method."""

import re
from collections.abc import Iterator, Sequence

from batchpower.reports.digest import Digest
from batchpower.reports.prose import numbers, tables
from batchpower.reports.prose.content import Bullets, Figure, Heading, Paragraph, Part, Report, Section
from batchpower.reports.prose.findings import finding, row_settings
from batchpower.reports.prose.narrator import Narrator
from batchpower.spec.errors import Message
from batchpower.spec.reading.values import clean_text
from batchpower.spec.study import Study
from batchpower.version import __version__


def compose(study: Study, digests: Sequence[Digest], figures: Sequence[list[Figure]] | None = None) -> Report:
    figures = figures or [[] for _ in digests]
    sections = [_section(digest, drawn) for digest, drawn in zip(digests, figures, strict=True)]
    cited = sorted({entry for digest in digests for entry in _references(digest).items()})
    source = f" from {study.file[0]}" if study.file[0] else ""
    return Report(
        study.title, f"Computed by batchpower {__version__}{source}.", sections, cited, list(map(_note, study.notes))
    )


def _note(note: Message) -> str:
    """Without the folder, so that the report is the same wherever it is made."""
    place, text = note.place, note.message.removeprefix("note: ")
    name = re.split(r"[\\/]", place.source.name)[-1]
    where = ", ".join(filter(None, [name, place.detail or (f"line {place.line}" if place.line else "")]))
    return clean_text(f"{where}: {text}. {note.remedy}")


def _section(digest: Digest, figures: list[Figure]) -> Section:
    analysis, narrator = digest.analysis, Narrator(digest)
    headline, rest = finding(digest)
    stated, rows = [digest.kept[int(number)] for number in digest.stated], digest.table_rows()
    statements = [(row["row"], narrator.statement(row)) for row in stated]
    total, selection = analysis.grid.rows, ""
    if len(stated) < total:
        selection = (
            f"These {len(stated)} statements are an evenly spaced selection of the {numbers.given(total)} rows. "
            "For every one, run again with --statements all."
        )
    parts: list[Part] = [Paragraph(line) for line in analysis.description.splitlines() if line.strip()]
    parts += [Paragraph(rest, headline, "finding"), *figures, Heading("Inputs"), tables.inputs_table(digest)]
    parts += [Heading("Results"), tables.results_table(digest, rows)]
    if len(rows) < total:
        parts.append(
            Paragraph(
                f"The tables show {len(rows)} of the {numbers.given(total)} rows. The CSV file has all.", style="note"
            )
        )
    parts += [*tables.detail_tables(digest, rows), Heading("Statements" if total > 1 else "Statement")]
    parts += [Paragraph(selection, style="note")] * bool(selection)
    for row, (number, text) in zip(stated, statements, strict=True):
        parts.append(Paragraph(text, f"Row {number} ({row_settings(digest, row)})." if total > 1 else "", "statement"))
    sources = list(_references(digest))
    method = narrator.method() + (f" See {numbers.series(sources)}." if sources else "")
    parts += [*_cautions(digest), Heading("Method"), Paragraph(method)]
    subject = f"{narrator.about().question.title()}: {narrator.about().design.title()}"
    return Section(analysis.name, subject, headline, statements, selection, parts)


def _cautions(digest: Digest) -> Iterator[Part]:
    items = [
        f"Row{'s' * (found.count > 1)} {tables.row_list(found.rows, found.count)}"
        + (f": {text}" if status == "ok" else f" ({status}): {text}")
        for (status, text), found in digest.messages.items()
    ]
    if digest.untracked:
        items.append(f"The message column has a caution or a reason for {numbers.count(digest.untracked, 'more row')}.")
    if items:
        yield from (Heading("Cautions"), Bullets(items))


def _references(digest: Digest) -> dict[str, str]:
    return digest.design.references | digest.question.references
