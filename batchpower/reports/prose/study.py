"""One text for a study of several endpoints, at the study's enrolment."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from batchpower.core.table import Row
from batchpower.reports.counts import StatusCounts
from batchpower.reports.endpoints import endpoints_table
from batchpower.reports.focus import leading
from batchpower.reports.prose import numbers
from batchpower.reports.prose.content import Bullets, Grid, Heading, Paragraph, Part, Section
from batchpower.reports.prose.findings import enrol
from batchpower.reports.prose.narrator import Narrator, Speakers, cited
from batchpower.reports.prose.phrases import environment, one_line
from batchpower.reports.prose.tables import line_table
from batchpower.spec.planning.endpoints import ALL, ANY
from batchpower.spec.study import Study

TITLE = "The study"
_JOINT_SOURCE = "Sozu, Sugimoto & Hamasaki 2011"
_JOINT_LINES = {ALL: "All primary endpoints", ANY: "At least one of them"}


@dataclass(frozen=True)
class _Told:
    """An endpoint, with its planned `rows` at the study's enrolment. It has none if it is unsolved."""

    counts: StatusCounts
    label: str
    rows: list[Row]

    @property
    def role(self) -> str:
        return self.counts.analysis.role

    @cached_property
    def row(self) -> Row | None:
        """What looks add to the size is said only of its own need."""
        row = leading(self.counts.analysis, self.rows) if self.rows else None
        if not row or row["status"] != "ok":
            return None
        return row | {"moved": True} | ({"fixed_design": None} if self.alone else {})

    @cached_property
    def speakers(self) -> Speakers:
        assert self.row is not None
        return Narrator(self.counts).about(self.row)

    @cached_property
    def alone(self) -> str:
        """What it would need by itself, if it finds that and the study has another size."""
        own, question = leading(self.counts.analysis, self.counts.focus), self.counts.analysis.setup.question
        differs = question.finds_sizes and own["group_sizes"] != self.rows[0]["group_sizes"]
        return Narrator(self.counts).about(own).say.alone() if differs and "target" in question.roles else ""

    @property
    def by_weakest(self) -> bool:
        return len(self.rows) > 1 or any(row.get("power_type") == "weakest" for row in self.rows)

    @property
    def level(self) -> float:
        """The most that its own type I error rate can be."""
        row, setup = self.rows[0], self.counts.analysis.setup
        tests = setup.family.count if row.get("power_type") not in (None, "each") else len(self.rows)
        adjusted = row.get("adjust") not in (None, "none") and not setup.has_terms
        return float(max(one["alpha"] for one in self.rows) * (1 if adjusted else tests))


class StudyText:
    """`all_counts` are those of the study's analyses, with every row added."""

    def __init__(self, study: Study, all_counts: Sequence[StatusCounts]) -> None:
        table, endpoints = endpoints_table(study), study.endpoints
        assert table and endpoints and endpoints.outcome
        self._table, self._endpoints, self._outcome = table, endpoints, endpoints.outcome
        own = {one.position: all_counts[one.position] for one in endpoints.members}
        outcomes = [counts.analysis.wording.outcome for counts in own.values()]
        self._told = [
            _Told(
                counts,
                outcome if outcome and outcomes.count(outcome) == 1 else counts.analysis.name,
                [row for one in self._outcome.tables.get(at, ()) for row in counts.rows_of(one, np.ones(1, bool))],
            )
            for (at, counts), outcome in zip(own.items(), outcomes, strict=True)
        ]

    @property
    def sources(self) -> list[str]:
        names = [name for one in self._told if one.row for name in Narrator(one.counts).sources_of(one.row)]
        correlated = (self._endpoints.correlation != np.eye(len(self._endpoints.correlation))).any()
        return list(dict.fromkeys(names + [_JOINT_SOURCE] * bool(correlated)))

    @cached_property
    def _texts(self) -> list[str]:
        """The headline, and then the paragraphs."""
        enrolment, solved = self._outcome.enrolment, [one for one in self._told if one.row]
        if enrolment is None or not solved:
            return [self._outcome.fault or "No endpoint could be solved."] * 2
        primary = [one for one in self._told if one.role == "primary"]
        first, matrix = next((one for one in primary if one.row), solved[0]), self._endpoints.correlation
        analysis, powers = first.counts.analysis, {line["analysis"]: line.get("power") for line in self._outcome.lines}
        clusters = [sum(enrolment.units)] * analysis.setup.clustered
        text = (
            environment()
            .get_template("reports/prose/study.j2")
            .render(
                primary=primary,
                secondary=[one for one in self._told if one.role != "primary"],
                first=first.speakers,
                up_to=max(one.speakers.test.up_to() for one in solved),
                subjects=list(enrolment.subjects),
                to_enrol=enrol(analysis.wording, clusters, [enrolment.total], enrolment.subjects),
                deciders=[one.label for one in primary if one.counts.analysis.name in self._outcome.deciders],
                target=self._endpoints.power,
                grown=self._outcome.grown,
                measured={line["analysis"]: line.get("measured") for line in self._outcome.lines},
                people=analysis.wording.subjects,
                monitored=[one.label for one in solved if one.speakers.test.up_to()],
                powers=powers,
                every=powers.get(ALL),
                some=powers.get(ANY),
                pairs=[(a.label, b.label, matrix[i, j]) for (i, a), (j, b) in combinations(enumerate(primary), 2)],
                sources=cited(self.sources),
            )
        )
        return [line for part in text.split("\n¶\n") if (line := one_line(part))]

    @property
    def headline(self) -> str:
        return self._texts[0]

    @property
    def paragraphs(self) -> list[str]:
        return self._texts[1:]

    @property
    def grid(self) -> Grid:
        rows = [row | {"analysis": _JOINT_LINES.get(row["analysis"], row["analysis"])} for row in self._table.rows()]
        hidden = {"message", "group_clusters", "clusters_total", "enrolled_group_sizes", "group_sizes"}
        hidden |= set() if any(row["status"] != "ok" for row in rows) else {"status"}
        columns = [column for column in self._table.columns if column.name not in hidden]
        return Grid(
            [column.label.replace("Total size", "Analysed") for column in columns],
            [[numbers.in_row(row, column) for column in columns] for row in rows],
            [column.kind in ("number", "whole") for column in columns],
            frozenset(place for place, row in enumerate(rows) if row["status"] != "ok"),
        )

    @property
    def cautions(self) -> list[str]:
        lines = self._outcome.lines if self._outcome.enrolment else []
        return [f"{line['analysis']}: {line['message']}" for line in lines if line.get("message")]

    @property
    def section(self) -> Section:
        first, *others = self.paragraphs
        opening: list[Part] = [Paragraph(first, self.headline if self._outcome.enrolment else "", "answer")]
        body: list[Part] = [*map(Paragraph, others), Heading("Endpoints"), self.grid]
        for one in self._told:
            for detail in (detail for part in one.counts.parts for detail in part.details if detail.line):
                if one.row and len(one.row.get(detail.given) or ()) > 1:
                    body += [Heading(f"{detail.title}: {one.label}"), line_table(one.counts, detail, [one.row])]
                    body.append(Paragraph(detail.note, style="note"))
        closing: list[Part] = [Heading("Cautions"), Bullets(self.cautions)] if self.cautions else []
        return Section(TITLE, "One enrolment for all the endpoints", self.headline, [], "", opening, body, closing)
