"""Keys and choices in any spelling, and suggestions for those that are unknown."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from functools import lru_cache

from batchpower.spec.errors import Unreadable, listed, quoted
from batchpower.spec.keys.parameters import FORMATS

# What other tools call our keys and choices. These are suggested, never taken: their meanings can differ.
_HABITS = {
    "sd": "sigma std stddev stdev sds standarddeviation s σ",
    "group_sds": "sd sds sigma sigmas stddev groupstddevs sd1 sd2",
    "group_variances": "variance variances var vars",
    "time_sds": "sds sigmas groupsds",
    "residual_sd": "sigmae rmse",
    "variance": "var mse sigma2 withinvar",
    "alpha": "siglevel significance significancelevel typeierror α",
    "power": "targetpower beta 1beta",
    "effect": "delta d diff difference meandiff effectsize es",
    "means": "mu mus groupmeans μ",
    "n": "nobs nobs1 npergroup samplesize pergroup subjects",
    "n_total": "total totaln requestedntotal",
    "group_sizes": "ns groupns sizes n1 n2",
    "allocation": "ratio weights groupweights nratio allocationratio",
    "alternative": "sides sided tails tail hypothesis test",
    "null_value": "margin null nulldiff h0 mu0",
    "bounds": "margins limits lower upper theta1 theta2",
    "correlation": "rho r corr cor ρ",
    "r_squared": "r2 rsq",
    "covariates": "ncov ncovariates",
    "contrast": "coefficients coef contrasts",
    "dropout": "attrition dropoutrate loss",
    "unit_costs": "costs",
    "groups": "k ngroups",
    "adjust": "correction multiplicity padjust",
    "simulations": "nsim nsims reps replicates iterations",
    "design": "type model",
    "solve_for": "solve question",
    "analyses": "analysis",
    "oneway": "anova ttest twosample",
    "repeated": "paired rm repeatedmeasures within",
    "sample_size": "n size ntotal",
    "greater": "larger upper right onesided onetailed 1 superiority noninferiority",
    "less": "smaller lower left onesided onetailed 1 superiority noninferiority",
    "two-sided": "2 both twotailed 2sided twoside",
    "equivalence": "tost",
    "compound_symmetry": "cs exchangeable",
    "xlsx": "excel xls",
    "md": "markdown",
    "docx": "word",
    "color": "colour hue",
    "panel": "facet",
    "by": "step",
    "from": "start min",
    "to": "stop end max",
    "count": "num length",
}


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Drop case, accents and separators, so that `Sample Size`, `sample.size` and `sample_size` agree."""
    return re.sub(r"[\s_.\-‐-―−\"'“”‘’\u0300-\u036f\u200b\ufeff]", "", unicodedata.normalize("NFKD", text).casefold())


@lru_cache(maxsize=256)
def _folded(names: tuple[str, ...]) -> dict[str, str]:
    return {fold(name): name for name in names}


def match(text: str, names: Collection[str]) -> str | None:
    return text if text in names else _folded(tuple(names)).get(fold(text))


def suggest(text: str, names: Collection[str], *, cutoff: float = 0.7) -> list[str]:
    """The names that the text may have meant: by another tool's habit, or else by spelling."""
    habits = [name for name in names if fold(text) in _HABITS.get(name, "").split()]
    folded = _folded(tuple(names))
    return habits or [folded[close] for close in get_close_matches(fold(text[:60]), folded, n=1, cutoff=cutoff)]


def choose(text: object, choices: Collection[str]) -> str:
    """Read a word from a fixed list."""
    if (found := match(str(text), choices)) is not None:
        return found
    close = suggest(str(text), choices)
    hint = f"Did you mean {listed(close)}? " if close else ""
    raise Unreadable(f"cannot be {quoted(str(text))}", f"{hint}The choices are {listed(list(choices), 'and')}.")


def read_formats(typed: str | Sequence[str]) -> tuple[str, ...]:
    """Read formats from a call, as a list or separated by commas."""
    words = (typed if isinstance(typed, str) else ",".join(typed)).replace(",", " ").split()
    try:
        return tuple(choose(word, FORMATS) for word in words or [""])
    except Unreadable as error:
        raise ValueError(f"a format {error.message}. {error.remedy}") from None


def file_stem(name: str) -> str:
    """A name that is safe as a file's stem on every system. One that is plain but for a decimal, `dose-1.5`, stays."""
    if re.fullmatch(r"[\w-]+(?:(?<=\d)\.\d[\w-]*)+", name) and not re.match(r"(com|lpt)\d\.", name, re.IGNORECASE):
        return name
    kept = (c if c.isalnum() or c in "_-" or unicodedata.category(c)[0] == "M" else " " for c in name)
    stem = re.sub(" +", "-", unicodedata.normalize("NFC", "".join(kept)))
    return f"{stem}-" if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem, re.IGNORECASE) else stem


def file_identity(stem: str) -> str:
    """Two stems with one identity are one file on Windows and macOS."""
    return unicodedata.normalize("NFC", stem).casefold()
