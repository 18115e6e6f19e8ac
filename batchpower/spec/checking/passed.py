"""Notes on the defaults that an analysis passes by, where using them would have changed its answer."""

from collections.abc import Collection, Mapping

from batchpower.spec.checking.claims import asks
from batchpower.spec.errors import Log, first_few, quoted
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import CONTRAST_KEYS, DROPOUTS, FAMILY_KEYS, PARAMETERS
from batchpower.spec.keys.rules import DesignRules
from batchpower.spec.planning.analysis import Analysis
from batchpower.spec.reading.names import spelt
from batchpower.spec.reading.nodes import Node

_MOST_NAMED = 4


class PassedDefaults:
    """Collects them from each analysis, so that a default has one note however many pass it by."""

    def __init__(self, defaults: Mapping[str, Node]) -> None:
        self._defaults = {key: node for key, node in defaults.items() if PARAMETERS[key].unused == "if it matters"}
        self._passed: dict[str, dict[str, list[str]]] = {}

    def _words(self, key: str) -> set[str]:
        """Those of a word key that are not its default anyway. A number has none, and stands as an empty one."""
        parameter, typed = PARAMETERS[key], self._defaults[key].plain()
        typed = typed if isinstance(typed, list) else [typed]
        return {spelt(str(one), parameter.choices, parameter.spellings) or "" for one in typed} - {parameter.default}

    def add(self, own: Collection[str], inputs: Inputs, analysis: Analysis, rules: DesignRules) -> None:
        for key in self._defaults.keys() - {*own, *inputs.shared}:
            if (words := self._words(key)) and _matters(key, words, inputs, analysis, rules):
                why = inputs.dropped[key].message if key in inputs.dropped else f"{rules.title} does not take it"
                self._passed.setdefault(key, {}).setdefault(why, []).append(quoted(analysis.name))

    def note(self, log: Log) -> set[str]:
        """Make the notes, and return their keys."""
        for key, reasons in self._passed.items():
            shown = f"{key}: {', '.join(sorted(words))}" if all(words := self._words(key)) else key
            where = "; in ".join(f"{first_few(names, _MOST_NAMED)}, since {why}" for why, names in reasons.items())
            remedy = "If that is meant, move it to the analyses that use it."
            log.note(self._defaults[key].key_place, f"the default {shown} is passed by in {where}", remedy)
        return set(self._passed)


def _matters(key: str, words: set[str], inputs: Inputs, analysis: Analysis, rules: DesignRules) -> bool:
    setup, question, role = analysis.setup, inputs.question, PARAMETERS[key].role
    if not (asks(rules, question, key) if key in rules.parameters else role in (None, *question.roles)):
        return False
    if key in FAMILY_KEYS:
        compared = (axis.size > 1 and axis.values.keys() & {*CONTRAST_KEYS, "term"} for axis in analysis.grid.axes)
        return any(compared) or (bool(words & {"tukey", "scheffe"}) and setup.means > 2 and not setup.has_terms)
    if key == "margin":
        meant = "alternative" not in inputs.inherited and inputs.words("alternative") == {"two-sided"}
        return not meant and inputs.given_or_found.isdisjoint(("bounds", "null_value", "half_width"))
    return key == "test" or inputs.places.keys().isdisjoint((*DROPOUTS, *rules.rivals(key)))
