"""Independent groups with a yes-or-no outcome."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from batchpower.arrays import Array, row_max, row_min, row_sum
from batchpower.core.design import ratios
from batchpower.core.model import Model
from batchpower.core.problem import Problem
from batchpower.core.results import Results
from batchpower.designs.binary import HALF_WIDTH, NO_VARIANCE
from batchpower.designs.design_effect import StatedDesignEffect
from batchpower.designs.parallel_shares import ParallelShares, check_shares, shares_rules
from batchpower.models.binary.several_groups import Contrast, Omnibus, Trend
from batchpower.spec.errors import Log
from batchpower.spec.inputs import Inputs
from batchpower.spec.keys.parameters import CONTRAST_NAMES, OMNIBUS, PARAMETERS, POLYNOMIALS
from batchpower.spec.keys.rules import limited
from batchpower.spec.keys.traits import COUNTED, FAMILIES, INTERVAL, STAGED
from batchpower.spec.planning.analysis import Setup
from batchpower.spec.planning.block import Block
from batchpower.spec.planning.grid import DEGREES

_KINDS = ("pair", "trend", "contrast", "omnibus")
_PAIR, _TREND, _CONTRAST, _OMNIBUS = range(4)
# The methods of each kind but a pair, which has them all, and what a message calls it.
_METHODS = {
    _TREND: (("score", "wald"), "A trend"),
    _CONTRAST: (("wald", "score"), "A contrast of three or more groups"),
    _OMNIBUS: (("score",), "The chi-square test of all the groups"),
}
_CLUSTERED = "For randomised clusters, use design: cluster_proportions. For a stated inflation, give design_effect."
# From this many expected events, and as many subjects without, each formula was found to hold. See docs/methods.md.
_ENOUGH = {"score": 15, "corrected": 10, "wald": 50, "arcsine": 30}
_ENOUGH_OF_SEVERAL, _ENOUGH_FOR_LOGS = 10, 100


def _kinds(coefficients: Array, degree: Array) -> Array:
    """Three equally spaced levels have the coefficients of a pair, so the degree tells a trend."""
    compared = (coefficients != 0).sum(axis=1)
    return np.where((degree == 1) & (coefficients.shape[1] > 2), _TREND, np.where(compared == 2, _PAIR, _CONTRAST))


def _kind_of_rows(block: Block) -> Array:
    return np.array([_OMNIBUS]) if "term" in block else _kinds(block["contrast"], block[DEGREES["contrast"]])


def _places(coefficients: Array) -> Array:
    """Of a pair: the group that is subtracted, and the other."""
    return np.stack([coefficients.argmin(axis=1), coefficients.argmax(axis=1)], axis=1)


def _check(inputs: Inputs, log: Log) -> None:
    check_shares(inputs, log)
    question, several = inputs.question, inputs.lengths["group"] > 2
    if (
        "levels" in inputs
        and "levels" not in inputs.inherited
        and not (several and inputs.words("contrast") & {*POLYNOMIALS})
    ):
        message = "levels changes nothing without a trend over three or more groups"
        log.note(inputs.places["levels"], message, "Remove it, or use contrast: linear.")
    if "half_width" in inputs.given_or_found and inputs.words("scale", "difference") == {"ratio"}:
        remedy = "The interval is that of the difference. Remove scale."
        log.error(inputs.places["scale"], "half_width is not available with scale: ratio", remedy)
    if several and question.finds_effect:
        remedy = "Solve for the effect of two of them, with alpha divided by the number of comparisons."
        log.error(inputs.places["solve_for"], "solve_for: effect is not available for three or more groups", remedy)


class Proportions(ParallelShares):
    rules = shares_rules(
        "proportions",
        "two_sample or oneway",
        noun="effect",
        spellings=("two proportions", "binary"),
        offers=(COUNTED, FAMILIES, INTERVAL, STAGED),
        keys=("groups", "contrast", "control", "levels"),
        companions={"levels": ("contrast",)},
        overrides=(
            limited("method", "score", "corrected", "wald", "arcsine", "exact", "fisher"),
            replace(PARAMETERS["contrast"], choices=(*CONTRAST_NAMES, OMNIBUS)),
            HALF_WIDTH,
        ),
        check=_check,
        advice={
            "groups": "",
            **dict.fromkeys(("icc", "cluster_size", "clusters", "between_cluster_cv"), _CLUSTERED),
            **dict.fromkeys(("discordant", "correlation"), "For paired outcomes, use design: paired_proportions."),
        },
        signposts=dict.fromkeys(
            ("proportions", "control_proportion", "risk_ratio", "odds_ratio"),
            "For a yes-or-no outcome, use design: proportions, or for one group, pairs or clusters one_proportion, "
            "paired_proportions or cluster_proportions.",
        ),
    )
    parts = (*ParallelShares.parts, StatedDesignEffect())
    cites = {
        "method": {
            **dict.fromkeys(("score", "exact"), "Farrington & Manning 1990"),
            **dict.fromkeys(("wald", "fisher"), "Chow, Shao & Wang 2008"),
            **{"corrected": "Fleiss, Levin & Paik 2003", "arcsine": "Cohen 1988"},
        },
        "tested_kinds": {"trend": "Agresti 2013"},
        "term": {"omnibus": "Agresti 2013"},
        "aim": {"half_width": "Newcombe 1998b"},
    }

    def kinds(self, block: Block) -> Array | None:
        return _kind_of_rows(block) if "contrast" in block else None

    def model(self, block: Block, setup: Setup, results: Results) -> Model:
        kind, shares, method = int(_kind_of_rows(block)[0]), block["proportions"], block.word("method")
        if kind == _PAIR:
            places = _places(block["contrast"])
            first, second = np.take_along_axis(shares, places, axis=1).T
            return self.pair(
                block, first, second, None if setup.arms == 2 and not places[:, 0].any() else places, results
            )
        methods, name = _METHODS[kind]
        results.invalid(method not in methods, f"{name} has no method {method}. Use method: {methods[0]}.")
        fields: dict[str, Any] = {"effect": np.zeros(1), "method": method, "proportions": shares}
        fields["design_effect"] = block.get("design_effect", 1)
        if kind == _OMNIBUS:
            results.invalid((row_max(shares) == 0) | (row_min(shares) == 1), NO_VARIANCE)
            return Omnibus(**fields)
        results.invalid(block.word("scale") == "ratio", f"{name} has no ratio. Compare two groups, or remove scale.")
        if kind == _TREND:
            levels = block.get("levels", np.arange(setup.arms)[None])
            steps = np.diff(np.take_along_axis(shares, levels.argsort(axis=1), axis=1), axis=1)
            results.invalid(
                (row_min(steps) < 0) & (row_max(steps) > 0) & ("fixed_sizes" in block),
                "These proportions both rise and fall, so the sign of their trend can change as only some groups "
                "grow. Give an allocation in place of fixed_sizes.",
            )
        model = Trend(**fields, levels=levels) if kind == _TREND else Contrast(**fields, coefficients=block["contrast"])
        # A trend gives no weight to a group at the average level, and the sizes decide where that is.
        sizes = self.counting.given(block, setup) if setup.question.sized else ratios(block, setup)
        se, most = (model.compare(list(one.T), np.zeros(1), sizes).se for one in (shares, np.full_like(shares, 0.5)))
        results.invalid(se < 1e-12 * most, NO_VARIANCE)
        return model

    def contrast_variance(self, block: Block, setup: Setup, sizes: Array) -> Array:
        return row_sum(block["contrast"] ** 2 * block["proportions"] * (1 - block["proportions"]) / sizes)

    def screen(self, problem: Problem) -> None:
        block, setup, hypothesis, results = problem.block, problem.setup, problem.hypothesis, problem.results
        method, has_null = block.word("method"), (hypothesis.null != 0) | hypothesis.inward
        pairs = "term" not in block and self._row_kinds(problem) == {_PAIR}
        results.invalid(has_null & (not pairs), "A margin or a null value needs a comparison of two groups.")
        results.invalid(
            has_null & (method not in ("score", "wald", "exact")),
            f"The method {method} tests only for no difference. For any other claim, use score, wald or exact.",
        )
        results.invalid(
            "half_width" in block and not (pairs and method in ("score", "wald") and block.word("scale") != "ratio"),
            "A half-width is that of the difference between two groups, by method: score or wald.",
        )
        if setup.question.finds_effect:
            results.invalid(
                not pairs or "contrast" not in block or _places(block["contrast"])[:, 0] != setup.control,
                "The effect that is solved for is the other group's against the control. Remove contrast.",
            )

    def _row_kinds(self, problem: Problem) -> set[int]:
        """Those of the rows' contrasts, or of their whole family's."""
        if "contrast" in problem.given or "term" in problem.given:
            return {int(_kind_of_rows(problem.given)[0])}
        family = problem.setup.family.members["contrast"]
        return set(
            _kinds(np.array([one.coefficients for one in family]), np.array([one.degree for one in family])).tolist()
        )

    def can_enumerate(self, problem: Problem) -> bool:
        return self._row_kinds(problem) == {_PAIR}

    def finish(self, problem: Problem) -> None:
        block, results, shares = problem.block, problem.results, problem.block["proportions"]
        kind, kinds = _kind_of_rows(block), self._row_kinds(problem)
        coefficients = block.get("contrast", np.ones((1, problem.setup.arms)))
        places = _places(coefficients)
        pair = np.where((kind == _PAIR)[:, None], np.take_along_axis(shares, places, axis=1), np.nan)
        self.put_forms(problem, pair, problem.found.get("effect", np.nan))
        results.tell(tested=coefficients, tested_kinds=" ".join(_KINDS[one] for one in sorted(kinds)))
        method = "wald" if _CONTRAST in kinds else block.word("method")
        if kinds == {_CONTRAST}:
            results.put_words(method=method)
        compared = (coefficients != 0) | (kind == _TREND)[:, None]
        expected = row_min(np.where(compared, np.minimum(shares, 1 - shares) * problem.sizes, np.inf))
        expected = np.fmin(
            expected, self.fewest_of_pair(problem, pair, np.take_along_axis(problem.sizes, places, axis=1))
        )
        enough = _ENOUGH.get(method, 0) if _PAIR in kinds or method == "wald" else _ENOUGH_OF_SEVERAL
        enough = _ENOUGH_FOR_LOGS if method == "wald" and block.word("scale") == "ratio" else enough
        self.caution_few(problem, expected, enough, "events or non-events")

    def facts(self, row: Mapping[str, Any], setup: Setup) -> dict[str, Any]:
        tested = row["tested"]
        return {"pair": (int(np.argmin(tested)), int(np.argmax(tested))), "control": setup.control}
