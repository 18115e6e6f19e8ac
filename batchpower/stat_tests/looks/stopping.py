"""From the keys of interim looks to each row's plan, and what makes a plan impossible."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from batchpower.arrays import Array, distinct_rows, row_max, spread, take
from batchpower.core.results import Results
from batchpower.inference import special
from batchpower.inference.sequential import bounds
from batchpower.inference.sequential.plans import Plans
from batchpower.inference.sequential.spending import SPENDING
from batchpower.spec.keys.parameters import PARAMETERS
from batchpower.spec.planning.block import Block

GAMMA_FAMILY = "hwang_shih_decani"
# The keys that a plan follows from.
PLAN_KEYS = (
    *("looks", "information", "boundary", "boundary_gamma", "interim_p"),
    *("futility", "futility_gamma", "futility_z"),
)
_PETO_BOUND = 3.0


class _Inputs(NamedTuple):
    """Each is rows by looks, or by one."""

    information: Array
    tail: Array
    boundary_gamma: Array
    interim_tails: Array
    beta: Array
    futility_gamma: Array
    futility_z: Array


def lengths(vectors: Array) -> Array:
    """A row with fewer values than others ends in NaN."""
    return (~np.isnan(vectors)).sum(axis=1)


def count_looks(block: Block) -> Array:
    return lengths(block["information"]) if "information" in block else block["looks"].astype(int)


def gamma(block: Block, key: str) -> Array:
    return block.get(key, np.array(PARAMETERS[key].default))


def _by_interim_look(block: Block, key: str, count: int) -> Array:
    """A vector of the wrong length is reported by `reject_misfits`."""
    if key not in block:
        return np.zeros((1, 0))
    return np.take_along_axis(block[key], np.arange(count - 1) % lengths(block[key])[:, None], axis=1)


def plans_of(block: Block, level: Array, sides: int) -> tuple[Plans, Array]:
    """The distinct plans of rows that have as many looks, and each row's place among them."""
    count, futility = int(count_looks(block)[0]), "fixed" if "futility_z" in block else block.word("futility")
    inputs = _Inputs(
        block["information"][:, :count] if "information" in block else np.arange(1, count + 1)[None] / count,
        (level / sides)[:, None],
        gamma(block, "boundary_gamma")[:, None],
        _by_interim_look(block, "interim_p", count) / sides,
        1 - block.get("power", 0.5)[:, None] if futility in SPENDING else np.zeros((1, 1)),
        gamma(block, "futility_gamma")[:, None],
        _by_interim_look(block, "futility_z", count),
    )
    firsts, places = distinct_rows(column for values in inputs for column in values.T)
    distinct = (tuple(map(tuple, spread(take(values, firsts), len(firsts)).tolist())) for values in inputs)
    boundary = "given" if "interim_p" in block else block.word("boundary")
    return _plans(tuple(distinct), boundary, futility if count > 1 else "none", sides), places


@lru_cache(maxsize=16)
def _plans(values: tuple[tuple[tuple[float, ...], ...], ...], boundary: str, futility: str, sides: int) -> Plans:
    """A search poses its rows again and again. With futility, a design has only the side of its alternative."""
    inputs, sides = _Inputs(*map(np.array, values)), sides if futility == "none" else 1
    efficacy, lower = _efficacy(inputs, boundary, sides), None
    if futility in SPENDING:
        chances = SPENDING[futility](inputs.information, inputs.beta[:, 0], inputs.futility_gamma[:, 0])
        lower = bounds.for_futility(inputs.information, efficacy, chances)
    return Plans(inputs.information, efficacy, inputs.futility_z if futility == "fixed" else lower, sides)


def _efficacy(inputs: _Inputs, boundary: str, sides: int) -> Array:
    shares, tail = inputs.information, inputs.tail[:, 0]
    if shares.shape[1] == 1:
        return -special.ndtri(inputs.tail)
    if boundary in SPENDING:
        return bounds.by_spending(shares, SPENDING[boundary](shares, tail, inputs.boundary_gamma[:, 0]), sides)
    if boundary.endswith("_classic"):
        return bounds.by_shape(shares, shares ** (0 if boundary == "pocock_classic" else -0.5), tail, sides)
    interim = -special.ndtri(inputs.interim_tails) if boundary == "given" else np.full_like(shares[:, 1:], _PETO_BOUND)
    return bounds.with_last_solved(shares, interim, tail, sides)


def reject_misfits(block: Block, results: Results) -> None:
    """Where the number of looks is swept, a vector may fit only some rows. One look has no use for any."""
    interim = count_looks(block) - 1
    for key in [key for key in ("interim_p", "futility_z") if key in block]:
        own = lengths(block[key])
        results.invalid(
            (own != interim) & (interim > 0) & ((own > 1) | (key == "futility_z")),
            f"{key} needs one value for each look but the last, which here is {{}}. Set them together, in scenarios.",
            interim,
        )
    results.invalid(
        block.word("futility") in SPENDING and "futility_z" not in block and "power" not in block,
        "Futility by spending needs a target power. Give futility_z.",
    )


def crossed(plans: Plans) -> Array:
    """By plans and looks, where the futility bound is not below that for efficacy."""
    if plans.futility is None:
        return np.zeros((len(plans.efficacy), 1), bool)
    return plans.futility >= plans.efficacy[:, :-1]


def reject_impossible(plans: Plans, places: Array, results: Results) -> None:
    results.invalid(
        np.isinf(plans.efficacy[places, -1]),
        "The interim looks spend the whole significance level, and leave none for the last. Lower interim_p, or use "
        "a spending function as the boundary.",
    )
    at_look = crossed(plans)
    look = at_look.argmax(axis=1)[places]
    results.invalid(
        row_max(at_look)[places],
        "At look {}, the futility bound is not below the efficacy bound of {:.4g}, so every trial would stop there. "
        "Lower futility_z.",
        look + 1,
        plans.efficacy[places, look],
    )
