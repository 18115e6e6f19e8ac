"""The outline of a study: its own keys, and each analysis with the defaults that apply to it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from batchpower.spec.errors import Log, Unreadable, listed, refuse
from batchpower.spec.keys.parameters import DIALECTS, FORMATS, PARAMETERS, PLOT_ROLES, VERSIONS, Parameter
from batchpower.spec.keys.rules import Catalogue, DesignRules
from batchpower.spec.keys.schema import STUDY_KEYS
from batchpower.spec.reading.names import beyond_scope, choose, fold, match, spelt, suggest
from batchpower.spec.reading.nodes import Node
from batchpower.spec.reading.values import ValueReader, known_entries
from batchpower.spec.reading.yaml_reader import typed_null

_HEADER = {
    "version": Parameter("version", "fixed", "whole", "", "", "2"),
    "title": Parameter("title", "fixed", "text", "", "", "Dose study"),
    "formats": Parameter("formats", "scalar", "word", "", "", "[csv, xlsx]", choices=FORMATS),
    "csv_dialect": Parameter("csv_dialect", "fixed", "word", "", "", "excel", choices=DIALECTS),
}
_JOINT = {
    "power": replace(PARAMETERS["power"], rank="fixed"),
    "correlation": replace(PARAMETERS["correlation"], rank="fixed"),
}
_EXAMPLES = {"joint": "{power: 80%, correlation: 0.5}", "planned": PARAMETERS["planned"].example}
LABEL = Parameter("label", "fixed", "text", "", "", "cautious")
Entries = dict[str, Node]


class Document:
    """Reads the tree as typed into the tree that the schema describes, with one analysis a list item.

    Each analysis starts with the defaults that its design accepts, and `inherited` lists their keys.
    """

    def __init__(self, root: Node, catalogue: Catalogue, log: Log) -> None:
        self.designs, self.headings, self.log = catalogue.designs, catalogue.headings, log
        self.inherited: list[set[str]] = []
        if not isinstance(root.value, dict):
            remedy = (
                "Write each line as `key: value`, with a space after the colon. `batchpower init oneway` gives a start."
            )
            raise refuse(root.place, "the spec must be a mapping of keys to values", remedy)
        self.defaults: Entries = {}
        top = dict(known_entries(root, (*STUDY_KEYS, *PARAMETERS), log, hint=partial(self._hint, self._named(root))))
        if "title" in top and top["title"].value in (None, ""):
            del top["title"]
        loose = {key: node for key, node in top.items() if key not in STUDY_KEYS}
        self.defaults = self._entries(top["defaults"], "defaults") if "defaults" in top else {}
        if "name" in self.defaults:
            log.error(self.defaults.pop("name").key_place, "name cannot be a default", "Name each analysis by itself.")
        analyses = [self._analysis(node, entries) for node, entries in self._listed(root, top.get("analyses"), loose)]
        self.tree = root.holding(self._header(top) | {"analyses": root.holding(analyses)})

    @property
    def version(self) -> float | None:
        return self.tree.value["version"].value if "version" in self.tree.value else None

    def _header(self, top: Entries) -> Entries:
        header: Entries = {key: self._read(top[key], _HEADER[key]) for key in ("version", "title") if key in top}
        version = header.get("version")
        if version and not version.bad and version.value not in VERSIONS:
            remedy = "Write version: 2, or install a batchpower that knows this format."
            raise refuse(version.place, f"version {version.value:g} is not a format that this release reads", remedy)
        if "output" in top and self._is_mapping(top["output"], "output"):
            entries = known_entries(top["output"], ("formats", "csv_dialect"), self.log)
            header["output"] = top["output"].holding({key: self._read(node, _HEADER[key]) for key, node in entries})
        if "joint" in top and self._is_mapping(top["joint"], "joint"):
            entries = known_entries(top["joint"], _JOINT, self.log)
            header["joint"] = top["joint"].holding({key: self._joint(key, node) for key, node in entries})
        return header

    def _joint(self, key: str, node: Node) -> Node:
        is_matrix = key == "correlation" and isinstance(node.value, list)
        if isinstance(node.value, list) and not (is_matrix and any(isinstance(row.value, list) for row in node.value)):
            remedy = "Give one number, or for correlation a matrix. For another value, run a copy of the spec."
            self.log.error(node.place, f"the joint {key} cannot be swept", remedy)
            return replace(node, bad=True)
        reader = ValueReader(replace(_JOINT[key], rank="matrix") if is_matrix else _JOINT[key], self.log)
        return reader.read(node, reader.one)

    def _listed(self, root: Node, analyses: Node | None, loose: Entries) -> list[tuple[Node, Entries]]:
        if analyses is None:
            return [(root, loose)]
        for key, node in loose.items():
            self.log.error(
                node.key_place, f"{key} stands beside `analyses`", "Move it into an analysis, or `defaults`."
            )
        if not isinstance(analyses.value, list) or not analyses.value:
            message = "analyses must be a list of at least one analysis"
            self.log.error(analyses.place, message, "Start each analysis with `- name: ...`.")
            return []
        mappings = [node for node in analyses.value if self._is_mapping(node, "an analysis")]
        return [(node, self._entries(node, "an analysis")) for node in mappings]

    def _is_mapping(self, node: Node, what: str) -> bool:
        if not isinstance(node.value, dict):
            example = _EXAMPLES.get(what)
            remedy = f"For example, {what}: {example}" if example else "Indent `key: value` lines under it."
            self.log.error(node.place, f"{what} must be a mapping of keys to values", remedy)
        return isinstance(node.value, dict)

    def _entries(self, node: Node, what: str) -> Entries:
        if not self._is_mapping(node, what):
            return {}
        return dict(known_entries(node, PARAMETERS, self.log, hint=partial(self._hint, self._named(node))))

    def _named(self, mapping: Node) -> DesignRules | None:
        """The design that a mapping names, if that can be told before its keys are read."""
        node, heading = mapping.value.get("design") or self.defaults.get("design"), self.headings["design"]
        return self.designs.get(spelt(str(node.value), heading.choices, heading.spellings) or "") if node else None

    def _hint(self, rules: DesignRules | None, typed: str) -> str:
        if rules and (known := match(typed, rules.advice)):
            return rules.advice[known]
        if advice := beyond_scope(typed):
            return advice
        if fold(typed) in ("formats", "format", "csvdialect"):
            return "It belongs under `output`, as in output: {formats: [csv], csv_dialect: excel}"
        if study_key := match(typed, STUDY_KEYS):
            return f"{study_key} belongs at the top of the study. An analysis has `name` and `description`."
        if suggest(typed, (*PARAMETERS, *STUDY_KEYS)) or typed.isdigit() or ":" in typed:
            return ""
        return f"`batchpower keys {rules.name}` lists the keys." if rules else "`batchpower keys` lists the keys."

    def _read(self, node: Node, parameter: Parameter) -> Node:
        return ValueReader(parameter, self.log).read(node)

    def _analysis(self, node: Node, own: Entries) -> Node:
        given = self.defaults | own
        for parameter in self.headings.values():
            if parameter.key not in given:
                remedy = f"Add `{parameter.key}:` with one of {listed(parameter.choices)}."
                self.log.error(node.place, f"{parameter.key} is missing", remedy)
        name = self._read(given["design"], self.headings["design"]) if "design" in given else None
        rules = self.designs[name.value] if name and not name.bad else None
        defaults = {key: _own_methods(item, rules) if key == "method" else item for key, item in self.defaults.items()}
        inherited = {key: item for key, item in defaults.items() if key not in own and _applies(key, item, rules)}
        for key, item in self.defaults.items():
            if rules and rules.incomplete and key in rules.parameters.keys() - own.keys() - inherited.keys():
                self.log.note(item.key_place, f"{rules.refuse(f'the default {key}')}, which passes it by")
        inherited |= self._implied(given["design"], own, rules) if rules else {}
        if "N" in node.value and rules and rules.lengths.get("arm") != "one":
            remedy = "For the total of all groups, write n_total."
            self.log.note(node.value["N"].key_place, "N is read as n, the size of each group", remedy)
        typed = self._keys({key: item for key, item in (inherited | own).items() if key != "design"}, rules)
        self.inherited.append(set(inherited))
        return node.holding(typed | ({"design": name} if name else {}))

    def _implied(self, design: Node, own: Entries, rules: DesignRules) -> Entries:
        """The keys that the design's name sets. They stand before a default, and yield to the analysis's own."""
        name = match(str(design.value), rules.implies)
        implied: Entries = {}
        for key, word in rules.implies[name].items() if name else ():
            other = own.get(key) or self.defaults.get(key)
            if other and fold(word) in fold(str(other.plain())):
                continue
            if other:
                fate = "the analysis's own is used" if key in own else "the default is passed by"
                remedy = f"For another {key} without this note, write design: {rules.name}."
                self.log.note(other.key_place, f"design: {name} means {key}: {word}, and {fate}", remedy)
            implied |= {} if key in own else {key: design.holding(word)}
        return implied

    def _keys(self, entries: Entries, rules: DesignRules | None, *, single: bool = False) -> Entries:
        """Type each value. With no known design, the keys whose rank is certain are still checked."""
        parameters = rules.parameters if rules else {key: value for key, value in PARAMETERS.items() if key != "means"}
        typed = {}
        for key, node in entries.items():
            if key == "description" and node.value in (None, ""):
                continue
            if key not in parameters:
                if rules:
                    self.log.error(node.key_place, *foreign_key(key, rules, self.designs))
            elif key == "scenarios":
                typed[key] = self._scenarios(node, rules)
            elif key == "planned":  # Its values are read against the grid.
                typed[key] = replace(node, bad=not self._is_mapping(node, key))
            elif key == "plot":
                typed[key] = self._plot(node)
            else:
                reader = ValueReader(self.headings.get(key, parameters[key]), self.log)
                typed[key] = reader.read(node, reader.one if single else None)
        return typed

    def _scenarios(self, node: Node, rules: DesignRules | None) -> Node:
        if isinstance(node.value, str) and node.value.strip():
            return node.holding(node.value.strip())
        if not isinstance(node.value, list) or not node.value or not all(isinstance(i.value, dict) for i in node.value):
            message = "scenarios must be a list of mappings, or the path of a table"
            self.log.error(node.place, message, f"For example, scenarios: {PARAMETERS['scenarios'].example}")
            return replace(node, bad=True)
        return node.holding([self._scenario(item, rules) for item in node.value])

    def _scenario(self, node: Node, rules: DesignRules | None) -> Node:
        found = known_entries(node, ("label", *PARAMETERS), self.log, hint=partial(self._hint, rules))
        worded = (
            (key, item.holding(typed_null(item.place) or None) if key == "label" and item.value is None else item)
            for key, item in found
        )
        entries = {key: item for key, item in worded if item.value is not None}
        label = {"label": self._read(entries.pop("label"), LABEL)} if "label" in entries else {}
        for key in [key for key in entries if PARAMETERS[key].rank == "fixed"]:
            self.log.error(entries.pop(key).key_place, *fixed_key(key))
        return node.holding(label | self._keys(entries, rules, single=True))

    def _plot(self, node: Node) -> Node:
        if not self._is_mapping(node, "plot"):
            return replace(node, bad=True)
        names = {name: key for key, parameter in PARAMETERS.items() for name in (key, parameter.column_name)}
        spelt = node.holding({"color" if fold(role) == "colour" else role: item for role, item in node.value.items()})
        roles = {}
        for role, item in known_entries(spelt, PLOT_ROLES, self.log):
            try:
                roles[role] = item.holding(names[choose(item.value if isinstance(item.value, str) else "", names)])
            except Unreadable as error:
                self.log.error(item.place, f"plot's {role} {error.message}", "Name a key that the analysis sweeps.")
        return node.holding(roles)


def _own_methods(node: Node, rules: DesignRules | None) -> Node:
    """Each design has its own methods, so a default may list those of several."""
    if not isinstance(node.value, list) or not rules or "method" not in rules.parameters:
        return node
    own = [item for item in node.value if _applies("method", item, rules)]
    return node.holding(own) if own else node


def _applies(key: str, node: Node, rules: DesignRules | None) -> bool:
    """Whether a design accepts a default. A word that only another design knows, such as its `method`, passes by."""
    if rules is None or key not in rules.parameters or (key == "contrast" and rules.fixed_contrast):
        return rules is None
    if rules.parameters[key].kind != "word" or PARAMETERS[key].rank == "fixed":
        return True
    general = PARAMETERS[key]
    words = [str(item.value) for item in (node.value if isinstance(node.value, list) else [node])]
    return not words or not all(
        (word := spelt(w, general.choices, general.spellings)) and word not in rules.parameters[key].choices
        for w in words
    )


def foreign_key(key: str, rules: DesignRules, designs: Mapping[str, DesignRules]) -> tuple[str, str]:
    """The message and remedy for a key that only other designs have."""
    owners = [name for name, other in designs.items() if key in other.parameters]
    close = suggest(key, rules.parameters, cutoff=0.85)
    instead = f"Use {listed(close)} here" if close else "Remove it"
    signposts = (other.signposts[key] for other in designs.values() if key in other.signposts)
    remedy = rules.advice.get(key) or next(signposts, "") or f"{instead}: {key} belongs to {listed(owners, 'and')}."
    return f"{key} is not a key of the {rules.name} design", remedy


def fixed_key(key: str) -> tuple[str, str]:
    remedy = "Name a scenario with `label`." if key == "name" else "Give it in the analysis."
    return f"{key} cannot change from one scenario to the next", remedy
