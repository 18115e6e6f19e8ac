"""Assurance: the chance of success, averaged over what is uncertain. It is a target, or a result beside the power."""

import numpy as np

from batchpower.arrays import Array
from batchpower.core.aim import Aim
from batchpower.core.builder import Case
from batchpower.core.part import Effort, Found, Part
from batchpower.core.problem import Problem
from batchpower.core.test import OUT_OF_RANGE, Test, for_each
from batchpower.inference.uncertainty.assurance import AssuredChance
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.rules import Rules
from batchpower.spec.keys.traits import DIRECTED, ESTIMATED_SD, SIMULATED, STEADY, Trait
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

PRIORS = ("effect_se", "sd_df")
_ENDLESS = 1e15
_SD_NODES = 15
_KNOWN_SD = "sd_df has no meaning for the z test, which takes the SD as known."


def _assured(test: Test, block: Block, traits: set[Trait]) -> Test:
    chance = AssuredChance(
        effect_se=block.get("effect_se", 0), sd_df=block.optional("sd_df") if ESTIMATED_SD in traits else None
    )
    return for_each(test, lambda one: one.with_chance(chance))


def _priors(block: Block, setup: Setup, traits: set[Trait]) -> tuple[bool, bool]:
    """Whether the rows have a prior that their test can use, and whether they were given one that it cannot."""
    unusable = "sd_df" in block and ESTIMATED_SD not in traits
    return "effect_se" in block or ("sd_df" in block and not unusable), unusable and "sd_df" not in setup.inherited


def _check(inputs: Inputs, log: Log) -> None:
    if inputs.places.keys().isdisjoint(PRIORS):
        remedy = "Say what is uncertain, as in effect_se: 2 or sd_df: 18. With nothing uncertain, give power."
        log.error(inputs.places["assurance"], "assurance needs effect_se or sd_df", remedy)


class Assurance(Aim):
    rules = Rules(
        slot="aim",
        name="assurance",
        title="a target assurance",
        when={"assurance": ()},
        needs={STEADY: "Give power as the target."},
        keeps=(DIRECTED, STEADY, ESTIMATED_SD, SIMULATED),
        keys=("assurance",),
        check=_check,
    )
    key = word = "assurance"

    def wrap(self, test: Test, case: Case) -> Test:
        usable, unusable = _priors(case.block, case.setup, case.traits)
        case.results.invalid(unusable, _KNOWN_SD)
        case.results.invalid(not usable, "A target assurance needs effect_se or sd_df.")
        return _assured(test, case.block, case.traits)

    def results(self, problem: Problem, score: Array) -> Found:
        return {"assurance": score, "power": problem.plain.power(problem.sizes)}

    def effort(self, effort: Effort, setup: Setup) -> Effort:
        return effort._replace(seconds=effort.seconds * (4 * _SD_NODES if "sd_df" in setup.keys else 1))

    def reject_hopeless(self, problem: Problem, sizes: Array) -> None:
        if "effect_se" in problem.block:
            uncertain, limit = problem.block["effect_se"] > 0, problem.test.guide.power(sizes * _ENDLESS)
            prior = "the effect has the assumed sign" if problem.hypothesis.sides == 2 else "the claim is true"
            problem.results.unattainable(
                uncertain & (limit <= problem.target),
                f"However large the study, assurance tends only to {{:.1%}}, the prior chance that {prior}.",
                np.minimum(np.round(limit, 3), np.floor(problem.target * 1000) / 1000),
            )
            problem.results.invalid(
                uncertain & (problem.test.signal(sizes) <= 0),
                "To plan for assurance, the assumed effect itself must lie inside the alternative.",
            )
        super().reject_hopeless(problem, sizes)


class Priors(Part):
    """A row with an uncertain effect or SD has an assurance, whatever its target."""

    rules = Rules(
        slot="extra",
        name="priors",
        when=dict.fromkeys(PRIORS, ()),
        needs={STEADY: "Remove it."},
        otherwise="caution",
        keys=PRIORS,
        only={"sd_df": ESTIMATED_SD},
    )
    adds = ("assurance",)
    cites = {"given": dict.fromkeys(PRIORS, "O'Hagan, Stevens & Campbell 2005")}

    def effort(self, effort: Effort, setup: Setup) -> Effort:
        return effort._replace(repeats=effort.repeats + (_SD_NODES if "sd_df" in setup.keys else 1))

    def finish(self, problem: Problem) -> None:
        traits = problem.cast.lineup.traits
        usable, unusable = _priors(problem.block, problem.setup, traits)
        problem.results.caution(unusable, _KNOWN_SD)
        if usable and not unusable and "assurance" not in problem.found:
            assurance = _assured(problem.plain, problem.block, traits).power(problem.sizes)
            problem.results.invalid(~np.isfinite(assurance), OUT_OF_RANGE)
            problem.results.put(assurance=assurance)
