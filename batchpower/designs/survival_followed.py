"""A time to an event, planned for subjects who enter evenly and are followed until the analysis."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from batchpower.arrays import Array, Rows, row_max, row_sum, side_by_side, spread
from batchpower.core.design import Counting, Design, ratios
from batchpower.core.part import Effort
from batchpower.core.problem import FLATTERY, Problem
from batchpower.core.results import Results
from batchpower.designs.outcomes import Outcome, log_ratio
from batchpower.inference.roots import find_root, probit
from batchpower.inference.survival import Schedule
from batchpower.models.survival import BY_EVENTS, FollowedModel
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import ENROLLED, ENROLMENT_KEYS
from batchpower.spec.keys.rules import Choice, DesignRules, QuestionRules, Reason
from batchpower.spec.keys.traits import SIMULATED, STAGED, TIMED
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

# The ways to give both groups' hazards, and then the control's alone.
CONTROLS = (
    "medians",
    "survival",
    "proportions",
    "control_median",
    "control_survival",
    "control_proportion",
    "control_rate",
)
_AT_A_TIME = ("survival", "proportions", "control_survival", "control_proportion")
TIMES = ("at_time", "accrual_time", "follow_up", "loss", "loss_time")
SUBJECT_KEYS = (
    *("n", "group_sizes", "n_total", "rounding", "fixed_sizes", "min_n", "max_n", *ENROLLED, *sorted(ENROLMENT_KEYS)),
    *("unit_costs", "overhead", "cost_by", "simulations", "seed", "role"),
)
_NEEDS_FOLLOW_UP = "the number of subjects depends on how long they are followed, so it needs follow_up"
# From this many expected events in each group, the log-rank test was found to hold its level.
_ENOUGH_EVENTS = 15
_FLATTERS = (
    "This formula overstates the power here: by Lakatos's, which follows the numbers at risk, it is {:.1%}. Use "
    "method: lakatos."
)
_FLATTERS_MARGIN = (
    "This formula overstates the power here: from the expected numbers at risk, it is about {:.1%}. Plan for a higher "
    "power."
)
_COURSE_POINTS = 101
_NEARLY_ALL = 0.97


def _displaces(inputs: Inputs, design: DesignRules) -> dict[str, Reason]:
    remedy = (
        "Give the subjects, as n or n_total, and a figure shows when their events are expected. For the power of a "
        "number of events, give hazard_ratio alone."
    )
    return {"events": Reason("events follow from the subjects when there is a control hazard", remedy)}


def _check(inputs: Inputs, log: Log) -> None:
    if inputs.given_or_found.isdisjoint(("follow_up", "at_time")):
        remedy = "Add the time from the last entry to the analysis, as in follow_up: 12, and any accrual_time."
        log.error(inputs.place, _NEEDS_FOLLOW_UP, remedy)
    elif "follow_up" not in inputs.given_or_found and any(v for v, _ in inputs.each("accrual_time")):
        remedy = "Give the time from the last entry to the analysis as follow_up."
        log.note(inputs.places["accrual_time"], "there is no follow_up, so it is taken to be at_time", remedy)


def _hazards(block: Block) -> Array:
    """Rows by the groups that the inputs give: both, or the control alone."""
    key = next(key for key in CONTROLS if key in block)
    values = block[key].reshape(len(block[key]), -1)
    if key in _AT_A_TIME:
        return -(np.log(values) if "survival" in key else np.log1p(-values)) / block["at_time"][:, None]
    return values if key == "control_rate" else np.log(2) / values


def _gives_events(question: QuestionRules) -> bool:
    return not question.sized or question.supplies == "follow_up"


def caution_few_events(problem: Problem, events: Array, odds: Array, allocation: Array, remedy: str) -> None:
    """`odds` and `allocation` are the second group's events and size, over the first's."""
    splits = (odds, *(allocation * np.exp(null) for null in problem.hypothesis.nulls))
    problem.results.caution(
        events * reduce(np.minimum, (np.minimum(split, 1) / (1 + split) for split in splits)) < _ENOUGH_EVENTS,
        f"With fewer than {_ENOUGH_EVENTS} events expected in a group, as assumed or under the null, the formula can "
        f"overstate the power, and the log-rank test can exceed its level.{remedy}",
    )


class Course(NamedTuple):
    """Over the study's time: each group's share that is free of the event, and its events since the first entry."""

    times: Array
    event_free: Array
    events: Array


@dataclass(frozen=True)
class _Course(Rows):
    model: FollowedModel
    sizes: Array

    def __call__(self) -> Course:
        schedule, hazards = self.model.schedule, self.model.hazards(self.model.effect)
        times = np.linspace(0, (schedule.accrual + schedule.follow_up)[0], _COURSE_POINTS)
        with np.errstate(all="ignore"):
            events = self.sizes * side_by_side(schedule.events_by(hazard, times) for hazard in hazards)
        return Course(times, side_by_side(np.exp(-hazard * times) for hazard in hazards), events)


class FollowedCounting(Counting):
    def accrued(self, block: Block, sizes: Array) -> tuple[Array, str]:
        """The events that the analysis needs. If it has no need, or far more are expected, it waits for those."""
        expected = block["expected_events"]
        return np.where(_has_surplus(block), expected, block.get("events", expected)), "events"


def _has_surplus(block: Block) -> Array:
    """Whether more events are expected than the rounding of the sizes explains."""
    return block["expected_events"] > 1.05 * block.get("events", np.inf) + 2


class Followed(Design):
    rules = DesignRules(
        name="followed",
        noun="hazard ratio",
        title="subjects who are followed",
        when=dict.fromkeys(CONTROLS, ()),
        offers=(SIMULATED, STAGED, TIMED),
        keys=(*CONTROLS, *TIMES),
        choices=(
            Choice(tuple((key, "at_time") if key in _AT_A_TIME else (key,) for key in CONTROLS), required=False),
            Choice((("loss", "loss_time"),), required=False),
        ),
        displaces=_displaces,
        check=_check,
    )
    counting = FollowedCounting()
    leads, figures = ("events", "expected_events"), ("events", "survival")

    def columns(self, setup: Setup) -> tuple[Collection[str], Collection[str]]:
        by_events = _gives_events(setup.question) and setup.words["method"].intersection(BY_EVENTS)
        return ("events", "expected_events", "medians", "follow_up"), () if by_events else ("events",)

    def effort(self, effort: Effort, setup: Setup) -> Effort:
        return effort.at_least(3e-6)._replace(extra=effort.extra + setup.simulations * 6e-5)

    def model(self, block: Block, setup: Setup, results: Results) -> FollowedModel:
        hazards, follow_up = _hazards(block), block.get("follow_up", block.get("at_time", np.nan))
        effect = np.log(hazards[:, 1] / hazards[:, 0]) if hazards.shape[1] == 2 else log_ratio(block, "hazard_ratio")
        schedule = Schedule(
            block["accrual_time"], follow_up, -np.log1p(-block.get("loss", 0)) / block.get("loss_time", 1)
        )
        results.invalid(np.isnan(follow_up), f"{_NEEDS_FOLLOW_UP.capitalize()}.")
        results.invalid(
            schedule.accrual + follow_up == 0, "Nobody is followed for any time. Raise follow_up or accrual_time."
        )
        return FollowedModel(effect, block.word("method"), hazards[:, 0], schedule)

    def times(self, block: Block, setup: Setup, sizes: Array, shares: Array) -> Array:
        model = self.model(block, setup, Results(len(block)))
        end = model.schedule.accrual + model.schedule.follow_up
        return side_by_side(end if (share == 1).all() else model.time_of(share, sizes) for share in shares.T)

    def fill_in(self, problem: Problem) -> Block:
        block = problem.block
        model = self.model(block, problem.setup, problem.results)
        expected = row_sum(model.events(model.hazards(model.effect), problem.sizes))
        if model.method not in BY_EVENTS or not _gives_events(problem.setup.question):
            return block.adding(expected_events=expected)
        events = _fewest_events(problem, model.effect, expected)
        return block.adding(expected_events=expected, events=events)

    def finish(self, problem: Problem) -> None:
        block, sizes, results = problem.block, problem.sizes, problem.results
        model = self.model(block, problem.setup, results)
        hazards = model.hazards(model.effect)
        results.put(**{name: block[name] for name in self.leads if name in block})
        results.put(medians=np.log(2) / side_by_side(hazards), follow_up=model.schedule.follow_up)
        whole = np.ceil if _gives_events(problem.setup.question) else np.round
        results.tell(lead=whole(block.get("events", block["expected_events"])))
        results.defer("course", _Course(model, sizes))
        tests_one = (problem.hypothesis.null == 0) & (not problem.hypothesis.inward)
        for rows, message in ((tests_one, _FLATTERS), (~tests_one, _FLATTERS_MARGIN)):
            problem.caution_flattered(rows & (model.method != "lakatos"), message, FLATTERY, method="lakatos")
        if "events" in block:
            results.tell(surplus=1.0 * (surplus := _has_surplus(block)))
            results.caution(
                surplus,
                "The results are those of all {:,.0f} expected events. A study that ends at the {:,.0f} that are "
                "needed has only the target power.",
                block["expected_events"],
                block["events"],
            )
        events, remedy = model.events(hazards, sizes), Outcome.how_to_check(problem)
        caution_few_events(problem, row_sum(events), events[:, 1] / events[:, 0], sizes[:, 1] / sizes[:, 0], remedy)
        _caution_exhausted(problem, model, events)


def _caution_exhausted(problem: Problem, model: FollowedModel, events: Array) -> None:
    """Where nearly all the events that can occur are expected."""
    if "control_rate" in problem.block:
        problem.results.caution(
            (model.hazard >= 1) & (events[:, 0] > _NEARLY_ALL * problem.sizes[:, 0]),
            "A hazard of {:g} gives nearly every control the event. For {:g} per 100, write control_rate: {:g}.",
            model.hazard,
            model.hazard,
            model.hazard / 100,
        )
    if problem.setup.question.supplies == "follow_up":
        ever = side_by_side(hazard / (hazard + model.schedule.loss) for hazard in model.hazards(model.effect))
        problem.results.caution(
            row_sum(events) > _NEARLY_ALL * row_sum(ever * problem.sizes),
            "This waits for nearly every event that can occur, so a few more subjects would shorten it greatly.",
        )


def _fewest_events(problem: Problem, effect: Array, guess: Array) -> Array:
    """The rows are posed again with their hazard ratio alone, so whatever wraps the test has its say."""
    given, sizes, target = problem.given, problem.sizes, problem.target
    by_sizes = problem.setup.question.sized | (row_max(given.get("fixed_sizes", np.zeros((1, 1)))) > 0)
    allocation = np.where(by_sizes[:, None], sizes, ratios(given, problem.setup))
    inputs = given.without(*CONTROLS, *TIMES, *SUBJECT_KEYS, "relative_effect")
    alone = problem.restated(inputs.adding(hazard_ratio=np.exp(effect), allocation=allocation, events=guess))
    assert alone is not None
    test, goal = alone.test, probit(target)

    def shortfall(root: Array, rows: Array) -> Array:
        return probit(test.take(rows).power(root[:, None] ** 2)) - goal[rows]

    root = np.sqrt(spread(guess, len(target)))
    events = np.ceil(find_root(shortfall, root, slope=2.8 / root, low=1, tolerance=1e-11) ** 2 - 1e-6)
    return events + (test.power(events[:, None]) < target)
