"""One analysis, from its validated keys to its plan."""

from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

from batchpower.spec import limits
from batchpower.spec.checking.claims import Claims, answerable, settle_claims
from batchpower.spec.checking.combination import drop_outranked, settle_combination
from batchpower.spec.checking.lengths import settle_lengths
from batchpower.spec.checking.patterns import Pattern
from batchpower.spec.checking.slips import note_slips
from batchpower.spec.checking.validation import check_narrowed, check_percentages
from batchpower.spec.errors import Log, listed
from batchpower.spec.inputs import Inputs, Setting, make_setting
from batchpower.spec.keys.parameters import DIFFERENCE, ENROLLED, F_EFFECTS, PARAMETERS
from batchpower.spec.keys.rules import Catalogue, DesignRules
from batchpower.spec.pilot.filling import Pilot, Samples, fill_from_pilot
from batchpower.spec.planning.analysis import Analysis, Setup
from batchpower.spec.planning.contrast_axis import Layout, expand_contrasts, layout_of
from batchpower.spec.planning.family import Family
from batchpower.spec.planning.grid import Grid
from batchpower.spec.planning.planned import planned_rows
from batchpower.spec.planning.planner import Expanded, plan
from batchpower.spec.planning.terms import Terms, expand_terms
from batchpower.spec.planning.wording import Wording
from batchpower.spec.reading.nodes import Node
from batchpower.spec.tables.headings import Vocabulary
from batchpower.spec.tables.scenarios import listed_scenarios, table_scenarios


class Planned(NamedTuple):
    """`inputs` have only the keys that apply, of which `defaults` were inherited. `typed` has all, with their words."""

    inputs: Inputs
    analysis: Analysis | None
    defaults: set[str]
    typed: dict[str, set[str]]
    # That of an endpoint which leaves its sizes to the study. It has only to agree with the study's.
    allocation: list[float] | None = None


class AnalysisReader:
    """Reads the analyses of one study, whose tables lie in `folder`."""

    def __init__(self, folder: Path, catalogue: Catalogue) -> None:
        self._folder, self._catalogue = folder, catalogue
        self._samples: Samples = {}

    def rules_of(self, node: Node) -> DesignRules:
        return self._catalogue.designs[node.value["design"].value]

    def read(self, node: Node, inherited: set[str], log: Log) -> Planned:
        return self.plan(node, self.gather(node, inherited, Vocabulary.whole(), log), self.rules_of(node), log)

    def finish(self, plans: list[Planned], log: Log) -> list[Analysis]:
        return [planned.analysis for planned in plans if planned.analysis]

    def gather(self, node: Node, inherited: set[str], vocabulary: Vocabulary, log: Log) -> Inputs:
        """Collect an analysis's settings and scenarios."""
        entries: dict[str, Node] = node.value
        rules, question = self.rules_of(node), self._catalogue.questions[entries["solve_for"].value]
        inputs = Inputs(question, node.place, {key: item.key_place for key, item in entries.items()}, {}, {*inherited})
        for key, item in ((key, item) for key, item in entries.items() if not item.bad):
            with log.collecting():
                if key != "scenarios":
                    inputs.settings[key] = make_setting(item, rules.parameters[key])
                    continue
                inputs.scenarios = (
                    listed_scenarios(item, rules)
                    if isinstance(item.value, list)
                    else table_scenarios(item, self._folder, rules, self._catalogue.designs, vocabulary, log)
                )
                inputs.settings[key] = Setting(rules.parameters[key], item.key_place, [], [])
        for key in (*inputs.scenarios.settings, *inputs.scenarios.broken) if inputs.scenarios else ():
            inputs.places.setdefault(key, inputs.all(key)[0].place if inputs.all(key) else inputs.places["scenarios"])
        if "contrast" in rules.parameters and not any(key in inputs for key in ("contrast", *rules.rivals("contrast"))):
            inputs.places["contrast"] = node.place
            inputs.settings["contrast"] = Setting(
                rules.parameters["contrast"], node.place, [rules.fixed_contrast or DIFFERENCE], [node.place]
            )
        return inputs

    def plan(self, node: Node, inputs: Inputs, rules: DesignRules, log: Log) -> Planned:
        """Check an analysis as far as its errors allow, and plan it if it has none."""
        inherited, typed = {*inputs.inherited}, {key: inputs.words(key) for key in inputs.places}
        rules = rules.suited(inputs, rules) if rules.suited else rules
        pilot = analysis = None
        allocation = _stated_allocation(inputs)
        with log.collecting():
            if "pilot" in inputs.settings and not inputs.question.observed:
                pilot = fill_from_pilot(node.value["pilot"], inputs, rules, self._folder, self._samples, log)
            if not inputs.unreadable("pilot") and (claims := self._claims(inputs, rules, log)):
                analysis = _analysis(claims, pilot, log)
            if analysis and "planned" in inputs:
                numbers = planned_rows(node.value["planned"], inputs, analysis.grid, log)
                analysis = replace(analysis, setup=replace(analysis.setup, planned=numbers))
                if not numbers:
                    inputs.forget("planned")
        for key, (message, remedy) in inputs.dropped.items():
            if key in node.value and (place := node.value[key].place) == node.value["design"].place:
                log.note(place, f"this design's name means {key}: {node.value[key].plain()}, but {message}", remedy)
        return Planned(inputs, analysis, inherited & inputs.places.keys() - rules.idle_keys.keys(), typed, allocation)

    def _claims(self, inputs: Inputs, rules: DesignRules, log: Log) -> Claims | None:
        """None where the question cannot be answered, or where the other keys would be judged for the wrong test."""
        question, questions = inputs.question, self._catalogue.questions_of(rules)
        asked = f"solve_for: {question.name}"
        if question not in questions:
            designs = self._catalogue.designs.values()
            signposts = [one.signposts[question.name] for one in designs if question.name in one.signposts]
            remedy = " ".join([f"Use {listed(answerable(rules, questions))}.", *signposts])
            log.error(inputs.places["solve_for"], rules.refuse(asked), remedy)
            return None
        sizes_of_f = [key for key in F_EFFECTS if key in inputs and key not in inputs.inherited]
        if sizes_of_f and inputs.words("contrast") == {DIFFERENCE}:
            term = "term: all" if "factors" in inputs or "time_contrast" in rules.parameters else "contrast: omnibus"
            log.error(inputs.places[sizes_of_f[0]], f"{sizes_of_f[0]} has a meaning only for an F test", f"Add {term}.")
            return None
        if (rules.groups or rules.fixed_contrast) and "weakest" in inputs.words("power_type"):
            if "power_type" not in inputs.inherited:
                log.note(
                    inputs.places["power_type"], f"power_type changes nothing, since {rules.name} makes one comparison"
                )
            inputs.forget("power_type")
        drop_outranked(inputs, rules)
        claims = settle_claims(inputs, rules, questions, log)
        refusals = [one for lineup in claims.lineups for one in lineup.refusals if one.part is question]
        reasons = [one.reason("solve_for", asked) for one in refusals]
        for key in claims.supplied(claims.patterns[0])[0] if question.supplies else ():
            reasons += [one.reason for one in claims.unclaimed(key)]
        if reasons and not any(map(inputs.unreadable, inputs.places)):
            log.error(inputs.places["solve_for"], *reasons[0])
            return None
        # With its target refused, or a key that chose the design's form, an analysis would seem to lack other keys.
        typed = inputs.typed_in_vain
        no_target = "target" in question.roles and any(PARAMETERS[key].role == "target" for key in typed)
        return None if log.errors and (no_target or typed & claims.forms) else claims


def _stated_allocation(inputs: Inputs) -> list[float] | None:
    if not inputs.borrows_sizes or "allocation" not in inputs.settings or len([*inputs.each("allocation")]) > 1:
        return None
    allocation = inputs.one("allocation")
    inputs.forget("allocation")
    return allocation


def _analysis(claims: Claims, pilot: Pilot | None, log: Log) -> Analysis | None:
    claims, patterns = settle_combination(claims, log)
    inputs, rules, parts = claims.inputs, claims.rules, claims.parts
    inputs.traits = {trait for lineup in claims.lineups for trait in lineup.traits}
    check_narrowed(inputs, log)
    check_percentages(inputs, log)
    if not settle_lengths(inputs, rules, log):
        return None
    factors = inputs.one("factors", {})
    compared = inputs.words("contrast") & {"vs_control", DIFFERENCE} or factors
    if "control" in inputs and "control" in inputs.inherited and not compared:
        inputs.forget("control")
    groups = layout_of(inputs, log)
    expanded, terms = _expand(inputs, groups, log), expand_terms(inputs, rules, log)
    for check in dict.fromkeys(part.check for part in parts if part.check):
        check(inputs, log)
    if log.errors or any(map(inputs.unreadable, inputs.places)) or (inputs.scenarios and inputs.scenarios.broken):
        return None
    grid = plan(claims, patterns, expanded)
    setup = _setup(claims, patterns, grid, Family.of(inputs, expanded), terms, pilot)
    setup = replace(setup, control=groups.place_of_control)
    claims.note_idle_in_some_rows(log)
    note_slips(inputs, expanded, setup.family, rules, log)
    _check_joint_size(inputs, setup, log)
    wording = Wording.of(claims, setup.keys | setup.supplied, frozenset(pilot.keys if pilot else ()))
    return Analysis(
        setup,
        replace(grid, axes=tuple(replace(axis, described=wording.describe(axis.name)) for axis in grid.axes)),
        inputs.one("description", ""),
        tuple(inputs.one("group_names") or (", ".join(cell) for cell in product(*factors.values()) if cell)),
        factors,
        _plot(inputs, grid, log),
        inputs.scenarios.file if inputs.scenarios else None,
        wording,
        pilot,
        role=inputs.one("role", ""),
    )


def _setup(
    claims: Claims, patterns: list[Pattern], grid: Grid, family: Family, terms: Terms, pilot: Pilot | None
) -> Setup:
    inputs, rules, keys = claims.inputs, claims.rules, frozenset(grid.names)
    arms, parameters = inputs.lengths[rules.lengths["arm"]], PARAMETERS | rules.parameters
    uneven = (
        any(len(set(ratios)) > 1 for ratios, _ in inputs.each("allocation"))
        or keys & {"group_sizes", "group_clusters", "fixed_sizes", *ENROLLED}
        or ("n_total" in keys and inputs.total_rule != "floor")
        or inputs.question.free_sizes
    )
    return Setup(
        name=inputs.one("name", rules.name),
        design=rules.name,
        question=inputs.question,
        lineups=tuple(dict.fromkeys(tuple(part.id for part in lineup.asked) for lineup in claims.lineups)),
        rows=grid.rows,
        means=inputs.lengths["group"],
        arms=arms,
        times=inputs.lengths.get("time", 0),
        family=family,
        terms=terms,
        keys=keys,
        words={key: frozenset(inputs.words(key, one.default)) for key, one in parameters.items() if one.kind == "word"},
        supplied=frozenset(key for pattern in patterns for found in claims.supplied(pattern) for key in found),
        inherited=frozenset(key for key in inputs.inherited if all(one.codes is None for one in inputs.all(key))),
        scale_keys=inputs.scale_keys,
        has_effect=not keys.isdisjoint(rules.effect.keys),
        equal_groups=arms == 1 or not uneven,
        total_rule=inputs.total_rule,
        simulations=max((count for count, _ in inputs.each("simulations")), default=0),
        pilot_effect={key: value for key, value in (pilot.keys if pilot else {}).items() if key in rules.effect.keys},
        traits=frozenset(inputs.traits),
        axes=tuple((axis.size, frozenset(axis.values)) for axis in grid.swept),
    )


def _expand(inputs: Inputs, groups: Layout, log: Log) -> Expanded:
    times = Layout([str(n + 1) for n in range(inputs.lengths.get("time", 0))], {})
    return {
        id(setting): expand_contrasts(setting, times if key == "time_contrast" else groups, log)
        for key in ("contrast", "factor_contrasts", "time_contrast")
        if key != "factor_contrasts" or "factors" in inputs.settings
        for setting in inputs.all(key)
    }


def _check_joint_size(inputs: Inputs, setup: Setup, log: Log) -> None:
    for key, joint in (("adjust", {"dunnett"}), ("power_type", {"any", "all"})):
        if inputs.words(key) & joint and setup.family.count > limits.JOINT_CONTRASTS:
            message = (
                f"{key} is limited to {limits.JOINT_CONTRASTS} contrasts here, and there are {setup.family.count:,}"
            )
            log.error(inputs.places[key], message, "Use tukey or bonferroni with power_type: each.")


def _plot(inputs: Inputs, grid: Grid, log: Log) -> dict[str, str]:
    swept = [axis.key for axis in grid.swept]
    roles: dict[str, str] = {}
    for role, typed in inputs.one("plot", {}).items():
        key = "contrast" if typed == "factor_contrasts" else typed
        if key in swept and key not in roles.values():
            roles[role] = key
        elif "plot" not in inputs.inherited:
            fault = "is used twice" if key in swept else "is not swept"
            remedy = f"Give each role one of {listed(swept)}." if swept else "Remove `plot`, or sweep a key."
            log.error(inputs.places["plot"], f"plot's {role} is {typed}, which {fault}", remedy)
    return roles
