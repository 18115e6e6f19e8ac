"""The columns of an analysis's table, which are known before any row is solved."""

from batchpower.designs import DESIGNS
from batchpower.questions import QUESTIONS
from batchpower.spec.keys.columns import RESULT_ORDER, Column
from batchpower.spec.keys.parameters import PARAMETERS, PRIORS
from batchpower.spec.planning.analysis import Analysis, Setup
from batchpower.stat_tests import possible_tests
from batchpower.stat_tests.t import TTest

# The results that a plan for width has only if it was given an effect.
_OF_THE_EFFECT = {
    *("power", "effect", "ncp", "effect_size", "mean", "ratio"),
    *("slope", "contrast_slope", "ssm", "ncp_f", "fitted_means"),
}


def column_name(key: str) -> str:
    """The table's name for a column of a block."""
    return PARAMETERS[key].column_name if key in PARAMETERS else key


def input_names(analysis: Analysis) -> list[str]:
    return [column_name(name) for name in analysis.grid.names]


def table_columns(analysis: Analysis) -> tuple[Column, ...]:
    """The inputs in the order written, then the results. A column that is both stands among the inputs."""
    inputs = input_names(analysis)
    results = [name for name in dict.fromkeys(_result_names(analysis.setup)) if name not in inputs]
    describe = analysis.wording.describe
    return (*map(describe, ["analysis", "row", *inputs]), *(describe(name, computed=True) for name in results))


def _result_names(setup: Setup) -> list[str]:
    keys, dropout = setup.keys, "dropout" in setup.keys
    wanted = {
        *("group_sizes", "n_total", "status", "message"),
        *setup.supplied,
        *["n"] * setup.equal_groups,
        *("n_enrolled", "n_dropouts") * dropout,
        *["enrolled_group_sizes"] * (dropout and "group" in setup.words["dropout_by"]),
        *["assurance"] * (not keys.isdisjoint(PRIORS)),
        *["cost"] * ("unit_costs" in keys),
        *("sim_power", "sim_low", "sim_high", "sim_alpha") * ("simulations" in keys),
        *QUESTIONS[setup.question.name].result_columns(setup),
        *(name for test in possible_tests(setup) for name in (*test.columns, *test.empty_columns)),
    }
    design = DESIGNS[setup.design]
    own = design.result_columns(setup)
    if "width" in setup.words["aim"]:
        wanted |= {"half_width", *TTest.columns}
    if setup.words["aim"] == {"width"} and keys.isdisjoint(design.rules.effect.keys):
        own, wanted = [name for name in own if name not in _OF_THE_EFFECT], wanted - _OF_THE_EFFECT
    wanted -= design.absent_columns(setup) | ({"balanced_power"} if setup.words["aim"] == {"width"} else set())
    wanted |= set(own).intersection(RESULT_ORDER[: RESULT_ORDER.index("se")])
    order = [*sorted(setup.supplied - {"half_width"}) * bool(setup.question.supplies), *RESULT_ORDER]
    return [name for place in order for name in (own if place == "..." else [place] * (place in wanted))]
