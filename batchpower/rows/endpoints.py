"""One enrolment for a study's endpoints, and what each of them has there."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from batchpower.arrays import Array
from batchpower.core.table import Table
from batchpower.extras.planning import AT_STUDY
from batchpower.inference.endpoints import all_succeed, any_succeeds
from batchpower.inference.rounding import Allocation
from batchpower.rows.planned import Plan, most, with_planned_power, with_power_at
from batchpower.spec.planning.analysis import Analysis, Enrolment
from batchpower.spec.planning.endpoints import ALL, ANY, Endpoints, Outcome
from batchpower.spec.planning.grid import Axis
from batchpower.spec.study import Study

# A joint target is given up when the study has grown this many times.
_MOST_GROWTH = 1024
Line = dict[str, Any]


def settle(study: Study) -> Study:
    """The study with all that follows from its planned rows. Only then can its blocks be solved, in any order."""
    analyses, endpoints = list(study.analyses), study.endpoints
    plans: dict[int, Plan] = {}
    with np.errstate(all="ignore"):
        if endpoints:
            plans = {one.position: Plan.of(analyses[one.position]) for one in endpoints.members if not one.borrows}
            endpoints = replace(endpoints, outcome=_Trial(endpoints, analyses, plans).outcome())
        settled = tuple(with_planned_power(analysis, plans.get(at)) for at, analysis in enumerate(analyses))
    return replace(study, analyses=settled, endpoints=endpoints)


def _lent(analysis: Analysis, key: str, enrolment: Enrolment) -> Analysis:
    """The analysis as if it had been given the study's sizes."""
    setup, grid = analysis.setup, analysis.grid
    return replace(
        analysis,
        setup=replace(setup, keys=setup.keys | {key}, equal_groups=len(set(enrolment.units)) == 1),
        grid=replace(grid, axes=(*grid.axes, Axis(key, 1, {key: np.array([enrolment.units])}))),
    )


class _Trial:
    """It lends sizes to the `analyses` that borrow them, and adds their `plans`."""

    def __init__(self, endpoints: Endpoints, analyses: list[Analysis], plans: dict[int, Plan]) -> None:
        self.endpoints, self.analyses, self.plans = endpoints, analyses, plans
        self.primary = [one.position for one in endpoints.members if one.primary]
        self.borrowers = [one for one in endpoints.members if one.borrows]
        self.deciding = [plans[position] for position in self.primary if position in plans]

    def outcome(self) -> Outcome:
        if unsolved := next((plan for plan in self.deciding if not plan.rows), None):
            return self._failed(unsolved.status, f"{unsolved.analysis.name} is unsolved. {unsolved.message}")
        start = enrolment = self._filled(most([plan.enrolment for plan in self.deciding]))
        self._borrow(start)
        if (target := self.endpoints.power) is not None:
            if (grown := self._grown(start, target)) is None:
                return self._failed("unattainable", "no size gives all the primary endpoints their joint power.")
            self._borrow(enrolment := grown)
        own = {at: self._own(plan, enrolment) for at, plan in self.plans.items()}
        tables = {at: plan.tables(own[at]) for at, plan in self.plans.items()}
        places = [one.position for one in self.endpoints.members]
        lines = [_line(self.plans[at], enrolment, tables[at]) | {"measured": own[at].total} for at in places]
        lines += self._joint_lines(enrolment, [line for line in lines if line["role"] == "primary"])
        for one in self.endpoints.members:
            plan, analysis = self.plans[one.position], self.analyses[one.position]
            if one.borrows:  # It may fill the study's clusters by another size.
                whole = not plan.rows or plan.enrolment.total == enrolment.total
                analysis = replace(_lent(analysis, one.borrows, enrolment), lent=whole)
            if analysis.setup.planned and plan.has_power and one.borrows in ("", "group_clusters"):
                analysis = with_power_at(analysis, AT_STUDY, own[one.position])
            self.analyses[one.position] = analysis
        grew = enrolment != start
        return Outcome(enrolment, lines, tables, [] if grew else self._deciders(start), grown=grew)

    def _borrow(self, enrolment: Enrolment) -> None:
        for one in self.borrowers:
            self.plans[one.position] = Plan.of(_lent(self.analyses[one.position], one.borrows, enrolment))

    def _filled(self, enrolment: Enrolment) -> Enrolment:
        """Its clusters hold the most that a deciding endpoint puts in them."""
        return most([plan.filling(enrolment) for plan in self.deciding])

    def _own(self, plan: Plan, enrolment: Enrolment) -> Enrolment:
        """An endpoint may measure fewer in each cluster than the others, but no more than are enrolled."""
        if not plan.rows or "cluster_size" in plan.analysis.setup.supplied:
            return enrolment
        size, *others = (one.rows[0].block.get("cluster_size", 1)[0] for one in (plan, *self.deciding))
        own = plan.filling(enrolment)
        if size < max(others) and own.total <= enrolment.total:
            return own
        return enrolment._replace(dropout=own.dropout, cluster_size=float(size))

    def _deciders(self, enrolment: Enrolment) -> list[str]:
        """One endpoint may decide the number of clusters, and another the subjects in each."""
        by_units = [bool(np.equal(plan.enrolment.units, enrolment.units).any()) for plan in self.deciding]
        by_subjects = [plan.filling(enrolment).total == enrolment.total for plan in self.deciding]
        both = np.logical_and(by_units, by_subjects)
        chosen = compress(self.deciding, both if both.any() else np.logical_or(by_units, by_subjects))
        return [plan.analysis.name for plan in chosen if plan.analysis.setup.question.finds_sizes]

    def _powers(self, enrolment: Enrolment) -> Array:
        return np.array([self.plans[at].power(self._own(self.plans[at], enrolment)) for at in self.primary])

    def _grown(self, start: Enrolment, target: float) -> Enrolment | None:
        """The first enrolment along the allocation that reaches the target. An exact power may fall again after it."""
        ladder = Allocation.of(np.array([self.endpoints.allocation or start.units]), "ratio")
        first = int(ladder.last_with(np.array([start.units]))[0])

        def at(step: int) -> Enrolment:
            units = tuple(np.maximum(ladder.sizes(np.array([float(step)]))[0], start.units).tolist())
            return self._filled(start._replace(units=units, subjects=units if start.units == start.subjects else ()))

        def reaches(step: int) -> bool:
            powers = self._powers(at(step))
            return bool(powers.min() >= target) and all_succeed(powers, self.endpoints.correlation) >= target

        jagged = any(row.plain.shape.jagged for at in self.primary for row in self.plans[at].rows)
        step = _first(reaches, first, jagged=jagged)
        return None if step is None else at(step)

    def _joint_lines(self, enrolment: Enrolment, primary: list[Line]) -> list[Line]:
        lacking = [line["analysis"] for line in primary if line.get("power") is None]
        powers, correlation = np.array([line.get("power") or 0.0 for line in primary]), self.endpoints.correlation
        return [
            _named(name, enrolment)
            | (
                {"status": "invalid", "message": f"The primary endpoint {lacking[0]} has no power."}
                if lacking
                else {"power": chance(powers, correlation)}
            )
            for name, chance in ((ALL, all_succeed), (ANY, any_succeeds))
            if len(primary) > 1
        ]

    def _failed(self, status: str, reason: str) -> Outcome:
        fault = f"The study has no enrolment, since {reason}"
        members = [self.analyses[one.position] for one in self.endpoints.members]
        for one in self.borrowers:
            analysis = self.analyses[one.position]
            self.analyses[one.position] = replace(analysis, setup=replace(analysis.setup, fault=fault))
        lines: list[Line] = [{"analysis": analysis.name, "role": analysis.role} for analysis in members]
        lines += [{"analysis": name} for name in (ALL, ANY) if len(self.primary) > 1]
        return Outcome(None, [line | {"status": status, "message": fault} for line in lines], {}, [], fault=fault)


def _line(plan: Plan, enrolment: Enrolment, tables: list[Table]) -> Line:
    line = _named(plan.analysis.name, enrolment) | {"role": plan.analysis.role}
    if not plan.rows:
        return line | {"status": plan.status, "message": plan.message, "power": plan.unsized_power(enrolment)}
    if plan.analysis.setup.question.finds_sizes:
        line["needed_n_enrolled"] = plan.enrolment.total
    weakest = min((table.rows()[0] for table in tables), key=lambda row: (row["status"] == "ok", row.get("power") or 0))
    return line | {name: weakest.get(name) for name in ("group_sizes", "n_total", "power", "status", "message")}


def _named(name: str, enrolment: Enrolment) -> Line:
    line = {"analysis": name, "enrolled_group_sizes": enrolment.subjects, "n_enrolled": enrolment.total}
    return line | {"group_clusters": enrolment.units, "clusters_total": sum(enrolment.units), "status": "ok"}


def _first(reaches: Callable[[int], bool], start: int, *, jagged: bool) -> int | None:
    end = start
    while not reaches(end):
        if (end := end + max((end - start) * 2, start // 8, 1)) > _MOST_GROWTH * max(start, 10):
            return None
    steps = range(start, end + 1)
    return next(filter(reaches, steps)) if jagged else steps[bisect_left(steps, True, key=reaches)]
