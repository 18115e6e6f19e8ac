"""Reading `version: 1`, or a spec with no version, as release 1.1 did.

That release kept the meaning of 1.0's specs. An analysis that needed nothing new did not see a table's column that has
the name of a newer key, or a default that its design had only just gained. Keys that came after 1.1 work in this
format too, and never change how the rest of an analysis is read.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import cast

import numpy as np

from batchpower.arrays import Array, Text, row_sum, spread
from batchpower.inference.rounding import Allocation, enrolment
from batchpower.spec.errors import Log, Message, quoted
from batchpower.spec.formats import releases
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import DROPOUTS, PARAMETERS
from batchpower.spec.keys.rules import DesignRules, limited
from batchpower.spec.planning.analysis import Analysis, LateNote
from batchpower.spec.planning.block import Block, choose_rows
from batchpower.spec.planning.grid import Grid
from batchpower.spec.planning.reader import AnalysisReader, Planned
from batchpower.spec.reading.nodes import Node
from batchpower.spec.reading.numerals import show
from batchpower.spec.tables.headings import Vocabulary

_SAMPLE = 1000
_OFFER = (
    "A spec with no version is read as version 1. For today's format, add version: 2. To keep this, add version: 1."
)
_ROUNDED_BY = {"analysed": "total", "enrolled": "group"}
_AS_PAID = "total, or group where the enrolled are paid for"


class _RoundedAsPaid(Grid):
    """The default of `dropout_by` follows each row's own `cost_by`."""

    def take(self, numbers: Array) -> Block:
        block = super().take(numbers)
        paid, typed = (cast(Text, block.columns[key]) for key in ("cost_by", "dropout_by"))
        implied = Text(tuple(_ROUNDED_BY.get(word, "total") for word in paid.words), paid.codes)
        return block.adding(dropout_by=choose_rows(np.array(typed.words)[typed.codes] == _AS_PAID, implied, typed))


def _rounded_as_paid(analysis: Analysis) -> Analysis:
    setup, grid = analysis.setup, analysis.grid
    if _AS_PAID not in setup.words["dropout_by"] or not setup.keys >= {"cost_by", "dropout_by"}:
        return analysis
    setup = replace(setup, words={**setup.words, "dropout_by": frozenset(_ROUNDED_BY.values())})
    return replace(analysis, setup=setup, grid=_RoundedAsPaid(grid.axes, grid.merge))


class Format1:
    """Gives `reader` each analysis in today's form. A spec that has not `declared` its version is offered format 2."""

    def __init__(self, reader: AnalysisReader, *, declared: bool) -> None:
        self._reader, self._declared = reader, declared
        self._differences: list[Message] = []

    def read(self, node: Node, inherited: set[str], log: Log) -> Planned:
        name = node.value["design"].value
        if name not in releases.DESIGNS_1_1:
            return self._reader.read(node, inherited, log)
        passed = inherited & releases.KEYS_1_1 - releases.DESIGNS_1_1[name]
        if "margin" in inherited and self._reader.read(node, inherited, Log()).inputs.scale_keys & {"ratio", "cv"}:
            passed |= {"margin"}
        gained = inherited & releases.GAINED_KEYS.get(name, set())
        if planned := self._as_in_1_0(node, inherited, passed | gained, log):
            passed |= gained
        else:
            planned = self._plan(node, inherited, passed, releases.KEYS_1_1, releases.COLUMNS_1_1, log)
        used = self._would_use(node, inherited, passed)
        carried = list(_carried(planned.inputs, self._reader.rules_of(node)))
        # Such a column needs no other note. If no column sets a key, this is why.
        log.notes = [note for note in log.notes if all(note.place != one.place for one in carried)]
        for one in carried if planned.inputs.scenarios and not planned.inputs.scenarios.settings else ():
            log.error(one.place, one.message, "To use its values, add version: 2.")
        self._differences += [*_passed_by(node, used), *carried]
        if planned.analysis and name in releases.DESIGNS_1_0:
            self._differences += _lost_subjects(planned.inputs, planned.analysis)
        if not self._declared and "pilot" in node.value:
            self._differences += _lost_from_pilot(node.value["pilot"], planned.analysis)
            self._offer_for_errors(node, inherited, log)
        return planned._replace(defaults=planned.defaults | used)

    def finish(self, plans: list[Planned], log: Log) -> list[Analysis]:
        """Make the notes. Whether the groups can share an enrolment is known only when the rows are solved."""
        analyses = [(planned.inputs, planned.analysis) for planned in plans if planned.analysis]
        if self._declared:
            for difference in self._differences:
                log.note(difference.place, difference.message, difference.remedy)
        elif self._differences:
            texts = "; ".join(dict.fromkeys(difference.message for difference in self._differences))
            log.note(self._differences[0].place, texts, _OFFER)
        else:
            return [replace(analysis, late_note=_enrolment_note(inputs, analysis)) for inputs, analysis in analyses]
        return [analysis for _, analysis in analyses]

    def _as_in_1_0(self, node: Node, inherited: set[str], passed: set[str], log: Log) -> Planned | None:
        """The plan that release 1.0 made, if it made one and 1.1 could read the analysis in another way."""
        name, table = node.value["design"].value, isinstance(getattr(node.value.get("scenarios"), "value", None), str)
        later = (releases.KEYS_1_1 - releases.KEYS_1_0) | releases.GAINED_KEYS.get(name, set())
        known = name in releases.DESIGNS_1_0 and node.value["solve_for"].value in releases.QUESTIONS_1_0
        if not known or not (passed or table) or later & node.value.keys() - passed:
            return None
        trial = Log()
        planned = self._plan(node, inherited, passed, releases.KEYS_1_0, releases.COLUMNS_1_0, trial)
        analysis, typed = planned.analysis, planned.typed
        if trial.errors or not analysis or later & (typed.keys() | analysis.setup.supplied):
            return None
        if any(words & typed.get(key, set()) for key, words in releases.GAINED_WORDS.items()):
            return None
        log.notes += trial.notes
        return planned

    def _plan(
        self, node: Node, inherited: set[str], passed: set[str], keys: frozenset[str], columns: frozenset[str], log: Log
    ) -> Planned:
        """Plan the analysis without the `passed` defaults, and with the keys and columns that a release knew."""
        seen = node.holding({key: item for key, item in node.value.items() if key not in passed})
        rules, newer = self._reader.rules_of(node), seen.value.keys() - releases.DESIGNS_1_1[node.value["design"].value]
        reserved = Vocabulary.whole().reserved if newer else keys | columns
        vocabulary = Vocabulary(keys | newer, reserved, keys & releases.DESIGNS_1_1[rules.name] | newer)
        inputs = self._reader.gather(seen, inherited - passed, vocabulary, log)
        inputs.completers_only = True
        if rules.name in releases.DESIGNS_1_0:
            ways = {_ROUNDED_BY[word] for word in inputs.words("cost_by", "analysed")}
            enrolled_by = _AS_PAID if len(ways) > 1 else min(ways)
            written_out = limited("rounding", "floor", "ratio"), replace(PARAMETERS["dropout_by"], default=enrolled_by)
            rules, inputs.total_rule = replace(rules, overrides=(*rules.overrides, *written_out)), "floor"
        planned = self._reader.plan(seen, inputs, rules, log)
        return planned._replace(analysis=planned.analysis and _rounded_as_paid(planned.analysis))

    def _offer_for_errors(self, node: Node, inherited: set[str], log: Log) -> None:
        """A pilot may have too few complete subjects, and enough with the others."""
        today = self._reader.read(node, inherited, Log()).analysis if log.errors else None
        if today and today.pilot and today.pilot.lacking:
            log.error(node.value["pilot"].key_place, "the pilot's subjects who lack some time are left out", _OFFER)

    def _would_use(self, node: Node, inherited: set[str], passed: set[str]) -> set[str]:
        """Those of the defaults that were passed by which format 2 would apply."""
        return passed and passed & self._reader.read(node, inherited, Log()).defaults


def _passed_by(node: Node, keys: set[str]) -> Iterator[Message]:
    for key in sorted(keys):
        message = (
            f"the {node.value['design'].value} design passes by the default {key}, as it did before it took that key"
        )
        yield Message(node.value[key].key_place, message, f"To use it there, give {key} in the analysis.")


def _carried(inputs: Inputs, rules: DesignRules) -> Iterator[Message]:
    today = Vocabulary.whole()
    for text, place in (inputs.scenarios.headings if inputs.scenarios else {}).items():
        if (heading := today.heading(text)) and (key := heading[0]) in PARAMETERS.keys() - {"name", "description"}:
            remedy = f"To keep it so without this note, rename it note_{key}."
            if key in today.settable(rules):
                remedy = f"To use its values, give {key} in the analysis too. {remedy}"
            message = f"the column {quoted(text)} is only carried along, as it was before {key} became a key"
            yield Message(place, message, remedy)


def _lost_subjects(inputs: Inputs, analysis: Analysis) -> list[Message]:
    """Look at the first rows and at an even selection, which between them meet most totals and allocations."""
    grid = analysis.grid
    if "n_total" not in inputs or grid.rows > 2**53:
        return []
    numbers = np.append(np.arange(min(grid.rows, _SAMPLE)), np.linspace(0, grid.rows - 1, _SAMPLE).astype(np.int64))
    for _, part in grid.take(np.unique(numbers)).parts():
        if "n_total" in part and "allocation" in part:
            kept = row_sum(Allocation.of(part["allocation"], "floor").sizes(part["n_total"]))
            totals = spread(part["n_total"], len(kept))
            for row in np.flatnonzero(kept < totals)[:1]:
                message = f"n_total: {show(totals[row])} becomes {show(kept[row])}, since each group is rounded down"
                remedy = "To use every subject, give group_sizes, or a total that the allocation divides."
                return [Message(inputs.places["n_total"], message, remedy)]
    return []


def _lost_from_pilot(node: Node, analysis: Analysis | None) -> Iterator[Message]:
    if analysis and analysis.pilot and (count := analysis.pilot.lacking):
        who = "1 subject who lacks" if count == 1 else f"{count:,} subjects who lack"
        yield Message(node.key_place, f"the pilot's estimates leave out {who} some time")


def _enrolment_note(inputs: Inputs, analysis: Analysis) -> LateNote | None:
    words, keys = analysis.setup.words, [key for key in DROPOUTS if key in inputs]
    if not keys or "dropout_by" in inputs.settings or "total" not in words["dropout_by"]:
        return None
    if "multiply" in words["dropout_rule"]:
        return None
    message = "note: n_enrolled rounds up the total, which here is less than rounding up each group gives"
    return LateNote(Message(inputs.places[keys[0]], message, _OFFER), _unshared)


def _unshared(columns: Mapping[str, Array]) -> bool:
    by_group = row_sum(enrolment(columns["group_sizes"], columns["dropout"][:, None]))
    return bool((by_group > columns["n_enrolled"]).any())
