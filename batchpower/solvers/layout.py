"""The columns of an analysis's table, which are known before any row is solved."""

from batchpower.designs import DESIGNS
from batchpower.spec.keys.columns import Column, describe
from batchpower.spec.keys.parameters import COST_QUESTIONS, PARAMETERS
from batchpower.spec.planning.analysis import Analysis, Setup


def column_name(key: str) -> str:
    """The table's name for a column of a block."""
    return PARAMETERS[key].column_name if key in PARAMETERS else key


def input_names(analysis: Analysis) -> list[str]:
    names = (name for axis in analysis.grid.axes for name in axis.values if not name.startswith("_"))
    return [column_name(name) for name in dict.fromkeys(names)]


def table_columns(analysis: Analysis) -> tuple[Column, ...]:
    """The inputs in the order written, then the results. A column that is both stands among the inputs."""
    inputs = input_names(analysis)
    results = [name for name in dict.fromkeys(_result_names(analysis.setup)) if name not in inputs]
    return (*map(describe, ["analysis", "row", *inputs]), *(describe(name, computed=True) for name in results))


def _result_names(setup: Setup) -> list[str]:
    keys, observed = setup.keys, setup.question == "p_value"
    single = "each" in setup.words["power_type"]
    dropout = "dropout" in keys
    return [
        *["multiplier"] * (setup.question == "effect" and "means" in keys),
        *["n"] * setup.equal_groups,
        *("group_sizes", "n_total"),
        *["power"] * (not observed),
        *("n_enrolled", "n_dropouts") * dropout,
        *["enrolled_group_sizes"] * (dropout and "group" in setup.words["dropout_by"]),
        *["cost"] * ("unit_costs" in keys),
        *("optimality", "formula_sizes", "balanced_n", "balanced_cost", "balanced_power")
        * (setup.question in COST_QUESTIONS),
        *("effect", "se") * single,
        "df",
        *["ncp"] * single,
        "critical_value",
        *["effect_size"] * single,
        *("statistic", "p_value", "ci_low", "ci_high") * observed,
        *DESIGNS[setup.design].result_columns(setup),
        *("sim_power", "sim_low", "sim_high", "sim_alpha") * ("simulations" in keys),
        *("status", "message"),
    ]
