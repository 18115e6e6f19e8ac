"""Exponential times to an event, with even entry and exponential loss, and the log-rank test."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from batchpower.arrays import Array, Rows
from batchpower.inference import special
from batchpower.inference.chi import legendre

_NODES = 32
# After this many of its mean times, the group with the higher hazard has nobody left to compare.
_MEAN_TIMES = 30


@dataclass(frozen=True)
class Schedule(Rows):
    """Entry is even over `accrual`, the analysis comes `follow_up` after the last entry, and `loss` is a hazard."""

    accrual: Array
    follow_up: Array
    loss: Array

    def event_chance(self, hazard: Array) -> Array:
        """That of an event before loss and before the analysis."""
        leaving = hazard + self.loss
        span, stayed = leaving * self.accrual, leaving * self.follow_up
        # The share who leave during accrual. Its series keeps the digits of a rare event.
        early = np.where(span < 1e-4, span / 2 - span**2 / 6 + span**3 / 24, 1 - special.exprel(-span))
        return hazard / leaving * (np.exp(-stayed) * early - np.expm1(-stayed))

    def events_by(self, hazard: Array, times: Array) -> Array:
        """The share of a whole group that has had an event by each of these times from the first entry."""
        entering = np.minimum(times, self.accrual)
        entered = np.where(times < self.accrual, entering / self.accrual, 1)
        return entered * Schedule(entering, times - entering, self.loss).event_chance(hazard)

    def _course(self, hazards: tuple[Array, Array], sizes: Array) -> Iterator[tuple[Array, Array, Array, Array]]:
        """In order of time: a rule's weight, the share still followed, and each group's expected number at risk.

        Those numbers are as if nobody reached the analysis. The share bends at `follow_up`, so each side has a rule.
        """
        first, second = (hazard + self.loss for hazard in hazards)
        horizon = (_MEAN_TIMES + np.abs(np.log(sizes[:, 1] / sizes[:, 0]))) / np.maximum(first, second)
        bend = np.minimum(self.follow_up, horizon)
        fading = np.minimum(self.accrual, horizon - bend)
        for start, length, slope in ((0.0, bend, 0.0), (bend, fading, np.nan_to_num(fading / self.accrual))):
            for node, weight in zip(*legendre(_NODES), strict=True):
                time = start + length * node
                one, other = sizes[:, 0] * np.exp(-first * time), sizes[:, 1] * np.exp(-second * time)
                yield weight * length, 1 - slope * node, one, other

    def log_rank(self, hazards: tuple[Array, Array], ratio: Array, sizes: Array) -> tuple[Array, Array]:
        """Lakatos's integrals: the mean of the score against a null `ratio`, and the variance that the test takes."""
        first, second = hazards
        mean = variance = np.zeros(1)
        for step, followed, one, other in self._course(hazards, sizes):
            at_risk = one + ratio * other
            paired = step * followed * one * other / at_risk
            mean, variance = mean + paired, variance + paired * (one * first + other * second) / at_risk
        return mean * (second - ratio * first), variance * ratio

    def real_variance(self, hazards: tuple[Array, Array], ratio: Array, sizes: Array, slope: Array) -> Array:
        """That of the score less `slope` times its estimated variance, by the delta method.

        With half the score's mean over that variance as the slope, this gives the spread of the test's statistic.
        A subject adds a `jump` at its event, and takes off a `drift` for as long as it is at risk.
        """
        drifted, means, squares = [np.zeros(1)] * 2, [np.zeros(1)] * 2, np.zeros(1)
        for step, followed, one, other in self._course(hazards, sizes):
            at_risk = one + ratio * other
            share = ratio * other / at_risk
            pull = (1 + slope * (1 - 2 * share)) * ratio * (one * hazards[0] + other * hazards[1]) / at_risk**2
            for group, (own, drift) in enumerate(((one, -pull * other), (other, pull * one))):
                jump, so_far = group - share - slope * share * (1 - share), drifted[group] + step * drift / 2
                net, time = hazards[group] * jump - drift, step * followed * own
                squares = squares + time * (hazards[group] * jump**2 - 2 * so_far * net)
                drifted[group], means[group] = drifted[group] + step * drift, means[group] + time * net
        return squares - means[0] ** 2 / sizes[:, 0] - means[1] ** 2 / sizes[:, 1]

    def draw(self, hazards: Array, rng: np.random.Generator, count: int) -> tuple[Array, Array]:
        """For one row: how long each subject is seen in `count` studies, and whether that ends in the event."""
        shape = (count, len(hazards))
        event = rng.standard_exponential(shape) / hazards
        censored = self.follow_up + self.accrual * rng.random(shape)
        if self.loss[0]:
            censored = np.minimum(censored, rng.standard_exponential(shape) / self.loss)
        return np.minimum(event, censored), event < censored

    def draw_until(
        self, hazards: Array, totals: Array, rng: np.random.Generator, count: int
    ) -> Iterator[tuple[Array, Array]]:
        """The same when each of these totals of events has come. A subject who has yet to enter has a time below 0."""
        shape = (count, len(hazards))
        entry, event = self.accrual * rng.random(shape), rng.standard_exponential(shape) / hazards
        lost = rng.standard_exponential(shape) / self.loss if self.loss[0] else np.inf
        dates = np.where(event < lost, entry + event, np.inf)
        for date in np.sort(dates, axis=1)[:, np.minimum(totals.astype(int), shape[1]) - 1].T[:, :, None]:
            happened = (dates <= date) & (event < lost)
            yield np.where(happened, event, np.minimum(lost, date - entry)), happened


def log_rank_score(times: Array, events: Array, second: Array, ratio: Array) -> tuple[Array, Array]:
    """Each study's observed less expected events in the `second` group, and their variance. No event times may tie.

    With a null `ratio` other than 1, this is the score test of Cox's model.
    """
    latest_first = np.argsort(-times, axis=1)
    happened, member = np.take_along_axis(events, latest_first, axis=1), second[latest_first]
    at_risk = np.cumsum(member, axis=1)
    expected = ratio * at_risk / (np.arange(1, times.shape[1] + 1) + (ratio - 1) * at_risk)
    return (happened * (member - expected)).sum(axis=1), (happened * expected * (1 - expected)).sum(axis=1)
