"""Finding the rows that `planned` names."""

from itertools import product

import numpy as np

from batchpower.arrays import Text
from batchpower.spec.errors import Log, first_few, listed, quoted
from batchpower.spec.inputs import Inputs, Span
from batchpower.spec.keys.parameters import COMPARISON_KEYS, PARAMETERS
from batchpower.spec.planning.analysis import Analysis
from batchpower.spec.planning.grid import Axis, Grid
from batchpower.spec.reading.names import match
from batchpower.spec.reading.nodes import Node
from batchpower.spec.reading.numerals import show
from batchpower.spec.reading.values import ValueReader, clean_text, known_entries

_MOST_LISTED = 12
# The other names of an axis.
_ALIASES = {"scenario": "scenarios", "target_power": "power", "factor_contrasts": "contrast"}


def planned_rows(node: Node, inputs: Inputs, grid: Grid, log: Log) -> tuple[int, ...]:
    """Their numbers: one for each comparison that is not named. A default serves only the keys that are swept."""
    inherited, errors = "planned" in inputs.inherited, len(log.errors)
    axes, swept = {axis.key: axis for axis in grid.axes}, {axis.key: axis for axis in grid.swept}
    named = {_ALIASES.get(key, key): item for key, item in known_entries(node, (*_ALIASES, *PARAMETERS), log)}
    places: dict[str, int] = {}
    for key, item in named.items():
        if key in swept or (key in axes and not inherited):
            places[key] = _place(item, axes[key], inputs, log)
        elif not inherited:
            remedy = f"Name {listed(list(map(_name, swept)), 'and')}." if swept else "Remove planned."
            log.error(item.key_place, f"planned names {key}, which the analysis does not sweep", remedy)
    open_axes = [axis for key, axis in swept.items() if key not in places]
    if inherited and not places:
        return ()
    if lacking := [axis for axis in open_axes if axis.key not in COMPARISON_KEYS]:
        message = f"planned needs a value for {listed([_name(axis.key) for axis in lacking], 'and')} too"
        remedy = f"Add what the study is planned on, such as {example(lacking)[1:-1]}"
        log.error(node.key_place, message + f", which {quoted(inputs.one('name', ''))} sweeps" * inherited, remedy)
    if len(log.errors) > errors or grid.rows > 2**53:
        return ()
    others = product(*([(axis.key, at) for at in range(axis.size)] for axis in open_axes))
    numbers = tuple(number for some in others if (number := grid.number(places | dict(some))) is not None)
    if not numbers:
        log.error(node.key_place, "planned names a contrast in a row about the whole family", "Remove the contrast.")
    return numbers


def note_unswept(default: Node, analyses: list[Analysis], log: Log) -> None:
    """A key of the default that no analysis sweeps plans nothing."""
    swept = {axis.key for analysis in analyses for axis in analysis.grid.swept}
    for key, item in known_entries(default, (*_ALIASES, *PARAMETERS), Log()):
        if _ALIASES.get(key, key) not in swept:
            remedy = f"Give {key} a list that holds this value, or remove it from planned."
            log.note(item.key_place, f"planned names {key}, which no analysis sweeps, so it changes nothing", remedy)


def example(axes: list[Axis]) -> str:
    """A mapping that names the middle of each axis."""
    return "{" + ", ".join(f"{_name(axis.key)}: {_shown(axis, axis.size // 2)}" for axis in axes) + "}"


def _name(key: str) -> str:
    return "scenario" if key == "scenarios" else key


def _labels(axis: Axis) -> list[str]:
    """Those of its values, or for an axis of words the values themselves."""
    texts = (axis.values.get(name) for name in (f"{axis.key}_label", axis.key))
    found = next((text for text in texts if isinstance(text, Text)), None)
    return [found.at(position) for position in range(axis.size)] if found else []


def _shown(axis: Axis, position: int) -> str:
    if (labels := _labels(axis)) and labels[position]:
        return labels[position]
    values = np.asarray(axis.column(axis.key, np.array([position]))[0])  # type: ignore[index]
    shown = ", ".join(show(float(value)) for value in values.ravel() if not np.isnan(value))
    return f"[{shown}]" if values.ndim else shown


def _place(node: Node, axis: Axis, inputs: Inputs, log: Log) -> int:
    """By its label, or else by its value. Of values that repeat, the first."""
    labels, typed = _labels(axis), node.value
    text = show(float(typed)) if isinstance(typed, int | float) else clean_text(typed) if isinstance(typed, str) else ""
    if text and (label := match(text, labels) if not text[-1].isdigit() else text) in labels:
        return labels.index(label)
    own, setting = Log(), inputs.settings.get(axis.key)
    reader = ValueReader(setting.parameter if setting else PARAMETERS[axis.key], own)
    value = None if axis.key == "scenarios" else reader.read(node, reader.one).plain()
    if not own.errors and value is not None and (found := _find(value, axis, labels)) is not None:
        return found
    values = [_shown(axis, position) for position in range(min(axis.size, _MOST_LISTED + 1))]
    those = first_few(values, _MOST_LISTED) if axis.size <= _MOST_LISTED else f"{values[0]}, {values[1]} and so on"
    log.error(
        node.place,
        f"the planned {_name(axis.key)} is not one of the grid's, which has {those}",
        "Name one of them, or add it to the grid.",
    )
    return 0


def _find(value: object, axis: Axis, labels: list[str]) -> int | None:
    column = axis.values[axis.key]
    if isinstance(value, str) or isinstance(column, Text):
        return labels.index(value) if value in labels else None
    positions = np.arange(axis.size) if not isinstance(column, Span) else _nearest(column, value)
    for position in positions:
        own = np.asarray(column[np.array([position])][0])
        own = own[~np.isnan(own)] if own.ndim == 1 else own
        if isinstance(value, float | list) and _same(own, value):
            return int(position)
    return None


def _nearest(span: Span, value: object) -> list[int]:
    steps = round((value - span.start) / span.step) if isinstance(value, float) and span.step else 0
    return [min(max(steps, 0), span.count - 1)]


def _same(own: np.ndarray, value: float | list[object]) -> bool:
    try:
        typed = np.array(value, dtype=float)
    except ValueError:  # A matrix whose rows differ in length.
        return False
    return typed.shape == own.shape and bool(np.allclose(own, typed, rtol=1e-9, atol=0))
