"""Putting a paragraph together from what a row's parts say."""

import json
import re
from collections import ChainMap, defaultdict
from collections.abc import Collection, Mapping
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from batchpower.core.aim import Aim
from batchpower.core.part import Part
from batchpower.core.table import Row
from batchpower.reports.counts import StatusCounts
from batchpower.reports.prose import numbers
from batchpower.reports.prose.phrases import Phrases, templates_of
from batchpower.rows import registry
from batchpower.spec.keys.parameters import OMNIBUS, PARAMETERS, POLYNOMIALS
from batchpower.spec.keys.rules import QuestionRules
from batchpower.spec.planning.block import Columns
from batchpower.spec.planning.family import Family
from batchpower.spec.planning.terms import Terms
from batchpower.version import __version__

_ESTIMATES = {
    **dict.fromkeys(("sd", "sd_difference", "sd_within"), "standard deviation"),
    **{"group_sds": "standard deviations", "covariance": "covariance matrix", "cv": "coefficient of variation"},
    **{"r_squared": "R²", "icc": "ICC", "means": "means", "mean": "mean", "ratio": "ratio"},
}


class Speakers(NamedTuple):
    """The phrases about one row. `design` has its scale's too, and `test` those of every other part but the question.

    `say` has those that belong to none of them.
    """

    design: Phrases
    test: Phrases
    question: Phrases
    say: Phrases


class Frame(NamedTuple):
    """All that a row's statement may know of its analysis. None of it depends on what the other rows were given."""

    question: QuestionRules
    means: int
    arms: int
    times: int
    family: Family
    terms: Terms


def _rounded(value: Any) -> Any:
    """An estimate from a pilot, with the digits that a sentence can use."""
    return [_rounded(one) for one in value] if isinstance(value, list) else value and float(f"{value:.5g}")


def _parts(row: Row) -> list[Part]:
    """A row that speaks for its family has the phrases of the part that solves for the weakest contrast."""
    parts = registry().named(row["parts"].split())
    place = next(place for place, part in enumerate(parts) if isinstance(part, Aim))
    return parts[:place] + registry().named(["wrapper:weakest"] * ("together" in row)) + parts[place:]


def cited(names: Collection[str]) -> str:
    """Short names as a sentence has them: "Lan & DeMets (1983)"."""
    return numbers.series([re.sub(r" (\S+)$", r" (\1)", name) for name in names] or [""])


class Narrator:
    """Words the rows of one analysis."""

    def __init__(self, counts: StatusCounts) -> None:
        self.counts, analysis = counts, counts.analysis
        self.frame = Frame(*(getattr(analysis.setup, name) for name in Frame._fields))
        self.context: dict[str, Any] = {
            "answer": counts.answer,
            "words": analysis.wording,
            "pilot": analysis.pilot,
            "is_endpoint": bool(analysis.role),
            "group_names": analysis.group_names,
            "factors": " by ".join(f"{name} ({', '.join(levels)})" for name, levels in analysis.factors.items()),
            "defaults": {key: parameter.default for key, parameter in PARAMETERS.items()},
            "contrast_names": PARAMETERS["contrast"].choices,
            "swept": {name for axis in analysis.grid.swept for name in axis.values},
            "version": __version__,
            "worked_out": (*POLYNOMIALS, "most_powerful"),
        }

    def _members(self, row: Row) -> list[Row]:
        """Each contrast of the family as a row would have it: its label and coefficients, by key."""
        family = self.counts.analysis.setup.family
        levels: Columns = {key: np.array([row[key]]) for key in ("levels", "time_levels") if row[key]}
        by_key = [
            [
                {key: values.tolist(), f"{key}_label": one.label, f"{key}_degree": one.degree}
                for one, values in zip(family.members[key], all_values[0], strict=True)
            ]
            for key, all_values in family.on_levels(levels).items()
        ]
        return [dict(ChainMap(*parts)) for parts in product(*by_key) if parts]

    def _from_pilot(self, row: Row) -> list[str]:
        """What the row has of the pilot's estimates. A scenario may have put its own values in their place."""
        pilot = self.counts.analysis.pilot
        keys = [key for key, value in (pilot.keys if pilot else {}).items() if row.get(key) == value]
        return [_ESTIMATES[key] for key in keys if key in _ESTIMATES]

    def about(self, row: Row) -> Speakers:
        """The phrases about a solved row. A column that it lacks is None there."""
        values: Row = defaultdict(lambda: None, row)
        values.update({key: _rounded(values[key]) for key in self.counts.analysis.wording.estimated})
        values.update(self.counts.design.facts(values, self.counts.analysis.setup))
        values.update(fixed_sizes=json.loads(values["fixed_sizes"] or "null"), given=row["given"].split())
        context = {
            "setup": self.frame,
            "has_power": values["power"] is not None,
            "from_pilot": partial(self._from_pilot, row),
            "members": partial(self._members, values),
            "beside_null": partial(numbers.beside, references=numbers.nulls(values)),
        }
        return self._speakers(_parts(row), values, context | {"sources": lambda: cited(self.sources_of(row))})

    def sources_of(self, row: Row) -> list[str]:
        """The short names of those that describe the row's method."""
        words = {key: set(value.split()) for key, value in row.items() if isinstance(value, str)}
        return self._sources(_parts(row), words)

    def sources(self) -> list[str]:
        """The same for every row of the analysis."""
        setup, columns = self.counts.analysis.setup, self.counts.columns
        words: dict[str, Collection[str]] = {key: found for key, found in setup.words.items() if key in columns}
        words |= {"given": setup.keys, "term": {OMNIBUS} if setup.has_terms else ()}
        return list(dict.fromkeys(name for parts in self.counts.lineups for name in self._sources(parts, words)))

    def _sources(self, parts: list[Part], words: Mapping[str, Collection[str]]) -> list[str]:
        if self.frame.question.observed:
            return []
        words = {**words, "aim": {part.key for part in parts if isinstance(part, Aim)}}
        return list(dict.fromkeys(name for part in parts for name in part.sources(words)))

    def overall(self, parts: list[Part] | None = None) -> Speakers:
        """The phrases about the analysis, as one kind of its rows has them."""
        setup = self.counts.analysis.setup
        context = {
            "setup": setup,
            "has_power": "power" in self.counts.columns,
            "some": lambda key, word: key in setup.keys and word in setup.words[key],
        }
        return self._speakers(parts or self.counts.lineups[0], defaultdict(lambda: None), context)

    def _speakers(self, parts: list[Part], values: Row, context: dict[str, Any]) -> Speakers:
        """The outermost part speaks first."""
        values["aim"] = next((part.key for part in parts if isinstance(part, Aim)), None)
        context |= self.context | {"r": values}
        slots = (("scale", "design"), ("test", "alternative", "wrapper", "aim", "extra"), ("question",))
        chains: list[list[type]] = [
            [type(part) for part in reversed(parts) if part.rules.slot in some] for some in slots
        ]
        chains.append([Narrator])
        speakers = Speakers(*(Phrases(templates_of(*owners), context) for owners in chains))
        context |= speakers._asdict()
        return speakers

    def statement(self, row: Row) -> str:
        if row["status"] != "ok":
            return f"Not solved ({row['status']}). {row['message']}"
        return self.about(row).say.statement()

    def method(self) -> str:
        """How the analysis was computed. A sentence that several of its tests share stands once."""
        own = [self.overall(parts) for parts in self.counts.lineups]
        texts = [*(one.test.design_method() for one in own), *(one.test.method() for one in own)]
        texts += [own[0].question.method(), own[0].say.method()]
        sentences = (sentence for text in texts for sentence in re.split(r"(?<=\.) ", text))
        return " ".join(filter(None, dict.fromkeys(sentences)))
