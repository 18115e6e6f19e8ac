"""The analyses that are endpoints of one study, and what they must have in common."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from batchpower.arrays import Array
from batchpower.spec import limits
from batchpower.spec.errors import Log, listed, quoted
from batchpower.spec.keys.parameters import PARAMETERS
from batchpower.spec.planning.analysis import Analysis, Enrolment
from batchpower.spec.planning.block import Block
from batchpower.spec.planning.planned import example
from batchpower.spec.planning.reader import Planned
from batchpower.spec.reading.names import file_identity, file_stem
from batchpower.spec.reading.nodes import Node
from batchpower.spec.reading.numerals import show

NAME = "endpoints"
ALL, ANY = "all_primary", "any_primary"
_BY_GROUP = ("group_clusters", "enrolled_group_sizes", "group_sizes")


class Endpoint(NamedTuple):
    """The analysis at `position`. If it leaves its sizes to the study, it takes them by the key `borrows`."""

    position: int
    primary: bool
    borrows: str


class Outcome(NamedTuple):
    """What the study's `enrolment` gives: the `lines` of its table, and each endpoint's solved rows there.

    Without an enrolment, `fault` says why. `deciders` are the names of the endpoints that found it, unless it has
    `grown` to a joint target. A line also has how many are `measured`, which in clusters may be fewer.
    """

    enrolment: Enrolment | None
    lines: list[dict[str, Any]]
    tables: Mapping[int, Sequence[Any]]
    deciders: list[str]
    grown: bool = False
    fault: str = ""


@dataclass(frozen=True)
class Endpoints:
    """`correlation` and the target `power` concern the primary ones. `outcome` waits until they are solved."""

    members: tuple[Endpoint, ...]
    allocation: tuple[float, ...]
    correlation: Array
    power: float | None
    outcome: Outcome | None = None


def endpoints_of(plans: list[Planned], joint: Node | None, log: Log) -> Endpoints | None:
    """None if no analysis has a role. Every plan has its analysis."""
    own = {position: one for position, one in enumerate(plans) if one.analysis and one.analysis.role}
    members = tuple(Endpoint(at, _of(one).role == "primary", _borrowed_key(one)) for at, one in own.items())
    primary = [own[one.position] for one in members if one.primary]
    if joint and len(primary) < 2:
        log.error(joint.key_place, "joint needs two or more primary endpoints", "Give them role: primary.")
    if not own:
        return None
    _check_each(plans, list(own.values()), log)
    if all(one.inputs.borrows_sizes for one in primary):
        place = (primary or list(own.values()))[0].inputs.places["role"]
        remedy = "Give one analysis role: primary, with solve_for: sample_size or with its sizes."
        log.error(place, "no primary endpoint decides the study's size", remedy)
    if log.errors:
        return None
    _note_slips(plans, list(own.values()), log)
    allocation = _shared_allocation(list(own.values()), log)
    entries = joint.value if joint else {}
    if "power" in entries:
        _check_target(entries["power"], primary, log)
    correlation = _correlation(entries.get("correlation"), len(primary), log)
    return Endpoints(members, allocation, correlation, entries["power"].value if "power" in entries else None)


def _of(plan: Planned) -> Analysis:
    assert plan.analysis is not None
    return plan.analysis


def _borrowed_key(plan: Planned) -> str:
    """With dropout by visit, the sizes are those enrolled already."""
    keys = _of(plan).setup.keys
    by_visit = not keys.isdisjoint(("retention", "group_retention"))
    key = "group_clusters" if "cluster_size" in keys else "group_sizes" if by_visit else "enrolled_group_sizes"
    return key if plan.inputs.borrows_sizes else ""


def _groups(analysis: Analysis) -> tuple[str, list[str]]:
    """What is randomised to what, in words, and the names that the spec gives those groups."""
    setup = analysis.setup
    if "layout" in setup.keys:
        return f"the sequences of the layout {analysis.grid.take(np.array(analysis.focus[:1])).word('layout')}", []
    units = "clusters" if setup.clustered else "subjects"
    groups = "one group" if setup.arms == 1 else f"{setup.arms} groups"
    return f"{groups} of {units}", list(analysis.group_names) if setup.arms > 1 else []


def _check_each(plans: list[Planned], own: list[Planned], log: Log) -> None:
    for plan in plans:
        if (name := _of(plan).name) in (ALL, ANY) or file_identity(file_stem(name)) == NAME:
            message = f"name {quoted(name)} is taken by the table of the study's endpoints"
            log.error(plan.inputs.places["name"], message, "Give the analysis another name.")
    for plan in own:
        if not (analysis := _of(plan)).focus:
            swept = listed([axis.name for axis in analysis.assumptions], "and")
            remedy = f"Name the values that the study is planned on, as in planned: {example(analysis.assumptions)}"
            log.error(plan.inputs.places["role"], f"an endpoint that sweeps {swept} needs planned", remedy)
        elif len(analysis.focus) > limits.PLANNED_CONTRASTS:
            log.error(plan.inputs.places["role"], "the endpoint has too many contrasts", "Name one with planned.")
    described = [(plan, *_groups(_of(plan))) for plan in own if _of(plan).focus]
    named = next(((plan, names) for plan, _, names in described if names), None)
    for plan, groups, names in described:
        first, wanted, _ = described[0]
        if groups == wanted and names and named and names != named[1]:
            first, groups, wanted = named[0], listed(names, "and"), listed(named[1], "and")
        if groups != wanted:
            message = f"endpoints share their groups, but this has {groups}, and {quoted(_of(first).name)} {wanted}"
            log.error(plan.inputs.places["role"], message, "Make them agree, or remove role from one.")


def _note_slips(plans: list[Planned], own: list[Planned], log: Log) -> None:
    for plan in [plan for plan in plans if not _of(plan).role][:1]:
        message = f"{quoted(_of(plan).name)} has no role, so it has no part in the study's enrolment"
        log.note(plan.inputs.place, message, "If it is an endpoint, add role: primary or secondary.")
    rows = [(plan, _planned_row(plan)) for plan in own]
    timed = [(plan, float(row["accrual_time"][0])) for plan, row in rows if "accrual_time" in row]
    for plan in [plan for plan, time in timed if time and time != max(other for _, other in timed)][:1]:
        message = "the endpoints differ in accrual_time, though their subjects enter only once"
        log.note(plan.inputs.places["accrual_time"], message, "Give them the same, in one unit.")


def _planned_row(plan: Planned) -> Block:
    return next(_of(plan).grid.take(np.array(_of(plan).focus[:1])).parts())[1]


def _shares(plan: Planned) -> tuple[Array, float] | None:
    """The planned row's relative sizes, and by how much each may be rounded. None if it leaves them open."""
    analysis, row = _of(plan), _planned_row(plan)
    if plan.allocation or plan.inputs.borrows_sizes:
        return (np.array(plan.allocation), 0) if plan.allocation else None
    if key := next((key for key in _BY_GROUP if key in row), ""):
        return row[key][0], 1
    if analysis.setup.question.free_sizes or "fixed_sizes" in row or "layout" in row:
        return None
    return row.get("allocation", np.ones((1, analysis.setup.arms)))[0], 0


def _shared_allocation(own: list[Planned], log: Log) -> tuple[float, ...]:
    """Empty where no endpoint states one."""
    stated = sorted(((plan, found) for plan in own if (found := _shares(plan))), key=lambda pair: pair[1][1])
    for plan, (shares, slack) in stated:
        first, (wanted, _) = stated[0]
        scaled = wanted * shares.sum() / wanted.sum()
        if len(shares) != len(wanted) or (np.abs(shares - scaled) > slack + 1e-9 * shares).any():
            ratios = [":".join(show(float(share)) for share in one) for one in (shares, wanted)]
            other = quoted(_of(first).name)
            message = f"endpoints share their allocation, but this has {ratios[0]}, and {other} {ratios[1]}"
            place = plan.inputs.places.get("allocation", plan.inputs.places["role"])
            log.error(place, message, "Put one allocation in `defaults`, or remove role.")
    return tuple(stated[0][1][0].tolist()) if stated else ()


def _check_target(node: Node, primary: list[Planned], log: Log) -> None:
    if not PARAMETERS["power"].admits(node.value):
        log.error(node.place, f"the joint power must be {PARAMETERS['power'].domain}", "For example, power: 80%")
    for plan in primary:
        setup, name = _of(plan).setup, quoted(_of(plan).name)
        if setup.question.free_sizes or "fixed_sizes" in setup.keys:
            message = f"a joint power grows the study along its allocation, which {name} does not have"
            log.error(node.key_place, message, "Remove it, or solve that endpoint for sample_size with an allocation.")
        elif not setup.has_effect:
            message = f"a joint power needs each primary endpoint's effect, and {name} has none"
            log.error(node.key_place, message, "Give it an effect and solve for sample_size, or make it secondary.")
        elif not setup.question.finds_sizes and "target" in setup.question.roles:
            message = f"a joint power needs each primary endpoint's assumptions, and {name} solves for one of them"
            log.error(node.key_place, message, "Solve it for sample_size or power, or make it secondary.")


def _correlation(node: Node | None, count: int, log: Log) -> Array:
    typed = node.plain() if node else 0.0
    if isinstance(typed, float):
        matrix = np.where(np.eye(count) == 1, 1, typed)
    elif {len(typed), *map(len, typed)} == {count}:
        matrix = np.array(typed)
    else:
        matrix = np.zeros((count, count))
    if node and not ((np.diag(matrix) == 1).all() and np.allclose(matrix, matrix.T, rtol=0, atol=1e-12)):
        message = f"the joint correlation must be one number, or a symmetric {count} by {count} matrix"
        log.error(node.place, message, "Give a row for each primary endpoint, in order, with 1 on the diagonal.")
    elif node and np.linalg.eigvalsh(matrix)[0] < -1e-10:
        remedy = f"One number must be from {-1 / (count - 1):.4g} to 1." if count > 1 else ""
        log.error(node.place, f"no {count} test statistics can have that correlation", remedy)
    return matrix
