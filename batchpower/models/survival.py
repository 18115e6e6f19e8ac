"""The models of a hazard ratio: from a number of events, or from subjects who are followed over time."""

from dataclasses import dataclass

import numpy as np

from batchpower.arrays import Array, row_sum, side_by_side, spread, take
from batchpower.core.model import LogRatioModel, Moments, Studies, tidy
from batchpower.inference.roots import find_root
from batchpower.inference.survival import Schedule, log_rank_score

# The methods whose power depends on the subjects only through their events.
BY_EVENTS = ("schoenfeld", "freedman")


def _score(mean: Array, variance: Array, real: Array, null: Array) -> Moments:
    """Freedman and Lakatos test a ratio of 1, with one variance. To check a margin, the real one is needed too."""
    return Moments(mean, np.sqrt(variance), np.sqrt(np.where(null == 0, variance, real)))


def _by_events(method: str, effect: Array, null: Array, events: Array, allocation: Array) -> Moments:
    """`allocation` is the second group's size over the first's."""
    if method == "freedman":
        odds, null_odds = allocation * np.exp(effect), allocation * np.exp(null)
        mean = null_odds * np.expm1(effect - null) / ((1 + odds) * (1 + null_odds))
        return _score(mean, null_odds / (1 + null_odds) ** 2 / events, odds / (1 + odds) ** 2 / events, null)
    se = (1 + allocation) / np.sqrt(events * allocation)
    return Moments(tidy(effect - null), se, se)


@dataclass(frozen=True)
class EventsModel(LogRatioModel):
    """Its one size is the number of events."""

    method: str
    allocation: Array

    def moments(self, effect: Array, null: Array, sizes: Array) -> Moments:
        return _by_events(self.method, effect, null, sizes[:, 0], self.allocation)


@dataclass(frozen=True)
class FollowedModel(LogRatioModel):
    """`hazard` is the first group's."""

    method: str
    hazard: Array
    schedule: Schedule

    def hazards(self, effect: Array) -> tuple[Array, Array]:
        return self.hazard, self.hazard * np.exp(effect)

    def events(self, hazards: tuple[Array, Array], sizes: Array) -> Array:
        """Those expected in each group."""
        return sizes * side_by_side(map(self.schedule.event_chance, hazards))

    def moments(self, effect: Array, null: Array, sizes: Array) -> Moments:
        hazards, allocation = self.hazards(effect), sizes[:, 1] / sizes[:, 0]
        if self.method in BY_EVENTS:
            return _by_events(self.method, effect, null, row_sum(self.events(hazards, sizes)), allocation)
        if self.method == "lakatos":
            given = hazards, np.exp(null), sizes
            mean, variance = self.schedule.log_rank(*given)
            real = self.schedule.real_variance(*given, mean / (2 * variance)) if null.any() else variance
            return _score(mean, variance, real, null)
        # Under the null, Lachin and Foulkes keep the average of the hazards.
        first = (hazards[0] + allocation * hazards[1]) / (1 + allocation * np.exp(null))
        null_se, se = (
            np.sqrt(row_sum(1 / self.events(one, sizes))) for one in ((first, first * np.exp(null)), hazards)
        )
        return Moments(tidy(effect - null), null_se, se)

    def numbers_drawn(self, sizes: Array) -> float:
        return sizes.sum()

    def _subjects(self, sizes: Array) -> tuple[Array, Array]:
        """For each of one row's, whether it is in the second group, and its hazard."""
        second = np.repeat([False, True], sizes[0].astype(int))
        first_hazard, second_hazard = self.hazards(self.effect)
        return second, np.where(second, second_hazard, first_hazard)

    def sample(self, sizes: Array, rng: np.random.Generator, count: int) -> Studies:
        second, hazards = self._subjects(sizes)
        times, events = self.schedule.draw(hazards, rng, count)

        def tested(null: Array) -> Moments:
            score, variance = log_rank_score(times, events, second, np.exp(null))
            return Moments(score, np.sqrt(variance), np.sqrt(variance))

        return tested

    def scores(self, null: Array, sizes: Array, reached: Array, rng: np.random.Generator, count: int) -> Array:
        """A study is analysed at each of these numbers of events, or when no more can come."""
        second, hazards = self._subjects(sizes)
        by_stage = self.schedule.draw_until(hazards, reached, rng, count)
        tests = (log_rank_score(times, events, second, np.exp(null)) for times, events in by_stage)
        return side_by_side(score / np.sqrt(variance) for score, variance in tests)

    def time_of(self, share: Array, sizes: Array) -> Array:
        """The time from the first entry by which this share of the expected events is expected."""
        end = self.schedule.accrual + self.schedule.follow_up
        goal = np.log(share * row_sum(self.events(self.hazards(self.effect), sizes)))

        def shortfall(log_share: Array, rows: Array) -> Array:
            model, time = self.take(rows), take(end, rows) * np.exp(log_share)
            chances = side_by_side(model.schedule.events_by(hazard, time) for hazard in model.hazards(model.effect))
            return np.log(row_sum(take(sizes, rows) * chances)) - goal[rows]

        return end * np.exp(find_root(shortfall, spread(np.log(share) / 1.5, len(goal)), slope=1.5, high=0))
