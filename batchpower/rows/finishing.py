"""What follows the answer in every row: its other results, its cautions and its simulation."""

from dataclasses import replace
from functools import partial

import numpy as np

from batchpower.arrays import Array, row_sum
from batchpower.designs.shared.design import Design, Found
from batchpower.inference.rounding import enrolment
from batchpower.solvers.problem import Problem, why_certain
from batchpower.solvers.simulation import simulate
from batchpower.spec.keys.parameters import PRIORS
from batchpower.spec.planning.block import Block
from batchpower.stat_tests.shared.test import OUT_OF_RANGE
from batchpower.stat_tests.width import WidthTest


def finish(problem: Problem) -> None:
    setup, design, test, sizes, results = problem.setup, problem.design, problem.test, problem.sizes, problem.results
    assert problem.critical is not None
    subjects = design.subjects(problem.block, sizes)
    total = row_sum(subjects)
    found = test.statistics(sizes, problem.critical) | _logistics(design, problem.block, sizes, total)
    if problem.power is not None:
        found |= _chances(problem)
    checked = {name: found[name] for name in WidthTest.columns} if problem.aim == "width" else found
    numbers = (np.minimum(v, 1) if name == "df" else v for name, v in checked.items() if v.ndim == 1)
    results.invalid(~np.isfinite(sum(numbers)), OUT_OF_RANGE)
    found = design.shown(problem.given, setup, found | problem.found)
    results.put(group_sizes=subjects, n_total=total, **found, **({"n": subjects[:, 0]} if setup.equal_groups else {}))
    for name, words in test.labels(setup, sizes).items():
        results.put_words(name, words.words, words.codes)
    block = test.settled(problem.block, setup, sizes)
    design.finish(block, setup, sizes, found, results)
    test.caution(design, problem.block, setup, sizes, found, results)
    for key in setup.pilot_effect.keys() & problem.given.columns.keys():  # A scenario may have put its own there.
        same = problem.given[key] == setup.pilot_effect[key]
        results.caution(
            same.reshape(len(same), -1).all(axis=1),
            "The effect is the pilot's own, which is imprecise and often too large. Plan on the least that matters.",
        )
    if problem.power is not None:
        design.review(block, sizes, found, partial(again, problem), results)
    if "simulations" in block and problem.aim != "width":
        simulate(problem if problem.aim == "power" else replace(problem.saying(aim="power"), power=found["power"]))


def _chances(problem: Problem) -> Found:
    """The power at the assumed values, and the assurance if they are uncertain. One of them may be the target."""
    assert problem.power is not None
    if problem.aim == "width":
        for key in (key for key in (*PRIORS, "simulations") if key in problem.block):
            problem.results.caution(key not in problem.setup.inherited, f"A plan for width has no use for {key}.")
        return {}
    if problem.aim == "assurance":
        return {"assurance": problem.power, "power": problem.saying(aim="power").test.power(problem.sizes)}
    if any(key in problem.block for key in PRIORS):
        if not (reason := why_certain(problem.block)):
            return {"power": problem.power, "assurance": problem.saying(aim="assurance").test.power(problem.sizes)}
        asked = any(key in problem.block and key not in problem.setup.inherited for key in PRIORS)
        problem.results.caution(asked, reason.replace("Assurance and width have", "Assurance has"))
    return {"power": problem.power}


def again(problem: Problem, rows: Array, words: dict[str, str]) -> Found:
    some = problem.take(rows).saying(aim="power", **words)
    power, critical = some.test.evaluate(some.sizes)
    return some.test.statistics(some.sizes, critical) | {"power": power}


def _logistics(design: Design, block: Block, sizes: Array, total: Array) -> dict[str, Array]:
    """Enrolment and cost."""
    found = {}
    if "unit_costs" in block:
        found["cost"] = block["overhead"] + design.pricing(block).of(sizes)
    rate = block.get("dropout", 0)
    if block.word("dropout_by") == "group":
        found["enrolled_group_sizes"] = design.enrolled(block, sizes)
        enrolled = row_sum(found["enrolled_group_sizes"])
    else:
        enrolled = enrolment(total, rate) if "dropout" in block else total
    return found | {"n_enrolled": enrolled, "n_dropouts": enrolled - total}
