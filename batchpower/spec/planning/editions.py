"""Reading an analysis as the earliest release that accepts it did.

A release that adds keys could otherwise change an old spec: a scenario table's own column may have a new key's name,
and a design may now take a default that it used to pass by. Each key, word, design and question therefore has the
edition that brought it, and an analysis sees only as far as the latest that it uses.
"""

from pathlib import Path

from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import LATER_WORDS, LATEST, PARAMETERS
from batchpower.spec.keys.rules import Catalogue, Rules
from batchpower.spec.pilot.filling import Samples, fill_from_pilot
from batchpower.spec.planning.analysis import Analysis, build_analysis, gather
from batchpower.spec.reading.nodes import Node


def read_analysis(
    node: Node, inherited: set[str], folder: Path, samples: Samples, catalogue: Catalogue, log: Log
) -> tuple[Inputs, Analysis | None]:
    rules = catalogue.designs[node.value["design"].value]
    own = {key: item for key, item in node.value.items() if key not in inherited or PARAMETERS[key].edition > 1}
    edition = max(rules.edition, *(rules.parameters[key].edition for key in own))
    while True:
        trial = Log()
        unseen = {key for key in inherited & node.value.keys() if rules.parameters[key].edition > edition}
        seen = node.holding({key: item for key, item in node.value.items() if key not in unseen})
        inputs = gather(seen, folder, rules, catalogue, edition, trial)
        used = _used(inputs, rules)
        passive, pilot, analysis = inherited - unseen, None, None
        with trial.collecting():
            if "pilot" in inputs.settings and not inputs.question.observed:
                pilot = fill_from_pilot(node.value["pilot"], inputs, passive, rules, folder, samples, trial)
            if used <= edition and not inputs.unreadable("pilot"):
                analysis = build_analysis(inputs, passive, rules, catalogue, pilot, trial)
        if analysis and analysis.setup.supplied:
            used = max(used, *(PARAMETERS[key].edition for key in analysis.setup.supplied))
        if edition == LATEST or (analysis and not trial.errors and used <= edition):
            break
        edition += 1
    for key in sorted(key for key in unseen if rules.parameters[key].tests != "F"):
        message = f"the {rules.name} design passes by the default {key}, as it did before it took that key"
        trial.note(node.value[key].key_place, message, f"To use it there, give {key} in the analysis.")
    log.errors += trial.errors
    log.notes += trial.notes
    return inputs, analysis


def _used(inputs: Inputs, rules: Rules) -> int:
    """The latest edition among the inputs, the scenarios' included."""
    keys = (rules.parameters[key].edition for key in inputs.places)
    words = (later.get(word, 1) for key, later in LATER_WORDS.items() for word in inputs.words(key))
    return max(inputs.question.edition, *keys, *words)
