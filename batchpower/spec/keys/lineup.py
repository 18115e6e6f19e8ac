"""The parts of one kind of row. The checks of a spec and the solving of its rows both get them from here."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from batchpower.spec.keys.rules import DesignRules, QuestionRules, Reason, Rules
from batchpower.spec.keys.traits import Trait

# A row has one part in each of these slots: the first that it chooses. In the others it has all that it chooses.
_SINGLE = ("test", "scale", "alternative")
_AROUND_THE_TEST = ("wrapper", "aim")


class Refusal(NamedTuple):
    """A part that the row asks for needs a trait that `blamed` lacks."""

    part: Rules
    blamed: Rules
    remedy: str

    def reason(self, key: str, subject: str = "") -> Reason:
        """Why a key cannot be used. The message names `subject` in its place, if that is given."""
        message = self.blamed.refuse(subject or key, incomplete=self.part.incomplete)
        return Reason(message, self.blamed.advice.get(key, self.remedy))

    @property
    def by_word(self) -> bool:
        """Whether a key's value chose the part, and not its mere presence."""
        return any(self.part.when.values())

    @property
    def beside_the_test(self) -> bool:
        """Whether the part is one of the choices that only another base test has, such as a side in an F test."""
        return self.by_word and self.blamed.slot == "test"


@dataclass
class Lineup:
    """`parts` go together, from the design outwards. `refusals` are for those that were asked for and do not."""

    parts: list[Rules]
    traits: set[Trait]
    refusals: list[Refusal] = field(default_factory=list)
    _lost_by: dict[Trait, Rules] = field(default_factory=dict)

    @property
    def asked(self) -> list[Rules]:
        """The parts, and those that the row is refused for. Its table has the columns of them all."""
        return [*self.parts, *(refusal.part for refusal in self.refusals if not refusal.beside_the_test)]

    def blame(self, trait: Trait) -> Rules:
        """The wrapper that did not keep the trait, or else the part that could have offered it."""
        sources = [part for part in self.parts if part.slot == trait.source] or self.parts[1:2]
        return self._lost_by.get(trait, sources[0])

    def offer(self, part: Rules) -> None:
        """Add a part if the row has what it needs, and refuse it if not."""
        if lacking := [trait for trait in part.needs if trait not in self.traits]:
            self.refusals.append(Refusal(part, self.blame(lacking[0]), part.needs[lacking[0]]))
            return
        if part.slot in _AROUND_THE_TEST and part.keeps is not None:
            kept = {*part.keeps, *(trait for trait, other in part.keeps_beside.items() if other in self.traits)}
            lost = {trait for trait in self.traits if trait.source == "test" and trait not in kept}
            self._lost_by |= dict.fromkeys(lost, part)
            self.traits -= lost
        self.traits.update(part.offers)
        self.parts.append(part)


def line_up(design: DesignRules, question: QuestionRules, keys: Collection[str], word: Callable[[str], str]) -> Lineup:
    """The parts of a row that has these keys, given or to be found, and these words."""
    lineup, filled = Lineup([design], set(design.offers)), set[str]()
    for part in design.parts:
        chosen = any(word(key) in words if words else key in keys for key, words in part.when.items())
        if (chosen or not part.when) and part.slot not in filled and not any(key in keys for key in part.unless):
            lineup.offer(part)
            filled.update({part.slot}.intersection(_SINGLE))
    lineup.offer(question)
    return lineup
