"""Listing the designs and their keys. What is listed, and under which heading, follows from the rules of the parts."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product

from batchpower.cli.studies import read_design
from batchpower.hypotheses.scales.log_ratio import LogRatio
from batchpower.rows import catalogue, registry
from batchpower.spec.checking.claims import asks
from batchpower.spec.keys.lineup import Lineup, line_up
from batchpower.spec.keys.parameters import PARAMETERS, Parameter
from batchpower.spec.keys.rules import DesignRules, QuestionRules, Rules
from batchpower.spec.keys.schema import Json, build_schema

_WIDTH = 79
_WIDEST_NAME = 22
# It stands for a space at which no line may break.
_TIE = "\N{NO-BREAK SPACE}"
PURPOSES = {
    "two_sample": "The means of two independent groups",
    "one_sample": "One mean against a reference value",
    "paired": "Two measurements of each subject, or matched pairs",
    "oneway": "The means of several groups, or of a factorial's cells",
    "ancova": "Means adjusted for a baseline or other covariates",
    "welch": "The means of groups whose SDs differ",
    "repeated": "One group, measured at several times",
    "trend": "A linear trend in the mean, as across doses",
    "mixed": "Several groups, each measured at several times",
    "regression": "Some or all predictors of a linear regression",
    "crossover": "Treatments taken in turn, as for bioequivalence",
    "cluster": "Means, where whole clusters are randomised",
    "proportions": "A yes-or-no outcome in two or more groups",
    "cluster_proportions": "A yes-or-no outcome, where clusters are randomised",
    "one_proportion": "One proportion against a reference, or its precision",
    "paired_proportions": "A yes-or-no outcome in pairs, by McNemar's test",
    "survival": "The time to an event in two groups, by the log-rank test",
    "rates": "Counts of events in two groups",
    "correlation": "Pearson's correlation of two measurements",
}
_OWN_HEADINGS = ("The effect, given in one way", "Assumptions, of which some stand for others", "Sizes", "Options")
Rows = list[tuple[str, str]]


def designs_text() -> str:
    return _section("Designs", [(name, _purpose(rules)) for name, rules in catalogue().designs.items()])


def overview_text() -> str:
    topics = _by_topic(_shared(), next(iter(catalogue().designs.values())))
    table = PARAMETERS | {"solve_for": catalogue().headings["solve_for"]}
    sections = [
        designs_text(),
        _section("The top level of a study", _study_rows(build_schema(catalogue())["properties"])),
        *(
            _section(f"Shared keys: {topic}", [_row(table[key], _default(table[key])) for key in keys])
            for topic, keys in topics.items()
        ),
        "A key's default follows its colon, and a design may have another. For a\n"
        "design's own keys, and the shared ones it can use: batchpower keys DESIGN",
    ]
    return "\n\n".join(sections)


def design_text(typed: str) -> str:
    rules, implied = read_design(typed)
    usable = usable_keys(rules)
    defaults = {key: implied.get(key) or _own_default(parameter, rules) for key, parameter in usable.items()}
    shared = [key for key in _shared() if key in usable and key not in rules.keys]
    own: dict[str, Rows] = {heading: [] for heading in _OWN_HEADINGS}
    in_order = dict.fromkeys((*rules.effect.keys, *sorted(usable, key=_takers)))
    for key in (key for key in in_order if key in usable and key not in shared):
        own[_own_heading(key, rules)].append(_row(_as_shown(usable[key], rules), defaults[key], rules.name))
    brief = [
        (topic, _in_brief([usable[key] for key in keys], defaults)) for topic, keys in _by_topic(shared, rules).items()
    ]
    sections = [
        f"design: {rules.name}\n{_purpose(rules)}.\nA key's default follows its colon.",
        *(_section(heading, rows) for heading, rows in own.items() if rows),
        _section("Shared keys, which `batchpower keys` describes", brief),
    ]
    return "\n\n".join(sections)


def usable_keys(rules: DesignRules) -> dict[str, Parameter]:
    """The keys and words that some row can use. A design also reads others, but only to say why it cannot."""
    rows = list(_lineups(rules))
    parts = {part for _, lineup in rows for part in lineup.parts}
    claimed = {key for part in parts for key in part.keys}
    claims = {
        (key, question)
        for question, lineup in rows
        for part in lineup.parts
        if not part.when or not claimed.isdisjoint(part.when)
        for key in part.keys
        if key not in part.only or part.only[key] in lineup.traits
    }
    keys = {key for key, question in claims if asks(rules, question, key)} - rules.idle_keys.keys()

    def narrowed(parameter: Parameter) -> Parameter:
        if parameter.key == "solve_for":
            questions = (one for one in rules.questions if one in parts and one.supplies in ("", *claimed))
            return replace(parameter, choices=tuple(one.name for one in questions))
        chosen = [(word, part in parts) for part in rules.parts for word in part.when.get(parameter.key, ())]
        words = (word for word in parameter.choices if (word, True) in chosen or (word, False) not in chosen)
        return replace(parameter, choices=tuple(words))

    return {key: narrowed(parameter) for key, parameter in rules.parameters.items() if key in keys}


def _lineups(rules: DesignRules) -> Iterator[tuple[QuestionRules, Lineup]]:
    """Each part, beside each variant, base test and scale, in each question that such a row can ask."""
    parameters = rules.parameters

    def choosers(parts: Iterable[Rules]) -> list[dict[str, str]]:
        pairs = {(key, word) for part in parts for key, words in part.when.items() for word in words or ("",)}
        known = ((key, word) for key, word in pairs if key in parameters and word in ("", *parameters[key].choices))
        return [{}, *({key: word} for key, word in known)]

    defaults = dict.fromkeys(PARAMETERS, "") | {key: _default(parameter) for key, parameter in parameters.items()}
    always = {"term"} if "term" in parameters and "contrast" not in parameters else set()
    bases = choosers(part for part in rules.parts if part.slot in ("design", "test", "scale"))
    for base, other, question in product(bases, choosers(rules.parts), catalogue().questions_of(rules)):
        words, keys = defaults | base | other, {*always, *base, *other}
        lineup = line_up(rules, question, keys | rules.supplied(keys, question), words.__getitem__)
        if question in lineup.parts:
            yield question, lineup


def _takers(key: str) -> int:
    """The fewer designs take a key, the more it is their own, and the earlier it is listed."""
    return sum(key in rules.parameters for rules in catalogue().designs.values())


def _shared() -> list[str]:
    return [key for key in PARAMETERS if _takers(key) == len(catalogue().designs)]


def _purpose(rules: DesignRules) -> str:
    return PURPOSES.get(rules.name, rules.title)


def _own_heading(key: str, rules: DesignRules) -> str:
    effect, assumed, sizes, options = _OWN_HEADINGS
    if key in rules.effect.keys:
        return effect
    if rules.parameters[key].role in ("size", "rounding"):
        return sizes
    in_variant = any(key in part.keys for part in rules.parts if part.slot == "design")
    return assumed if in_variant or any(key in choice.keys for choice in rules.choices) else options


def _by_topic(keys: Iterable[str], rules: DesignRules) -> dict[str, list[str]]:
    topics: dict[str, list[str]] = {}
    for key in keys:
        topics.setdefault(_topic(key, rules), []).append(key)
    return topics


def _topic(key: str, rules: DesignRules) -> str:
    part = [part for part in (rules, *rules.questions, *rules.parts) if key in part.keys][-1]
    if PARAMETERS[key].role in ("size", "allocation", "rounding", "limit"):
        return "sizes"
    if part.slot == "alternative":
        return "hypothesis"
    if part.slot == "aim" or PARAMETERS[key].role == "target" or part.when.get(key):
        return "target"
    if part.when and part.when.keys().isdisjoint(part.keys):  # It tunes another part.
        return _topic(next(iter(part.when)), rules)
    return part.name.replace("_", " ")


def _default(parameter: Parameter) -> str:
    return "" if parameter.default is None else str(parameter.default)


def _own_default(parameter: Parameter, rules: DesignRules) -> str:
    """A scale may have another default, which is the design's if every row has that scale."""
    default = _default(parameter)
    for scale in registry().named(part.id for part in rules.parts if part.slot == "scale"):
        others = {one.key: _default(one) for one in scale.rules.overrides}
        if isinstance(scale, LogRatio):  # It supplies these as it reads a row.
            others |= {"null_value": "1", "better": scale.better}
        if (other := others.get(parameter.key) or default) != default:
            return f"{default} ({other} for {scale.rules.title})".strip() if scale.rules.when else other
    return default


def _as_shown(parameter: Parameter, rules: DesignRules) -> Parameter:
    """A design that describes a key's column in its own terms describes the key too."""
    meanings = {column.name: column.meaning for column in rules.shows}
    return replace(parameter, meaning=meanings.get(parameter.column_name, parameter.meaning))


def _meaning(parameter: Parameter, design: str) -> str:
    """Its first sentence, and any about its default or this design. One about other designs is left out."""
    first, *rest = re.split(r"(?<=\.) ", parameter.meaning.replace("`", ""))
    kept = [one for one in rest if one.startswith(("By default", f"For {design},"))]
    return " ".join(kept if first.startswith("For ") else [first, *kept])


def _row(parameter: Parameter, default: str, design: str = "") -> tuple[str, str]:
    choices = f"\n{' | '.join(parameter.choices)}".replace(" |", f"{_TIE}|") if parameter.choices else ""
    return _named(parameter.key, default), _meaning(parameter, design) + choices


def _named(key: str, default: str) -> str:
    return f"{key}: {default}" if default else key


def _in_brief(parameters: list[Parameter], defaults: Mapping[str, str]) -> str:
    """The keys in a run, and then a line for each that takes words."""
    run, lines = [], []
    for parameter in parameters:
        named = _named(parameter.key, default := defaults[parameter.key])
        if others := [word for word in parameter.choices if word != default]:
            lines.append(f"{named} ({'or ' if default else ''}{', '.join(others)})")
        else:
            run.append(named.replace(" ", _TIE))
    return "\n".join([", ".join(run), *lines])


def _study_rows(properties: Json, indent: str = "") -> Rows:
    rows = []
    for key, shape in properties.items():
        default = str(shape.get("default", "")).replace("'", "")
        rows.append((indent + _named(key, default), shape.get("description", "").replace("`", "")))
        rows += _study_rows(shape.get("properties", {}) if "additionalProperties" in shape else {}, f"{indent}  ")
    return rows


def _section(heading: str, rows: Rows) -> str:
    """Two columns. A name that is too long for the first has a line to itself."""
    column = 4 + max((len(name) for name, _ in rows if len(name) <= _WIDEST_NAME), default=0)
    lines = [heading]
    for name, text in rows:
        pieces = [
            piece
            for line in text.splitlines()
            for piece in textwrap.wrap(line, _WIDTH - column, break_long_words=False, break_on_hyphens=False)
        ]
        first = pieces.pop(0) if pieces and len(name) <= _WIDEST_NAME else ""
        lines += [f"  {name:{column - 2}}{first}".rstrip(), *(" " * column + piece for piece in pieces)]
    return "\n".join(lines).replace(_TIE, " ")
