"""Keys and choices in any spelling, and suggestions for those that are unknown."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from functools import lru_cache

from batchpower.spec.errors import Unreadable, listed, quoted
from batchpower.spec.keys.parameters import FORMATS, PARAMETERS
from batchpower.spec.reading.hints import ELSEWHERE, HABITS, LACKING


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Drop case, accents and separators, so that `Sample Size`, `sample.size` and `sample_size` agree."""
    return re.sub(r"[\s_.\-‐-―−\"'“”‘’\u0300-\u036f\u200b\ufeff]", "", unicodedata.normalize("NFKD", text).casefold())


@lru_cache(maxsize=256)
def _folded(names: tuple[str, ...]) -> dict[str, str]:
    return {fold(name): name for name in names}


def match(text: str, names: Collection[str]) -> str | None:
    return text if text in names else _folded(tuple(names)).get(fold(text))


def _by_habit(text: str, names: Collection[str]) -> list[str]:
    return [name for name in names if fold(text) in HABITS.get(name, "").split()]


def suggest(text: str, names: Collection[str], *, cutoff: float = 0.7) -> list[str]:
    """The names that the text may have meant: by another tool's habit, or else by spelling."""
    habits, folded = _by_habit(text, names), _folded(tuple(names))
    return habits or [folded[close] for close in get_close_matches(fold(text[:60]), folded, n=1, cutoff=cutoff)]


def beyond_scope(text: str) -> str:
    """What to tell someone whose key or design belongs to another kind of outcome, or to another key."""
    return next((advice for pattern, advice in ELSEWHERE.items() if re.search(pattern, fold(text))), "")


def lacked(text: str, names: Collection[str]) -> tuple[str, str] | None:
    """That we lack the feature which the text names, and the nearest thing. A habit for one of `names` is no lack."""
    for pattern, (feature, nearest) in LACKING.items():
        if re.search(pattern, fold(text)) and not _by_habit(text, names):
            return f"batchpower lacks {feature}", nearest
    return None


def spelt(text: str, choices: Collection[str], spellings: Iterable[tuple[str, str]] = ()) -> str | None:
    """The choice that the text names, by itself or by another spelling."""
    others = {spelling: choice for spelling, choice in spellings if choice in choices}
    return match(text, choices) or others.get(match(text, others) or "")


def choose(text: object, choices: Collection[str], spellings: Iterable[tuple[str, str]] = ()) -> str:
    """Read a word from a fixed list."""
    if (found := spelt(typed := str(text), choices, spellings)) is not None:
        return found
    fault = f"cannot be {quoted(typed)}"
    those = f"{'The choices are' if len(choices) > 1 else 'The only choice is'} {listed(list(choices), 'and')}."
    if lack := lacked(typed, choices):
        raise Unreadable(f"{fault}: {lack[0]}", lack[1] or those)
    if fold(typed) in ("none", "no", "false", "off") and set(choices) == set(PARAMETERS["boundary"].choices):
        raise Unreadable(fault, "For a design without stops for efficacy, write interim_p: 0 in place of boundary.")
    if advice := beyond_scope(typed):
        raise Unreadable(fault, advice)
    close = suggest(typed, choices)
    raise Unreadable(fault, f"Did you mean {listed(close)}? {those}" if close else those)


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
