"""What a design must provide, and the parts that most designs share."""

from abc import ABC
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from batchpower.arrays import Array
from batchpower.designs.f_models.base import FModel
from batchpower.designs.shared.model import Model
from batchpower.designs.shared.pricing import Pricing
from batchpower.designs.shared.results import Results
from batchpower.inference import contrasts
from batchpower.inference.rounding import Allocation, enrolment, share_out
from batchpower.spec.keys.parameters import BY_MARGIN, CONTRAST_NAMES, F_EFFECTS, PARAMETERS, Parameter
from batchpower.spec.keys.rules import Rules
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block

Found = dict[str, Array]
# Takes some rows and other words for them, and gives the results that the same sizes then have.
Again = Callable[[Array, dict[str, str]], Found]


class Detail(NamedTuple):
    """A small table for the report, of those of these columns that the analysis has. It needs the column `given`."""

    title: str
    given: str
    columns: tuple[str, ...]
    note: str = ""


class Draws(NamedTuple):
    """Simulated studies by contrasts: each estimate's error, its estimated standard error, and the estimated ν."""

    error: Array
    se: Array
    df: Array


class Design(ABC):
    """Its phrases are the macros of the .j2 file beside its module, and then those beside its base classes."""

    rules: ClassVar[Rules]
    references: ClassVar[dict[str, str]] = {}
    # The further references of an analysis that has a key.
    sources_by_key: ClassVar[dict[str, dict[str, str]]] = {}
    # What its sizes count.
    units: ClassVar[str] = "subjects"
    # The further tables and figures that its reports have.
    details: ClassVar[tuple[Detail, ...]] = ()
    figures: ClassVar[tuple[str, ...]] = ()

    def setup_for(self, block: Block, setup: Setup) -> Setup:
        """The setup of one part, where a word decides the number of groups."""
        return setup

    def resolve(self, block: Block, setup: Setup, results: Results) -> Block:
        """Turn the design's own ways of saying things into those that the model and the test read."""
        if "term" in block:
            return block if "means" in block else _with_f(block, setup, results)
        results.invalid(
            any(key in block for key in F_EFFECTS), "A contrast needs means or its own effect: f describes an F test."
        )
        if any(key in block for key in F_EFFECTS):
            return block.adding(sd=np.ones(1), correlation=block.get("correlation", 0))
        if "cohens_d" in block:
            return block.adding(effect=block["cohens_d"], sd=np.ones(1))
        return block.adding(sd=np.ones(1)) if self.finds_d(block, setup) else block

    def finds_d(self, block: Block, setup: Setup) -> bool:
        supplied = self.rules.supplied(block.columns, setup.question) if "cohens_d" in setup.supplied else ()
        return "cohens_d" in supplied

    def shown(self, block: Block, setup: Setup, found: Found) -> Found:
        """The reverse of `resolve`: the test's results in the terms in which the row was given."""
        return found | {"cohens_d": found["effect"]} if self.finds_d(block, setup) and "effect" in found else found

    def estimate(self, setup: Setup) -> str:
        """The column in which a reader sees the tested quantity."""
        standardized = "cohens_d" in setup.supplied and self.rules.rivals("cohens_d").isdisjoint(setup.keys)
        return "cohens_d" if standardized else "effect"

    def subjects(self, block: Block, sizes: Array) -> Array:
        """Each group's subjects at these sizes."""
        return sizes

    def enrolled(self, block: Block, sizes: Array) -> Array:
        """The subjects to enrol in each group."""
        return enrolment(sizes, block.get("dropout", 0)[:, None])

    def absent_columns(self, setup: Setup) -> set[str]:
        """The test's columns that would mislead a reader here."""
        return set()

    def pricing(self, block: Block) -> Pricing:
        dropout = block["dropout"] if block.word("cost_by") == "enrolled" and "dropout" in block else None
        return Pricing(block["unit_costs"], dropout)

    def given_sizes(self, block: Block, setup: Setup) -> Array:
        """The sizes of a question that is given them, rows by groups."""
        if "group_sizes" in block:
            return block["group_sizes"]
        if "n" in block:
            return block["n"][:, None] * np.ones(setup.arms)
        if self.rules.edition > 1:
            return share_out(block["n_total"], ratios(block, setup))
        return Allocation.of(ratios(block, setup), "floor").sizes(block["n_total"])

    def model(self, block: Block, setup: Setup, results: Results) -> Model:
        """Build the model of a contrast, and reject the rows whose inputs cannot work together."""
        raise NotImplementedError

    def f_model(self, block: Block, setup: Setup, results: Results) -> FModel:
        """The same for an F test, in a design that takes `term` or `omnibus`."""
        raise NotImplementedError

    def variants(self, block: Block, setup: Setup) -> dict[str, Block]:
        """Other inputs to compare the rows with. The answer for each goes into the column of that name."""
        return {}

    def unpooled(self, block: Block, setup: Setup) -> str:
        """Why the family's contrasts do not share one variance estimate, if they do not."""
        return ""

    def result_columns(self, setup: Setup) -> list[str]:
        """The columns that `finish` adds."""
        return ["sd"] if "variance" in setup.keys else []

    def finish(self, block: Block, setup: Setup, sizes: Array, found: Found, results: Results) -> None:
        """Add the design's own results and cautions to solved rows. `found` has the test's results."""
        if "variance" in block:
            results.put(sd=common_sd(block))

    def review(self, block: Block, sizes: Array, found: Found, again: Again, results: Results) -> None:
        """Where the row's method flatters it, caution with what a stricter method gives."""

    def stricter(self, row: Mapping[str, Any]) -> dict[str, str]:
        """The words of a method that is too slow for every row, and whose results this row's statement should quote."""
        return {}

    def null_values(self, row: Mapping[str, Any]) -> list[float]:
        """A solved row's null value or bounds, on the scale of its estimate."""
        alternative, margin = row["alternative"], row.get("margin") or 0.0
        if alternative == "equivalence":
            return row.get("bounds") or [-margin, margin]
        if alternative in BY_MARGIN and margin:
            return [margin if (row["better"] == "higher") == (alternative == "superiority") else -margin]
        return [row["null_value"]]

    def facts(self, row: Mapping[str, Any], setup: Setup) -> dict[str, Any]:
        """What its phrases need to know of a solved row, beyond the columns."""
        return {}

    def tested(self, block: Block, sizes: Array) -> Block:
        """Fill in the coefficients that depend on the sizes."""
        return block

    def draw(self, row: Block, family: Array, sizes: Array, rng: np.random.Generator, count: int) -> Draws:
        """Simulate `count` studies of one row and analyse each, for every contrast in `family`."""
        raise NotImplementedError


def _with_f(block: Block, setup: Setup, results: Results) -> Block:
    """However the effect of an F test was given, as Cohen's f with an SD of 1."""
    f = block.get("cohens_f", 1)
    if "eta_squared" in block:
        f = np.sqrt(block["eta_squared"] / (1 - block["eta_squared"]))
    elif "f_squared" in block:
        f = np.sqrt(block["f_squared"])
    results.invalid(
        not setup.question.finds_effect and not any(key in block for key in F_EFFECTS),
        "An F test needs means, or its effect as cohens_f, eta_squared or f_squared.",
    )
    return block.adding(cohens_f=f, sd=np.ones(1))


def ratios(block: Block, setup: Setup) -> Array:
    return block["allocation"] if "allocation" in block else np.ones((1, setup.arms))


def limited(key: str, *choices: str) -> Parameter:
    """A word key as a design narrows it. The first choice is its default."""
    return replace(PARAMETERS[key], choices=choices, default=choices[0])


def contrast_names(*extra: str) -> Parameter:
    return replace(PARAMETERS["contrast"], choices=(*CONTRAST_NAMES, *extra))


def gained(key: str, edition: int) -> Parameter:
    """A key that the design took on later than the key itself came."""
    return replace(PARAMETERS[key], edition=edition)


# The keys that only a design with contrasts has.
CONTRAST_LAYOUT = ("contrast", "factor_contrasts", "factors", "factor_levels", "levels", "groups")
NO_JOINT_POWER = limited("power_type", "each", "weakest")
NO_RANKS = limited("test", "t", "z")
# The defaults of the designs that came with the second edition, which keep the groups in their ratio.
WHOLE_GROUPS = (limited("rounding", "ratio", "floor"), limited("dropout_by", "group", "total"))
# The ways to give an effect in a design with one SD.
EFFECTS = (("means",), ("effect",), ("cohens_d",))
EFFECTS_WITH_F = (*EFFECTS, *((key,) for key in F_EFFECTS))


def common_sd(block: Block) -> Array:
    return block["sd"] if "sd" in block else np.sqrt(block["variance"])


def true_effect(block: Block, coefficients: Array) -> Array:
    """The contrast's value as given or from the means. It is NaN where it is to be solved for."""
    if "means" in block:
        return contrasts.value(coefficients, block["means"]) * block.get("multiplier", 1)
    return block.get("effect", np.nan)


def pooled_draws(family: Array, sizes: Array, sd: float, df: float, rng: np.random.Generator, count: int) -> Draws:
    """Draw the sufficient statistics of independent groups with one variance: their means and the pooled SD."""
    means = rng.standard_normal((count, len(sizes))) * (sd / np.sqrt(sizes))
    pooled_sd = sd * np.sqrt(rng.chisquare(df, (count, 1)) / df)
    return Draws(combine(means, family), pooled_sd * np.sqrt((family**2 / sizes).sum(axis=1)), np.array([df]))


def combine(values: Array, family: Array) -> Array:
    """Apply each contrast to each study. This avoids BLAS, whose sums can change with its number of threads."""
    return np.einsum("sg,kg->sk", values, family)
