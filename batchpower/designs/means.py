"""What the designs that compare normal means share."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from batchpower.arrays import Array, row_sum
from batchpower.core.design import Design
from batchpower.core.problem import Problem
from batchpower.core.results import Results
from batchpower.inference import contrasts
from batchpower.models.draws import Draws
from batchpower.models.f_tests.base import FModel
from batchpower.models.means import MeansModel
from batchpower.spec.keys.parameters import CONTRAST_NAMES, F_EFFECTS, PARAMETERS, Parameter
from batchpower.spec.keys.rules import DesignRules, one_of
from batchpower.spec.keys.traits import CONTROLLED, DIRECTED, MEANS, OMNIBUS_TEST, Trait
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

# The keys of an effect among several means, of their contrasts, and of their factors.
MEANS_KEYS = ("means", "multiplier", "effect", "group_names")
CONTRAST_KEYS = (*MEANS_KEYS, "groups", "contrast", "levels", "fixed_sizes")
FACTOR_KEYS = (*CONTRAST_KEYS, "control", "factors", "factor_levels", "factor_contrasts")
# The ways to give an effect in a design with one SD.
EFFECTS = (("means",), ("effect",), ("cohens_d",))
EFFECTS_WITH_F = (*EFFECTS, *((key,) for key in F_EFFECTS))

_BY_TEST = {
    **dict.fromkeys(("effect", "cohens_d", "control", "levels", "factor_levels", "time_levels"), DIRECTED),
    **dict.fromkeys(("term", *F_EFFECTS, "f_convention", "epsilon"), OMNIBUS_TEST),
}
_COMPANIONS = {
    "multiplier": ("means",),
    "levels": ("contrast",),
    **dict.fromkeys(("factor_levels", "factor_contrasts"), ("factors",)),
    **dict.fromkeys(("f_convention", "epsilon"), F_EFFECTS),
}


def means_rules(name: str, keys: tuple[str, ...], offers: tuple[Trait, ...] = (), **fields: Any) -> DesignRules:
    fields |= {"only": _BY_TEST | fields.get("only", {}), "companions": _COMPANIONS | fields.get("companions", {})}
    if CONTROLLED in offers:
        others = [key for option in fields["effects"] for key in option if "effect" not in option]
        fields["effects"] += (("relative_effect",),)
        fields["choices"] = (
            *fields.get("choices", ()),
            *(one_of("control_mean", key, required=False) for key in others),
        )
    return DesignRules(name=name, title=f"the {name} design", keys=("pilot", *keys), offers=(MEANS, *offers), **fields)


class MeansDesign(Design):
    def resolve(self, block: Block, setup: Setup, results: Results) -> Block:
        if "term" in block or not any(key in block for key in F_EFFECTS):
            return block
        results.invalid(True, "A contrast needs means or its own effect: f describes an F test.")
        return block.adding(sd=np.ones(1), correlation=block.get("correlation", 0))

    def model(self, block: Block, setup: Setup, results: Results) -> MeansModel:
        raise NotImplementedError

    def f_model(self, block: Block, setup: Setup, results: Results) -> FModel:
        """The same for an F test, in a design that takes `term` or `omnibus`."""
        raise NotImplementedError

    def contrast_variance(self, block: Block, setup: Setup, sizes: Array) -> Array:
        model = self.model(block, setup, Results(len(block)))
        return model.unit**2 * row_sum(model.weights / sizes)

    def unpooled(self, block: Block, setup: Setup) -> str:
        """Why the family's contrasts do not share one variance estimate, if they do not."""
        return ""

    def columns(self, setup: Setup) -> tuple[Collection[str], Collection[str]]:
        return ("sd", *self.adds) if "variance" in setup.keys else self.adds, ()

    def finish(self, problem: Problem) -> None:
        if "variance" in problem.block:
            problem.results.put(sd=common_sd(problem.block))

    def draw(self, row: Block, family: Array, sizes: Array, rng: np.random.Generator, count: int) -> Draws:
        """Simulate `count` studies of one row and analyse each, for every contrast in `family`."""
        raise NotImplementedError


def contrast_names(*extra: str) -> Parameter:
    return replace(PARAMETERS["contrast"], choices=(*CONTRAST_NAMES, *extra))


def common_sd(block: Block) -> Array:
    return block["sd"] if "sd" in block else np.sqrt(block["variance"])


def true_effect(block: Block, coefficients: Array) -> Array:
    """The contrast's value as given or from the means. It is NaN where it is to be solved for."""
    if "means" in block:
        return contrasts.value(coefficients, block["means"]) * block.get("multiplier", 1)
    return block.get("effect", np.nan)
