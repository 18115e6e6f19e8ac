"""The keys, results and cautions of interim looks."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from batchpower.arrays import Array, Rows, row_max, row_min, row_sum, side_by_side
from batchpower.core.builder import Builder, Case
from batchpower.core.part import Detail, Effort, Part
from batchpower.core.problem import Problem
from batchpower.core.test import Directed, Test, members_of
from batchpower.inference import rounding
from batchpower.spec.keys.parameters import LOOK_KEYS, PARAMETERS
from batchpower.spec.keys.rules import Rules, one_of
from batchpower.spec.keys.traits import ACCRUING, DIRECTED, ONE_NULL, SIMULATED, STAGED, TIMED
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.stat_tests.looks import stopping
from batchpower.stat_tests.looks.checks import check_looks
from batchpower.stat_tests.looks.sequential import SequentialTest

# At the first look, the formula was found to hold from this many in a group, and from this many degrees of freedom in
# all and for each covariate. See docs/methods.md.
_ENOUGH = {"subjects": 10, "clusters": 10, "events": 20}
_ENOUGH_DF, _DF_A_COVARIATE = 9, 5
_SECONDS_A_PLAN = 1e-3
_FUTILITY = ("futility_z", "futility_p", "futility_by_look")
_SOURCES = {
    "obrien_fleming": "Lan & DeMets 1983",
    "pocock": "Lan & DeMets 1983",
    stopping.GAMMA_FAMILY: "Hwang, Shih & De Cani 1990",
    "obrien_fleming_classic": "O'Brien & Fleming 1979",
    "pocock_classic": "Pocock 1977",
    "haybittle_peto": "Haybittle 1971",
}


@dataclass(frozen=True)
class _FixedDesign(Rows):
    """One row with one look: the size that it would need, or else the power of its sizes."""

    rows: Problem

    def take(self, rows: Array | slice) -> Self:
        return replace(self, rows=self.rows.take(np.arange(len(self.rows.block))[rows]))

    def __call__(self) -> dict[str, float]:
        with np.errstate(all="ignore"):
            fixed = self.rows.changed(information=np.ones((1, 1)))
            found = {"power": float(fixed.test.power(fixed.sizes)[0])}
            question = fixed.cast.question
            if not question.rules.sized and "power" in fixed.given and (solved := question.solve(fixed)):
                found["size"] = float(solved.design.counting.accrued(solved.design.fill_in(solved), solved.sizes)[0][0])
        return found


class Looks(Builder):
    """A row shows a default only if it uses it, so those come with its results."""

    rules = Rules(
        slot="wrapper",
        name="looks",
        title="interim looks",
        incomplete=True,
        when=dict.fromkeys(LOOK_KEYS, ()),
        needs={
            DIRECTED: "Test one contrast, or plan one analysis.",
            ONE_NULL: "Two one-sided tests have no one drift. Use non-inferiority, or plan one analysis.",
            ACCRUING: "Its information does not grow with the number analysed. Give dropout in its place.",
        },
        keeps=(DIRECTED,),
        keeps_beside={SIMULATED: STAGED},
        keys=(*LOOK_KEYS, "boundary", "interim_p", "futility", "futility_z"),
        choices=tuple(
            one_of(*keys, required=False) for keys in (LOOK_KEYS, ("boundary", "interim_p"), ("futility", "futility_z"))
        ),
        overrides=tuple(replace(PARAMETERS[key], default=None) for key in ("boundary", "futility")),
        advice={
            "power_type": "Use power_type: each or weakest.",
            "simulations": "This test can be simulated only without looks. Remove one of them.",
            **dict.fromkeys(
                ("effect_se", "sd_df", "assurance", "half_width", "width_probability"),
                "Plan for power, and sweep what is uncertain.",
            ),
        },
        check=check_looks,
    )
    references, cites = ("Jennison & Turnbull 2000",), dict.fromkeys(("boundary", "futility"), _SOURCES)
    figures = ("bounds",)
    details = (
        Detail(
            "Interim looks",
            "efficacy_z",
            (
                *("information", "size_by_look", "time_by_look", "efficacy_z", "efficacy_p"),
                *("futility_z", "futility_p", "power_by_look", "futility_by_look"),
            ),
            "The bounds apply to the p-value of each look's own test. A nominal level is two-sided if the test is. z "
            "is the normal deviate of the one-sided p-value against the null value or the margin, and is positive "
            "towards the alternative. The chances of stopping are those at the assumed effect.",
            line="Look",
        ),
        Detail("Expected sizes at the stop", "efficacy_z", ("expected_size", "expected_size_null")),
    )

    def columns(self, setup: Setup) -> tuple[Collection[str], Collection[str]]:
        futile = "futility_z" in setup.keys or setup.words["futility"] != {"none"}
        adds = (
            *("information", "boundary", "efficacy_z", "efficacy_p", "power_by_look", *_FUTILITY),
            *("size_by_look", "time_by_look", "expected_size", "expected_size_null"),
        )
        hides = [*(() if futile else _FUTILITY), *(() if TIMED in setup.traits else ("time_by_look",))]
        return adds, [*hides, "boundary"] if "interim_p" in setup.keys and "scenarios" not in setup.keys else hides

    def sources(self, words: Mapping[str, Collection[str]]) -> list[str]:
        return [] if "fixed" in words.get("plan", ()) else super().sources(words)

    def kinds(self, block: Block) -> Array:
        return stopping.count_looks(block)

    def wrap(self, test: Test, case: Case) -> Test:
        assert isinstance(test, Directed)
        case.results.invalid(
            test.shape.inexact & (stopping.count_looks(case.block) > 1),
            "Interim looks need an accurate power for the fixed design. Use method: exact.",
        )
        plans, places = stopping.plans_of(case.block, test.level, test.hypothesis.sides)
        return SequentialTest.around(test, plans=plans, places=places)

    def effort(self, effort: Effort, setup: Setup) -> Effort:
        """Each distinct plan needs its own bounds, and a search for the level needs them at every step."""
        keys = [*stopping.PLAN_KEYS, "alpha", *(["power"] if setup.words["futility"] != {"none"} else [])]
        plans = 8.0 if "alpha" in setup.supplied else min(setup.combinations(keys) / setup.rows, 1)
        return effort._replace(seconds=effort.seconds + 1e-6, extra=effort.extra + plans * _SECONDS_A_PLAN)

    def screen(self, problem: Problem) -> None:
        stopping.reject_misfits(problem.block, problem.results)
        tests = members_of(problem.plain, SequentialTest)
        if "alpha" not in problem.setup.supplied:
            stopping.reject_impossible(tests[0].plans, tests[0].places, problem.results)
        elif "interim_p" in problem.block or problem.block.word("boundary") == "haybittle_peto":
            early = side_by_side(test.early_power(problem.sizes) for test in tests)
            problem.results.unattainable(
                row_min(early) >= problem.target,
                "The interim looks alone reach the target, at their fixed levels. Use a spending function.",
            )
        if problem.setup.question.sized:
            _reject_empty_looks(problem, row_sum(problem.sizes), problem.design.counting.units)

    def finish(self, problem: Problem) -> None:
        block, found, results = problem.block, problem.found, problem.results
        test = members_of(problem.plain, SequentialTest)[0]
        if "alpha" in problem.setup.supplied:  # Other plans were screened.
            results.unattainable(
                row_max(stopping.crossed(test.plans))[test.places],
                "No level reaches the target while the efficacy bounds stay above futility_z. Lower futility_z.",
            )
            stopping.reject_impossible(test.plans, test.places, results)
        total, units = problem.design.counting.accrued(block, problem.sizes)
        _reject_empty_looks(problem, total, units)
        by_look = rounding.ceil(found["information"] * total[:, None])
        results.put(
            size_by_look=by_look,
            expected_size=total * found["expected_share"],
            expected_size_null=total * found["expected_share_null"],
        )
        if TIMED in problem.cast.lineup.traits:
            results.put(time_by_look=problem.design.times(block, problem.setup, problem.sizes, found["information"]))
            results.tell(lead=block.get("events", by_look[:, -1]))
        if "interim_p" not in block:
            results.put_words(boundary=block.word("boundary"))
        results.tell(plan="sequential" if test.looks > 1 else "fixed")
        if test.looks > 1:
            results.defer("fixed_design", _FixedDesign(problem))
            _caution(problem, test, by_look, total, units)


def _reject_empty_looks(problem: Problem, total: Array, units: str) -> None:
    looks = stopping.count_looks(problem.block)
    problem.results.invalid((looks > 1) & (total < looks), f"There are more looks than {units}.")


def _caution(problem: Problem, test: SequentialTest, by_look: Array, total: Array, units: str) -> None:
    first, results = test.first_sizes(problem.sizes), problem.results
    checkable = SIMULATED in problem.cast.lineup.traits and "simulations" not in problem.block
    small = row_min(first) * total / row_sum(problem.sizes) < _ENOUGH[units] - 1e-9
    rough = "The formula takes each look's statistic as normal, so here it can overstate the power and the chance of "
    rough += "stopping early." + " Check it with simulations." * checkable
    each = " in a group" * (problem.setup.arms > 1)
    results.caution(small, f"The first look has fewer than {_ENOUGH[units]} {units}{each}. {rough}")
    results.caution(
        ~small & (test.df(first) < np.maximum(_ENOUGH_DF, _DF_A_COVARIATE * test.shape.spare_subjects) - 1e-9),
        f"The first look has few degrees of freedom. {rough}",
    )
    results.caution(
        row_max(np.diff(by_look) == 0), f"Two looks come at the same number of {units}, so one has no new data."
    )


class _Gamma(Part):
    """The parameter of a spending function, which has a column only where that function is used."""

    def columns(self, setup: Setup) -> tuple[Collection[str], Collection[str]]:
        return self.rules.keys, ()

    def finish(self, problem: Problem) -> None:
        problem.results.put(**{key: stopping.gamma(problem.block, key) for key in self.rules.keys})


def _gamma_rules(key: str) -> Rules:
    own = replace(PARAMETERS[f"{key}_gamma"], default=None)
    return Rules(slot="extra", name=own.key, when={key: (stopping.GAMMA_FAMILY,)}, keys=(own.key,), overrides=(own,))


class BoundaryGamma(_Gamma):
    rules = _gamma_rules("boundary")


class FutilityGamma(_Gamma):
    rules = _gamma_rules("futility")
