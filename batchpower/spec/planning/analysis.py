"""One analysis, from its validated keys to its plan."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from batchpower.spec import limits
from batchpower.spec.checking.combination import settle_keys
from batchpower.spec.checking.lengths import settle_lengths
from batchpower.spec.checking.slips import note_slips
from batchpower.spec.errors import Log, listed
from batchpower.spec.inputs import InputFile, Inputs, Setting, make_setting
from batchpower.spec.keys.question_rules import QuestionRules
from batchpower.spec.keys.rules import Catalogue, Rules
from batchpower.spec.planning.contrast_axis import expand_contrasts
from batchpower.spec.planning.family import Family
from batchpower.spec.planning.grid import Grid
from batchpower.spec.planning.planner import Expanded, plan
from batchpower.spec.reading.nodes import Node
from batchpower.spec.tables.scenarios import listed_scenarios, table_scenarios


@dataclass(frozen=True)
class Setup:
    """What a solver needs beside a block. It is small, because it travels to the workers with every block.

    `means` is the length of a contrast, and `arms` the number of groups. `keys` are all that some row has, and `words`
    has every value of each word key. `simulations` is the most that any row asks for.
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


@dataclass(frozen=True)
class Analysis:
    setup: Setup
    grid: Grid
    description: str
    group_names: tuple[str, ...]
    factors: Mapping[str, list[str]]
    plot: Mapping[str, str]
    scenario_file: InputFile | None

    @property
    def name(self) -> str:
        return self.setup.name


def gather(node: Node, folder: Path, rules: Rules, catalogue: Catalogue, log: Log) -> Inputs:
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
                    else table_scenarios(item, folder, rules, catalogue.designs, log)
                )
                inputs.settings[key] = Setting(rules.parameters[key], item.key_place, [], [])
            else:
                inputs.settings[key] = make_setting(item, rules.parameters[key])
    if inputs.scenarios:
        for key in (*inputs.scenarios.settings, *inputs.scenarios.broken):
            inputs.places.setdefault(key, inputs.all(key)[0].place if inputs.all(key) else inputs.places["scenarios"])
    if rules.fixed_contrast and "contrast" not in inputs:
        inputs.places["contrast"] = node.place
        inputs.settings["contrast"] = Setting(
            rules.parameters["contrast"], node.place, [rules.fixed_contrast], [node.place]
        )
    return inputs


def build_analysis(
    inputs: Inputs, inherited: set[str], rules: Rules, catalogue: Catalogue, log: Log
) -> Analysis | None:
    """Check an analysis as far as its errors allow, and plan it if it has none."""
    errors = len(log.errors)
    questions = catalogue.questions_of(rules)
    if inputs.question not in questions:
        message = f"solve_for: {inputs.question.name} has no meaning for the {rules.name} design"
        log.error(inputs.places["solve_for"], message, f"Use {listed([question.name for question in questions])}.")
        return None
    patterns = settle_keys(inputs, inherited, rules, questions, log)
    for check in catalogue.checks:
        check(inputs, log)
    if not settle_lengths(inputs, rules, log):
        return None
    factors = inputs.one("factors", {})
    names = inputs.one("group_names") or [", ".join(cell) for cell in product(*factors.values()) if cell]
    expanded = _expand(inputs, names, log)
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
    words = {
        key: frozenset(inputs.words(key, rules.default(key, inputs)))
        for key, p in rules.parameters.items()
        if p.kind == "word"
    }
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
        equal_groups=arms == 1 or not (uneven or "group_sizes" in keys or inputs.question.free_sizes),
        simulations=max((count for count, _ in inputs.each("simulations")), default=0),
    )
    _check_joint_size(inputs, setup, log)
    file = inputs.scenarios.file if inputs.scenarios else None
    plot = _plot(inputs, grid, "plot" in inherited, log)
    return Analysis(setup, grid, inputs.one("description", ""), tuple(names), factors, plot, file)


def _expand(inputs: Inputs, names: list[str], log: Log) -> Expanded:
    expanded = {}
    for key in ("contrast", "factor_contrasts", "time_contrast"):
        count = inputs.lengths.get("time" if key == "time_contrast" else "group", 0)
        labels = names if names and key != "time_contrast" else [str(number + 1) for number in range(count)]
        if key != "factor_contrasts" or "factors" in inputs.settings:
            for setting in inputs.all(key):
                expanded[id(setting)] = expand_contrasts(setting, labels, inputs.one("factors", {}), log)
    return expanded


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
