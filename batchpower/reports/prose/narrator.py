"""Putting a paragraph together from what a row's design, test and question say."""

import json
import re
from collections import ChainMap, defaultdict
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from batchpower.reports.counts import StatusCounts
from batchpower.reports.prose import numbers
from batchpower.reports.prose.phrases import Phrases, templates_of
from batchpower.rows.solve import second_opinion
from batchpower.solvers.table import Row
from batchpower.spec.keys.parameters import BY_MARGIN, PARAMETERS, POLYNOMIALS
from batchpower.spec.planning.block import Columns
from batchpower.stat_tests import choose_test, possible_tests
from batchpower.stat_tests.shared.test import Test

_ESTIMATES = {
    **dict.fromkeys(("sd", "sd_difference", "sd_within"), "standard deviation"),
    **{"group_sds": "standard deviations", "covariance": "covariance matrix", "cv": "coefficient of variation"},
    **{"r_squared": "R²", "icc": "ICC", "means": "means", "mean": "mean", "ratio": "ratio"},
}


class Speakers(NamedTuple):
    """The phrases about one row. `say` has those that belong to none of the three."""

    design: Phrases
    test: Phrases
    question: Phrases
    say: Phrases


def _rounded(value: Any) -> Any:
    """An estimate from a pilot, with the digits that a sentence can use."""
    return [_rounded(one) for one in value] if isinstance(value, list) else value and float(f"{value:.5g}")


class Narrator:
    """Words the rows of one analysis."""

    def __init__(self, counts: StatusCounts) -> None:
        self.counts, analysis = counts, counts.analysis
        setup = analysis.setup
        self.context: dict[str, Any] = {
            "setup": setup,
            "answer": counts.answer,
            "words": analysis.wording,
            "reference": counts.design.rules.reference,
            "has_power": "power" in counts.columns,
            "pilot": analysis.pilot,
            "by_margin": BY_MARGIN,
            "group_names": analysis.group_names,
            "factors": " by ".join(f"{name} ({', '.join(levels)})" for name, levels in analysis.factors.items()),
            "defaults": {key: parameter.default for key, parameter in PARAMETERS.items()},
            "some": lambda key, word: key in setup.keys and word in setup.words[key],
            "contrast_names": PARAMETERS["contrast"].choices,
            "worked_out": (*POLYNOMIALS, "most_powerful"),
        }

    def _members(self, row: Row) -> list[Row]:
        """Each contrast of the family as a row would have it: its label and coefficients, by key."""
        family = self.counts.analysis.setup.family
        levels: Columns = {key: np.array([row[key]]) for key in ("levels", "time_levels") if row[key]}
        by_key = [
            [
                {key: values.tolist(), f"{key}_label": one.label}
                for one, values in zip(family.members[key], all_values[0], strict=True)
            ]
            for key, all_values in family.on_levels(levels).items()
        ]
        return [dict(ChainMap(*parts)) for parts in product(*by_key)]

    def _from_pilot(self, row: Row) -> list[str]:
        """What the row has of the pilot's estimates. A scenario may have put its own values in their place."""
        pilot = self.counts.analysis.pilot
        keys = [key for key, value in (pilot.keys if pilot else {}).items() if row.get(key) == value]
        return [_ESTIMATES[key] for key in keys if key in _ESTIMATES]

    def _stricter(self, row: Row) -> dict[str, float]:
        words = self.counts.design.stricter(row)
        return second_opinion(self.counts.analysis, row["row"] - 1, row["sizes"], words) if words else {}

    def about(self, row: Row | None = None, test: type[Test] | None = None) -> Speakers:
        """The phrases about a row, or with none about the analysis. A column that a row lacks is None there."""
        values: Row = defaultdict(lambda: None, row or {})
        setup = self.counts.analysis.setup
        values.update({key: _rounded(values[key]) for key in self.counts.analysis.wording.estimated})
        values["design"] = setup.design
        values["aim"] = "width" if values["half_width"] else "assurance" if values["target_assurance"] else "power"
        test, design = test or choose_test(values.get), self.counts.design
        values["sizes"] = values["group_sizes"]
        values.update(design.facts(values, self.counts.analysis.setup) if row else {})
        values["fixed_sizes"] = json.loads(values["fixed_sizes"] or "null")
        context = self.context | {
            "r": values,
            "estimate": test.estimate(design, self.counts.analysis.setup),
            "nulls": partial(design.null_values, values),
            "from_pilot": partial(self._from_pilot, row or {}),
            "stricter": partial(self._stricter, values),
            "members": partial(self._members, values),
            "beside_null": partial(numbers.beside, references=numbers.nulls(values)),
        }
        files = [templates_of(owner) for owner in (type(design), test, type(self.counts.question), Narrator)]
        speakers = Speakers(*(Phrases(templates, context) for templates in files))
        single = choose_test((values | {"power_type": "each"}).get)  # A family is worded by its members' test.
        context |= speakers._asdict() | {"single": Phrases(templates_of(single), context)}
        return speakers

    def statement(self, row: Row) -> str:
        if row["status"] != "ok":
            return f"Not solved ({row['status']}). {row['message']}"
        return self.about(row).say.statement()

    def method(self) -> str:
        """How the analysis was computed. A sentence that several of its tests share stands once."""
        whole, tests = self.about(), possible_tests(self.counts.analysis.setup)
        own = [self.about(test=test).test for test in tests]
        texts = [*(test.design_method() for test in own), *(test.method() for test in own)]
        texts += [whole.question.method(), whole.say.method()]
        sentences = (sentence for text in texts for sentence in re.split(r"(?<=\.) ", text))
        return " ".join(filter(None, dict.fromkeys(sentences)))
