"""Multiple regression: the F test of some or all of the predictors, which are taken as fixed."""

from dataclasses import replace

import numpy as np

from batchpower.arrays import Array
from batchpower.designs.f_models.base import FModel
from batchpower.designs.f_models.groups import GroupsModel
from batchpower.designs.shared.design import CONTRAST_LAYOUT, WHOLE_GROUPS, Design, Found, limited
from batchpower.designs.shared.results import Results
from batchpower.spec.keys.parameters import F_EFFECTS
from batchpower.spec.keys.rules import Rules, one_of
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block


class Regression(Design):
    rules = Rules(
        "regression",
        keys=("predictors", "tested_predictors", "r_squared", "r_squared_change", *F_EFFECTS),
        without=(*CONTRAST_LAYOUT, "means", "multiplier", "effect", "group_names", "fixed_sizes"),
        choices=(one_of("predictors"),),
        effects=(("f_squared",), ("r_squared",), ("r_squared", "r_squared_change"), ("cohens_f",), ("eta_squared",)),
        overrides=(replace(limited("term", "predictors"), kind="word"), *WHOLE_GROUPS),
        lengths={"arm": "one"},
        groups=1,
        edition=2,
        pilot="regression",
        spellings=("linear regression", "multiple regression"),
        advice={"covariates": "Count them among `predictors`, and give the others' number as tested_predictors."},
    )

    def resolve(self, block: Block, setup: Setup, results: Results) -> Block:
        predictors = block["predictors"]
        tested = block.get("tested_predictors", predictors)
        results.invalid(tested > predictors, "tested_predictors is above predictors, which counts all of them.")
        if "r_squared" in block:
            whole = block["r_squared"]
            added = block.get("r_squared_change", whole)
            results.invalid(
                (tested < predictors) & ("r_squared_change" not in block),
                "To test some of the predictors, give the R² that they add as r_squared_change.",
            )
            results.invalid(added > whole, "r_squared_change is above r_squared, which is the full model's.")
            results.invalid(
                (tested == predictors) & (added < whole),
                "r_squared_change is for some of the predictors. Give their number as tested_predictors.",
            )
            block = block.adding(f_squared=added / (1 - whole))
        return super().resolve(block.adding(tested_predictors=tested), setup, results)

    def f_model(self, block: Block, setup: Setup, results: Results) -> FModel:
        return GroupsModel(block["cohens_f"], block["tested_predictors"], block["predictors"] + 1, np.ones(1))

    def result_columns(self, setup: Setup) -> list[str]:
        return ["f_squared"]

    def finish(self, block: Block, setup: Setup, sizes: Array, found: Found, results: Results) -> None:
        results.put(f_squared=found["cohens_f"] ** 2)
