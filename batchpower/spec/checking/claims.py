"""Which part claims each key. A key that no part of any row claims is dropped, with an error or a note."""

from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from batchpower.spec.checking.patterns import Pattern, patterns_of
from batchpower.spec.errors import Log, listed
from batchpower.spec.inputs import Inputs, Scenarios
from batchpower.spec.keys.lineup import Lineup, Refusal, line_up
from batchpower.spec.keys.parameters import FAMILY_KEYS, OMNIBUS, PARAMETERS
from batchpower.spec.keys.rules import DesignRules, QuestionRules, Reason, Rules
from batchpower.spec.keys.traits import DIRECTED

# Why a row has no use for a key. Dropping one key can free another, so the firmer grounds are acted on first.
_REFUSED, _DISPLACED, _UNCHOSEN = range(3)
Words = dict[str, list[str]]


class _Unclaimed(NamedTuple):
    ground: int
    reason: Reason
    aloud: bool = False

    @classmethod
    def refused(cls, key: str, refusal: Refusal) -> "_Unclaimed":
        return cls(_REFUSED, refusal.reason(key), refusal.blamed.incomplete)


class Claims:
    """The kinds of row that an analysis can have as its inputs stand, and the keys that their parts claim."""

    def __init__(self, inputs: Inputs, rules: DesignRules) -> None:
        self.inputs, self.rules, self.patterns = inputs, rules, patterns_of(inputs, rules)
        self._terms = _terms(inputs, rules)
        self._choosing = list(dict.fromkeys(key for part in rules.parts for key, words in part.when.items() if words))
        # The keys whose absence makes another form of the design, which no row may have.
        self.forms = {key for part in rules.parts if part.slot == rules.slot for key in part.unless}
        self.lineups = self._lineups(self._key_sets(), self._terms, {})

    def _lineups(self, key_sets: Iterable[frozenset[str]], terms: list[bool], own_words: Words) -> list[Lineup]:
        """One for each set of keys with each combination of the words, where those could choose other parts."""
        rules, question = self.rules, self.inputs.question
        choosers = {key for part in rules.parts for key in (*part.when, *part.unless)}
        kinds = dict.fromkeys(
            frozenset(choosers & (keys | rules.supplied(keys, question)))
            for given in key_sets
            for keys in self._with_terms(given, terms)
        )
        words = [own_words.get(key) or self._words(key) for key in self._choosing]
        return [
            line_up(rules, question, keys, dict(zip(self._choosing, some, strict=True)).__getitem__)
            for keys in kinds
            for some in product(*words)
        ]

    def _words(self, key: str) -> list[str]:
        if (parameter := self.rules.parameters.get(key)) is None:
            return [""]
        return sorted(parameter.choices if self.inputs.unreadable(key) else self.inputs.words(key, parameter.default))

    def _shared_words(self, key: str) -> list[str]:
        """Those that a scenario has if it gives the key none."""
        setting, parameter = self.inputs.settings.get(key), self.rules.parameters.get(key)
        return setting.values if setting else [str(parameter.default) if parameter else ""]

    def _key_sets(self) -> Iterator[frozenset[str]]:
        """An analysis that has a target keeps the columns of that, even if every scenario sets another."""
        yield from (pattern.keys for pattern in self.patterns)
        if any(self.rules.parameters[key].role == "target" for key in self.inputs.shared):
            yield frozenset(self.inputs.shared | (self.patterns[0].keys & self.forms))

    def _with_terms(self, given: frozenset[str], terms: list[bool]) -> list[frozenset[str]]:
        keys = given | self.inputs.scale_keys
        return [keys | {"term"} if term else keys - {"term"} for term in terms]

    def supplied(self, pattern: Pattern) -> list[set[str]]:
        """What the question finds in a pattern's rows: first for its contrasts, and then for its terms."""
        return [self.rules.supplied(keys, self.inputs.question) for keys in self._with_terms(pattern.keys, self._terms)]

    @cached_property
    def parts(self) -> list[Rules]:
        """Those that some row has."""
        return list(dict.fromkeys(part for lineup in self.lineups for part in lineup.parts))

    @cached_property
    def _displaced(self) -> dict[Rules, dict[str, Reason]]:
        return {
            part: dict(part.displaces(self.inputs, self.rules))
            for part in (self.rules, *self.rules.parts)
            if part.displaces
        }

    def claimants(self, key: str) -> Iterator[Rules]:
        return (part for lineup in self.lineups for part in self._claimants(key, lineup))

    def _claimants(self, key: str, lineup: Lineup) -> list[Rules]:
        """Two words that clash make their rows invalid, so each keeps its claim."""
        clashing = [one.part for one in lineup.refusals if one.by_word and not one.beside_the_test]
        if self._displacing(key, lineup):
            return []
        parts = (part for part in (*lineup.parts, *clashing) if key in part.keys)
        return [part for part in parts if key not in part.only or part.only[key] in lineup.traits]

    def _displacing(self, key: str, lineup: Lineup) -> Reason | None:
        return next((self._displaced[part][key] for part in lineup.asked if key in self._displaced.get(part, ())), None)

    def uses(self, key: str) -> bool:
        """Whether a value of the key would be used in some row."""
        return asks(self.rules, self.inputs.question, key) and any(self.claimants(key))

    def unclaimed(self, key: str) -> list[_Unclaimed]:
        """The distinct reasons why no row has a use for the key, if none has."""
        return [] if any(self.claimants(key)) else sorted({self._why(key, lineup) for lineup in self.lineups})

    def _why(self, key: str, lineup: Lineup) -> _Unclaimed:
        if reason := self._displacing(key, lineup):
            return _Unclaimed(_DISPLACED, reason)
        refusals = [one for one in lineup.refusals if key in one.part.keys]
        for part in (part for part in lineup.parts if key in part.only):
            refusals.append(
                Refusal(part, part if key in part.advice else lineup.blame(part.only[key]), f"Remove {key}.")
            )
        if refusals:
            return _Unclaimed.refused(key, refusals[0])
        owners = [part for part in self.rules.parts if key in part.keys and key not in self._displaced.get(part, ())]
        if owners[0].slot == "test" or any(t.source == "test" and t not in lineup.traits for t in owners[0].needs):
            lacking = next((trait for trait in owners[0].needs if trait not in lineup.traits), DIRECTED)
            return _Unclaimed.refused(key, Refusal(owners[0], lineup.blame(lacking), f"Remove {key}."))
        if instead := [part for part in lineup.parts if part.slot == owners[0].slot and key in part.advice]:
            return _Unclaimed(_UNCHOSEN, Refusal(owners[0], instead[0], "").reason(key))
        other = next(iter(owners[0].when))
        if words := list(dict.fromkeys(word for part in owners for word in part.when.get(other, ()))):
            message = f"{key} has no meaning unless the {other} is {listed(words)}"
            return _Unclaimed(_UNCHOSEN, Reason(message, f"Add {other}: {words[0]}, or remove {key}."))
        return _Unclaimed(_UNCHOSEN, Reason(f"{key} has no effect without {other}", f"Add {other}, or remove {key}."))

    def note_idle_in_some_rows(self, log: Log) -> None:
        """Note a key that only other rows have a use for, if it is a scenario's own or matters. One note will do."""
        inputs, scenarios, noted = self.inputs, self.inputs.scenarios, set[str]()
        weighty = {key for key in inputs.places if PARAMETERS[key].unused == "if it matters"}
        for pattern in self.patterns if scenarios or (weighty and len(self.lineups) > 1) else ():
            for position, words in _distinct_words(scenarios, pattern, self._choosing) if scenarios else [(0, {})]:
                chosen = {key: [words[key]] if key in words else self._shared_words(key) for key in self._choosing}
                lineups = self._lineups([pattern.keys], _terms(inputs, self.rules, pattern), chosen)
                plain = {key for key, word in words.items() if _goes_unsaid(key, word)}
                own = pattern.own.intersection(inputs.places) - plain
                for key in sorted((own | (weighty & pattern.keys) - pattern.own - {*FAMILY_KEYS}) - noted):
                    typed = key in own or key not in inputs.inherited
                    idle = [one for one in lineups if not (self._claimants(key, one) or _refused_for(key, one, typed))]
                    if scenarios and key in own and len(idle) == len(lineups):
                        place, whose = scenarios.places[position], "this scenario does"
                    elif key in weighty and (idle := [one for one in idle if _could_mislead(key, one)]):
                        place, whose = inputs.places[key], "some rows do"
                    else:
                        continue
                    message, remedy = self._why(key, idle[0]).reason
                    log.note(place, f"{message}, so {whose} not use it", remedy)
                    noted.add(key)

    def companions(self, key: str) -> tuple[str, ...]:
        """The keys without one of which this one has no effect."""
        parts = (self.rules, self.inputs.question, *self.rules.parts)
        found = next((part.companions[key] for part in parts if key in part.companions), ())
        return tuple(other for other in found if other in self.rules.parameters) or found

    def accompanied(self, key: str, pattern: Pattern) -> bool:
        companions = self.companions(key)
        return not companions or not pattern.keys.union(*self.supplied(pattern)).isdisjoint(companions)


def _goes_unsaid(key: str, word: str) -> bool:
    return PARAMETERS[key].unused in ("", "note") or word == PARAMETERS[key].default


def _refused_for(key: str, lineup: Lineup, typed: bool) -> bool:
    """Such a row says so itself."""
    refusals = (one for one in lineup.refusals if key in one.part.keys)
    return any(not one.beside_the_test or (typed and one.part.otherwise != "aside") for one in refusals)


def _could_mislead(key: str, lineup: Lineup) -> bool:
    """Nobody takes a two-sided row to have a margin."""
    return not (key == "margin" and any(part.name == "two-sided" for part in lineup.parts))


def _distinct_words(scenarios: Scenarios, pattern: Pattern, keys: list[str]) -> Iterator[tuple[int, dict[str, str]]]:
    """The first of a pattern's scenarios for each combination of the words that they give these keys."""
    settings = [scenarios.settings[key] for key in keys if key in pattern.own and key in scenarios.settings]
    columns = [np.array(one.values)[one.codes[pattern.positions]] for one in settings if one.codes is not None]
    firsts = np.unique(np.stack(columns, axis=1), axis=0, return_index=True)[1] if columns else [0]
    for first in sorted(firsts):
        words = {one.parameter.key: str(column[first]) for one, column in zip(settings, columns, strict=True)}
        yield int(pattern.positions[first]), words


def _terms(inputs: Inputs, rules: DesignRules, pattern: Pattern | None = None) -> list[bool]:
    """False if some row, or some of a pattern's, tests a contrast, and then True if one tests a term or `omnibus`."""
    keys = [key for key in ("contrast", "factor_contrasts", "time_contrast", "term") if key in inputs]
    values = {key: pattern.values(key, inputs) if pattern else [one for one, _ in inputs.each(key)] for key in keys}
    found = {key == "term" or value == OMNIBUS for key in keys for value in values[key]}
    if any(map(inputs.unreadable, keys)):
        return [False, True]
    return sorted(found) or ["term" in rules.parameters and "contrast" not in rules.parameters]


def _solves(rules: DesignRules, question: QuestionRules, key: str) -> bool:
    """Whether the question finds the key's value itself, or that of another way to give the same thing."""
    effect = question.finds_effect and key != "means" and key in rules.effect.keys
    supplied = key == question.supplies or (key in rules.rivals(question.supplies) and key not in rules.effect.keys)
    sizes = rules.parameters[key].role == "size" and not question.sized
    return effect or supplied or sizes or key in question.solves


def asks(rules: DesignRules, question: QuestionRules, key: str) -> bool:
    """Whether the question leaves room for the key."""
    rival = key in rules.rivals(question.supplies) or key in question.without
    return rules.parameters[key].role in (None, *question.roles) and not _solves(rules, question, key) and not rival


def answerable(rules: DesignRules, questions: Collection[QuestionRules], *keys: str) -> list[str]:
    """The names of the questions to suggest: those that a row with these keys could ask, or else all of them."""

    def default(key: str) -> str:
        return str(rules.parameters[key].default) if key in rules.parameters else ""

    def fits(question: QuestionRules) -> bool:
        given = {*keys} if "contrast" in rules.parameters else {*keys, "term"} & rules.parameters.keys()
        refusals = line_up(rules, question, given | rules.supplied(given, question), default).refusals
        return all(one.beside_the_test or one.blamed.slot == "alternative" for one in refusals)

    return [question.name for question in list(filter(fits, questions)) or questions]


def settle_claims(inputs: Inputs, rules: DesignRules, questions: Collection[QuestionRules], log: Log) -> Claims:
    """Drop the keys that the question has no room for, and then, one at a time, those that no part claims."""
    question = inputs.question
    for key in [key for key in inputs.places if not asks(rules, question, key)]:
        fault = "is both given and solved for" if _solves(rules, question, key) else "has no meaning"
        uses = listed(answerable(rules, [other for other in questions if asks(rules, other, key)], key))
        inputs.drop(
            key, Reason(f"{key} {fault} with solve_for: {question.name}", f"Remove it, or solve for {uses}."), log
        )
    kept: set[str] = set()
    while True:
        claims = Claims(inputs, rules)
        if claims.forms & inputs.typed_in_vain:  # The other keys were meant for that form.
            return claims
        if not (found := {key: why for key in inputs.places if key not in kept and (why := claims.unclaimed(key))}):
            return claims
        order = {key: place for place, part in enumerate(rules.parts) for key in part.when}
        key = min(found, key=lambda key: (found[key][0].ground, order.get(key, len(rules.parts))))
        if len(found[key]) > 1 and found[key][-1].ground == _REFUSED:  # Each row will give its own reason.
            log.note(inputs.places[key], *found[key][0].reason)
            kept.add(key)
        else:
            inputs.drop(key, found[key][0].reason, log, aloud=found[key][0].aloud)
