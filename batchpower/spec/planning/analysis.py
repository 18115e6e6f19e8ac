"""One analysis, from its validated keys to its plan."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from batchpower.spec import limits
from batchpower.spec.checking.aims import aims_of, narrow_to_aims
from batchpower.spec.checking.combination import settle_keys
from batchpower.spec.checking.kinds import narrow_to_scale, narrow_to_tests
from batchpower.spec.checking.lengths import settle_lengths
from batchpower.spec.checking.slips import note_margins_in_sds, note_slips
from batchpower.spec.errors import Log, listed
from batchpower.spec.inputs import InputFile, Inputs, Setting, make_setting
from batchpower.spec.keys.parameters import DIFFERENCE, F_EFFECTS, OMNIBUS, PARAMETERS
from batchpower.spec.keys.question_rules import QuestionRules
from batchpower.spec.keys.rules import Catalogue, Rules
from batchpower.spec.pilot.filling import Pilot
from batchpower.spec.planning.contrast_axis import Layout, expand_contrasts, layout_of
from batchpower.spec.planning.family import Family
from batchpower.spec.planning.grid import Grid
from batchpower.spec.planning.planner import Expanded, plan
from batchpower.spec.planning.terms import Terms, expand_terms
from batchpower.spec.planning.wording import Wording
from batchpower.spec.reading.nodes import Node
from batchpower.spec.tables.scenarios import listed_scenarios, table_scenarios


@dataclass(frozen=True)
class Setup:
    """What a solver needs beside a block. It is small, because it travels to the workers with every block.

    `means` is the length of a contrast, and `arms` the number of groups. `keys` are all that some row has, and `words`
    has every value of each word key. `simulations` is the most that any row asks for. `supplied` are the keys that
    the question finds for some row, and `inherited` those that only `defaults` gave. `pilot_effect` is the effect that
    a pilot gave, under its key.
    """

    name: str
    design: str
    question: QuestionRules
    means: int
    arms: int
    times: int
    family: Family
    keys: frozenset[str]
    words: Mapping[str, frozenset[str]]
    equal_groups: bool
    simulations: float
    supplied: frozenset[str]
    inherited: frozenset[str]
    terms: Terms
    on_ratios: bool
    pilot_effect: Mapping[str, Any]


@dataclass(frozen=True)
class Analysis:
    setup: Setup
    grid: Grid
    description: str
    group_names: tuple[str, ...]
    factors: Mapping[str, list[str]]
    plot: Mapping[str, str]
    scenario_file: InputFile | None
    wording: Wording
    pilot: Pilot | None

    @property
    def name(self) -> str:
        return self.setup.name


def gather(node: Node, folder: Path, rules: Rules, catalogue: Catalogue, edition: int, log: Log) -> Inputs:
    """Collect an analysis's settings and scenarios."""
    entries: dict[str, Node] = node.value
    inputs = Inputs(
        catalogue.questions[entries["solve_for"].value],
        node.place,
        {key: item.key_place for key, item in entries.items()},
        {},
    )
    for key, item in entries.items():
        if item.bad:
            continue
        with log.collecting():
            if key == "scenarios":
                inline = isinstance(item.value, list)
                inputs.scenarios = (
                    listed_scenarios(item, rules)
                    if inline
                    else table_scenarios(item, folder, rules, catalogue.designs, edition, log)
                )
                inputs.settings[key] = Setting(rules.parameters[key], item.key_place, [], [])
            else:
                inputs.settings[key] = make_setting(item, rules.parameters[key])
    if inputs.scenarios:
        for key in (*inputs.scenarios.settings, *inputs.scenarios.broken):
            inputs.places.setdefault(key, inputs.all(key)[0].place if inputs.all(key) else inputs.places["scenarios"])
    if "contrast" in rules.parameters and not any(key in inputs for key in ("contrast", *rules.rivals("contrast"))):
        inputs.places["contrast"] = node.place
        inputs.settings["contrast"] = Setting(
            rules.parameters["contrast"], node.place, [rules.fixed_contrast or DIFFERENCE], [node.place]
        )
    return inputs


def build_analysis(
    inputs: Inputs, inherited: set[str], rules: Rules, catalogue: Catalogue, pilot: Pilot | None, log: Log
) -> Analysis | None:
    """Check an analysis as far as its errors allow, and plan it if it has none."""
    errors = len(log.errors)
    questions = catalogue.questions_of(rules)
    if inputs.question not in questions:
        message = f"solve_for: {inputs.question.name} has no meaning for the {rules.name} design"
        remedy = f"Use {listed([question.name for question in questions])}."
        log.error(inputs.places["solve_for"], message, remedy)
        return None
    rules = narrow_to_scale(inputs, inherited, narrow_to_tests(inputs, inherited, rules))
    rules = narrow_to_aims(inputs, inherited, rules, log)
    aims = aims_of(inputs, inherited, rules)
    sizes_of_f = [key for key in F_EFFECTS if key in inputs and key not in inherited]
    if sizes_of_f and inputs.words("contrast") == {DIFFERENCE}:
        asked = "term: all" if "factors" in inputs or "time_contrast" in rules.parameters else "contrast: omnibus"
        log.error(inputs.places[sizes_of_f[0]], f"{sizes_of_f[0]} has a meaning only for an F test", f"Add {asked}.")
    if len(log.errors) > errors:
        return None
    if (
        "F" in rules.tests
        and not any(map(inputs.unreadable, inputs.places))
        and (inputs.question.free_sizes or inputs.question.supplies == "margin")
    ):
        log.error(inputs.places["solve_for"], *_refusal_for_f(inputs.question))
        return None
    patterns = settle_keys(inputs, inherited, rules, questions, log)
    for check in catalogue.checks:
        check(inputs, log)
    if not settle_lengths(inputs, rules, log):
        return None
    factors = inputs.one("factors", {})
    names = inputs.one("group_names") or [", ".join(cell) for cell in product(*factors.values()) if cell]
    if "control" in inherited and not inputs.words("contrast") & {"vs_control", DIFFERENCE} and not factors:
        del inputs.places["control"], inputs.settings["control"]
    expanded = _expand(inputs, log)
    terms = expand_terms(inputs, rules, log)
    if rules.check:
        rules.check(inputs, log)
    if len(log.errors) > errors or any(inputs.unreadable(key) for key in inputs.places):
        return None
    if inputs.scenarios and inputs.scenarios.broken:
        return None
    grid = plan(inputs, patterns, expanded, rules)
    family = Family.of(inputs, expanded)
    note_slips(inputs, expanded, family, grid, rules, log)
    keys = frozenset(grid.names)
    words = {key: frozenset([str(p.default)] * bool(p.default)) for key, p in PARAMETERS.items() if p.kind == "word"}
    words |= {key: frozenset(inputs.words(key, rules.default(key, inputs))) for key in words if key in rules.parameters}
    named = {*inputs.words("term", rules.default("term", inputs) if "term" in rules.parameters else None)}
    words["term"] = frozenset(named | inputs.words("contrast") & {OMNIBUS} | ({""} if "t" in rules.tests else set()))
    words |= {"design": frozenset([rules.name]), "aim": frozenset(aims)}
    arms = inputs.lengths[rules.lengths["arm"]]
    uneven = any(len(set(ratios)) > 1 for ratios, _ in inputs.each("allocation"))
    setup = Setup(
        name=inputs.one("name", rules.name),
        design=rules.name,
        question=inputs.question,
        means=inputs.lengths["group"],
        arms=arms,
        times=inputs.lengths.get("time", 0),
        family=family,
        keys=keys,
        words=words,
        equal_groups=arms == 1
        or not (
            uneven
            or keys & {"group_sizes", "group_clusters", "fixed_sizes"}
            or (rules.edition > 1 and "n_total" in keys)
            or inputs.question.free_sizes
        ),
        inherited=frozenset(key for key in inherited if all(one.codes is None for one in inputs.all(key))),
        terms=terms,
        on_ratios=rules.on_ratios,
        pilot_effect={key: value for key, value in (pilot.keys if pilot else {}).items() if key in rules.effect.keys},
        supplied=frozenset(key for pattern in patterns for key in rules.supplied(pattern.keys, inputs.question)),
        simulations=max((count for count, _ in inputs.each("simulations")), default=0),
    )
    _check_joint_size(inputs, setup, log)
    note_margins_in_sds(inputs, setup.supplied, inherited, rules, log)
    file = inputs.scenarios.file if inputs.scenarios else None
    plot = _plot(inputs, grid, "plot" in inherited, log)
    wording = Wording.of(inputs, rules, setup.keys | setup.supplied, frozenset(pilot.keys if pilot else ()))
    grid = replace(grid, axes=tuple(replace(axis, described=wording.describe(axis.name)) for axis in grid.axes))
    return Analysis(setup, grid, inputs.one("description", ""), tuple(names), factors, plot, file, wording, pilot)


def _refusal_for_f(question: QuestionRules) -> tuple[str, str]:
    reason = "The cheapest design would empty the middle groups." if question.free_sizes else "It has no margin."
    return (
        f"solve_for: {question.name} has no meaning for an F test",
        f"{reason} Solve for sample_size, or test a contrast.",
    )


def _expand(inputs: Inputs, log: Log) -> Expanded:
    groups, times = layout_of(inputs, log), Layout([str(n + 1) for n in range(inputs.lengths.get("time", 0))], {})
    keys = ("contrast", *["factor_contrasts"] * ("factors" in inputs.settings), "time_contrast")
    return {
        id(setting): expand_contrasts(setting, times if key == "time_contrast" else groups, log)
        for key in keys
        for setting in inputs.all(key)
    }


def _check_joint_size(inputs: Inputs, setup: Setup, log: Log) -> None:
    for key, joint in (("adjust", {"dunnett"}), ("power_type", {"any", "all"})):
        if inputs.words(key) & joint and setup.family.count > limits.JOINT_CONTRASTS:
            message = (
                f"{key} is limited to {limits.JOINT_CONTRASTS} contrasts here, and there are {setup.family.count:,}"
            )
            log.error(inputs.places[key], message, "Use tukey or bonferroni with power_type: each.")


def _plot(inputs: Inputs, grid: Grid, inherited: bool, log: Log) -> dict[str, str]:
    swept = [axis.key for axis in grid.swept]
    roles: dict[str, str] = {}
    for role, typed in inputs.one("plot", {}).items():
        key = "contrast" if typed == "factor_contrasts" else typed
        if key in swept and key not in roles.values():
            roles[role] = key
        elif not inherited:
            fault = "is used twice" if key in swept else "is not swept"
            remedy = f"Give each role one of {listed(swept)}." if swept else "Remove `plot`, or sweep a key."
            log.error(inputs.places["plot"], f"plot's {role} is {typed}, which {fault}", remedy)
    return roles
