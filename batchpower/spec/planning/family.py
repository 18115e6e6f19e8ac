"""All the contrasts of an analysis, which an adjustment and a family's power concern."""

from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np

from batchpower.arrays import Array, side_by_side
from batchpower.inference.contrasts import on_levels
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import CONTRAST_KEYS
from batchpower.spec.planning.block import Columns
from batchpower.spec.planning.contrast_axis import Contrast
from batchpower.spec.planning.grid import levels_of
from batchpower.spec.planning.planner import Expanded


@dataclass(frozen=True)
class Family:
    """The contrasts of the groups and, where the design has them, those over time. Each is crossed with each."""

    members: dict[str, list[Contrast]]

    @classmethod
    def of(cls, inputs: Inputs, expanded: Expanded) -> "Family":
        if "adjust" not in inputs and "power_type" not in inputs and _in_scenarios(inputs):
            return cls({})  # No row uses it, so the scenarios need no comparing.
        found = {
            "contrast": [one for one in _members(inputs, expanded, "contrast", "factor_contrasts") if not one.term]
        }
        found["time_contrast"] = _members(inputs, expanded, "time_contrast")
        unknown = [np.nan] * inputs.lengths["group"]
        filled = {k: [one._replace(coefficients=one.coefficients or unknown) for one in v] for k, v in found.items()}
        return cls({key: members for key, members in filled.items() if members})

    @property
    def count(self) -> int:
        return prod(map(len, self.members.values()))

    @property
    def labels(self) -> tuple[str, ...]:
        """Each contrast by its label, or else by its coefficients. What all of them share is left out."""
        varied = [members for members in self.members.values() if len(members) > 1] or [self.members["contrast"]]
        names = (
            [one.label or f"[{', '.join(f'{c:.4g}' for c in one.coefficients or ())}]" for one in members]
            for members in varied
        )
        return tuple(map(" by ".join, product(*names)))

    def on_levels(self, columns: Columns) -> dict[str, Array]:
        """The coefficients under each key, rows by contrasts by means, with polynomials on each row's levels."""
        found = {}
        for key, members in self.members.items():
            typed = np.array([one.coefficients for one in members])
            if (levels := levels_of(key, typed.shape[1], columns)) is None:
                found[key] = typed[None]
            else:
                degrees = np.array([[one.degree] for one in members])
                found[key] = side_by_side(on_levels(typed[[i]], degree, levels) for i, degree in enumerate(degrees))
        return found


def _in_scenarios(inputs: Inputs) -> bool:
    return any(one.codes is not None for key in (*CONTRAST_KEYS, "factor_contrasts") for one in inputs.all(key))


def _members(inputs: Inputs, expanded: Expanded, *keys: str) -> list[Contrast]:
    """The contrasts that some row uses: the analysis's as listed, and each further one that a scenario gives."""
    settings = [setting for key in keys for setting in inputs.all(key)]
    columns = [setting.codes >= 0 for setting in settings if setting.codes is not None]
    overridden = bool(columns) and np.any(columns, axis=0).all()
    members = [one for setting in settings if setting.codes is None and not overridden for one in expanded[id(setting)]]
    further = {str(one.coefficients): one for s in settings if s.codes is not None for one in expanded[id(s)]}
    known = {str(one.coefficients) for one in members} if further else set()
    return members + [one for text, one in further.items() if text not in known]
