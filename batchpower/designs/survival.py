"""Two groups with a time to an event, compared by the log-rank test. A row has either subjects or events alone."""

from batchpower.core.problem import Problem
from batchpower.designs.outcomes import RATIO_LIMITS, Outcome, as_share, note_slips_in_events, outcome_rules
from batchpower.designs.survival_events import EventsAlone
from batchpower.designs.survival_followed import CONTROLS, Followed
from batchpower.hypotheses.scales.log_ratio import LogRatio, ratio_rules
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.columns import shown
from batchpower.spec.keys.rules import limited
from batchpower.spec.keys.traits import LOPSIDED

_INSIDE = {"least": None, "most": None, "above": 0, "below": 1}
_LIKE_POINTS = 0.25
_OWN = (
    "medians",
    "control_median",
    "survival",
    "control_survival",
    "hazard_ratio",
    "events",
    "at_time",
    "accrual_time",
)


def _check(inputs: Inputs, log: Log) -> None:
    note_slips_in_events(inputs, log)
    if "higher" in inputs.words("better") and "margin" not in inputs:
        message = "better: higher is a higher hazard, and so a shorter time to the event"
        log.note(inputs.places["better"], message, "For longer survival, write better: lower.")
    for _, place in [pair for pair in inputs.each("margin") if pair[0] <= _LIKE_POINTS][:1]:
        remedy = "Convert points of survival first: from 90% to 85% is ln 0.85 / ln 0.9, so margin: 1.54"
        log.note(place, "margin is a hazard ratio, and not a difference in survival", remedy)


class HazardRatio(LogRatio):
    rules = ratio_rules("hazard_ratio")
    hides = ("effect",)


class Survival(Outcome):
    rules = outcome_rules(
        "survival",
        "two_sample",
        noun="hazard ratio",
        spellings=("log-rank", "log-rank test", "time to event"),
        offers=(LOPSIDED,),
        keys=("hazard_ratio", "relative_effect", "method", "group_names", "fixed_sizes"),
        effects=(*((key,) for key in CONTROLS[:3]), ("hazard_ratio",), ("relative_effect",)),
        overrides=(
            limited("method", "schoenfeld", "freedman", "lachin_foulkes", "lakatos"),
            *(as_share(key, **_INSIDE) for key in ("proportions", "control_proportion")),
            *RATIO_LIMITS,
        ),
        shows=(
            shown(
                "proportions",
                label="Proportions with an event",
                meaning="The share of each group that has the event by `at_time`.",
            ),
            shown("control_proportion", meaning="The share of the first group that has the event by `at_time`."),
            shown("control_rate", label="Control hazard", meaning="The first group's hazard, for one unit of time."),
        ),
        groups=2,
        accrues="events",
        check=_check,
        advice={
            **dict.fromkeys(("effect", "ratio", "risk_ratio", "odds_ratio"), "Give hazard_ratio or relative_effect."),
            "rate_ratio": "For a time to an event, write hazard_ratio. For counts, use design: rates.",
            "rates": "Give the first hazard as control_rate, with hazard_ratio. For counts, use design: rates.",
            "exposure": "For the time that each subject is followed, write follow_up. For counts, use design: rates.",
            "control": "List the control first in group_names.",
            "event_rate": "Write a share as control_proportion with at_time, or a hazard as control_rate.",
            **dict.fromkeys(
                ("dropout_rate", "dropout_time"),
                "For censoring over time, write loss with loss_time. For subjects who give no data, write dropout.",
            ),
            "at_time": "at_time is the time of a share, such as control_survival. For a length, write follow_up.",
        },
        signposts={
            **dict.fromkeys((*_OWN, "follow_up"), "For the time to an event, use design: survival."),
            **dict.fromkeys(
                ("loss", "loss_time"),
                "For subjects who are lost, write dropout. Only design: survival has loss over time.",
            ),
        },
    )
    parts = (Followed(), EventsAlone(), HazardRatio())
    cites = {
        "method": {
            **{"schoenfeld": "Schoenfeld 1983", "freedman": "Freedman 1982"},
            **{"lachin_foulkes": "Lachin & Foulkes 1986", "lakatos": "Lakatos 1988"},
        }
    }

    def screen(self, problem: Problem) -> None:
        method, hypothesis = problem.block.word("method"), problem.hypothesis
        problem.results.invalid(
            ((hypothesis.null != 0) | hypothesis.inward) & (method in ("freedman", "lakatos")),
            f"The method {method} takes no margin or bounds, and no null but 1. Use schoenfeld or lachin_foulkes.",
        )
