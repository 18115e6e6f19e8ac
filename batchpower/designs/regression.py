"""Multiple regression: the F test of some or all of the predictors, which are fixed or sampled."""

from dataclasses import replace

import numpy as np

from batchpower.core.part import Effort
from batchpower.core.problem import Problem
from batchpower.core.results import Results
from batchpower.designs.means import (
    MeansDesign,
    means_rules,
)
from batchpower.models.f_tests.base import FModel
from batchpower.models.f_tests.groups import GroupsModel, SampledPredictors
from batchpower.spec.keys.parameters import F_EFFECTS, PARAMETERS
from batchpower.spec.keys.rules import limited, one_of
from batchpower.spec.keys.traits import (
    FAMILIES,
)
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block


class Regression(MeansDesign):
    rules = means_rules(
        "regression",
        keys=("term", "predictors", "tested_predictors", "r_squared", "r_squared_change", "method", *F_EFFECTS),
        offers=(FAMILIES,),
        quiet={"method": ()},
        choices=(one_of("predictors"),),
        effects=(("f_squared",), ("r_squared",), ("r_squared", "r_squared_change"), ("cohens_f",), ("eta_squared",)),
        # Any word of a contrast's keys is read, so that a default meant for other analyses is passed by.
        overrides=(
            replace(limited("term", "predictors"), kind="word"),
            replace(limited("method", "fixed", "random"), role="planning"),
            *(PARAMETERS[key] for key in ("test", "adjust", "power_type")),
        ),
        lengths={"arm": "one"},
        groups=1,
        pilot="regression",
        idle={"unit": "the effect in regression is a share of the variance"},
        spellings=("linear regression", "multiple regression"),
        advice={"covariates": "Count them among `predictors`, and give the others' number as tested_predictors."},
    )
    adds = ("f_squared",)
    references, cites = ("Cohen 1988",), {"method": {"random": "Gatsonis & Sampson 1989"}}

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
            block = block.adding(cohens_f=np.sqrt(added / (1 - whole)))
        return super().resolve(block.adding(tested_predictors=tested), setup, results)

    def f_model(self, block: Block, setup: Setup, results: Results) -> FModel:
        model = SampledPredictors if block.word("method") == "random" else GroupsModel
        return model(block["cohens_f"], block["tested_predictors"], block["predictors"] + 1, np.ones(1))

    def effort(self, effort: Effort, setup: Setup) -> Effort:
        return effort.at_least(3e-5) if "random" in setup.words["method"] else effort._replace(extra=1e-5)

    def finish(self, problem: Problem) -> None:
        block, found = problem.block, problem.found
        problem.results.put(f_squared=found["cohens_f"] ** 2)
        if "power" in found and block.word("method") != "random":
            # Sampling takes this share off √λ and adds this variance. Where both are small, it costs under 0.01.
            lost = block["predictors"] + 1 - block["tested_predictors"]
            problem.caution_flattered(
                (np.sqrt(found["ncp_f"]) * lost + found["ncp_f"]) / found["df"] > 0.04,
                "If the predictors are sampled, as in an observational study, the power is {:.1%}. Use method: random.",
                method="random",
            )
