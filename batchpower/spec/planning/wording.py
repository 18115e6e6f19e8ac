"""The user's own words for the outcome, its unit and the subjects, and the columns' labels in those words."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

from batchpower.spec.checking.claims import Claims
from batchpower.spec.keys.columns import CARRIED, Column, describe
from batchpower.spec.keys.parameters import DIFFERENCE

_IRREGULAR = {
    **{"mice": "mouse", "children": "child", "women": "woman", "men": "man", "people": "person"},
    **{"calves": "calf", "geese": "goose", "teeth": "tooth", "feet": "foot", "larvae": "larva", "leaves": "leaf"},
    **{"communities": "community", "churches": "church", "parishes": "parish", "branches": "branch"},
    **{"batches": "batch", "classes": "class", "dishes": "dish", "fetuses": "fetus", "foxes": "fox", "boxes": "box"},
}
# A word that is often typed in the singular, and takes an s.
_SINGULAR = (
    *("patient", "participant", "subject", "volunteer", "student", "animal", "rat", "plot", "sample", "user"),
    *("cluster", "school", "ward", "clinic", "practice", "village", "hospital", "site", "household"),
)
_ACCRUED = ("size_by_look", "expected_size", "expected_size_null")
_COUNTS = ("n_total", "n_enrolled", "n_dropouts")


def _plural(text: str) -> str:
    plurals = {one: many for many, one in _IRREGULAR.items()} | {word: f"{word}s" for word in _SINGULAR}
    return re.sub(r"\w+$", lambda last: plurals.get(last[0], last[0]), text)


def _singular(text: str) -> str:
    def one(word: re.Match[str]) -> str:
        return _IRREGULAR.get(word[0]) or re.sub(r"(?<!s)s$", "", re.sub(r"(?<=\w\w)ies$", "y", word[0]))

    return re.sub(r"\w+(?= (?:with|of|in|aged|who)\b|$)", one, text, count=1)


def _shown(claims: Claims) -> dict[str, Column]:
    """The parts' own descriptions, where every kind of row agrees. Whole clusters keep a column of whole numbers."""
    kinds = [{column.name: column for part in lineup.parts for column in part.shows} for lineup in claims.lineups]
    shown = {name: column for name, column in kinds[0].items() if all(kind.get(name) == column for kind in kinds)}
    sizes, averaged = claims.inputs.all("cluster_size"), "n_total" in claims.rules.rivals("cluster_size")
    if not averaged and not any(
        (one.span and one.span.step % 1) or any(value % 1 for value in one.values) for one in sizes
    ):
        shown["cluster_size"] = replace(describe("cluster_size"), kind="whole")
    return shown


@dataclass(frozen=True)
class Wording:
    """`effect_unit` is that of the effect and its margins, which Cohen's d makes the SD. `noun` names the effect.

    `shown` has the columns that the analysis describes in its own way.
    """

    outcome: str
    unit: str
    effect_unit: str
    subjects: str
    clusters: str
    noun: str
    estimated: frozenset[str]
    arm: str
    shown: dict[str, Column]
    accrues: str

    @classmethod
    def of(cls, claims: Claims, keys: Collection[str], estimated: frozenset[str]) -> "Wording":
        inputs, rules, noun = claims.inputs, claims.rules, [part.noun for part in claims.parts if part.noun][-1]
        unit, subjects = "" if "unit" in rules.idle else inputs.one("unit", ""), inputs.one("subjects", "subjects")
        subjects, clusters = _plural(subjects), _plural(inputs.one("cluster_name", "clusters"))
        effect_unit = "" if "standardized" in inputs.words("scale") else unit
        if "cohens_d" in keys:
            effect_unit = "SD" if rules.rivals("cohens_d").isdisjoint(keys) else ""
        return cls(
            inputs.one("outcome", ""),
            unit,
            effect_unit,
            subjects,
            clusters,
            "difference" if DIFFERENCE in inputs.words("contrast") else noun,
            estimated,
            rules.lengths["arm"] if rules.arms else "" if rules.lengths["arm"] == "one" else "group",
            _shown(claims),
            {"": subjects, "clusters": clusters}.get(rules.accrues, rules.accrues),
        )

    @property
    def measured(self) -> str:
        """The outcome as it follows the word "mean"."""
        return re.sub(r"(?i)^(the )?(mean |average )?", "", self.outcome)

    @property
    def subject(self) -> str:
        return _singular(self.subjects)

    @property
    def cluster(self) -> str:
        return _singular(self.clusters)

    def describe(self, name: str, *, computed: bool = False) -> Column:
        column = describe(name, computed=computed or name in self.estimated)
        if name.startswith(CARRIED):
            return column
        if own := self.shown.get(name):
            column = replace(own, style=column.style) if own.style == "input" else own
        label = column.label.replace("Subjects per", f"{self.subjects[0].upper()}{self.subjects[1:]} per")
        label = label.replace("Clusters", f"{self.clusters[0].upper()}{self.clusters[1:]}")
        label = label.replace(" per group", self.arm and f" per {self.arm}")
        if self.noun != "contrast" and name == "effect":
            label = self.noun.capitalize()
        if self.noun == "ratio":
            column = replace(column, measured=False)
        unit = column.unit if not column.measured else self.unit if "sd" in name else self.effect_unit
        if name in _COUNTS and self.subjects != "subjects":
            unit = self.subjects
        if name in _ACCRUED:
            unit = self.accrues
        meaning = column.meaning.replace("contrast's", f"{self.noun}'s").replace("The contrast ", f"The {self.noun} ")
        return replace(column, label=label, meaning=meaning, unit=unit)
