"""Composing the report: for each analysis its finding, tables, figures, statements, cautions and method."""

from collections.abc import Iterator, Sequence

from batchpower.designs import DESIGNS
from batchpower.reports.digest import Digest
from batchpower.reports.prose import numbers, tables
from batchpower.reports.prose.content import Bullets, Figure, Heading, Paragraph, Part, Report, Section
from batchpower.reports.prose.sentences import Narrator, finding, row_settings
from batchpower.spec.keys.parameters import COST_QUESTIONS
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.study import Study
from batchpower.version import __version__

REFERENCES = {
    "Bergerud 2003": "B.C. Ministry of Forests, Biometrics Information Pamphlet 61, on the power of a linear trend.",
    "Jan & Shieh 2019": "PLoS ONE 14(3): e0214391, on Welch contrasts under a budget.",
    "Luh & Guo 2016": "The square-root rule for allocating subjects by cost, as given by Jan & Shieh 2019.",
    "PASS 434": "NCSS, PASS manual, chapter 434, on contrasts of repeated measures.",
    "PASS 539": "NCSS, PASS manual, chapter 539, on contrasts in a one-way analysis of variance.",
    "PASS 592": "NCSS, PASS manual, chapter 592, on contrasts in an analysis of covariance.",
    "Shieh 2017": "On the exact power of contrasts in an analysis of covariance. doi:10.1080/00273171.2016.1219841.",
}
_QUESTIONS = {
    "power": "Power",
    "sample_size": "Sample size",
    "effect": "Detectable effect",
    "min_cost": "Cheapest design",
    "max_power": "Best design for a budget",
    "p_value": "Test from observed summaries",
}
# A sentence of the method for each word that some row has.
_METHODS = {
    (
        "alternative",
        "equivalence",
    ): "The power of the two one-sided tests is integrated over the estimated standard error.",
    ("adjust", "dunnett"): "Dunnett's critical value is the single-step quantile of the family's multivariate t.",
    ("adjust", "tukey"): "Tukey's critical value is the quantile of the studentized range, over √2.",
    ("power_type", "any"): "The power to reject any contrast comes from the multivariate t distribution.",
    ("power_type", "all"): "The power to reject all contrasts comes from the multivariate t distribution.",
    (
        "search",
        "exact",
    ): "The exact search says proven only when it has ruled out all other whole group sizes.",
    ("search", "screening"): "The screening search tries the whole sizes around the continuous optimum.",
}


def compose(study: Study, digests: Sequence[Digest], figures: Sequence[list[Figure]] | None = None) -> Report:
    figures = figures or [[] for _ in digests]
    sections = [_section(digest, drawn) for digest, drawn in zip(digests, figures, strict=True)]
    cited = sorted({name for digest in digests for name in _citations(digest.analysis.setup)})
    source = f" from {study.file[0]}" if study.file[0] else ""
    return Report(
        study.title, f"Computed by batchpower {__version__}{source}.", sections, [(n, REFERENCES[n]) for n in cited]
    )


def _section(digest: Digest, figures: list[Figure]) -> Section:
    analysis, narrator = digest.analysis, Narrator(digest.analysis)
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
    parts += [*_cautions(digest), Heading("Method"), Paragraph(_method(analysis.setup))]
    subject = f"{_QUESTIONS[analysis.setup.question]}: {narrator.words.title}"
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


def _method(setup: Setup) -> str:
    sentences = [DESIGNS[setup.design].words.method]
    sentences += [text for (key, word), text in _METHODS.items() if key in setup.keys and word in setup.words[key]]
    if "dropout" in setup.keys:
        sentences.append("Enrolment is the analysed size over one minus the dropout rate, rounded up.")
    if setup.simulations:
        sentences.append("The simulation applies the real test, with its estimated variances, to normal data.")
    return " ".join([*sentences, f"See {numbers.series(_citations(setup))}."])


def _citations(setup: Setup) -> list[str]:
    costs = ("Jan & Shieh 2019", "Luh & Guo 2016") if setup.question in COST_QUESTIONS else ()
    return list(dict.fromkeys((*DESIGNS[setup.design].words.references, *costs)))
