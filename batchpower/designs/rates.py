"""Two groups with a count of events for each subject: Poisson, or negative binomial."""

import numpy as np

from batchpower.arrays import Array, row_min
from batchpower.core.part import Effort
from batchpower.core.problem import Problem
from batchpower.core.results import Results
from batchpower.core.test import Directed, members_of
from batchpower.designs.outcomes import RATIO_LIMITS, Outcome, log_ratio, note_slips_in_events, outcome_rules
from batchpower.hypotheses.scales.log_ratio import LogRatio, ratio_rules
from batchpower.inference import special
from batchpower.models.rates import RatesModel
from batchpower.spec.keys.rules import one_of
from batchpower.spec.keys.traits import LOPSIDED, SIMULATED, STAGED
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

# From these many expected events in a group, and subjects to estimate a dispersion, the formula was found to hold.
_ENOUGH_EVENTS, _ENOUGH_SUBJECTS = 15, 50
_ENOUGH_AT_FIRST = 30
_NOTABLE_FLATTERY = 0.015


class RateRatio(LogRatio):
    rules = ratio_rules("rate_ratio")
    hides = ("effect",)


class Rates(Outcome):
    rules = outcome_rules(
        "rates",
        "two_sample",
        noun="rate ratio",
        spellings=("Poisson", "negative binomial", "counts", "two rates"),
        offers=(LOPSIDED, SIMULATED, STAGED),
        keys=(
            "rates",
            "control_rate",
            "rate_ratio",
            "relative_effect",
            "exposure",
            "dispersion",
            "group_names",
            "fixed_sizes",
        ),
        effects=(("rates",), ("rate_ratio",), ("relative_effect",)),
        choices=(one_of("rates", "control_rate"),),
        overrides=RATIO_LIMITS,
        groups=2,
        check=note_slips_in_events,
        advice={
            **dict.fromkeys(("effect", "ratio", "risk_ratio"), "Give rate_ratio or relative_effect, or both `rates`."),
            "hazard_ratio": "For counts, write rate_ratio. For the time to a first event, use design: survival.",
            "follow_up": "For the time over which each subject is observed, write exposure.",
            "control": "List the control first in group_names.",
            "k": "Write dispersion, which is k in the variance μ + kμ².",
            "overdispersion": "Write dispersion, the k of the variance μ + kμ². A variance of φμ has k = (φ − 1)/μ.",
            **dict.fromkeys(("theta", "size"), "Write 1 over it as dispersion."),
            "event_rate": "Write control_rate, or both `rates`.",
            "method": "This design has one method: Wald's test of the log rate ratio.",
        },
        signposts={
            **dict.fromkeys(
                ("rates", "rate_ratio", "exposure", "dispersion"), "For counts of events, use design: rates."
            ),
            "control_rate": "For counts of events, use design: rates, and for a hazard design: survival.",
        },
    )
    parts = (RateRatio(),)
    adds = ("rates",)
    references = ("Zhu & Lakkis 2014",)

    def model(self, block: Block, setup: Setup, results: Results) -> RatesModel:
        if "rates" in block:
            control, effect = block["rates"][:, 0], np.log(block["rates"][:, 1] / block["rates"][:, 0])
        else:
            control, effect = block["control_rate"], log_ratio(block, "rate_ratio")
        return RatesModel(effect, control * block["exposure"], block["dispersion"])

    def effort(self, effort: Effort, setup: Setup) -> Effort:
        return effort._replace(extra=effort.extra + setup.simulations * 6e-5)

    def finish(self, problem: Problem) -> None:
        block, sizes, results = problem.block, problem.sizes, problem.results
        means = (model := self.model(block, problem.setup, results)).means(model.effect)
        results.put(rates=means / block["exposure"][:, None])
        few = row_min(means * sizes) < _ENOUGH_EVENTS - 1e-9
        small = (model.dispersion > 0) & (row_min(sizes) < _ENOUGH_SUBJECTS)
        flattered = (gap := _flattery(problem, model)) > _NOTABLE_FLATTERY
        results.caution(
            few, f"With fewer than {_ENOUGH_EVENTS} events expected in a group, the formula can overstate the power."
        )
        results.caution(
            flattered & ~few,
            "The formula takes the standard error as known, and so overstates the power by about {:.0f} "
            "percentage points, or by more in small groups.",
            np.round(100 * gap),
        )
        results.caution(
            small,
            f"The formula takes the dispersion as known. Estimating it from a group of under {_ENOUGH_SUBJECTS} can "
            "take the test above its level.",
        )
        first = members_of(problem.plain, Directed)[0].first_sizes(sizes)
        results.caution(
            early := (first[:, 0] < sizes[:, 0]) & (row_min(means * first) < _ENOUGH_AT_FIRST - 1e-9),
            f"A group expects fewer than {_ENOUGH_AT_FIRST} events by the first analysis, so the chances of stopping "
            "are rough.",
        )
        if remedy := self.how_to_check(problem).strip():
            results.caution(few | small | flattered | early, remedy)


def _flattery(problem: Problem, model: RatesModel) -> Array:
    """The power that is lost to the bias and spread of the real statistic."""
    hypothesis, critical, lost = problem.hypothesis, np.abs(problem.found["critical_value"]), np.zeros(1)
    for sign in (1, -1) if hypothesis.inward else hypothesis.signs:
        null = hypothesis.nulls[0 if sign > 0 else -1]
        z, bias, sd = model.statistic(null, problem.sizes)
        lost = lost + special.ndtr(sign * z - critical) - special.ndtr((sign * (z + bias) - critical) / sd)
    return np.minimum(lost, problem.found["power"])
